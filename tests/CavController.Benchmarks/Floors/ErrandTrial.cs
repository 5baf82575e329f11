using CavController.Adapters;
using CavController.Lab.Layouts;
using CavController.Lab.Robots;
using CavController.Lab.Robots.Version2;
using CavController.Lab.Traffic;
using CavController.Mqtt;

namespace CavController.Benchmarks.Floors;

/// <summary>What an <see cref="ErrandTrial"/> has seen. Each entry of a list tells one case.</summary>
internal sealed class ErrandResult
{
    public int Errands { get; set; }

    /// <summary>Rings that the routes made, whoever waited.</summary>
    public int Unavoidable { get; set; }

    public List<string> Contacts { get; } = [];

    /// <summary>Rings that waiting could have avoided, and times when all stood without a ring.</summary>
    public List<string> Avoidable { get; } = [];

    /// <summary>The most milliseconds that a robot has stood.</summary>
    public long LongestStand { get; set; }
}

/// <summary>
/// Robots run random errands by their shortest routes, under two fleet managers that know nothing of each other. Each
/// locks three nodes ahead of its own robots, and orders by names alone. Where robots wait in a ring, one gets another
/// errand.
/// </summary>
internal sealed class ErrandTrial
{
    private const long Start = 1_800_000_000_000;
    private const int NodesAhead = 3;

    /// <summary>Milliseconds for which all must stand, without a ring, for that to count as a deadlock.</summary>
    private const long Standstill = 75_000;

    /// <summary>
    /// Milliseconds for which a withdrawn robot has no errand, so that others get the locks that it had.
    /// </summary>
    private const long Idle = 2000;

    private static readonly string[] Prefixes = [RelayedSite.Fleet, "other/v2"];

    private readonly ErrandResult result = new();
    private readonly List<Runner> runners = [];
    private readonly Random random;
    private readonly Floor floor;
    private readonly RelayedSite? site;
    private readonly ZoneLocks? peer;
    private readonly DeadlockJudge judge;
    private readonly Dictionary<string, long> idleUntil = [];
    private long clock;
    private HashSet<(OrderRobot, OrderRobot)> touching = [];

    /// <param name="hasRelay">If not, the peer keeps the robots apart.</param>
    /// <param name="hasPoorSensors">If not, the relay is told that they follow round bends.</param>
    public ErrandTrial(ImportedLayout layout, int robots, int seed, bool hasRelay = true, bool hasPoorSensors = true)
    {
        random = new(Demand.Scatter(seed));
        floor = new(Prefixes[0], RelayedSite.Robots, RobotType.Default) { HasPoorSensors = hasPoorSensors };
        AddRobots(layout, robots, seed, hasRelay ? layout.WaitingPlaces : layout.Stops);
        var setup = layout.Setup with
        {
            Prefixes = [.. Prefixes.Select(prefix => new RelayPrefixes(prefix, RelayedSite.Robots))],
            Makers = new Dictionary<string, MakerHabits>
            {
                [RobotFleet.Manufacturer] = new() { FollowsRoundBends = !hasPoorSensors },
            },
        };
        site = hasRelay ? new(layout.Zones, Start, setup) : null;
        peer = hasRelay ? null : new(layout, runners);
        floor.Barrier = peer is null ? null : peer.RoomFor;
        judge = new(runners, runner => peer?.HoldersAgainst(runner) ?? []);
    }

    public RelayedSite? Site => site;

    public ErrandResult Run(int seconds)
    {
        for (var now = Start; now < Start + (seconds * 1000L); now += Floor.Step)
        {
            clock = now;
            floor.Move(now).ForEach(message => Send(message, now));
            site?.Step(now).ForEach(floor.Receive);
            runners.ForEach(runner => runner.Watch(now));
            peer?.Step();
            NoteContacts(now);
            if (now % 1000 == 0)
                EndDeadlock(now);
        }

        return result;
    }

