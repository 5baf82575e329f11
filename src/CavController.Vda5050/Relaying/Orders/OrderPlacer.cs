using CavController.Adapters;
using CavController.Core.Geometry;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>Works out where on the floor an order leads, from what it says and from what the layout knows.</summary>
internal sealed class OrderPlacer(RelaySite site)
{
    /// <summary>Metres within which a robot is at a node already, and so does not drive to it.</summary>
    public const double AtNode = 0.5;

    /// <summary>A trajectory has a limit on its points.</summary>
    private const int MaxPoints = 1000;

    /// <summary>Metres that a ride in a lift counts for. Any shorter way from map to map is taken for one.</summary>
    private const double RideLength = 1;

    /// <summary>Without a layout, robots are taken to do nothing but follow each other outside the zones.</summary>
    private static readonly WayTraits Presumed = new() { IsSingleFile = true, IsStraight = true };

    /// <summary>
    /// A first node counts as passed from anywhere within its deviation, as after a cancel between nodes.
    /// </summary>
    public static bool IsAt(Waypoint first, Position node, Position robot) =>
        robot.Place.Distance(node.Place) <= Math.Max(AtNode, first.Deviation);

    /// <returns>Null if neither the order nor the layout tells.</returns>
    public Position? PositionOf(Waypoint waypoint)
    {
        var node = NodeOf(waypoint);
        if (waypoint.Position is { } given)
            return given with { MapId = node?.Map ?? site.MapNamed(given.MapId) };
        return node is null ? null : Position.Of(node);
    }

    /// <returns>The place from which the robot sets out, and then each node.</returns>
    public List<Stop> StopsOf(Order order, Position origin)
    {
        List<Stop> stops = [Cleared(new(Itinerary.Start, site.MapNamed(origin.MapId), Along: 0, [origin.Place]))];
        FloorNode? nodeBefore = null;
        foreach (var (index, waypoint) in order.Waypoints.Index())
        {
            var node = NodeOf(waypoint);
            var stop = index == 0 ? FirstStop(waypoint, origin, stops[0]) : NextStop(waypoint, node, nodeBefore, stops);
            stops.Add(
                Cleared(stop) with
                {
                    NodeId = waypoint.Id,
                    Deviation = waypoint.Deviation,
                    MayWait = node?.MayWait ?? true,
                    Misfit = stop.Misfit ?? UnservedOn(stop),
                }
            );
            nodeBefore = node;
        }

        return stops;
    }

    private static Stop After(Stop before, Waypoint waypoint, string? map, IEnumerable<Coordinate> line)
    {
        List<Coordinate> way = [before.Place, .. line];
        var points = way.Select(point => new ControlPoint(point.X, point.Y, Weight: 1));
        var length = Track.LengthOf(way);
        var isRide = length < RideLength && !RelaySite.MayBeOneMap(before.Map, map);
        return new(waypoint.Sequence, map, before.Along + (isRide ? RideLength : length), way)
        {
            IsRide = isRide,
            Trajectory = way.Count is > 2 and <= MaxPoints
                ? new([.. points], Degree: 1, KnotVector: [])
                : waypoint.Trajectory,
        };
    }

    /// <summary>The points of a line after a place on it, up to a place at its end.</summary>
    private static List<Coordinate> RestOf(IReadOnlyList<Coordinate> line, Coordinate from, Coordinate to)
    {
        var (along, aside) = from.Distance(line[0]) <= AtNode ? (0, 0) : Polyline.Locate(line, from);
        var rest = aside <= KnownWays.Miss ? Polyline.After(line, along).Skip(1) : line;
        return [.. rest.SkipLast(line[^1].Distance(to) <= AtNode ? 1 : 0), to];
    }

    private static Corridor? Wider(Corridor? corridor, double left, double right) =>
        left <= 0 && right <= 0
            ? corridor
            : new((corridor?.Left ?? 0) + Math.Max(0, left), (corridor?.Right ?? 0) + Math.Max(0, right));

    private FloorNode? NodeOf(Waypoint waypoint)
    {
        if (waypoint.Position is not { } given)
            return site.Layout?.NodeNamed(waypoint.Id, map: null);
        return site.Layout?.NodeAt(given.Place, site.MapNamed(given.MapId), waypoint.Id);
    }

    private Stop Cleared(Stop stop) =>
        stop with
        {
            IsClear = site.Junctions.All(zone => zone.IsClearAt(stop.Place, stop.Map)),
        };

    private string? UnservedOn(Stop stop) =>
        site.Layout?.UnservedOn(stop.Way, stop.Map) is { } zone
            ? $"It leads through zone {Ids.Quote(zone.Id)}, which could not be imported."
            : null;

