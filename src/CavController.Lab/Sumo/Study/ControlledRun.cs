using System.ComponentModel;
using System.Globalization;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Lab.People;
using CavController.Lab.Solving;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;
using CavController.Lab.Traffic;

namespace CavController.Lab.Sumo.Study;

/// <summary>One run of a scenario with CavController at its junctions.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ControlledRun(SumoScenario Scenario, IReadOnlyList<RoadSite> Sites)
{
    /// <summary>The controllers' clock at the start of a run in lock step.</summary>
    private const long Epoch = 1_000_000_000_000;

    public ControlOptions Control { get; init; } = new();

    public SolverKind Solver { get; init; }

    /// <summary>Whether neighbours are linked.</summary>
    public bool Coordinates { get; init; } = true;

    public double Scale { get; init; } = 1;

    /// <summary>The share of messages lost, each way.</summary>
    public double Loss { get; init; }

    /// <summary>Milliseconds that a message takes, each way.</summary>
    public long Delay { get; init; }

    public int Seed { get; init; } = 1;

    /// <inheritdoc cref="Intersection.Margin"/>
    public int Margin { get; init; }

    public IReadOnlyList<string> SumoOptions { get; init; } = [];

    /// <summary>Given each import, and returns the intersection to run with.</summary>
    public Func<JunctionImport, Intersection> Choose { get; init; } = import => import.Intersection;

    /// <summary>Told of each collision, entry without a grant and standstill as it is found.</summary>
    public Action<string> Notice { get; init; } = _ => { };

    /// <summary>Running daemons, by intersection. With these the run is in real time.</summary>
    public Dictionary<string, IStation>? Remote { get; init; }

    /// <summary>The same daemons, for the cabinets of those intersections that have lamps.</summary>
    public Dictionary<string, ICabinetLine>? RemoteCabinets { get; init; }

    /// <returns>Also SUMO's time at the end.</returns>
    public (RunResult Result, double End) Run(string name, Action<double> progress)
    {
        var files = RunFiles.For(Scenario, "controlled", SumoOptions);
        var port = SumoProcess.FreePort();
        using var sumo = new SumoProcess(
            "sumo",
            Scenario.Arguments(files, Scale, [.. NetOptions(), .. SumoOptions, "--remote-port", $"{port}"])
        );
        try
        {
            using var traci = new TraciClient(sumo.Connect(port));
            Func<long>? realTime = Remote is null ? null : () => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
            var corridors = Coordinates ? Corridor.Between(Scenario.Net, Sites) : [];
            var junctions = JunctionsFor(traci, corridors);
            var loop = new ClosedLoop(
                traci,
                Scenario.Net,
                junctions,
                Scenario.Population,
                $"{realTime?.Invoke():x}",
                Notice
            );
            var until =
                double.TryParse(RunFiles.ValueOf(SumoOptions, "--end"), CultureInfo.InvariantCulture, out var end)
                && end > 0
                    ? end
                    : double.PositiveInfinity;
            var tally = loop.Run(realTime?.Invoke() ?? Epoch, realTime, until, progress);
            traci.Close();
            sumo.Finish();
            var result = RunResult.Read(name, Scale, files).For(Scenario.Population);
            tally.CollidedWhileDriven.UnionWith(result.CollisionPlaces.Where(IsAtLamps).Select(one => one.Collider));
            return (result with { Loop = tally }, loop.Time);
        }
        catch (IOException)
        {
            throw sumo.Failure();
        }
    }

    /// <summary>Human drivers still need SUMO's rule, and a network of the user's own choice stays as it is.</summary>
    private string[] NetOptions() =>
        Scenario.Population is { HasRealDrives: true, IsAllConnected: true }
        && RunFiles.Find(SumoOptions, "--net-file") < 0
            ? ["--net-file", Scenario.NetWithoutKeepClear(Sites)]
            : [];

    /// <summary>SUMO does not name the vehicles that hit people as it goes, so their places must tell.</summary>
    private bool IsAtLamps(Collision collision) =>
        Sites.Any(site =>
            site.HasLamps && collision.Lane.StartsWith($":{site.Junctions[0].Id}_", StringComparison.Ordinal)
        );

    private List<Junction> JunctionsFor(TraciClient traci, List<Corridor> corridors)
    {
        var options = OptionsFor(traci);
        var random = new Random(Demand.Scatter(Seed));
        var locals = new Dictionary<string, LocalStation>();
        return [.. Sites.Select(JunctionAt)];

        Junction JunctionAt(RoadSite site)
        {
            var intersection = Choose(JunctionImport.Of(Scenario.Net, site, corridors, options));
            if (Remote is null)
                locals[site.Id] = new(intersection, Control, Solver, Epoch, PostToNeighbour);

            // A cabinet is wired, so only the vehicles' messages are lost.
            var station = Remote?[site.Id] ?? locals[site.Id];
            var overRadio = Loss > 0 || Delay > 0 ? new ImpairedStation(station, Loss, Delay, random) : station;
            if (intersection.Signals is null)
                return new(site, overRadio);

            var line = RemoteCabinets?[site.Id] ?? locals[site.Id];
            return new(site, overRadio) { Cabinet = new(site, intersection, line, traci, Scenario.Net) };
        }

        void PostToNeighbour(string neighbour, Heard heard) => locals.GetValueOrDefault(neighbour)?.Hear(heard);
    }

    /// <summary>
    /// The commonest vehicle type is the usual vehicle. The others become classes, so that the leads allow for them.
    /// </summary>
    private ImportOptions OptionsFor(TraciClient traci)
    {
        var known = traci.Get<string[]>(Domain.VehicleType, "", Variable.Ids);
        var types = Scenario
            .TypeUse.Where(use => known.Contains(use.Key))
            .OrderByDescending(use => use.Value)
            .Select(use => use.Key)
            .DefaultIfEmpty(SumoScenario.DefaultType)
            .ToList();
        var traits = types.ConvertAll(type => SumoVehicle.TraitsOf(traci, Domain.VehicleType, type));
        var usual = Scenario.Population.HasRealDrives ? SimulatedDrive.FittedTo(traits[0]) : traits[0];
        return new(
            usual with
            {
                MaxSpeed = null,
            },
            new(Most(Variable.ReactionTime), traci.Get<double>(Domain.VehicleType, types[0], Variable.MinGap))
        )
        {
            Classes =
            [
                .. types
                    .Zip(traits, (type, own) => new VehicleClass(JunctionImport.Shortened(type), own))
                    .Skip(1)
                    .Take(VehicleClass.MaxClasses),
            ],

            // SUMO's own controls do, and the comparison is of like with like.
            KeepsNetworkSpeeds = true,
            Margin = Margin,
        };

        double Most(Variable variable) => types.Max(type => traci.Get<double>(Domain.VehicleType, type, variable));
    }
}
