using CavController.Adapters;
using CavController.Vda5050.Relaying;
using NetTopologySuite.Geometries;
using NetTopologySuite.Operation.OverlayNG;

namespace CavController.Lab.Layouts;

/// <summary>
/// Finds where robots can wait inside the floor that they share, and cuts a network of aisles at its forks.
/// </summary>
/// <param name="nodes">Those of one map.</param>
/// <param name="junctions">The parts of the shared floor where different lanes meet.</param>
internal sealed class AisleSplitter(
    IReadOnlyList<FloorNode> nodes,
    IReadOnlyList<Polygon> junctions,
    TwoWayLanes lanes,
    RobotType robot
)
{
    /// <summary>Whether a robot that stands there is out of the way of all but those on its own lane.</summary>
    public bool IsWaitingPlace(FloorNode node) =>
        lanes.IsDeadEnd(node) || !junctions.Any(junction => Reaches(node, junction));

    /// <summary>Whether a robot that turns on a node reaches into an area.</summary>
    public bool Reaches(FloorNode node, Polygon area) =>
        area.EnvelopeInternal.Distance(new(node.Place)) <= robot.TurningRadius
        && area.IsWithinDistance(new Point(node.Place), robot.TurningRadius);

    public bool HasWaitingPlaces(Polygon area) =>
        nodes.Any(node => Reaches(node, area) && lanes.IsOnLane(node) && IsWaitingPlace(node));

    /// <summary>For an area that has waiting places. One without a fork stays whole.</summary>
    public (List<Polygon> Forks, List<Polygon> Aisles) Split(Polygon area)
    {
        var forks = junctions.Where(junction => junction.Intersects(area) && IsFork(junction)).ToList();
        if (forks.Count == 0)
            return (forks, [area]);

        var rest = OverlayNGRobust.Overlay(area, OverlayNGRobust.Union(forks), OverlayNG.DIFFERENCE);
        return (forks, [.. NetTopologySuite.Geometries.Utilities.Extracter.GetPolygons(rest).Cast<Polygon>()]);
    }

    /// <summary>
    /// A station too near to stand clear of it would close it, so such a fork stays a part of its aisles.
    /// </summary>
    private bool IsFork(Polygon junction)
    {
        var near = nodes.Where(node => Reaches(node, junction)).ToList();
        return near.Exists(lanes.IsFork) && !near.Exists(lanes.IsDeadEnd);
    }
}
