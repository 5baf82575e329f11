using CavController.Adapters;
using CavController.Benchmarks;
using CavController.Benchmarks.Floors;
using CavController.Core.Intersections;
using CavController.Lab.Layouts;
using CavController.Lab.Robots.Version2;
using CavController.Lab.Traffic;
using CavController.Mqtt;
using NetTopologySuite.Geometries;

namespace CavController.Tests.Relay;

/// <summary>Robots of version 2 on a layout, in virtual time, with seeded faults. It judges by their bodies.</summary>
internal sealed class FloorWorld
{
    private const long Start = 1_800_000_000_000;

    private readonly Layout layout;
    private readonly Random random;
    private readonly List<Polygon> areas;
    private readonly List<(long Due, Message Message, bool IsForRelay)> network = [];
    private readonly Dictionary<OrderRobot, int> finished = [];
    private readonly Dictionary<string, long> lastDue = [];
    private Action endFault = () => { };
    private long faultEndsAt;
    private double loss;
    private int delay;
    private bool isRelayDown;

    /// <summary>The relay has the layout, and is judged by the bodies of robots with poor sensors.</summary>
    public FloorWorld(ImportedLayout imported, int seed)
        : this(imported.Layout, imported.Zones, seed, imported.Setup) { }

    /// <param name="setup">Null for zones without a layout.</param>
    public FloorWorld(Layout layout, IReadOnlyList<Intersection> zones, int seed, RelaySetup? setup = null)
    {
        this.layout = layout;
        Floor = new(RelayedSite.Fleet, RelayedSite.Robots, RobotType.Default) { HasPoorSensors = setup is not null };
        random = new(Demand.Scatter(seed));
        Errands = new(layout, zones, RobotType.Default, seed);
        var aisles = setup?.Floors.SelectMany(floor => floor.Aisles) ?? [];
        areas = [.. zones.Where(zone => !aisles.Contains(zone.Id)).Select(zone => zone.Zone!.Area())];
        Site = new(zones, Start, setup);
    }

    public RelayedSite Site { get; }

    public Errands Errands { get; }

    public Floor Floor { get; }

    public long Now { get; private set; } = Start;

    /// <summary>With this, orders go straight to the robots.</summary>
    public bool BypassesRelay { get; init; }

    public List<string> Faults { get; } = [];

    /// <summary>Steps in which two robots were in one zone without harm.</summary>
    public int SideBySide { get; private set; }

    public IEnumerable<(string Robot, string Reason)> Holdups =>
        Site.Controllers.SelectMany(zone => zone.Status.Holdups!).Select(holdup => (holdup.Vehicle, holdup.Reason));

    public string Story =>
        string.Join(
            '\n',
            [
                .. Floor.Members.Select(one =>
                    $"{one.Robot.Name} on {one.Desk.Job?.Id}: {string.Join(' ', one.Robot.WayAhead.Take(5))}"
                ),
                .. Site.Controllers.SelectMany(controller => controller.Status.Holdups!).Select(holdup => $"{holdup}"),
            ]
        );

    public OrderRobot Add(LayoutNode start, Func<LayoutNode, Job?> nextJob, long heartbeat = 1000)
    {
        var (robot, desk) = Floor.Add($"r{finished.Count}", start, new() { Heartbeat = heartbeat }, nextJob);
        robot.Layout = layout;
        if (layout.EdgesFrom[start].FirstOrDefault()?.Line is { } way)
            robot.Heading = Math.Atan2(way[1].Y - way[0].Y, way[1].X - way[0].X);
        finished[robot] = 0;
        desk.Finished += job =>
        {
            finished[robot]++;
            if (job.ActionsAt.Any(node => robot.ActionsRun.Count(id => id == FleetOrders.ActionId(job, node)) != 1))
                Faults.Add($"{robot.Name} has not run each action of {job.Id} once.");
        };
        return robot;
    }

    /// <summary>A robot with one job, between two nodes.</summary>
    public OrderRobot AddOnce(string from, string to, long heartbeat = 1000, Func<Job, Job>? change = null) =>
        AddWithJobs(from, [(AfterSeconds: 0, to)], heartbeat, change);

    /// <param name="jobs">Where each leads, and how long after the start it is given at the earliest.</param>
    public OrderRobot AddWithJobs(
        string from,
        (int AfterSeconds, string To)[] jobs,
        long heartbeat = 1000,
        Func<Job, Job>? change = null
    )
    {
        var given = 0;
        return Add(layout.Nodes.Single(node => node.Id == from), Next, heartbeat);

        Job? Next(LayoutNode here)
        {
            if (given == jobs.Length || Now < Start + (jobs[given].AfterSeconds * 1000))
                return null;
            var job = new Job($"job{given}", layout.RoutesFrom(here).Single(way => way.Key.Id == jobs[given].To).Value);
            given++;
            return change?.Invoke(job) ?? job;
        }
    }

    /// <summary>Their orders differ in their bases and actions, and they in how often they speak.</summary>
    public void AddRandomRobots(int count)
    {
        var starts = Errands.Stops.ToArray();
        random.Shuffle(starts);
        foreach (var start in starts.Take(count))
            Add(start, from => Varied(Errands.From(from)!), random.GetItems([500, 2000, 30_000], 1)[0]);

        Job Varied(Job job) =>
            job with
            {
                NamesOnly = Floor.HasPoorSensors && random.Next(2) == 0,
                NodesAhead = random.GetItems([1, 2, 3, int.MaxValue, int.MaxValue], 1)[0],
                ActionsAt = [.. Enumerable.Range(0, job.Route.Count + 1).Where(_ => random.Next(10) == 0)],
            };
    }

