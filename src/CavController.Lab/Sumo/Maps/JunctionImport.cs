using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Protocol;
using NetTopologySuite.Geometries;
using static System.FormattableString;

namespace CavController.Lab.Sumo.Maps;

/// <summary>What an import assumes of the vehicles, and the longest zone that it makes.</summary>
public sealed record ImportOptions(Traits Vehicle, Following Following, double ZoneLength = 300)
{
    public static ImportOptions Default { get; } = new(Traits.Default, Following.Default);

    public IReadOnlyList<VehicleClass> Classes { get; init; } = [];

    /// <summary>Take turns as fast as the network allows, even if it was built with no regard for their curves.</summary>
    public bool KeepsNetworkSpeeds { get; init; }
}

/// <summary>A junction of a SUMO network as an intersection.</summary>
/// <param name="Notices">What was left out or changed, and why.</param>
public sealed record JunctionImport(Intersection Intersection, IReadOnlyList<string> Notices)
{
    /// <summary>The share of the last lane that the hold line may take. The rest is for waiting and for changing lane.</summary>
    private const double HoldShare = 0.45;

    /// <summary>The same for a road from another signal, which must also hold a queue, and the way that a vehicle needs to stop behind it.</summary>
    private const double HoldShareOfLink = 0.25;

    /// <summary>Metres a second. A short lane lowers a crossing speed below the first only to keep the hold line on the lane, and never below the second.</summary>
    private const double Slow = 8, Slowest = 4;

    private const int MaxUpstreamEdges = 30;

    /// <summary>A link's or a lane's id. Joined junctions can make SUMO's too long.</summary>
    public static string Shortened(string id) =>
        id.Length <= Limits.IdLength ? id : $"{id[..100]}~{Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(id)), 0, 8)}";

    public static JunctionImport Of(RoadNet net, RoadJunction junction, ImportOptions options) => Of(net, RoadSite.Of(net, junction), [], options);

    /// <param name="corridors">Those that begin or end at the site become its links.</param>
    public static JunctionImport Of(RoadNet net, RoadSite site, IReadOnlyList<Corridor> corridors, ImportOptions options)
    {
        var (links, junction, notices) = (site.Links.ToList(), site.Junctions[0], new List<string>());
        if (links.Count is 0 or > Intersection.MaxMovements)
            throw new InputException($"{net.Path}: junction {Ids.Quote(junction.Id)} has {links.Count} ways for road vehicles; an intersection has from 1 to {Intersection.MaxMovements}.");
        if (site.Junctions.Count > 1)
            notices.Add(site.WhyJoined);
        var others = site.Junctions.Sum(j => net.LinksAt[j.Id].Count(link => !link.IsRoad));
        var crossings = site.Junctions.Sum(j => j.InsideLanes.Count(id => id.StartsWith($":{j.Id}_c", StringComparison.Ordinal)));
        var footways = net.Lanes.Values.Count(lane => !lane.IsRoad && site.Junctions.Any(j => j.Id == lane.Junction));
        if (others + crossings + footways > 0)
            notices.Add($"Left out: {footways} footways, cycle lanes or tracks, {others} ways across for them, and {crossings} pedestrian crossings. Nobody who uses them is protected.");

        var movements = links.ConvertAll(link => MovementOf(net, link, options, notices));
        var bare = new Intersection(site.Id, movements, headway: 1, [], confirmExit: true) { Vehicle = options.Vehicle };
        var (geometry, spacing) = (new Clearances(movements, options.Following), new Spacing(bare));
        var (headway, conflicts) = (movements.Select((_, i) => Needed(i, i)!.Value).Min(), new List<Conflict>());
        for (var a = 0; a < links.Count; a++)
        {
            for (var b = a; b < links.Count; b++)
            {
                if ((Needed(a, b), Needed(b, a)) is ({ } bAfterA, { } aAfterB) && (a != b || bAfterA > headway))
                    conflicts.Add(new(a, b, bAfterA, aAfterB));
                else if (a != b && site.Junctions.Any(j => j.AreFoes(links[a], links[b]) || j.AreFoes(links[b], links[a])))
                    notices.Add(Invariant($"SUMO has {links[a].Id} and {links[b].Id} as foes, but their paths stay {Line(a).Distance(Line(b)):0.0} m apart, so they do not conflict."));
            }
        }

        var named = new Links(
            [.. corridors.Where(c => c.To == site).Select(c => new InboundLink(Shortened(c.ExitEdge), c.From.Id, Where(link => link.From.Edge == c.EntryEdge), c.Length, c.Lanes))],
            [.. corridors.Where(c => c.From == site).Select(c => new OutboundLink(Shortened(c.ExitEdge), c.To.Id, Where(link => link.To.Edge == c.ExitEdge)))]);
        return new(new(bare.Id, movements, headway, conflicts, confirmExit: true) { Vehicle = options.Vehicle, Following = options.Following, Classes = options.Classes, Links = named }, notices);

        List<int> Where(Func<RoadLink, bool> holds) => [.. Enumerable.Range(0, links.Count).Where(i => holds(links[i]))];

        // Up to the next 10 ms, for the reader's sake.
        int? Needed(int first, int second) => new[] { Swept(first, second), Alone(first, second) }.Max() is { } time ? Math.Min(Intersection.MaxSeparation, (time + 9) / 10 * 10) : null;

        int? Swept(int first, int second) =>
            geometry.Between(bare.UsualPassage(first), bare.UsualPassage(second), shareLane: links[first].Parts.Any(a => links[second].Parts.Any(b => a.To == b.To || a.From == b.From)));

        // Where on a road a vehicle changes lane is unknown, so it shares that road with nobody.
        int? Alone(int first, int second) => ChangesOnWayOf(links[first], links[second]) || ChangesOnWayOf(links[second], links[first])
            ? (int)spacing.CrossingTime(bare.UsualPassage(first)) + (2 * Intersection.Tolerance)
            : null;

        LineString Line(int movement) => new([.. movements[movement].Track!.Path]);
    }

