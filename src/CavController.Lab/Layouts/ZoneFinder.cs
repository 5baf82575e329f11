using System.ComponentModel;
using CavController.Adapters;
using CavController.Vda5050.Relaying;
using NetTopologySuite.Geometries;
using NetTopologySuite.Index.Strtree;
using NetTopologySuite.LinearReferencing;
using NetTopologySuite.Operation.Buffer;
using NetTopologySuite.Operation.OverlayNG;
using NetTopologySuite.Simplify;

namespace CavController.Lab.Layouts;

[EditorBrowsable(EditorBrowsableState.Never)]
public enum ZoneKind
{
    Crossing,
    Merge,

    /// <summary>Robots drive both ways, and cannot pass each other.</summary>
    Aisle,
}

/// <summary>A part of the floor that robots must take turns on.</summary>
internal sealed record FoundZone(Polygon Area, IReadOnlyList<ZoneKind> Kinds)
{
    /// <summary>Robots may wait and park inside it.</summary>
    public bool HasWaitingPlaces { get; init; }

    /// <summary>In such a zone, the ids of the nodes at which they may not.</summary>
    public IReadOnlyList<string> NoWaiting { get; init; } = [];
}

/// <summary>Finds where robots on one map could meet, other than by following each other.</summary>
internal sealed class ZoneFinder
{
    /// <summary>Metres to which an outline is simplified.</summary>
    private const double Coarseness = 0.05;

    /// <summary>A way through a junction has no more edges than this, or is no longer than so many robots.</summary>
    private const int MostEdges = 3;

    /// <inheritdoc cref="MostEdges"/>
    private const double LongestJunction = 8;

    private static readonly BufferParameters Angular = new()
    {
        EndCapStyle = EndCapStyle.Square,
        JoinStyle = JoinStyle.Mitre,
        MitreLimit = 2,
    };

    private readonly Dictionary<LayoutEdge, Geometry> bands = [];
    private readonly Layout layout;
    private readonly RobotType robot;
    private readonly Dictionary<string, FloorNode> nodes;
    private readonly TwoWayLanes lanes;

    public ZoneFinder(Layout layout, RobotType robot)
    {
        this.layout = layout;
        this.robot = robot;
        var plan = layout.ToFloorPlan();
        nodes = plan.Nodes.ToDictionary(node => node.Id);
        lanes = new(plan, robot.Room);
    }

    /// <summary>
    /// What an outline adds to the shared floor, so that one who waits at it is clear of one who turns inside.
    /// </summary>
    private double Margin => Math.Max(robot.Length, robot.Width) / 2;

    /// <param name="edges">Those of one map.</param>
    public List<FoundZone> ZonesAmong(IReadOnlyList<LayoutEdge> edges)
    {
        var meetings = (
            from pair in NearPairs(edges, edge => edge.Line, robot.Room)
            let kind = KindOf(pair.One, pair.Other)
            where kind is not null
            let shared = OverlayNGRobust.Overlay(BandOf(pair.One), BandOf(pair.Other), OverlayNG.INTERSECTION)
            where shared.Area > 0
            let isOnOneLane = LaneOf(pair.One) is { } lane && lane == LaneOf(pair.Other)
            select (Area: shared.Buffer(Margin, Angular), Kind: kind.Value, IsOnOneLane: isOnOneLane)
        ).ToList();

        var onMap = nodes.Values.Where(node => node.Map == edges[0].Start.Map).ToList();
        var junctions = JoinedWithGaps(meetings.Where(one => !one.IsOnOneLane).Select(one => one.Area));
        var splitter = new AisleSplitter(onMap, junctions, lanes, robot);
        var areas = JoinedWithGaps(meetings.Select(meeting => meeting.Area)).ToLookup(splitter.HasWaitingPlaces);
        var zones = Filled(areas[false])
            .ConvertAll(area => new FoundZone(Tidied(area), KindsIn(area)) { HasWaitingPlaces = IsLong(area, edges) });
        foreach (var (forks, aisles) in areas[true].Select(splitter.Split))
        {
            zones.AddRange(forks.Select(fork => new FoundZone(Tidied(fork), [ZoneKind.Crossing])));
            zones.AddRange(aisles.Where(IsDrivenThrough).Select(Aisle));
        }

        return zones;

        List<ZoneKind> KindsIn(Polygon area) =>
            NamesFor([.. meetings.Where(meeting => area.Intersects(meeting.Area)).Select(meeting => meeting.Kind)]);

        // Cutting a fork out leaves slivers beside it.
        bool IsDrivenThrough(Polygon area) => edges.Any(edge => area.Crosses(edge.Line) || area.Contains(edge.Line));

        FoundZone Aisle(Polygon area)
        {
            var junctionNodes = onMap.Where(node => splitter.Reaches(node, area) && !splitter.IsWaitingPlace(node));
            return new(Tidied(area), KindsIn(area))
            {
                HasWaitingPlaces = true,
                NoWaiting = [.. junctionNodes.Select(node => node.Id)],
            };
        }
    }

