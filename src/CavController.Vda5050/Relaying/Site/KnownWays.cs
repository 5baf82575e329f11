using CavController.Adapters;
using CavController.Core.Geometry;
using NetTopologySuite.Geometries;
using NetTopologySuite.Index.Strtree;

namespace CavController.Vda5050.Relaying;

/// <summary>What the layout says of the way to one node.</summary>
internal sealed record WayTraits
{
    /// <summary>Null where robots drive one way only.</summary>
    public LaneDirection? Lane { get; init; }

    /// <inheritdoc cref="TwoWayLanes.IsOnlyWay"/>
    public bool IsOnlyWay { get; init; }

    /// <summary>All who are on it drive the same way, and have come the same way.</summary>
    public bool IsSingleFile { get; init; }

    /// <summary>
    /// Neither it nor the way on from its end bends so much that a robot could lose sight of the one ahead.
    /// </summary>
    public bool IsStraight { get; init; }
}

/// <summary>A way between two places of an order, as it lies on the layout.</summary>
/// <param name="Spread">Metres by which the layout's other curves for the same edge lie beside it.</param>
internal sealed record PlacedWay(IReadOnlyList<Coordinate> Line, WayTraits Traits, double Spread = 0);

/// <summary>Finds an order's nodes and edges in the layout: by their ids, or else by where they lie.</summary>
internal sealed class KnownWays
{
    /// <summary>Metres by which an order may differ from the layout.</summary>
    public const double Miss = 0.5;

    /// <summary>Radians by which a way may turn within a robot's spacing, and count as straight.</summary>
    private const double SlightTurn = Math.PI / 9;

    private const int MaxSamples = 2000;

    private readonly ILookup<string, FloorNode> nodesById;
    private readonly ILookup<FloorNode, FloorEdge> edgesFrom;
    private readonly ILookup<FloorNode, FloorEdge> edgesTo;
    private readonly STRtree<FloorEdge> edgesByPlace = new();
    private readonly Dictionary<FloorEdge, WayTraits> traits = [];
    private readonly List<(UnservedZone Zone, Polygon Area)> unserved = [];
    private readonly TwoWayLanes lanes;
    private readonly RobotSize robot;

    public KnownWays(IReadOnlyList<FloorPlan> floors, RobotSize robot, double tolerance)
    {
        this.robot = robot;
        var all = new FloorPlan([.. floors.SelectMany(one => one.Nodes)], [.. floors.SelectMany(one => one.Edges)]);
        nodesById = all.Nodes.ToLookup(node => node.Id);
        edgesFrom = all.Edges.ToLookup(edge => edge.Start);
        edgesTo = all.Edges.ToLookup(edge => edge.End);
        lanes = new(all, room: robot.Width + (2 * tolerance));
        foreach (var edge in all.Edges)
            edgesByPlace.Insert(new(edge.Line), edge);
        foreach (var zone in floors.SelectMany(floor => floor.Unserved))
            unserved.Add((zone, new(new([.. zone.Outline, zone.Outline[0]]))));
    }

    public FloorNode? NodeNamed(string? id, string? map) =>
        id is null ? null : nodesById[id].FirstOrDefault(node => RelaySite.MayBeOneMap(node.Map, map));

    /// <returns>The node of that id if it lies there, or else any that does.</returns>
    public FloorNode? NodeAt(Coordinate place, string? map, string id)
    {
        return nodesById[id].FirstOrDefault(LiesThere)
            ?? EdgesNear(place, map)
                .SelectMany(edge => new[] { edge.Start, edge.End })
                .Where(LiesThere)
                .MinBy(node => node.Place.Distance(place));

        bool LiesThere(FloorNode node) => RelaySite.MayBeOneMap(node.Map, map) && node.Place.Distance(place) <= Miss;
    }

    /// <summary>Those of the way that a robot stands on.</summary>
    public WayTraits TraitsAt(Coordinate place, string? map) =>
        EdgesNear(place, map).FirstOrDefault(edge => Polyline.Locate(edge.Line, place).Aside <= Miss) is { } edge
            ? TraitsOf(edge)
            : new();

    /// <summary>The one-way edges that lead on from a node, each as far as a node at which a robot can wait.</summary>
    public IEnumerable<IReadOnlyList<Coordinate>> OneWaysFrom(
        Coordinate place,
        string? map,
        Func<FloorNode, bool> isHalt
    )
    {
        const int MaxEdges = 16;
        var found = NodeAt(place, map, id: "") is { } start ? edgesFrom[start].ToList() : [];
        if (found.Exists(edge => TraitsOf(edge).Lane is not null))
            return [];
        for (var i = 0; i < found.Count && found.Count < MaxEdges; i++)
        {
            found.AddRange(
                isHalt(found[i].End)
                    ? []
                    : edgesFrom[found[i].End].Where(edge => TraitsOf(edge).Lane is null).Except(found).ToList()
            );
        }

        return found.Select(edge => edge.Line);
    }

