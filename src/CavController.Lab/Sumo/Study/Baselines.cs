using System.ComponentModel;
using System.Xml.Linq;
using CavController.Core.Intersections;
using CavController.Lab.Studies;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Rivals;

namespace CavController.Lab.Sumo.Study;

/// <summary>The other ways to run the same junctions. Its signals keep the times that our own lamps must keep.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Baselines
{
    /// <summary>Vehicles pass through each other there, so it is the floor and no peer.</summary>
    public const string Floor = "floor (no conflicts)";

    internal const string Own = "its own control";

    private static readonly (string Control, string Type)[] WithoutLamps =
    [
        ("all-way stop", "allway_stop"),
        ("priority rules", "priority"),
        (Floor, "unregulated"),
    ];

    private readonly SumoScenario scenario;
    private readonly IReadOnlyList<RoadJunction> junctions;

    public Baselines(SumoScenario scenario, IReadOnlyList<RoadJunction> junctions)
    {
        this.scenario = scenario;
        this.junctions = junctions;
    }

    /// <summary>Runs only the signals.</summary>
    public bool OnlySignals { get; init; }

    /// <summary>False for a network that was built from a map, whose signals have no plan but netconvert's guess.</summary>
    internal bool HasOwnControl { get; init; } = true;

    /// <summary>By id: intersections with lamps whose times take the place of an import's.</summary>
    internal IReadOnlyDictionary<string, Intersection> Edited { get; init; } = new Dictionary<string, Intersection>();

    /// <param name="end">When a control that cannot clear its queues is stopped.</param>
    /// <returns>Each control once, in its best phasing.</returns>
    public List<RunResult> Run(double scale, double end)
    {
        var sites = junctions.Select(junction => RoadSite.Of(scenario.Net, junction)).ToList();
        var results = Rivals(FleetSurvey.Of(scenario, margin: 0))
            .AsParallel()
            .AsOrdered()
            .Select((rival, i) => new RivalRun(rival, scenario, sites, scale).Run($"baseline{i}", end, _ => { }));
        return [.. Comparison.Of([.. results]).SelectMany(all => all.InBestPhasings).Select(row => row.Runs[0])];
    }

    /// <param name="options">Those of our own import.</param>
    internal List<Rival> Rivals(ImportOptions options)
    {
        List<Rival> rivals = HasOwnControl ? [new(Own, new(scenario.Net))] : [];
        var net = junctions.All(junction => junction.HasSignal) ? scenario.Net : Rebuilt("traffic_light");
        if (SignalIdsIn(net) is { Count: > 0 } signals)
        {
            rivals.AddRange(
                new SignalRivals(scenario, net, signals, junction => WithLamps(net, junction, options)).All(
                    HasOwnControl
                )
            );
        }
        if (OnlySignals)
            return rivals;

        var replaced = SignalIdsIn(scenario.Net);
        return
        [
            .. rivals,
            .. WithoutLamps.Select(one => new Rival(one.Control, new(() => Rebuilt(one.Type))) { Replaced = replaced }),
        ];
    }

    private HashSet<string> SignalIdsIn(RoadNet net) =>
        [.. junctions.SelectMany(junction => net.LinksAt[junction.Id]).Select(link => link.Signal).OfType<string>()];

    private Intersection? WithLamps(RoadNet net, RoadJunction junction, ImportOptions options)
    {
        var site = RoadSite.WithLamps(net, junction);
        var edited = Edited.GetValueOrDefault(site.Id);
        if (edited?.Signals is not null)
            return edited;
        var alike = options with { Margin = edited?.Margin ?? options.Margin };
        return JunctionImport.FaultIn(site) is null ? JunctionImport.Of(net, site, [], alike).Intersection : null;
    }

    private RoadNet Rebuilt(string type)
    {
        var changed = junctions.Where(junction => !junction.Type.StartsWith(type, StringComparison.Ordinal));
        var nodes = changed.Select(one => new XElement(
            "node",
            new XAttribute("id", one.Id),
            new XAttribute("type", type)
        ));
        var nodeFile = scenario.WorkFile($"{type}.nod.xml");
        var netFile = scenario.WorkFile($"{type}.net.xml");
        new XElement("nodes", nodes).Save(nodeFile);
        SumoProcess.Run("netconvert", "-X", "never", "-s", scenario.Net.Path, "-n", nodeFile, "-o", netFile);
        return new(netFile);
    }
}
