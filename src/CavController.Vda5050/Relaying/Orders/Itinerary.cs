using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// A stretch through junctions, with no place to wait on the way. A robot is let onto it only once it holds them all.
/// </summary>
/// <param name="Hold">The last clear stop before it, or else the first stop of all.</param>
/// <param name="Exit">The first clear stop after it, or else the last stop of all.</param>
/// <param name="Visits">In the order of the zones' ids.</param>
internal sealed record Stretch(Stop Hold, Stop Exit, IReadOnlyList<Visit> Visits);

/// <summary>From where to where on an itinerary the robot's body is in one zone.</summary>
/// <param name="Crossings">Where its middle passes the outline.</param>
internal sealed record Visit(
    RelayZone Zone,
    double EntersAt,
    double LeavesAt,
    IReadOnlyList<double> Crossings,
    bool HasCorridor
)
{
    /// <summary>It turns back, or may leave its path, so its route shows no movement.</summary>
    public bool MayStray => HasCorridor || Crossings.Count > 2;

    public Visit With(Visit later) =>
        new(Zone, EntersAt, later.LeavesAt, [.. Crossings.Union(later.Crossings)], HasCorridor || later.HasCorridor);
}

/// <summary>An order laid over the floor and its zones.</summary>
internal sealed class Itinerary
{
    /// <summary>The sequence id of the place from which the robot sets out.</summary>
    public const long Start = -1;

    /// <summary>Metres from its way within which a robot's position shows how far it has come.</summary>
    private const double Astray = 2;

    /// <summary>Two places along a way that agree to so many decimals of a metre are one.</summary>
    private const int Decimals = 3;

    private readonly Dictionary<long, List<Visit>> visitsBySequence = [];

    /// <param name="tour">Names the order with its updates. Sequence ids mean something only within one tour.</param>
    public Itinerary(string tour, Order order, Position origin, RelaySite site)
    {
        Tour = tour;
        Order = order;
        Origin = origin;
        Stops = new OrderPlacer(site).StopsOf(order, origin);
        LastOfBase = order.Waypoints.Count(waypoint => waypoint.IsReleased);
        StopsNamed = Stops.Index().Skip(1).ToLookup(stop => stop.Item.NodeId, stop => stop.Index);
        foreach (var (before, stop) in Stops.Zip(Stops.Skip(1)))
        {
            visitsBySequence[stop.Sequence] =
            [
                .. site.Zones.Select(zone => VisitTo(zone, before, stop)).OfType<Visit>(),
            ];
        }

        Stretches = [.. FindStretches(site.Junctions)];
    }

    public string Tour { get; }

    public Order Order { get; }

    public Position Origin { get; }

    public IReadOnlyList<Stop> Stops { get; }

    public IReadOnlyList<Stretch> Stretches { get; }

    /// <summary>The index of the stop at which the fleet manager's base ends.</summary>
    public int LastOfBase { get; }

    public bool HasHorizon => LastOfBase < Stops.Count - 1;

    /// <summary>The indexes of the stops at each node.</summary>
    public ILookup<string?, int> StopsNamed { get; }

    /// <summary>Why it does not fit the layout; null if it does.</summary>
    public string? Misfit => Stops.Select(stop => stop.Misfit).FirstOrDefault(misfit => misfit is not null);

    /// <summary>Those to junctions and to aisles, on the way that leads to a stop.</summary>
    public IReadOnlyList<Visit> VisitsOn(Stop stop) => visitsBySequence[stop.Sequence];

    public int NodesOfBaseBeyond(double along) => Stops.Take(LastOfBase + 1).Count(stop => stop.Along > along);

    public Stop StopAt(long sequence) => Stops.FirstOrDefault(stop => stop.Sequence >= sequence) ?? Stops[^1];

    /// <summary>The stretch that the next edge of the fleet manager's base lies on, or leads to.</summary>
    public Stretch? StretchAfter(long releasedTo) =>
        Stretches.FirstOrDefault(stretch =>
            stretch.Exit.Sequence > releasedTo && Math.Max(stretch.Hold.Sequence, releasedTo) < Order.EndOfBase.Sequence
        );

    /// <summary>The last node that may be released without a further grant.</summary>
    public long FreeUpTo(long releasedTo) =>
        StretchAfter(releasedTo) is { } stretch
            ? Math.Max(stretch.Hold.Sequence, releasedTo)
            : Order.EndOfBase.Sequence;