    /// <summary>Ways merge in most crossings and at the ends of most aisles, which needs no mention.</summary>
    private static List<ZoneKind> NamesFor(List<ZoneKind> kinds) =>
        [.. kinds.Where(kind => kind != ZoneKind.Merge).Distinct().Order().DefaultIfEmpty(ZoneKind.Merge)];

    private static IEnumerable<(T One, T Other)> NearPairs<T>(
        IReadOnlyList<T> items,
        Func<T, Geometry> shapeOf,
        double distance
    )
    {
        var tree = new STRtree<int>();
        foreach (var (index, item) in items.Index())
            tree.Insert(shapeOf(item).EnvelopeInternal, index);

        foreach (var (index, item) in items.Index())
        {
            var around = shapeOf(item).EnvelopeInternal.Copy();
            around.ExpandBy(distance);
            foreach (var other in tree.Query(around).Where(other => other < index).Order())
            {
                if (shapeOf(item).Distance(shapeOf(items[other])) < distance)
                    yield return (item, items[other]);
            }
        }
    }

    private static Geometry FloorBetween(Polygon one, Polygon other, double distance) =>
        new GeometryCollection([
            one.Intersection(other.Buffer(2 * distance)),
            other.Intersection(one.Buffer(2 * distance)),
        ]).ConvexHull();

    /// <summary>An outline has no holes.</summary>
    private static List<Polygon> Filled(IEnumerable<Polygon> areas) =>
        Joined(areas.Select(area => new Polygon(area.Shell))).ConvertAll(area => new Polygon(area.Shell));

    private static List<Polygon> Joined(IEnumerable<Geometry> areas)
    {
        var union = OverlayNGRobust.Union(areas.ToList());
        var parts = Enumerable.Range(0, union?.NumGeometries ?? 0).Select(index => union!.GetGeometryN(index));
        return [.. parts.OfType<Polygon>()];
    }

    private static Polygon Tidied(Polygon area)
    {
        const int Decimals = 3;
        var corners = TopologyPreservingSimplifier.Simplify(new Polygon(area.Shell), Coarseness).Coordinates;
        return new(
            new(
                Array.ConvertAll(corners, corner => new Coordinate(
                    Math.Round(corner.X, Decimals),
                    Math.Round(corner.Y, Decimals)
                ))
            )
        );
    }

    /// <summary>No robot could wait between two areas that are close, so they become one.</summary>
    private List<Polygon> JoinedWithGaps(IEnumerable<Geometry> parts)
    {
        var areas = Joined(parts);
        var least = robot.Length + (2 * RobotType.Tolerance);
        var bridges = NearPairs(areas, area => area, least).Select(pair => FloorBetween(pair.One, pair.Other, least));
        return Joined([.. areas, .. bridges]);
    }

