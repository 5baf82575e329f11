using System.Collections.Concurrent;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Lab.Solving;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Lab.Sumo.Loop;

/// <summary>The controller of one junction, as the simulated vehicles reach it.</summary>
public interface IStation
{
    Map Map { get; }

    void Send(string vehicle, Report report, long now);

    /// <summary>The commands since the last call. Asked once a step.</summary>
    IEnumerable<(string Vehicle, Command Command)> Receive(long now);
}

/// <summary>The real state machine, in lock step with SUMO.</summary>
internal sealed class LocalStation : IStation
{
    private readonly List<Input> inputs = [];
    private readonly Controller controller;
    private readonly Action<string, Heard> post;

    /// <param name="post">Takes its news to a neighbour.</param>
    public LocalStation(Intersection intersection, ControlOptions options, SolverKind solver, long now, Action<string, Heard> post)
    {
        this.post = post;
        // It has been running for a while, so its safe gap is over.
        var start = new ClockReading(now - Limits.ReportAge, now - Limits.ReportAge);
        (Map, controller) = (intersection.Map, new(intersection, options, new(Solvers.Create(solver), Solvers.StartBudget), Memory.FirstStart, start));
        controller.Step(start, [new LinkUp()]);
        controller.Release(stored: true);
    }

    public Map Map { get; }

    public void Send(string vehicle, Report report, long now) => inputs.Add(new Reported(vehicle, report, now));

    public void Hear(Heard heard) => inputs.Add(heard);

    public IEnumerable<(string Vehicle, Command Command)> Receive(long now)
    {
        controller.Step(new(now, now), inputs);
        inputs.Clear();
        var output = controller.Release(stored: true);
        output.News.ForEach(news => post(news.Neighbour, new(Map.Id, news.News)));
        return output.Commands.Select(outgoing => (outgoing.Vehicle, outgoing.Command));
    }
}

/// <summary>A running daemon, through its broker.</summary>
public sealed class RemoteStation : IStation
{
    private readonly IntersectionClient client;
    private readonly ConcurrentQueue<(string, Command)> commands = [];

    public RemoteStation(IntersectionClient client)
    {
        this.client = client;
        client.Commanded += (vehicle, command) =>
        {
            if (commands.Count < Mqtt.Session.OutboxSize)
                commands.Enqueue((vehicle, command));
        };
    }

    public Map Map => client.Map;

    public void Send(string vehicle, Report report, long now) => client.Send(vehicle, report);

    public IEnumerable<(string Vehicle, Command Command)> Receive(long now)
    {
        while (commands.TryDequeue(out var command))
            yield return command;
    }
}

/// <summary>A station behind a radio that loses a share of the messages and delays the rest, each way.</summary>
internal sealed class ImpairedStation(IStation station, double loss, long delay, Random random) : IStation
{
    private readonly Queue<(long Due, string Vehicle, Report Report)> up = [];
    private readonly Queue<(long Due, string Vehicle, Command Command)> down = [];

    public Map Map => station.Map;

    public void Send(string vehicle, Report report, long now)
    {
        if (random.NextDouble() >= loss)
            up.Enqueue((now + delay, vehicle, report));
    }

    public IEnumerable<(string Vehicle, Command Command)> Receive(long now)
    {
        for (; up.TryPeek(out var sent) && sent.Due < now; up.Dequeue())
            station.Send(sent.Vehicle, sent.Report, sent.Due);
        foreach (var (vehicle, command) in station.Receive(now).Where(_ => random.NextDouble() >= loss))
            down.Enqueue((now + delay, vehicle, command));
        for (; down.TryPeek(out var sent) && sent.Due <= now; down.Dequeue())
            yield return (sent.Vehicle, sent.Command);
    }
}
