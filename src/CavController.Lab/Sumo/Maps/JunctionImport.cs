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

    /// <summary>No short lane lowers a crossing speed below this many metres a second.</summary>
    private const double Slowest = 4;

    private const int MaxUpstreamEdges = 30;

    public static string IdOf(RoadJunction junction) => string.Concat(junction.Id.Take(Limits.IdLength).Select(c => Ids.FaultInTopic($"{c}") is null ? c : '_'));

    /// <summary>A link's or a lane's id. Joined junctions can make SUMO's too long.</summary>
    public static string Shortened(string id) =>
        id.Length <= Limits.IdLength ? id : $"{id[..100]}~{Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(id)), 0, 8)}";

    public static JunctionImport Of(RoadNet net, RoadJunction junction, ImportOptions options)
    {
        var (links, notices) = (net.LinksAt[junction.Id].Where(link => link.IsRoad).ToList(), new List<string>());
        if (links.Count is 0 or > Intersection.MaxMovements)
            throw new InputException($"{net.Path}: junction {Ids.Quote(junction.Id)} has {links.Count} ways for road vehicles; an intersection has from 1 to {Intersection.MaxMovements}.");
        var (others, crossings) = (net.LinksAt[junction.Id].Count() - links.Count, junction.InsideLanes.Count(id => id.StartsWith($":{junction.Id}_c", StringComparison.Ordinal)));
        var footways = net.Lanes.Values.Count(lane => lane.Junction == junction.Id && !lane.IsRoad);
        if (others + crossings + footways > 0)
            notices.Add($"Left out: {footways} footways, cycle lanes or tracks, {others} ways across for them, and {crossings} pedestrian crossings. Nobody who uses them is protected.");

        var movements = links.ConvertAll(link => MovementOf(net, link, options, notices));
        var bare = new Intersection(IdOf(junction), movements, headway: 1, [], confirmExit: true) { Vehicle = options.Vehicle };
        var geometry = new Clearances(movements, options.Following);
        var (headway, conflicts) = (movements.Select((_, i) => Needed(i, i)!.Value).Min(), new List<Conflict>());
        for (var a = 0; a < links.Count; a++)
        {
            for (var b = a; b < links.Count; b++)
            {
                if ((Needed(a, b), Needed(b, a)) is ({ } bAfterA, { } aAfterB) && (a != b || bAfterA > headway))
                    conflicts.Add(new(a, b, bAfterA, aAfterB));
                else if (a != b && (junction.AreFoes(links[a], links[b]) || junction.AreFoes(links[b], links[a])))
                    notices.Add(Invariant($"SUMO has {links[a].Id} and {links[b].Id} as foes, but their paths stay {Line(a).Distance(Line(b)):0.0} m apart, so they do not conflict."));
            }
        }

        return new(new(bare.Id, movements, headway, conflicts, confirmExit: true) { Vehicle = options.Vehicle, Following = options.Following, Classes = options.Classes }, notices);

        // Up to the next 10 ms, for the reader's sake.
        int? Needed(int first, int second) =>
            geometry.Between(bare.UsualPassage(first), bare.UsualPassage(second)) is { } time ? Math.Min(Intersection.MaxSeparation, (time + 9) / 10 * 10) : null;

        LineString Line(int movement) => new([.. movements[movement].Track!.Path]);
    }

    private static Movement MovementOf(RoadNet net, RoadLink link, ImportOptions options, List<string> notices)
    {
        var (track, (zone, approachSpeed), vehicle) = (LinkGeometry.TrackOf(link), Upstream(net, link.From, options.ZoneLength), options.Vehicle);
        var limit = Math.Min(approachSpeed, link.Via.Append(link.To).Min(lane => lane.Speed));
        if (!options.KeepsNetworkSpeeds && (!net.LimitsTurnSpeed || link.Via.Count == 0))
            limit = Math.Min(limit, LinkGeometry.TurningSpeed(track));

        // The hold line belongs on the last lane, where all who share it are in one file. It must lie in the zone in any case.
        var fitting = Math.Min(Math.Max(Slowest, SpeedOver(HoldShare * link.From.Length, vehicle.Acceleration)), SpeedOver(HoldShare * zone, vehicle.Acceleration));
        if (net.MayHaveToStopAtEndOf(link.To))
            fitting = Math.Min(fitting, Math.Max(Slowest, SpeedOver(link.To.Length - vehicle.Length!.Value, vehicle.Braking)));
        var speed = Math.Clamp(Math.Floor(Math.Min(limit, fitting) * 100 + 1e-6) / 100, 0.05, Limits.Speed);
        if (fitting < limit - 0.01)
            notices.Add(Invariant($"{link.Id} is crossed at {speed} m/s, not {limit:0.##}: a short lane before or after it must hold a start from rest or a stop."));
        return new(Shortened(link.Id), Shortened(link.From.Id), zone, speed)
        {
            ApproachSpeed = approachSpeed > speed ? Math.Min(approachSpeed, Limits.Speed) : null,
            Track = track,
            Note = LinkGeometry.Describe(link, track),
        };
    }

    private static double SpeedOver(double distance, double? rate) => Math.Sqrt(2 * rate!.Value * Math.Max(0, distance));

    /// <summary>
    /// A zone reaches back along the road that leads here with priority, up to another signal or the network's edge.
    /// A slower stretch ends it once the zone is long enough for a lead, and else lowers its speed.
    /// </summary>
    private static (double Length, double Speed) Upstream(RoadNet net, RoadLane lane, double longest)
    {
        var (length, speed, seen) = (lane.Length, lane.Speed, new HashSet<string> { lane.Edge });
        while (length < longest && seen.Count < MaxUpstreamEdges)
        {
            var feeders = net.LinksTo[lane.Edge].Where(link => link.IsRoad && link.Direction != "t" && link.Signal is null && !seen.Contains(link.From.Edge));
            var feeder = feeders.OrderByDescending(link => link.HasPriority).ThenByDescending(link => link.Direction == "s").FirstOrDefault();
            if (feeder is null || (feeder.From.Speed < speed && length >= 10 * speed))
                break;
            (length, speed, lane) = (length + feeder.Length + feeder.From.Length, Math.Min(speed, feeder.From.Speed), feeder.From);
            seen.Add(lane.Edge);
        }

        return (Math.Max(0.1, Math.Round(Math.Min(length, longest), 2)), speed);
    }
}
