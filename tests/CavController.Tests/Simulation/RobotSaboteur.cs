using CavController.Lab.Robots;
using CavController.Mqtt;

namespace CavController.Tests.Simulation;

/// <summary>Does to the robots what a scenario's <see cref="Hostility"/> allows.</summary>
internal sealed class RobotSaboteur(Scenario scenario, Random random, Action<string> trace)
{
    private const long TwinHeartbeat = 2000;

    private readonly Dictionary<SimulatedRobot, Quirks> quirks = [];

    public bool IsFaulty(SimulatedRobot robot) => quirks[robot].IsFaulty;

    public bool IsWide(SimulatedRobot robot) => quirks[robot].Dialect.HasLoadToOneSide;

    /// <summary>What has been added to its clock since it came in.</summary>
    public long ClockStep(SimulatedRobot robot) => quirks[robot].ClockStep;

    public void Equip(SimulatedRobot robot, RobotOptions options)
    {
        var dialect = new Dialect(random)
        {
            Misspells = Sometimes(Hostility.Spellings),
            HasBadParts = Sometimes(Hostility.Spellings),
            IsNoisy = Sometimes(Hostility.Noise),
            HasLoadToOneSide = Sometimes(Hostility.Loads) && random.Next(2) == 0,
        };
        quirks[robot] = new(dialect, options) { IsFaulty = dialect.IsNoisy || dialect.HasBadParts };
    }

    public void Restarted(SimulatedRobot robot, long until)
    {
        if (!Sometimes(Hostility.Reboots))
            return;
        Mark(robot, "starts up").Dialect.StartsUpUntil = until + random.Next(8000);
        robot.StalledUntil = Math.Max(
            robot.StalledUntil,
            World.Epoch + quirks[robot].Dialect.StartsUpUntil + ClockStep(robot)
        );
    }

    public void Strike(List<SimulatedRobot> robots, long now)
    {
        if (Victim(Hostility.Clocks, robots) is { } stepped)
        {
            Mark(stepped, "has its clock stepped").ClockStep += random.GetItems([-30_000, -3000, -100_000, 30_000], 1)[
                0
            ];
        }
        if (Victim(Hostility.Queues, robots) is { } queued)
            Mark(queued, "queues its states").QueuesUntil = now + random.Next(1000, 20_000);
        if (Victim(Hostility.Queues, robots) is { } replayed && Mark(replayed, "has old states sent again") is var old)
            old.Queue.AddRange(old.History.Skip(random.Next(old.History.Count + 1)).Take(random.Next(1, 6)));

        // Of a robot that tells no position, a twin cannot be told from a restart.
        if (
            Victim(Hostility.Twins, robots) is { } cloned
            && quirks[cloned] is { Options.TellsPosition: true, TwinCount: null, Latest: not null }
        )
        {
            Mark(cloned, "gets a twin").TwinCount = random.GetItems([0, 1005, 50_000], 1)[0];
        }
        if (Victim(Hostility.Cancels, robots) is { HasLeft: false } cancelled)
        {
            Mark(cancelled, $"has its order cancelled at {cancelled.Distance:0.00} m").Dialect.CancelOrder();
            cancelled.CancelOrder(
                cancelled.Distance < 0 ? cancelled.Movement : scenario.AnyInLaneOf(cancelled.Movement, random)
            );
            cancelled.StalledUntil = World.Epoch + now + ClockStep(cancelled) + random.Next(15_000);
        }
    }

    /// <summary>What leaves for the network in a robot's name now, with the state that it has made, if any.</summary>
    public List<Message> Send(SimulatedRobot robot, Message? state, long now)
    {
        var own = quirks[robot];
        var hasHealed = now >= scenario.HealsAt;
        own.Dialect.IsNoisy &= !hasHealed;
        own.Dialect.HasBadParts &= !hasHealed;
        if (state is { } made)
        {
            own.Latest = made;
            own.Queue.Add(own.Dialect.Spoil(made, now));
        }

        List<Message> sent = [];
        if (own.TwinCount is not null && !hasHealed && now % TwinHeartbeat == 0)
            sent.Add(Dialect.OfTwin(own.Latest!.Value, own.TwinCount++.Value, World.Epoch + now + own.Options.Skew));
        if (now < own.QueuesUntil)
            return sent;
        sent.AddRange(own.Queue);
        own.History.AddRange(hasHealed ? [] : own.Queue);
        own.Queue.Clear();
        return sent;
    }

    private bool Sometimes(Hostility kind) => scenario.Hostility.HasFlag(kind) && random.Next(2) == 0;

    private SimulatedRobot? Victim(Hostility kind, List<SimulatedRobot> robots) =>
        scenario.Hostility.HasFlag(kind)
        && robots.Count > 0
        && random.NextDouble() < Saboteur.Rate / 2 * World.Step / 1000
            ? robots[random.Next(robots.Count)]
            : null;

    private Quirks Mark(SimulatedRobot robot, string fault)
    {
        trace($"{robot.Name} {fault}");
        quirks[robot].IsFaulty = true;
        return quirks[robot];
    }

    private sealed record Quirks(Dialect Dialect, RobotOptions Options)
    {
        public bool IsFaulty { get; set; }

        public long ClockStep { get; set; }

        public long QueuesUntil { get; set; }

        public long? TwinCount { get; set; }

        public Message? Latest { get; set; }

        public List<Message> Queue { get; } = [];

        public List<Message> History { get; } = [];
    }
}