    /// <summary>
    /// Junctions that have run together. One robot at a time would be slow there, and a fleet manager may not release so
    /// many nodes at once.
    /// </summary>
    private bool IsLong(Polygon area, IReadOnlyList<LayoutEdge> edges) =>
        WaysThrough
            .In(area, edges, robot)
            .Exists(way => way.Edges.Count > MostEdges && way.Track.Length > LongestJunction * robot.Length);

    private int? LaneOf(LayoutEdge edge) => lanes.Between(nodes[edge.Start.Id], nodes[edge.End.Id])?.Lane;

    /// <returns>Null if robots on the two only follow each other, or part.</returns>
    private ZoneKind? KindOf(LayoutEdge one, LayoutEdge other)
    {
        if (one.IsReversedBy(other, robot.Room))
            return ZoneKind.Aisle;
        if (one.Start == other.Start || IsOneFlow(one, other))
            return null;
        if (one.End == other.End)
            return HasCrossingAt(one.End) ? ZoneKind.Crossing : ZoneKind.Merge;
        if (one.Line.Crosses(other.Line))
            return ZoneKind.Crossing;
        return IsOncoming(one, other) ? ZoneKind.Aisle : ZoneKind.Merge;
    }

    private static bool IsOncoming(LayoutEdge one, LayoutEdge other) =>
        ((one.End.Place.X - one.Start.Place.X) * (other.End.Place.X - other.Start.Place.X))
            + ((one.End.Place.Y - one.Start.Place.Y) * (other.End.Place.Y - other.Start.Place.Y))
        < -one.Line.Length * other.Line.Length / 2;

    /// <summary>Four ways meet there, and robots leave by more than one.</summary>
    private bool HasCrossingAt(LayoutNode node)
    {
        var after = layout.EdgesFrom[node].Select(edge => edge.End).Distinct().ToList();
        return after.Count > 1 && after.Union(layout.EdgesTo[node].Select(edge => edge.Start)).Count() >= 4;
    }

    /// <summary>One leads to the other, or both come from one edge, within a robot's length and its room.</summary>
    private bool IsOneFlow(LayoutEdge one, LayoutEdge other)
    {
        var beforeOne = JustBefore(one);
        var beforeOther = JustBefore(other);
        return beforeOne.Contains(other)
            || beforeOther.Contains(one)
            || (one.End != other.End && beforeOne.Overlaps(beforeOther));
    }

    private HashSet<LayoutEdge> JustBefore(LayoutEdge edge)
    {
        var found = new HashSet<LayoutEdge>();
        var open = new Queue<(LayoutEdge Edge, double Between)>([(edge, 0)]);
        while (open.TryDequeue(out var later))
        {
            var earlier = layout.EdgesTo[later.Edge.Start].Where(one => !one.IsReversedBy(later.Edge, robot.Room));
            foreach (var one in earlier.Where(found.Add))
            {
                if (later.Between + one.Line.Length < robot.Room + robot.Length)
                    open.Enqueue((one, later.Between + one.Line.Length));
            }
        }

        return found;
    }

    /// <summary>
    /// The floor that robots on an edge sweep. A dead end is left out, so that one can stand there for long. Of a spur
    /// too short for that, its mouth is left.
    /// </summary>
    private Geometry BandOf(LayoutEdge edge)
    {
        if (bands.TryGetValue(edge, out var known))
            return known;

        var leftOut = robot.TurningRadius + (robot.Room / 2) + Margin + (2 * Coarseness);
        var length = edge.Line.Length;
        var from = layout.IsDeadEnd(edge.Start) ? leftOut : 0;
        var to = length - (layout.IsDeadEnd(edge.End) ? leftOut : 0);
        if (from > to - Coarseness)
        {
            var mouth = from / (from + length - to + double.Epsilon) * length;
            (from, to) = (Math.Max(0, mouth - Coarseness), Math.Min(length, mouth + Coarseness));
        }

        return bands[edge] = new LengthIndexedLine(edge.Line).ExtractLine(from, to).Buffer(robot.Room / 2, Angular);
    }
}
