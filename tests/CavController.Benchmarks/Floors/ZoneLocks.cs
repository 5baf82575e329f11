using CavController.Core.Geometry;
using CavController.Lab.Layouts;
using CavController.Lab.Robots.Version2;
using NetTopologySuite.Geometries;

namespace CavController.Benchmarks.Floors;

/// <summary>
/// The peer: one lock for each zone, in the order of asking. It sees every robot's true place and answers at once. A
/// robot takes all locks up to its next waiting place together, and only once its base leads there or as far as it can.
/// </summary>
internal sealed class ZoneLocks
{
    /// <summary>Metres before a node at which a robot asks: a little more than it needs to brake.</summary>
    private const double AsksAt = 1.5;

    private readonly IReadOnlyList<Runner> runners;
    private readonly List<Polygon> areas;
    private readonly Dictionary<LineString, List<Polygon>> areasOn = [];
    private readonly Dictionary<Runner, (Job? Job, int Node)> allowed = [];
    private readonly Dictionary<Runner, List<Polygon>> held = [];
    private readonly List<Runner> asking = [];

    public ZoneLocks(ImportedLayout floor, IReadOnlyList<Runner> runners)
    {
        this.runners = runners;
        areas = floor.Zones.ConvertAll(zone => zone.Zone!.Area());
        foreach (var runner in runners)
            held[runner] = areas.FindAll(area => IsIn(runner, area));
    }

    public double RoomFor(OrderRobot robot)
    {
        var runner = runners.First(one => one.Robot == robot);
        return Track.LengthOf(robot.WayTo(AllowedTo(runner)));
    }

    public IEnumerable<Runner> HoldersAgainst(Runner runner) =>
        asking.Contains(runner)
            ? runners.Where(other =>
                other != runner && held[other].Intersect(NeededBy(runner).Except(held[runner])).Any()
            )
            : [];

    public void Step()
    {
        asking.RemoveAll(runner => !Asks(runner));
        foreach (var runner in runners)
        {
            var ahead = runner.Job is null ? [] : AreasBetween(runner, runner.Robot.LastNode, AllowedTo(runner));
            held[runner].RemoveAll(area => !IsIn(runner, area) && !(ahead.Contains(area) && LeadsInto(runner, area)));
            if (Asks(runner) && !asking.Contains(runner))
                asking.Add(runner);
        }

        foreach (var runner in asking.ToList().Where(runner => !HoldersAgainst(runner).Any()))
        {
            held[runner] = [.. held[runner].Union(NeededBy(runner))];
            allowed[runner] = (runner.Job, NextWaitingPlace(runner));
            asking.Remove(runner);
        }
    }

    private static bool IsIn(Runner runner, Polygon area) =>
        area.EnvelopeInternal.Distance(new(runner.Robot.Place)) < RobotType.Default.Length
        && area.IsWithinDistance(new Point(runner.Robot.Place), RobotType.Default.Length / 2);

    private bool LeadsInto(Runner runner, Polygon area) =>
        runner.Robot.WayTo(AllowedTo(runner)) is [_, _, ..] way && area.Intersects(new LineString([.. way]));

    private int AllowedTo(Runner runner) =>
        allowed.TryGetValue(runner, out var known) && known.Job == runner.Job ? known.Node : 0;

    private int NextWaitingPlace(Runner runner) => runner.WaitingPlaceFrom(AllowedTo(runner) + 1);

    private List<Polygon> NeededBy(Runner runner) =>
        runner.Job is null ? [] : AreasBetween(runner, AllowedTo(runner), NextWaitingPlace(runner));

    private bool Asks(Runner runner)
    {
        var from = AllowedTo(runner);
        if (runner.Job is not { } job || from >= job.Route.Count || RoomFor(runner.Robot) > AsksAt)
            return false;
        var isFirstInQueue = !runners.Any(other =>
            other != runner
            && other.Robot.Place.Distance(job.NodeAt(from).Place) < runner.Robot.Place.Distance(job.NodeAt(from).Place)
        );
        var baseNeeded = Math.Min(NextWaitingPlace(runner), (long)runner.Robot.LastNode + job.NodesAhead);
        return NeededBy(runner).Count == 0 || (isFirstInQueue && runner.Robot.EndOfBase >= baseNeeded);
    }

    private List<Polygon> AreasBetween(Runner runner, int from, int to) =>
        [.. runner.Job!.Route.Take(to).Skip(from).SelectMany(edge => AreasOn(edge.Line)).Distinct()];

    private List<Polygon> AreasOn(LineString line)
    {
        if (!areasOn.TryGetValue(line, out var found))
            areasOn[line] = found = areas.FindAll(area => area.IsWithinDistance(line, RobotType.Default.Width / 2));
        return found;
    }
}