    private static bool ChangesOnWayOf(RoadLink changing, RoadLink other) => changing.Changes.Any(lane => other.Parts.Any(part => part.To.Edge == lane.Edge));

    private static Movement MovementOf(RoadNet net, RoadLink link, ImportOptions options, List<string> notices)
    {
        var (track, (zone, approachSpeed, followsSignal), vehicle) = (LinkGeometry.TrackOf(link), Upstream(net, link.From, options.ZoneLength), options.Vehicle);
        var limit = Math.Min(approachSpeed, link.Via.Append(link.To).Min(lane => lane.Speed));
        if (!options.KeepsNetworkSpeeds && (!net.LimitsTurnSpeed || link.Via.Count == 0))
            limit = Math.Min(limit, link.Parts.Min(part => LinkGeometry.TurningSpeed(LinkGeometry.TrackOf(part))));

        // The hold line belongs on the last lane, where all who share it are in one file. It must lie in the zone in any case.
        var least = Math.Clamp(SpeedOver(link.From.Length - 2, vehicle.Acceleration), Slowest, Slow);
        var fitting = Math.Min(Math.Max(least, SpeedOver(HoldShare * link.From.Length, vehicle.Acceleration)), SpeedOver((followsSignal ? HoldShareOfLink : HoldShare) * zone, vehicle.Acceleration));
        if (net.MayHaveToStopAtEndOf(link.To))
            fitting = Math.Min(fitting, Math.Max(Slowest, SpeedOver(link.To.Length - vehicle.Length!.Value, vehicle.Braking)));

        // A road to the next signal is entered no faster than it can be left. Else its traffic would bunch, back into this junction.
        if (net.DistanceToSignal(link.To, within: ImportOptions.Default.ZoneLength) is { } road)
            fitting = Math.Min(fitting, Math.Max(Slowest, SpeedOver(HoldShareOfLink * road, vehicle.Acceleration)));
        fitting = link.Changes.Select(lane => Math.Max(1, SpeedOver(HoldShare * lane.Length, vehicle.Braking))).Append(fitting).Min();
        var speed = Math.Clamp(Math.Floor(Math.Min(limit, fitting) * 100 + 1e-6) / 100, 0.05, Limits.Speed);
        if (fitting < limit - 0.01)
            notices.Add(Invariant($"{link.Id} is crossed at {speed} m/s, not {limit:0.##}: a short lane before or after it must hold a start from rest or a stop."));
        return new(Shortened(link.Id), Shortened(link.From.Id), zone, speed)
        {
            ApproachSpeed = approachSpeed > speed ? Math.Min(approachSpeed, Limits.Speed) : null,
            AfterJunction = followsSignal,
            Track = track,
            Note = LinkGeometry.Describe(link, track),
        };
    }

    private static double SpeedOver(double distance, double? rate) => Math.Sqrt(2 * rate!.Value * Math.Max(0, distance));

    /// <summary>
    /// A zone reaches back along the road that leads here with priority, up to another signal or the network's edge.
    /// A slower stretch ends it once the zone is long enough for a lead, and else lowers its speed.
    /// </summary>
    private static (double Length, double Speed, bool FollowsSignal) Upstream(RoadNet net, RoadLane lane, double longest)
    {
        var (length, speed, seen) = (lane.Length, lane.Speed, new HashSet<string> { lane.Edge });
        while (length < longest && seen.Count < MaxUpstreamEdges)
        {
            var feeder = net.FeedersOf(lane).FirstOrDefault(link => !seen.Contains(link.From.Edge));
            if (feeder is null || (feeder.From.Speed < speed && length >= 10 * speed))
                break;
            (length, speed, lane) = (length + feeder.Length + feeder.From.Length, Math.Min(speed, feeder.From.Speed), feeder.From);
            seen.Add(lane.Edge);
        }

        return (Math.Max(0.1, Math.Round(Math.Min(length, longest), 2)), speed, length < longest && net.LinksTo[lane.Edge].Any(link => link.IsRoad && link.Signal is not null));
    }
}
