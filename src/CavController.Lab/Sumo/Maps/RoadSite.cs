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
    /// <summary>Metres. A shorter road holds too few vehicles to keep both of its junctions busy.</summary>
    private const double ShortestRoad = 37;

    /// <summary>
    /// Metres. A shorter road from a site back to itself is part of it. One that was held up on its way onto that road would
    /// block those who must leave the road first, for good.
    /// </summary>
    private const double ShortestLoop = 80;

    /// <summary>Metres that a car needs to wait in.</summary>
    private const double ShortestLane = 6;

    private const int MaxSideRoads = 3;

    /// <summary>The ways through a site that are looked at before it is found too large.</summary>
    private const int MaxWays = 20 * Intersection.MaxMovements;

    private RoadSite(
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

    /// <summary>Drivers stop at every lamp, however close, so junctions that keep theirs are never joined.</summary>
    public static RoadSite WithLamps(RoadNet net, RoadJunction junction) =>
        new(net, [junction], new HashSet<string>(), hasLamps: true);

    /// <summary>
    /// Joins across the shortest roads first, for as long as the result has no more movements than an intersection may.
    /// </summary>
    public static List<RoadSite> Of(RoadNet net, IReadOnlyList<RoadJunction> junctions)
    {
        var named = junctions;
        junctions = [.. named.Union(SideRoadsBetween(net, named)).Union(JunctionsJustBefore(net, named))];
        var siteOf = junctions.ToDictionary(junction => junction.Id, junction => Of(net, junction));
        var roads = junctions
            .SelectMany(junction => net.LinksAt[junction.Id])
            .Where(link => link.IsRoad && link.To.Length < ShortestLoop && IsDrawnToScale(link.To))
            .DistinctBy(link => link.To.Edge)
            .Select(link => (From: link.From.Junction!, To: link.To.Junction!, link.To.Edge, link.To.Length))
            .Where(road =>
                road.From != road.To && siteOf.ContainsKey(road.To) && net.LinksFrom[road.Edge].Any(link => link.IsRoad)
            );
        foreach (var pair in roads.OrderBy(road => road.Length).GroupBy(road => InOrder(road.From, road.To)))
        {
            var (one, other) = (siteOf[pair.Key.First], siteOf[pair.Key.Second]);
            var between = pair.Where(road => one == other || road.Length < ShortestRoad)
                .Select(road => road.Edge)
                .ToList();
            if (between.Count == 0)
                continue;

            var joined = Join(net, one, other, between);
            if (joined.Links.Count is 0 or > Intersection.MaxMovements)
                continue;
            foreach (var junction in joined.Junctions)
                siteOf[junction.Id] = joined;
        }

        return [.. named.Select(junction => siteOf[junction.Id]).Distinct()];
    }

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

    /// <summary>
    /// The forks and merges that lie so close before one of these that a waiting car, or the stop line that keeps it clear
    /// of large vehicles, would be in them.
    /// </summary>
    private static IEnumerable<RoadJunction> JunctionsJustBefore(RoadNet net, IReadOnlyList<RoadJunction> junctions) =>
        from junction in junctions
        let links = Of(net, junction).Links
        from link in links.DistinctBy(link => link.From.Id)
        where link.IsRoad && link.From.Length < StopLines.Most + StopLines.RoomBefore
        let feeders = net.LinksTo[link.From.Edge].Where(feeder => feeder.IsRoad).ToList()
        where feeders.Count > 0
        where
            feeders.DistinctBy(feeder => feeder.From.Id).Count() != feeders.Count
            || feeders.DistinctBy(feeder => feeder.To.Id).Count() != feeders.Count
            || !feeders.Exists(feeder => feeder.To == link.From)
        where
            link.From.Length < ShortestLane || link.From.Length < StopLines.Of(link.From, links) + StopLines.RoomBefore
        select net.Junctions[feeders[0].From.Junction!];

    /// <summary>The other junctions that lie on a short road between two of these.</summary>
    private static IEnumerable<RoadJunction> SideRoadsBetween(RoadNet net, IReadOnlyList<RoadJunction> junctions)
    {
        var ids = junctions.Select(junction => junction.Id).ToHashSet();
        return from junction in junctions
            from link in net.LinksAt[junction.Id].Where(link => link.IsRoad).DistinctBy(link => link.To.Edge)
            from id in OnTheWay(link.To, ShortestRoad, [junction.Id])
            select net.Junctions[id];

        IEnumerable<string> OnTheWay(RoadLane lane, double within, string[] passed)
        {
            if (lane.Length >= within || passed.Contains(lane.Junction) || passed.Length > MaxSideRoads + 1)
                return [];
            if (ids.Contains(lane.Junction!))
                return passed[1..];
            var onward = net.LinksFrom[lane.Edge].Where(link => link.IsRoad).DistinctBy(link => link.To.Edge);
            return onward.SelectMany(link =>
                OnTheWay(link.To, within - lane.Length - link.Length, [.. passed, lane.Junction!])
            );
        }
    }

    /// <summary>A path is timed by its line, so a road that takes much more or less driving than that can be no part of one.</summary>
    private static bool IsDrawnToScale(RoadLane lane)
    {
        const double MetresOff = 8;
        return Math.Abs(lane.Length * (1 - lane.Scale)) < MetresOff;
    }

    private static (string First, string Second) InOrder(string one, string other) =>
        string.CompareOrdinal(one, other) < 0 ? (one, other) : (other, one);

    private static RoadSite Join(RoadNet net, RoadSite one, RoadSite other, IEnumerable<string> edgesBetween)
    {
        var junctions = one
            .Junctions.Union(other.Junctions)
            .OrderByDescending(junction => junction.HasSignal)
            .ThenBy(junction => junction.Id, StringComparer.Ordinal);
        return new(net, [.. junctions], one.InnerEdges.Concat(other.InnerEdges).Concat(edgesBetween).ToHashSet());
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
