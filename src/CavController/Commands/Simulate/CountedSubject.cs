using System.Xml.Linq;
using CavController.Commands.Import;
using CavController.Core.Intersections;
using CavController.Lab.Counts;
using CavController.Lab.Files;
using CavController.Lab.Studies;
using CavController.Lab.Sumo.Building;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Lab.Surveys;
using CavController.Lab.Traffic;
using CavController.Protocol;
using static System.FormattableString;

namespace CavController.Commands.Simulate;

/// <summary>Makes the subject of a study from a map and a turning count.</summary>
/// <param name="folder">For the files that it makes, which the study's runs read.</param>
internal sealed class CountedSubject(string map, string title, CountPeriod period, StudyDesign design, string folder)
{
    private readonly List<string> assumptions =
    [
        "Each run has exactly the counted vehicles, at random times within their intervals, and begins with empty roads. "
            + "A count gives the vehicles that got through, which at a saturated junction are fewer than came.",
        "There are no pedestrians or cyclists, and nobody turns on red.",
    ];

    /// <summary>Null if the map has only one.</summary>
    public string? Junction { get; init; }

    public bool LimitsTurnSpeeds { get; init; }

    /// <summary>The design's margin takes the place of an intersection file's.</summary>
    public bool OverridesMargin { get; init; }

    public Subject Read() =>
        MapKinds.Of(map) switch
        {
            MapKind.RoadNetwork => FromNetwork(),
            MapKind.Roadside => FromPaths(ImportedSurvey()),
            _ => FromPaths(FittedFile()),
        };

    private Subject FromNetwork()
    {
        var scenario = ScenarioOf(Path.GetFullPath(new RoadNet(map).Path));
        var net = scenario.Net;
        var counted = Junction is null ? OnlyJunctionOf(net) : net.Find(Junction);
        var site = RoadSite.Of(net, counted);
        var intersection = JunctionImport.Of(net, site, [], ImportOptions.Default).Intersection;
        return new(title, scenario, Subject.JunctionsIn(net, [counted.Id]))
        {
            Demand = new(period, intersection, net, site.Links, assumptions),
            Assumptions = assumptions,
        };
    }

    private RoadJunction OnlyJunctionOf(RoadNet net) =>
        (net.Signalised.Any() ? net.Signalised : net.Candidates).ToList() is [var only]
            ? only
            : throw new InputException($"--junction: say which junction of {map} was counted. import lists them.");

    private Subject FromPaths(Intersection intersection)
    {
        var network = new PathNetwork(map, intersection);
        assumptions.Add(
            Invariant(
                $"The roads are built from the junction's paths. Each approach runs straight for {network.ApproachLength:0} m, "
            ) + "with all of its lanes, so a turn bay never overflows. Compare the queues with the real bays."
        );
        if (network.InSeries.Count > 0)
        {
            var names = string.Join(", ", network.InSeries.Select(movement => intersection.MovementIds[movement]));
            assumptions.Add(
                $"Left out, as they begin on another movement's exit: {names}. Traffic passes them freely."
            );
        }

        if (intersection.Signals is null && design.HasDrivers)
            assumptions.Add("The map has no signals, so each lane is given a signal group and detectors.");

        var scenario = ScenarioOf(network.Save(folder));
        var net = scenario.Net;
        var links = net.LinksAt[network.JunctionId].ToDictionary(link => link.Id);
        var linksOfMovements = intersection.Movements.Select(
            (_, i) => network.LinkIdOf(i) is { } id ? links[id] : null
        );
        return new(title, scenario, [net.Find(network.JunctionId)])
        {
            Edited = new() { [network.JunctionId] = network.Renamed(withLamps: true) },
            WithoutLamps = network.Renamed(withLamps: false),
            Demand = new(period, intersection, net, linksOfMovements, assumptions),
            Assumptions = assumptions,
        };
    }

    private Intersection ImportedSurvey()
    {
        var surveys = SurveyImport.AllIn(map);
        var chosen =
            Junction is null && surveys is [var only]
                ? only
                : surveys.Find(one => one.Id == Junction || (one.Name ?? "") == Junction);
        if (chosen is null)
        {
            throw new InputException(
                $"--junction: say which intersection of {map} was counted. {Spelling.Suggest("", surveys.Select(one => one.Id))}"
            );
        }

        var intersection = chosen.ToIntersection(
            ImportOptions.Default with
            {
                Vehicle = Fitted(ImportOptions.Default.Vehicle),
                Classes = CountedDemand.ClassesIn(period, own: []),
                Margin = design.Margin,
            }
        );
        assumptions.AddRange(intersection.Notes.Select(note => $"In CavController's import: {note}"));
        return intersection;
    }

    private Intersection FittedFile()
    {
        var file = IntersectionFile.Read(map);
        if (Junction is not null && Junction != file.Id)
            throw new InputException($"--junction: {map} is of {Ids.Quote(file.Id)} alone.");
        var fitted = file.WithVehicle(Fitted(file.Vehicle));
        return OverridesMargin ? fitted.WithMargin(design.Margin) : fitted;
    }

    private Traits Fitted(Traits vehicle) => design.HasRealDrives ? SimulatedDrive.FittedTo(vehicle) : vehicle;

    private SumoScenario ScenarioOf(string net)
    {
        var file = Path.Combine(folder, "counted.sumocfg");
        new XElement("configuration", new XElement("net-file", new XAttribute("value", net))).Save(file);
        return new(file, design.OptionsForEveryRun, LimitsTurnSpeeds, design.First, folder);
    }
}
