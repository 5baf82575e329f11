using System.ComponentModel;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// What one controller runs: a junction, or several that lie too close together to wait between them.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RoadSite
{
    /// <summary>The ways through a site that are looked at before it is found too large.</summary>
    private const int MaxWays = 20 * Intersection.MaxMovements;

    internal RoadSite(
        RoadNet net,
        IReadOnlyList<RoadJunction> junctions,
        IReadOnlySet<string> innerEdges,
        bool hasLamps = false
    )
    {
        Junctions = junctions;
        HasLamps = hasLamps;
        InnerEdges = innerEdges;
        var entries = junctions
            .SelectMany(junction => net.LinksAt[junction.Id])
            .Where(link => link.IsForVehicles && !innerEdges.Contains(link.From.Edge));
        var ways = entries.SelectMany(link => Onward(net, link)).Take(MaxWays).ToList();
        Links =
            ways.Count == MaxWays
                ? ways
                :
                [
                    .. ways.GroupBy(way => (RoadsOf(way), way.IsRoad, way.IsTramway))
                        .SelectMany(Straightest)
                        .OrderBy(ways.IndexOf),
                ];
    }

    /// <summary>The first gives the site its name.</summary>
    public IReadOnlyList<RoadJunction> Junctions { get; }

    /// <summary>The roads between its junctions, which are part of its conflict zone.</summary>
    public IReadOnlySet<string> InnerEdges { get; }

    /// <summary>It keeps its lamps, for drivers, cyclists and pedestrians who are not connected.</summary>
    public bool HasLamps { get; }

    /// <summary>The ways across for road vehicles, bicycles and trams.</summary>
    public IReadOnlyList<RoadLink> Links { get; }

    public string Id =>
        string.Concat(
            Junctions[0].Id.Take(Limits.IdLength).Select(letter => Ids.FaultInTopic($"{letter}") is null ? letter : '_')
        );

    public string WhyJoined =>
        $"Junctions {QuotedJunctions} are too close together to wait between, so they are one intersection.";

    private string QuotedJunctions => string.Join(", ", Junctions.Select(junction => Ids.Quote(junction.Id)));

    public static RoadSite Of(RoadNet net, RoadJunction junction) => new(net, [junction], new HashSet<string>());

    public static RoadSite WithLamps(RoadNet net, RoadJunction junction) =>
        new(net, [junction], new HashSet<string>(), hasLamps: true);

    /// <summary>Those that lie too close together are joined.</summary>
    public static List<RoadSite> Of(RoadNet net, IReadOnlyList<RoadJunction> junctions) =>
        new SiteJoiner(net, hasLamps: false).Join(junctions);

    /// <inheritdoc cref="Of(RoadNet, IReadOnlyList{RoadJunction})"/>
    internal static List<RoadSite> WithLamps(RoadNet net, IReadOnlyList<RoadJunction> junctions) =>
        new SiteJoiner(net, hasLamps: true).Join(junctions);

    /// <returns>Why it should keep its own rules; null if nothing speaks against controlling it.</returns>
    internal string? WhyLeaveAlone(RoadNet net) =>
        !Junctions.Any(junction => junction.HasSignal)
        && Junctions.Any(junction => net.OnRoundabouts.Contains(junction.Id))
            ? $"Intersection {Ids.Quote(Id)} is on a roundabout without signals, and should not be controlled. "
                + "The roundabout's own rules let vehicles merge with less delay than slots do."
            : null;

    /// <summary>Whether a lane, a crossing or a walking area lies in it. SUMO names each after its junction or edge.</summary>
    internal bool Holds(string lane)
    {
        var parts = lane.Split('_');
        return lane.StartsWith(':')
            ? parts.Length > 2 && Junctions.Any(junction => $":{junction.Id}" == string.Join('_', parts[..^2]))
            : InnerEdges.Contains(string.Join('_', parts[..^1]));
    }

    private static string RoadsOf(RoadLink way) =>
        string.Join(' ', way.Parts.Select(part => part.To.Edge).Prepend(way.From.Edge));

    /// <summary>Of the ways along the same roads, those with no more changes of lane than a car needs.</summary>
    private static IEnumerable<RoadLink> Straightest(IEnumerable<RoadLink> ways)
    {
        var fewest = ways.Where(way => way.Admits("passenger"))
            .Select(way => way.Changes.Count())
            .DefaultIfEmpty(ways.Min(way => way.Changes.Count()))
            .Min();
        return ways.Where(way => way.Changes.Count() <= fewest);
    }

    /// <summary>
    /// Every way out that begins so, and takes no road twice. It changes lane only where its own does not lead on.
    /// </summary>
    private IEnumerable<RoadLink> Onward(RoadNet net, RoadLink way) =>
        !InnerEdges.Contains(way.To.Edge)
            ? [way]
            : from turn in net.LinksFrom[way.To.Edge].Where(link => link.Continues(way)).GroupBy(link => link.To.Edge)
            where way.Parts.All(part => part.To.Edge != turn.Key)
            from next in turn.GroupBy(link => Math.Abs(link.From.Index - way.To.Index)).MinBy(lane => lane.Key)!
            from whole in Onward(net, way.Then(next))
            select whole;
}
