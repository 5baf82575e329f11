using System.ComponentModel;
using CavController.Adapters;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Layouts;

/// <param name="Map">Null if the layout names none.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record LayoutNode(string Id, string? Map, Coordinate Place);

/// <summary>One direction of travel between two nodes of a map.</summary>
/// <param name="Speed">Its limit, if it has one.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record LayoutEdge(string Id, LayoutNode Start, LayoutNode End, LineString Line, double? Speed)
{
    /// <summary>Whether the other leads straight back, so near to this one that two robots could not pass.</summary>
    public bool IsReversedBy(LayoutEdge other, double room) =>
        other.Start == End && other.End == Start && Start != End && Line.Centroid.Distance(other.Line.Centroid) < room;
}

/// <summary>The ways that robots may drive on a site.</summary>
/// <param name="name">The file that it came from.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Layout(string name, IReadOnlyList<LayoutNode> nodes, IReadOnlyList<LayoutEdge> edges)
{
    public string Name => name;

    public IReadOnlyList<LayoutNode> Nodes => nodes;

    public IReadOnlyList<LayoutEdge> Edges => edges;

    public ILookup<LayoutNode, LayoutEdge> EdgesFrom { get; } = edges.ToLookup(edge => edge.Start);

    public ILookup<LayoutNode, LayoutEdge> EdgesTo { get; } = edges.ToLookup(edge => edge.End);

    /// <summary>Whether it has one neighbour only, as a station at the end of a spur has.</summary>
    public bool IsDeadEnd(LayoutNode node) =>
        EdgesFrom[node].Select(edge => edge.End).Union(EdgesTo[node].Select(edge => edge.Start)).Count() == 1;

    /// <summary>Its nodes and edges alone.</summary>
    /// <param name="noWaiting">The ids of the nodes at which no robot should wait.</param>
    internal FloorPlan ToFloorPlan(IReadOnlySet<string>? noWaiting = null)
    {
        var byNode = nodes.ToDictionary(
            node => node,
            node => new FloorNode(node.Id, node.Map, node.Place) { MayWait = noWaiting?.Contains(node.Id) != true }
        );
        var ways = edges.Select(edge => new FloorEdge(
            edge.Id,
            byNode[edge.Start],
            byNode[edge.End],
            edge.Line.Coordinates
        ));
        return new([.. byNode.Values], [.. ways]);
    }

    /// <summary>The shortest route to each node that can be reached.</summary>
    public Dictionary<LayoutNode, List<LayoutEdge>> RoutesFrom(LayoutNode start) =>
        ShortestWays
            .From(EdgesFrom[start], edge => EdgesFrom[edge.End], edge => edge.Line.Length)
            .Where(route => route[^1].End != start)
            .DistinctBy(route => route[^1].End)
            .ToDictionary(route => route[^1].End);
}