    private void AddRobots(ImportedLayout layout, int count, int seed, HashSet<LayoutNode> waitingPlaces)
    {
        LayoutNode[] stops = [.. layout.Layout.Nodes.Where(layout.Stops.Contains)];
        var errands = new Errands(layout.Layout, layout.Zones, RobotType.Default, seed) { Stops = [.. stops] };
        NodeLocks[] locks = [new(), new()];
        random.Shuffle(stops);
        foreach (
            var start in stops
                .Where(stop => runners.TrueForAll(other => other.Robot.Place.Distance(stop.Place) > 2))
                .Take(count)
        )
        {
            var name = $"r{runners.Count}";
            var fleet = runners.Count % Prefixes.Length;
            var (robot, desk) = floor.Add(
                name,
                start,
                new() { Heartbeat = 1000 },
                from => clock < idleUntil.GetValueOrDefault(name) ? null : ErrandOf(errands.From(from)),
                Prefixes[fleet]
            );
            var way = layout.Layout.EdgesFrom[start].First().Line;
            robot.Heading = Math.Atan2(way[1].Y - way[0].Y, way[1].X - way[0].X);
            robot.Layout = layout.Layout;
            desk.Locks = locks[fleet];
            desk.Locks.Park(robot.Name, start);
            desk.Finished += job => result.Errands += job.ActionsAt.Count;
            runners.Add(new(robot, desk, waitingPlaces));
        }

        static Job? ErrandOf(Job? job) =>
            job is null ? null : job with { NodesAhead = NodesAhead, NamesOnly = true, ActionsAt = [job.Route.Count] };
    }

    private void Send(Message message, long now)
    {
        if (site is not null)
        {
            site.Receive(message, now);
            return;
        }

        var rest = message.Topic.Split('/', 3)[2];
        var isFromRobot = message.Topic.StartsWith(RelayedSite.Robots, StringComparison.Ordinal);
        foreach (var prefix in isFromRobot ? Prefixes : [RelayedSite.Robots])
            floor.Receive(message with { Topic = $"{prefix}/{rest}" });
    }

    private void NoteContacts(long now)
    {
        var before = touching;
        touching = [.. Bodies.Touching(runners.ConvertAll(runner => runner.Robot))];
        foreach (var (one, other) in touching.Except(before))
        {
            result.Contacts.Add(
                $"At {now - Start}, {one.Name} at {one.Place} touches {other.Name} at {other.Place}.\n{Story(runners.FindAll(runner => runner.Robot == one || runner.Robot == other))}"
            );
        }
    }

    private void EndDeadlock(long now)
    {
        result.LongestStand = Math.Max(result.LongestStand, runners.Max(runner => now - runner.DroveAt));
        var ring = judge.FindRing(now);
        var doAllStand = ring.Count == 0 && runners.TrueForAll(runner => now - runner.MovedAt > Standstill);
        if (doAllStand)
            ring = judge.FindDoomed(now);
        var isStandstill = doAllStand && ring.Count == 0;
        if (isStandstill)
            ring = runners;
        if (ring.Count == 0)
            return;

        if (isStandstill || DeadlockJudge.WasAvoidable(ring))
            result.Avoidable.Add($"At {now - Start}, {(isStandstill ? "a standstill" : "a ring")}:\n{Story(ring)}");
        else
            result.Unavoidable++;

        var chosen = ring[random.Next(ring.Count)];
        chosen.MovedAt = now;
        idleUntil[chosen.Robot.Name.Split('/')[1]] = now + Idle;
        Send(chosen.Desk.Withdraw(now), now);
    }

    private string Story(List<Runner> robots) =>
        string.Join('\n', robots.Select(runner => Story(runner, robots.Max(one => one.JobSince))));

    /// <param name="then">When the last of them got its job.</param>
    private string Story(Runner runner, long then)
    {
        var route = runner.Desk.Job?.Route.Select(edge => edge.End.Id).Prepend(runner.Desk.Job.Route[0].Start.Id) ?? [];
        var holdups = site?.Controllers.SelectMany(controller => controller.Status.Holdups!) ?? [];
        return $"  {runner.Robot.Name} of {runner.Desk.Prefix}, since {runner.JobSince - Start}, "
            + $"then {runner.StandingAt(then)}, now {runner.StandingAt(long.MaxValue)} on {string.Join(' ', route)}. "
            + holdups.FirstOrDefault(holdup => holdup.Vehicle == runner.Robot.Name)?.Detail;
    }
}