    public void Run(int seconds, bool hasFaults = false, Action? eachStep = null)
    {
        for (var end = Now + (seconds * 1000); Now < end; eachStep?.Invoke())
            Step(hasFaults);
    }

    /// <returns>Whether every robot has finished so many more orders, in the time.</returns>
    public bool RunUntilEachHasFinished(int orders, int seconds)
    {
        var before = finished.ToDictionary();
        for (var end = Now + (seconds * 1000); Now < end; Step(hasFaults: false))
        {
            if (finished.All(robot => robot.Value >= before[robot.Key] + orders))
                return true;
        }

        return false;
    }

    private void Step(bool hasFaults)
    {
        Now += Floor.Step;
        if (Now >= faultEndsAt)
            ChangeFault(hasFaults);

        Floor.Move(Now).ForEach(message => Send(message, isForRelay: true));
        foreach (var (_, message, isForRelay) in network.Where(sent => sent.Due <= Now).ToList())
            Deliver(message, isForRelay);
        network.RemoveAll(sent => sent.Due <= Now);
        if (!isRelayDown)
            Site.Step(Now).ForEach(message => Send(message, isForRelay: false));
        Judge();
    }

    private void Deliver(Message message, bool isForRelay)
    {
        var (from, to) = message.Topic.StartsWith(RelayedSite.Fleet, StringComparison.Ordinal)
            ? (RelayedSite.Fleet, RelayedSite.Robots)
            : (RelayedSite.Robots, RelayedSite.Fleet);
        if (!isForRelay)
            Floor.Receive(message);
        else if (BypassesRelay)
            Floor.Receive(message with { Topic = to + message.Topic[from.Length..] });
        else if (!isRelayDown)
            Site.Receive(message, Now);
    }

    /// <summary>MQTT may lose, double and delay, but keeps each robot's messages in order.</summary>
    private void Send(Message message, bool isForRelay)
    {
        var line = $"{isForRelay} {message.Topic[..message.Topic.LastIndexOf('/')]}";
        var due = lastDue[line] = Math.Max(lastDue.GetValueOrDefault(line), Now + random.Next(delay));
        var copies =
            random.NextDouble() < loss ? 0
            : random.NextDouble() < loss / 4 ? 2
            : 1;
        network.AddRange(Enumerable.Repeat((due, message, isForRelay), copies));
    }

    private void ChangeFault(bool hasFaults)
    {
        endFault();
        endFault = () => { };
        faultEndsAt = Now + random.Next(500, 8000);
        if (!hasFaults)
            return;

        var (robot, desk) = Floor.Members.ElementAt(random.Next(finished.Count));
        switch (random.Next(11))
        {
            case 0 or 1:
                isRelayDown = true;
                endFault = () =>
                {
                    isRelayDown = false;
                    Site.Restart(Now);
                };
                break;
            case 2:
                Site.IsDiskFull = true;
                endFault = () => Site.IsDiskFull = false;
                break;
            case 3 or 4:
                loss = random.NextDouble();
                delay = random.Next(1500);
                endFault = () => (loss, delay) = (0, 0);
                break;
            case 5:
                robot.Restart();
                break;
            case 6:
                Send(desk.Cancel(Now), isForRelay: true);
                break;
            case 7:
                desk.WantsPause = true;
                endFault = () => desk.WantsPause = false;
                break;
            case 9:
                robot.IsManual = true;
                endFault = () => robot.IsManual = false;
                break;
            case 8:
                robot.IsInEmergencyStop = true;
                endFault = () => robot.IsInEmergencyStop = false;
                break;
        }
    }

    /// <summary>
    /// No two robots touch, or are in one junction while what is left of their ways through it comes within a width.
    /// </summary>
    private void Judge()
    {
        foreach (
            var (one, other) in Bodies
                .Touching([.. Floor.Members.Select(member => member.Robot)])
                .Where(_ => Floor.HasPoorSensors)
        )
        {
            Faults.Add($"At {Now - Start}, {one.Name} at {one.Place} touches {other.Name} at {other.Place}.");
        }

        foreach (var area in areas)
        {
            var inside = Floor
                .Members.Select(member => member.Robot)
                .Where(robot => area.EnvelopeInternal.Contains(robot.Place) && area.Contains(new Point(robot.Place)))
                .ToList();
            foreach (var (index, one) in inside.Index())
            {
                foreach (var other in inside.Take(index))
                {
                    if (WayIn(area, one).Distance(WayIn(area, other)) < RobotType.Default.Width)
                        Faults.Add($"At {Now - Start}, {one.Name} at {one.Place} meets {other.Name} at {other.Place}.");
                    else
                        SideBySide++;
                }
            }
        }
    }

    private static Geometry WayIn(Polygon area, OrderRobot robot)
    {
        var untilOut = robot.WayAhead.TakeWhile(point => area.Contains(new Point(point))).Count() + 1;
        Coordinate[] way = [.. robot.WayAhead.Take(untilOut)];
        return Core.Geometry.Track.LengthOf(way) > 0 ? area.Intersection(new LineString(way)) : new Point(robot.Place);
    }
}
