using CavController.Lab.Layouts;
using CavController.Lab.Robots.Version2;
using NetTopologySuite.Geometries;

namespace CavController.Benchmarks.Floors;

/// <summary>One robot of an <see cref="ErrandTrial"/>. Nodes are counted along its job, from 0.</summary>
internal sealed class Runner(OrderRobot robot, FleetDesk desk, HashSet<LayoutNode> waitingPlaces)
{
    private readonly List<(long Time, Standing Standing)> history = [];
    private Job? job;

    public OrderRobot Robot => robot;

    public FleetDesk Desk => desk;

    /// <summary>Null until the robot has taken it.</summary>
    public Job? Job => desk.Job is { } ordered && ordered.Id == robot.OrderId ? ordered : null;

    public long JobSince { get; private set; }

    /// <summary>When it last drove, or began a job.</summary>
    public long MovedAt { get; set; }

    /// <summary>When it last drove.</summary>
    public long DroveAt { get; private set; }

    public void Watch(long now)
    {
        if (desk.Job != job)
        {
            job = desk.Job;
            JobSince = MovedAt = now;
            history.Clear();
        }

        if (robot.Speed > 0 || DroveAt == 0)
            MovedAt = DroveAt = now;
        var standing = Job is null
            ? new(0, 0, desk.EndOfBase, robot.Place)
            : new Standing(robot.LastNode, robot.EndOfBase, desk.EndOfBase, robot.Place);
        if (history is not [.., var last] || last.Standing != standing)
            history.Add((now, standing));
    }

    public Standing StandingAt(long time) => history.LastOrDefault(entry => entry.Time <= time, history[0]).Standing;

    /// <summary>The first node from this one on at which it could wait.</summary>
    public int WaitingPlaceFrom(int node)
    {
        while (node > 0 && node < job!.Route.Count && !waitingPlaces.Contains(job.NodeAt(node)))
            node++;
        return Math.Min(node, job!.Route.Count);
    }
}

/// <param name="Released">The end of the base that the robot has.</param>
/// <param name="Locked">The end of the fleet manager's.</param>
internal readonly record struct Standing(int Passed, int Released, int Locked, Coordinate Place);