    /// <param name="edgeId">It chooses among several edges between the same two nodes.</param>
    /// <returns>Null if the layout has no such edge.</returns>
    public PlacedWay? Between(FloorNode from, FloorNode to, string? edgeId)
    {
        var edges = edgesFrom[from].Where(edge => edge.End == to).ToList();
        if (edges.Exists(edge => edge.Id == edgeId))
            edges.RemoveAll(edge => edge.Id != edgeId);
        if (edges is not [var first, .. var others])
            return null;

        // Each type of vehicle may have a curve of its own, and an order does not tell the type.
        var spread = others.Select(other => Polyline.Gap(other.Line, first.Line)).DefaultIfEmpty().Max();
        return new(first.Line, TraitsOf(first), spread);
    }

    /// <summary>For a node that a fleet manager has made up, as where a robot stands after a cancel.</summary>
    /// <returns>The part of an edge that leads from the one place to the other; null if there is none.</returns>
    public PlacedWay? PartOfEdge(Coordinate from, Coordinate to, string? map)
    {
        var parts =
            from edge in EdgesNear(@from, map)
            let start = Polyline.Locate(edge.Line, @from)
            let end = Polyline.Locate(edge.Line, to)
            where Math.Max(start.Aside, end.Aside) <= Miss && start.Along <= end.Along
            orderby start.Aside + end.Aside
            select new PlacedWay(Polyline.Between(edge.Line, start.Along, end.Along), TraitsOf(edge));
        return parts.FirstOrDefault();
    }

    /// <summary>For an edge that passes over nodes, or has a curve of its own.</summary>
    /// <returns>Null unless each part of the line runs along some edge, in that edge's direction.</returns>
    public PlacedWay? AlongEdges(IReadOnlyList<Coordinate> line, string? map)
    {
        var length = Track.LengthOf(line);
        var samples = (int)Math.Clamp(length / Miss, 1, MaxSamples);
        var followed = new List<WayTraits>();
        for (var i = 0; i < samples; i++)
        {
            var place = Polyline.PointAt(line, length * (i + 0.25) / samples);
            var onwards = Polyline.PointAt(line, length * (i + 0.75) / samples);
            if (EdgesNear(place, map).FirstOrDefault(edge => Leads(edge, place, onwards)) is not { } edge)
                return null;
            followed.Add(TraitsOf(edge));
        }

        return new(line, followed.Distinct().Count() == 1 ? followed[0] : new() { Lane = followed[^1].Lane });
    }

    public UnservedZone? UnservedOn(IReadOnlyList<Coordinate> line, string? map) =>
        line.Count < 2
            ? null
            : unserved
                .Where(one => RelaySite.MayBeOneMap(one.Zone.Map, map))
                .FirstOrDefault(one => one.Area.Intersects(new LineString([.. line])))
                .Zone;

    private static bool Leads(FloorEdge edge, Coordinate place, Coordinate onwards)
    {
        var (along, aside) = Polyline.Locate(edge.Line, place);
        return aside <= Miss && Polyline.Locate(edge.Line, onwards).Along >= along + (place.Distance(onwards) / 2);
    }

    private IEnumerable<FloorEdge> EdgesNear(Coordinate place, string? map)
    {
        var around = new Envelope(place);
        around.ExpandBy(Miss);
        return edgesByPlace.Query(around).Where(edge => RelaySite.MayBeOneMap(edge.Start.Map, map));
    }

    private WayTraits TraitsOf(FloorEdge edge)
    {
        if (traits.TryGetValue(edge, out var known))
            return known;

        var lane = lanes.Between(edge.Start, edge.End);
        var onwards = edgesFrom[edge.End].Where(next => lane is null || next.End != edge.Start).Take(2).ToList();
        var inSight = onwards is [var next] ? Polyline.Between(next.Line, 0, robot.Spacing) : [];
        return traits[edge] = new()
        {
            Lane = lane,
            IsOnlyWay = lanes.IsOnlyWay(edge.Start, edge.End),
            IsSingleFile = lane is null && edgesTo[edge.End].All(other => other.Start == edge.Start),
            IsStraight =
                onwards.Count <= 1 && Polyline.SharpestTurn([.. edge.Line, .. inSight], robot.Spacing) < SlightTurn,
        };
    }
}
