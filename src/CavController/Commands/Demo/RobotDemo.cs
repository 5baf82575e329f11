using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Daemon;
using CavController.Lab.Files;
using CavController.Lab.Robots;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Vda5050;

namespace CavController.Commands.Demo;

/// <summary>The demo of an intersection with a VDA 5050 zone: simulated robots, through the broker.</summary>
internal sealed class RobotDemo : IDemo
{
    /// <summary>Robots an hour over all movements, unless --volumes says otherwise.</summary>
    private const double Volume = 550;

    private readonly Terminal terminal;
    private readonly Intersection intersection;
    private long crossed;
    private double totalWait;

    public RobotDemo(Terminal terminal, Intersection intersection)
    {
        this.terminal = terminal;
        this.intersection = intersection;
        if (intersection.Movements.FirstOrDefault(movement => movement.Track is null) is { } bare)
        {
            throw new InputException(
                $"--intersection: simulated robots need a path to follow, and movement {Ids.Quote(bare.Id)} has none."
            );
        }
    }

    public double[] DefaultVolumes => [.. intersection.Movements.Select(_ => Volume / intersection.Movements.Count)];

    public async Task PlayAsync(Broker broker, string? page, IEnumerable<Arrival> arrivals, CancellationToken cancel)
    {
        var topics = new RobotTopics(intersection.Zone!.TopicPrefix);
        var origin = TimeProvider.System.Now();
        using var fleet = new RobotFleet(
            intersection,
            arrivals.Select(arrival => arrival with { Time = origin + arrival.Time }),
            new() { Heartbeat = Cadence.Heartbeat }
        );
        fleet.Through += ShowCrossed;
        await using var connection = await Connection.OpenAsync(
            broker,
            [topics.Of($"{RobotFleet.Manufacturer}/+", RobotTopics.Responses)],
            Receive,
            cancel
        );
        var allResponses = DemoText.ForShell(topics.Of(RobotTopics.Anyone, RobotTopics.Responses));
        terminal.Error.WriteLine(
            $"""

            Simulated VDA 5050 robots are approaching {intersection.Id}. {DemoText.HowToStopAndWatch(page)}
            See what they are told, from another terminal:

              mosquitto_sub -h {broker.Host} -p {broker.Port} -v -t '{allResponses}'

            """
        );
        terminal.Print($"{"robot", -12} {"movement", -16} {"waited", 8}   mean so far");
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(RobotFleet.Step / 2));
        for (var time = origin; !fleet.IsDone; await timer.WaitForNextTickAsync(cancel))
        {
            lock (fleet)
            {
                for (; time <= TimeProvider.System.Now(); time += RobotFleet.Step)
                    fleet.Move(time).ForEach(state => connection.Post(state));
            }
        }

        void Receive(Message message)
        {
            lock (fleet)
                fleet.Receive(message);
        }
    }

    public void PrintTotals()
    {
        if (crossed > 0)
            terminal.Print($"Robots that crossed: {crossed}. Mean wait {totalWait / crossed:0.00} s.");
    }

    private void ShowCrossed(Arrival arrival, double wait)
    {
        crossed++;
        totalWait += wait;
        terminal.Print(
            $"{arrival.Vehicle, -12} {intersection.Movements[arrival.Movement].Id, -16} "
                + $"{wait, 6:0.00} s   {totalWait / crossed:0.00} s"
        );
    }
}
