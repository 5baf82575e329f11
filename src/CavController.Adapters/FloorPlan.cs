using NetTopologySuite.Geometries;

namespace CavController.Adapters;

/// <summary>The layout that a site's zones were found in, as the relay needs it. Lengths are metres.</summary>
internal sealed record FloorPlan(IReadOnlyList<FloorNode> Nodes, IReadOnlyList<FloorEdge> Edges)
{
    /// <summary>For each name that some robots or orders use, the layout's own name of that map.</summary>
    public IReadOnlyDictionary<string, string> MapAliases { get; init; } = new Dictionary<string, string>();

    /// <summary>The ids of the intersections inside which robots may wait, park and follow each other.</summary>
    public IReadOnlyList<string> Aisles { get; init; } = [];

    public IReadOnlyList<UnservedZone> Unserved { get; init; } = [];
}

/// <param name="Map">Null if the layout names none.</param>
internal sealed record FloorNode(string Id, string? Map, Coordinate Place)
{
    /// <summary>False where ways meet inside an aisle, so that a robot would stand in the way of others.</summary>
    public bool MayWait { get; init; } = true;
}

/// <summary>One direction of travel between two nodes of a map.</summary>
/// <param name="Line">From the one node's place to the other's.</param>
internal sealed record FloorEdge(string Id, FloorNode Start, FloorNode End, IReadOnlyList<Coordinate> Line);

/// <summary>A place where robots could meet, and that no intersection serves.</summary>
internal sealed record UnservedZone(string Id, string? Map, IReadOnlyList<Coordinate> Outline);
