using CavController.Adapters;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Daemon;
using CavController.Lab.Files;
using CavController.Lab.Layouts;
using CavController.Lab.Robots.Version2;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Commands.Demo;

/// <summary>
/// The demo of a layout: a fleet manager sends robots of version 2 on errands, through the broker and the relay.
/// </summary>
internal sealed class LayoutDemo : IDemo
{
    /// <summary>Each robot has so many places to stand, so that the floor does not jam.</summary>
    private const int StopsPerRobot = 4;

    private const int MaxRobots = 30;

    private readonly Terminal terminal;
    private readonly RelayPrefixes prefixes;
    private readonly Floor floor;
    private readonly long duration;
    private long finished;

    /// <param name="duration">In milliseconds.</param>
    public LayoutDemo(
        Terminal terminal,
        Layout layout,
        IReadOnlyList<Intersection> served,
        RelaySetup setup,
        long duration,
        int seed
    )
    {
        this.terminal = terminal;
        prefixes = setup.Prefixes[0];
        this.duration = duration;
        var type = new RobotType(
            served.Max(one => one.Vehicle.Length!.Value),
            served.Max(one => one.Vehicle.Width!.Value)
        );
        floor = new(prefixes.Fleet, prefixes.Robot, type);

        var errands = new Errands(layout, served, type, seed);
        var starts = errands.Stops.Where((_, index) => index % StopsPerRobot == 0).Take(MaxRobots).ToList();
        if (starts.Count == 0)
            throw new InputException($"{layout.Name}: no node lies clear of the zones, for a robot to start from.");
        foreach (var (index, start) in starts.Index())
        {
            var (robot, desk) = floor.Add($"r{index + 1}", start, new() { Heartbeat = Cadence.Repeat }, errands.From);
            desk.Finished += job => ShowFinished(robot, job);
        }
    }

    public static RelayPrefixes UsualPrefixes { get; } = new("uagv/v2", "floor/v2");

    /// <summary>Its robots come from its layout, and not from arrivals.</summary>
    public async Task PlayAsync(Broker broker, string? page, IEnumerable<Arrival> arrivals, CancellationToken cancel)
    {
        await using var connection = await Connection.OpenAsync(broker, floor.Filters, Receive, cancel);
        terminal.Error.WriteLine(
            $"""

            {Plural.Of(
                floor.Members.Count(),
                "simulated robot"
            )} of VDA 5050 2.1 drive about the layout. {DemoText.HowToStopAndWatch(page)}
            See each order before and after the relay, from another terminal:

              mosquitto_sub -h {broker.Host} -p {broker.Port} -v -t '{DemoText.ForShell(
                prefixes.Fleet
            )}/+/+/order' -t '{DemoText.ForShell(prefixes.Robot)}/+/+/order'

            """
        );

        var origin = TimeProvider.System.Now();
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(Floor.Step / 2));
        for (var time = origin; time - origin < duration; await timer.WaitForNextTickAsync(cancel))
        {
            lock (floor)
            {
                for (; time <= TimeProvider.System.Now(); time += Floor.Step)
                    floor.Move(time).ForEach(message => connection.Post(message));
            }
        }

        void Receive(Message message)
        {
            lock (floor)
                floor.Receive(message);
        }
    }

    public void PrintTotals() => terminal.Print($"Orders finished: {finished}.");

    private void ShowFinished(OrderRobot robot, Job job)
    {
        finished++;
        terminal.Print(
            $"{robot.Name} has driven from {Ids.Quote(job.Route[0].Start.Id)} to {Ids.Quote(job.Route[^1].End.Id)}."
        );
    }
}
