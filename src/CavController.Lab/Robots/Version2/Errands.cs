using System.ComponentModel;
using CavController.Core.Intersections;
using CavController.Lab.Layouts;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Robots.Version2;

/// <summary>Random jobs on a layout, between the nodes at which a robot can stand clear of every zone.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Errands
{
    private readonly Layout layout;
    private readonly Random random;
    private readonly Dictionary<LayoutNode, List<List<LayoutEdge>>> routes = [];
    private int count;

    public Errands(Layout layout, IEnumerable<Intersection> served, RobotType type, int seed)
    {
        this.layout = layout;
        random = new(seed);
        var zones = served
            .Select(one => one.Zone)
            .OfType<ReleaseZone>()
            .Select(zone => (zone.MapId, Area: zone.Area()))
            .ToList();
        Stops = [.. layout.Nodes.Where(node => layout.EdgesFrom[node].Any() && IsClear(node) && !IsInTwoWayLane(node))];

        bool IsClear(LayoutNode node) =>
            zones.TrueForAll(zone =>
                (zone.MapId ?? node.Map) != node.Map || zone.Area.Distance(new Point(node.Place)) > type.TurningRadius
            );

        bool IsInTwoWayLane(LayoutNode node) =>
            !layout.IsDeadEnd(node)
            && layout.EdgesFrom[node].Any(edge => layout.EdgesTo[node].Any(back => edge.IsReversedBy(back, type.Room)));
    }

    public IReadOnlyList<LayoutNode> Stops { get; internal init; }

    /// <returns>Null if no stop can be reached from there.</returns>
    public Job? From(LayoutNode start)
    {
        if (!routes.TryGetValue(start, out var all))
        {
            all = routes[start] = [
                .. layout.RoutesFrom(start).IntersectBy(Stops, route => route.Key).Select(route => route.Value),
            ];
        }

        return all.Count == 0 ? null : new($"job-{++count}", all[random.Next(all.Count)]);
    }
}
