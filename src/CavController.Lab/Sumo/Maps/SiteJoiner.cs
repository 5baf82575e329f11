using CavController.Core.Intersections;

namespace CavController.Lab.Sumo.Maps;

/// <summary>Makes one site of junctions that lie too close together to wait between. Metres.</summary>
internal sealed class SiteJoiner(RoadNet net, bool hasLamps)
{
    /// <summary>A shorter road holds too few vehicles to keep both of its junctions busy.</summary>
    private const double ShortestRoad = 37;

    /// <summary>A shorter road cannot hold a tram, or a bus behind a stop line. Lamps lose more time by a joined zone.</summary>
    private const double ShortestRoadAtLamps = 25;

    /// <summary>
    /// A shorter road from a site back to itself is part of it. One that was held up on its way onto that road would block
    /// those who must leave the road first, for good.
    /// </summary>
    private const double ShortestLoop = 80;

    /// <summary>What a car needs to wait in.</summary>
    private const double ShortestLane = 6;

    /// <summary>A longer way across would keep everybody else waiting for minutes.</summary>
    private const double LongestWay = 200;

    private const int MaxSideRoads = 3;

    private double Shortest => hasLamps ? ShortestRoadAtLamps : ShortestRoad;

    /// <summary>The roads and the crossings that each lamp of the network serves.</summary>
    private ILookup<(string? Signal, int Lamp), string> RoadsByLamp => field ??= FindRoadsByLamp();

    /// <summary>Joins across the shortest roads first, for as long as the result is not too large.</summary>
    public List<RoadSite> Join(IReadOnlyList<RoadJunction> named)
    {
        List<RoadJunction> all = [.. named.Union(SideRoadsBetween(named)).Union(named.SelectMany(JunctionsJustBefore))];
        var siteOf = all.ToDictionary(junction => junction.Id, Alone);
        var roads = all.SelectMany(junction => net.LinksAt[junction.Id])
            .Where(link => link.IsRoad && link.To.Length < ShortestLoop && IsDrawnToScale(link.To))
            .DistinctBy(link => link.To.Edge)
            .Select(link => (From: link.From.Junction!, To: link.To.Junction!, link.To.Edge, link.To.Length))
            .Where(road =>
                road.From != road.To && siteOf.ContainsKey(road.To) && net.LinksFrom[road.Edge].Any(link => link.IsRoad)
            );
        foreach (var pair in roads.OrderBy(road => road.Length).GroupBy(road => InOrder(road.From, road.To)))
        {
            var (one, other) = (siteOf[pair.Key.First], siteOf[pair.Key.Second]);
            var between = pair.Where(road => one == other || road.Length < Shortest).Select(road => road.Edge).ToList();
            if (between.Count == 0)
                continue;

            var joined = Joined(one, other, between);
            if (IsTooLarge(joined) || (hasLamps && !CanSwitchEachRoad(joined)))
                continue;
            foreach (var junction in joined.Junctions)
                siteOf[junction.Id] = joined;
        }

        return
        [
            .. named
                .Select(junction => HasUnlitEntry(siteOf[junction.Id]) ? Alone(junction) : siteOf[junction.Id])
                .Distinct(),
        ];
    }

    /// <summary>A path is timed by its line, so a road that takes much more or less driving than that can be no part of one.</summary>
    private static bool IsDrawnToScale(RoadLane lane)
    {
        const double MetresOff = 8;
        return Math.Abs(lane.Length * (1 - lane.Scale)) < MetresOff;
    }

    private static (string First, string Second) InOrder(string one, string other) =>
        string.CompareOrdinal(one, other) < 0 ? (one, other) : (other, one);

    private static bool IsTooLarge(RoadSite site) =>
        site.Links.Count is 0 or > Intersection.MaxMovements || site.Links.Any(way => way.Length > LongestWay);

    /// <summary>Drivers can be stopped only where the network has a lamp.</summary>
    private static bool HasUnlitEntry(RoadSite site) =>
        site.HasLamps && site.Links.Any(way => !site.Junctions.First(one => one.Id == way.From.Junction).HasSignal);

