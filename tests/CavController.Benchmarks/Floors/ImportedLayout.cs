using CavController.Adapters;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Layouts;
using NetTopologySuite.Geometries;

namespace CavController.Benchmarks.Floors;

/// <summary>A layout with all that <c>import --all</c> makes of it.</summary>
internal sealed class ImportedLayout
{
    public ImportedLayout(Layout layout)
    {
        Layout = layout;
        var found = LayoutZone.In(layout, RobotType.Default);
        Plan = LayoutZone.FloorPlanOf(layout, found);
        Zones =
        [
            .. from zone in found
            where zone.Fault is null
            select IntersectionFile.Parse(new("zone.json", IntersectionWriter.ToJson(zone.ToIntersection()))),
        ];

        var junctions = Zones.Where(zone => !Plan.Aisles.Contains(zone.Id)).Select(zone => zone.Zone!.Area()).ToList();
        var noWaiting = Plan.Nodes.Where(node => !node.MayWait).Select(node => node.Id).ToHashSet();
        WaitingPlaces =
        [
            .. layout.Nodes.Where(node =>
                !noWaiting.Contains(node.Id)
                && !junctions.Exists(area =>
                    area.IsWithinDistance(new Point(node.Place), RobotType.Default.TurningRadius)
                )
            ),
        ];
        var areas = Zones.ConvertAll(zone => zone.Zone!.Area());
        Stops =
        [
            .. WaitingPlaces.Where(node =>
                IsOnTwoWayLane(node)
                || !areas.Exists(area => area.IsWithinDistance(new Point(node.Place), RobotType.Default.TurningRadius))
            ),
        ];

        bool IsOnTwoWayLane(LayoutNode node) =>
            layout.EdgesFrom[node].Any(edge => layout.EdgesTo[node].Any(back => back.Start == edge.End));
    }

    public Layout Layout { get; }

    public FloorPlan Plan { get; }

    public List<Intersection> Zones { get; }

    /// <summary>The nodes at which a robot is in the way only of those on its own lane.</summary>
    public HashSet<LayoutNode> WaitingPlaces { get; }

    /// <summary>Those of them that errands lead to: outside all zones, or on a two-way lane.</summary>
    public HashSet<LayoutNode> Stops { get; }

    public RelaySetup Setup => RelayedSite.Usual with { Floors = [Plan] };
}
