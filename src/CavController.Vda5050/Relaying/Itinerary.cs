using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>A node of an itinerary, or the place from which the robot sets out.</summary>
/// <param name="Along">Metres from that place.</param>
/// <param name="Way">The points that lead here, from the stop before.</param>
/// <param name="IsClear">A robot may stand and turn here, clear of every zone.</param>
internal sealed record Stop(long Sequence, string? Map, double Along, IReadOnlyList<Coordinate> Way, bool IsClear)
{
    /// <summary>That of the way that leads here.</summary>
    public Corridor? Corridor { get; init; }

    public Coordinate Place => Way[^1];

    public IEnumerable<LineSegment> Segments => Way.Zip(Way.Skip(1), (from, to) => new LineSegment(from, to));
}

/// <summary>
/// A stretch through zones, with no place to wait on the way. A robot is let onto it only once it holds them all.
/// </summary>
/// <param name="Hold">The last clear stop before it, or else the first stop of all.</param>
/// <param name="Exit">The first clear stop after it, or else the last stop of all.</param>
/// <param name="Visits">In the order of the zones' ids.</param>
internal sealed record Stretch(Stop Hold, Stop Exit, IReadOnlyList<Visit> Visits);

/// <summary>From where to where on an itinerary the robot's body is in one zone.</summary>
/// <param name="MayStray">It turns back, or may leave its path, so its route shows no movement.</param>
internal sealed record Visit(RelayZone Zone, double EntersAt, double LeavesAt, bool MayStray);

/// <summary>An order laid over the zones.</summary>
internal sealed class Itinerary
{
    /// <summary>The sequence id of the place from which the robot sets out.</summary>
    public const long Start = -1;

    /// <summary>Metres from its way within which a robot's position shows how far it has come.</summary>
    private const double Astray = 2;

    /// <summary>Two places along a way that agree to so many decimals of a metre are one.</summary>
    private const int Decimals = 3;

    /// <param name="tour">Names the order with its updates. Sequence ids mean something only within one tour.</param>
    /// <param name="zones">In the order of their ids.</param>
    public Itinerary(string tour, Order order, Position origin, IReadOnlyList<RelayZone> zones)
    {
        Tour = tour;
        Order = order;
        Origin = origin;

        List<Stop> stops = [StopAt(Start, origin.MapId, along: 0, [new(origin.X, origin.Y)])];
        foreach (var waypoint in order.Waypoints)
        {
            var before = stops[^1];
            var end = waypoint.Position ?? origin;
            var curve = waypoint.Trajectory is { } trajectory && stops.Count > 1 ? Nurbs.Points(trajectory)! : [];

            List<Coordinate> way = [before.Place, .. curve, new(end.X, end.Y)];
            var stop = StopAt(waypoint.Sequence, end.MapId, before.Along + Core.Geometry.Track.LengthOf(way), way);
            stops.Add(stop with { Corridor = waypoint.Corridor });
        }

        Stops = stops;
        Stretches = [.. FindStretches(zones)];

        Stop StopAt(long sequence, string? map, double along, List<Coordinate> way) =>
            new(sequence, map, along, way, IsClear: zones.All(zone => zone.IsClearAt(way[^1], map)));
    }

    public string Tour { get; }

    public Order Order { get; }

    public Position Origin { get; }

    public IReadOnlyList<Stop> Stops { get; }

    public IReadOnlyList<Stretch> Stretches { get; }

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
        var start = next.Along - Core.Geometry.Track.LengthOf(next.Way);
        if (position is null || next.Way.Count < 2)
            return start;

        var (along, aside) = Locate(next.Way, new(position.X, position.Y));
        return aside < Astray ? start + along : start;
    }

    /// <summary>The way from the stop at or before a place, to a later stop.</summary>
    public (double Start, List<Coordinate> Points) WayBetween(double along, Stop end)
    {
        var first = Stops.Last(stop => stop.Along <= along && stop.Sequence <= end.Sequence);
        var later = Stops.Where(stop => stop.Sequence > first.Sequence && stop.Sequence <= end.Sequence);
        return (first.Along, [first.Place, .. later.SelectMany(stop => stop.Way)]);
    }

    /// <returns>How far along a line its nearest point to a place lies, and how far from that place.</returns>
    public static (double Along, double Aside) Locate(IReadOnlyList<Coordinate> line, Coordinate place)
    {
        var nearest = (Along: 0.0, Aside: line[0].Distance(place));
        var start = 0.0;
        for (var i = 1; i < line.Count; i++)
        {
            var segment = new LineSegment(line[i - 1], line[i]);
            var point = segment.ClosestPoint(place);
            if (point.Distance(place) < nearest.Aside)
                nearest = (start + segment.P0.Distance(point), point.Distance(place));
            start += segment.Length;
        }

        return nearest;
    }

    private IEnumerable<Stretch> FindStretches(IReadOnlyList<RelayZone> zones)
    {
        var hold = Stops[0];
        var between = new List<Stop>();
        foreach (var stop in Stops.Skip(1))
        {
            between.Add(stop);
            if (!stop.IsClear && stop.Sequence != Stops[^1].Sequence)
                continue;

            var visits = zones.Select(zone => VisitTo(zone, hold, between)).OfType<Visit>().ToList();
            if (visits.Count > 0)
                yield return new(hold, stop, visits);
            hold = stop;
            between = [];
        }
    }

    private static Visit? VisitTo(RelayZone zone, Stop hold, List<Stop> stops)
    {
        var touched = new List<double>();
        var crossings = new HashSet<double>();
        var start = hold.Along;
        foreach (var (before, stop) in stops.Prepend(hold).Zip(stops))
        {
            // Two maps may adjoin on one floor, so a way from one to the other may lie on either.
            var isOnMap = zone.IsOn(before.Map) || zone.IsOn(stop.Map);
            foreach (var segment in stop.Segments)
            {
                if (isOnMap && zone.Overlap(segment, stop.Corridor) is var (from, to))
                {
                    touched.AddRange([start + from, start + to]);
                    crossings.UnionWith(zone.Crossings(segment).Select(place => Math.Round(start + place, Decimals)));
                }

                start += segment.Length;
            }
        }

        if (touched.Count == 0)
            return null;
        var hasCorridor = stops.Exists(stop => stop.Corridor is not null);
        return new(zone, touched.Min(), touched.Max(), MayStray: hasCorridor || crossings.Count > 2);
    }
}