    private Stop FirstStop(Waypoint first, Position origin, Stop start)
    {
        var position = PositionOf(first) ?? origin;
        if (IsAt(first, position, origin))
            return new(first.Sequence, position.MapId ?? start.Map, Along: 0, [start.Place]);

        var way = site.Layout?.PartOfEdge(start.Place, position.Place, position.MapId);
        var line = way is null ? [position.Place] : RestOf(way.Line, start.Place, position.Place);
        return After(start, first, position.MapId, line) with { Traits = site.Layout is null ? Presumed : new() };
    }

    /// <param name="stops">Those before it.</param>
    private Stop NextStop(Waypoint waypoint, FloorNode? node, FloorNode? nodeBefore, List<Stop> stops)
    {
        var before = stops[^1];
        var name = Ids.Quote(waypoint.Id);
        if (PositionOf(waypoint) is not { } end)
        {
            var misfit = $"Node {name} has no position, and no layout has it, so it may lie in any zone.";
            return After(before, waypoint, before.Map, []) with { Misfit = misfit };
        }

        var curve = waypoint.Trajectory is { } trajectory ? Nurbs.Points(trajectory) : null;
        var asOrdered = After(
            before,
            waypoint,
            end.MapId,
            curve is null ? [end.Place] : RestOf(curve, before.Place, end.Place)
        );
        var stop = asOrdered with { Corridor = waypoint.Corridor };
        if (site.Layout is not { } layout || site.IsOtherMap(end.MapId) || site.IsOtherMap(before.Map))
        {
            stop = stop with { Traits = Presumed };
        }
        else if (WayOn(layout, waypoint, nodeBefore, node, asOrdered) is { } way)
        {
            stop = curve is null ? After(before, waypoint, end.MapId, RestOf(way.Line, before.Place, end.Place)) : stop;
            var spread = curve is null ? way.Spread - site.Tolerance : 0;
            stop = stop with { Traits = way.Traits, Corridor = Wider(waypoint.Corridor, spread, spread) };
        }
        else if (!LeadsOntoLayout(stops, node, nodeBefore) && RelaySite.MayBeOneMap(before.Map, end.MapId))
        {
            stop = stop with { Misfit = WhyNotOn(layout, waypoint, node, before) };
        }

        return WithCornerCut(stop, before, isFirstEdge: stops.Count == 2);
    }

    /// <summary>A robot that was moved off its lane by hand must be able to come back.</summary>
    private static bool LeadsOntoLayout(List<Stop> stops, FloorNode? node, FloorNode? nodeBefore) =>
        stops.Count == 2 && node is not null && nodeBefore is null;

    private static PlacedWay? WayOn(KnownWays layout, Waypoint waypoint, FloorNode? from, FloorNode? to, Stop asOrdered)
    {
        var named = from is null || to is null ? null : layout.Between(from, to, waypoint.EdgeId);
        if (waypoint.Trajectory is not null)
        {
            var isSameCurve = named is not null && Polyline.Gap(asOrdered.Way, named.Line) <= KnownWays.Miss;
            return isSameCurve ? named : layout.AlongEdges(asOrdered.Way, asOrdered.Map);
        }

        var start = asOrdered.Way[0];
        if (named is not null && Polyline.Locate(named.Line, start).Aside > KnownWays.Miss)
        {
            return new(
                [start, asOrdered.Place],
                new() { Lane = named.Traits.Lane },
                Polyline.Gap(named.Line, asOrdered.Way)
            );
        }

        return named
            ?? layout.PartOfEdge(start, asOrdered.Place, asOrdered.Map)
            ?? layout.AlongEdges(asOrdered.Way, asOrdered.Map);
    }

    private static string WhyNotOn(KnownWays layout, Waypoint waypoint, FloorNode? node, Stop before)
    {
        var name = Ids.Quote(waypoint.Id);
        if (node is null && layout.NodeNamed(waypoint.Id, map: null) is { } elsewhere)
        {
            return FormattableString.Invariant(
                $"The layout has node {name} elsewhere, at {elsewhere.Place.X}, {elsewhere.Place.Y}. Import it again if it has changed."
            );
        }

        return $"The layout has no such way from node {Ids.Quote(before.NodeId!)} to node {name}. Import it again if it has changed.";
    }

    /// <summary>A robot may head for the next node as soon as it is within the deviation of the last.</summary>
    private Stop WithCornerCut(Stop stop, Stop corner, bool isFirstEdge)
    {
        if (isFirstEdge || corner.Deviation <= site.Tolerance || corner.Way.Count < 2 || stop.Way.Count < 2)
            return stop;

        var cutFrom = Polyline.PointAt(corner.Way, Track.LengthOf(corner.Way) - corner.Deviation);
        var onwards = new LineSegment(stop.Way[0], stop.Way[1]);
        var cut = onwards.Length == 0 ? 0 : onwards.DistancePerpendicular(cutFrom) - site.Tolerance;
        var isLeft = onwards.OrientationIndex(cutFrom) > 0;
        return stop with { Corridor = Wider(stop.Corridor, left: isLeft ? cut : 0, right: isLeft ? 0 : cut) };
    }
}