    /// <summary>How far a robot has come at least, by its own word.</summary>
    /// <param name="nextNode">Null if it has passed them all.</param>
    public double ProgressOf(long? nextNode, Position? position)
    {
        if (nextNode is null)
            return Stops[^1].Along;

        var next = StopAt(nextNode.Value);
        var start = Stops.LastOrDefault(stop => stop.Sequence < next.Sequence)?.Along ?? 0;
        if (position is null || next.Way.Count < 2)
            return start;

        var (along, aside) = Polyline.Locate(next.Way, position.Place);
        return aside < Astray ? start + along : start;
    }

    /// <summary>
    /// The least that a robot has come. It may call a node passed from as far off as the node's deviation.
    /// </summary>
    /// <param name="progress">See <see cref="ProgressOf"/>.</param>
    public double RearOf(double progress, long? nextNode, Position? position)
    {
        var passed = Stops.LastOrDefault(stop => !(stop.Sequence >= nextNode)) ?? Stops[0];
        if (passed.Deviation == 0 || progress > passed.Along + passed.Deviation)
            return progress;
        var isBeyond = position is not null && progress > passed.Along;
        var shortBy = Math.Min(passed.Deviation, position?.Place.Distance(passed.Place) ?? passed.Deviation);
        return isBeyond ? progress : Math.Max(0, passed.Along - shortBy);
    }

    /// <returns>A place on the way, and the way's direction there if it has any length.</returns>
    public (Coordinate Place, double? Heading) PoseAt(double along)
    {
        if (Stops.FirstOrDefault(stop => stop.Along >= along && stop.Along > 0) is not { } next)
            return (Stops[^1].Place, null);
        var behind = Polyline.After([.. next.Way.Reverse()], next.Along - along);
        var ahead = Polyline.After(next.Way, Core.Geometry.Track.LengthOf(behind));
        return (
            behind[0],
            behind.Count > 1 ? new LineSegment(behind[1], behind[0]).Angle
            : ahead.Count > 1 ? new LineSegment(ahead[0], ahead[1]).Angle
            : null
        );
    }

    /// <summary>That of a robot that has come to a stop.</summary>
    public Position PositionAt(Stop stop) =>
        new(stop.Place.X, stop.Place.Y, PoseAt(stop.Along).Heading, stop.Map, Localized: null, Deviation: 0);

    private static Visit? VisitTo(RelayZone zone, Stop before, Stop stop)
    {
        // Two maps may adjoin on one floor, so a way from one to the other may lie on either.
        var length = stop.Along - before.Along;
        if (
            !(zone.IsOn(before.Map) || zone.IsOn(stop.Map))
            || (stop.Corridor is null && zone.RoughDistanceTo(stop.Place) > length + zone.RobotLength + zone.RobotWidth)
        )
        {
            return null;
        }

        Visit? visit = null;
        var start = before.Along;
        foreach (var segment in stop.Segments)
        {
            if (zone.Overlap(segment, stop.Corridor) is var (from, to, crossings))
            {
                var part = new Visit(
                    zone,
                    start + from,
                    start + to,
                    [.. crossings.Select(place => Math.Round(start + place, Decimals))],
                    HasCorridor: stop.Corridor is not null
                );
                visit = visit?.With(part) ?? part;
            }

            start += segment.Length;
        }

        return visit;
    }

    private IEnumerable<Stretch> FindStretches(IReadOnlyList<RelayZone> junctions)
    {
        var hold = Stops[0];
        var visits = new List<Visit>();
        foreach (var stop in Stops.Skip(1))
        {
            visits.AddRange(VisitsOn(stop).Where(visit => junctions.Contains(visit.Zone)));
            if (!stop.IsClear && stop.Sequence != Stops[^1].Sequence)
                continue;

            var byZone = visits.GroupBy(visit => visit.Zone.Id).OrderBy(zone => zone.Key, StringComparer.Ordinal);
            if (visits.Count > 0)
            {
                yield return new(
                    hold,
                    stop,
                    [.. byZone.Select(parts => parts.Aggregate((all, part) => all.With(part)))]
                );
            }

            hold = stop;
            visits = [];
        }
    }
}