    /// <summary>
    /// Each lane that leads in needs a way through, to have a group and a detector. And no lamp of the network may serve
    /// two roads, since those between the junctions are held green.
    /// </summary>
    private bool CanSwitchEachRoad(RoadSite site)
    {
        var links = site
            .Junctions.SelectMany(junction => net.LinksAt[junction.Id])
            .Where(link => link.IsForVehicles)
            .ToList();
        var entries = links.Where(link => !site.InnerEdges.Contains(link.From.Edge));
        return entries.All(entry => site.Links.Any(way => way.From == entry.From))
            && links.TrueForAll(link =>
                link.Signal is null || RoadsByLamp[(link.Signal, link.Lamp)].All(road => road == link.From.Edge)
            );
    }

    private RoadSite Alone(RoadJunction junction) => new(net, [junction], new HashSet<string>(), hasLamps);

    private ILookup<(string? Signal, int Lamp), string> FindRoadsByLamp()
    {
        var roads = net
            .LinksFrom.SelectMany(links => links)
            .Select(link => (link.Signal, link.Lamp, Road: link.From.Edge));
        var crossings =
            from crossing in net.Crossings.Values
            from lamp in crossing.Lamps
            select (Signal: (string?)crossing.Signal, Lamp: lamp, Road: crossing.Id);
        return roads.Concat(crossings).ToLookup(use => (use.Signal, use.Lamp), use => use.Road);
    }

    private RoadSite Joined(RoadSite one, RoadSite other, IEnumerable<string> edgesBetween)
    {
        var junctions = one
            .Junctions.Union(other.Junctions)
            .OrderByDescending(junction => junction.HasSignal)
            .ThenBy(junction => junction.Id, StringComparer.Ordinal);
        var innerEdges = one.InnerEdges.Concat(other.InnerEdges).Concat(edgesBetween).ToHashSet();
        return new(net, [.. junctions], innerEdges, hasLamps);
    }

    /// <summary>
    /// The forks and merges that lie so close before a junction that a waiting car, or the stop line that keeps it clear of
    /// large vehicles, would be in them. They have no lamps.
    /// </summary>
    private IEnumerable<RoadJunction> JunctionsJustBefore(RoadJunction junction)
    {
        var links = hasLamps ? [] : Alone(junction).Links;
        foreach (var lane in links.Where(link => link.IsRoad).Select(link => link.From).DistinctBy(lane => lane.Id))
        {
            var feeders = net.LinksTo[lane.Edge].Where(feeder => feeder.IsRoad).ToList();
            if (feeders.Count > 0 && !GoOnLaneByLane(feeders, lane) && IsTooShortToWaitOn(lane, links))
                yield return net.Junctions[feeders[0].From.Junction!];
        }
    }

    private static bool GoOnLaneByLane(List<RoadLink> feeders, RoadLane into)
    {
        var forks = feeders.DistinctBy(feeder => feeder.From.Id).Count() < feeders.Count;
        var merges = feeders.DistinctBy(feeder => feeder.To.Id).Count() < feeders.Count;
        return !forks && !merges && feeders.Exists(feeder => feeder.To == into);
    }

    /// <summary>A stop line is dear to find, so that comes last.</summary>
    private static bool IsTooShortToWaitOn(RoadLane lane, IReadOnlyList<RoadLink> links)
    {
        var room = lane.Length - StopLines.RoomBefore;
        return lane.Length < ShortestLane || (room < StopLines.Most && room < StopLines.Of(lane, links));
    }

    /// <summary>The other junctions that lie on a short road between two of these. With lamps, only where it widens.</summary>
    private IEnumerable<RoadJunction> SideRoadsBetween(IReadOnlyList<RoadJunction> junctions)
    {
        var ids = junctions.Select(junction => junction.Id).ToHashSet();
        return from junction in junctions
            from link in net.LinksAt[junction.Id].Where(link => link.IsRoad).DistinctBy(link => link.To.Edge)
            from id in OnTheWay(link.To, Shortest, [junction.Id])
            where !hasLamps || net.LinksAt[id].DistinctBy(way => way.From.Edge).Count() == 1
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
}
