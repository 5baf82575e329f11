using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Lab.People;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Loop;

/// <summary>The real state machine, in lock step with SUMO.</summary>
internal sealed class LocalStation : IStation, ICabinetLine
{
    private readonly List<Input> inputs = [];
    private readonly Controller controller;
    private readonly Action<string, Heard> post;

    /// <param name="post">Takes its news to a neighbour.</param>
    public LocalStation(
        Intersection intersection,
        ControlOptions options,
        Planner planner,
        long now,
        Action<string, Heard> post
    )
    {
        this.post = post;

        // It has been running for a while, so its safe gap is over.
        var start = new ClockReading(now - Limits.ReportAge, now - Limits.ReportAge);
        Map = intersection.Map;
        controller = new(intersection, options, planner, Memory.FirstStart, start);
        controller.Step(start, [new LinkUp()]);
        controller.Release(stored: true);
    }

    public Map Map { get; }

    public SignalCommand? Command { get; private set; }

    public void Send(string vehicle, Report report, long now) => inputs.Add(new Reported(vehicle, report, now));

    public void Send(SignalState state) => inputs.Add(new LampsShown(state, state.Time));

    public void Send(string detector, DetectorReading reading) =>
        inputs.Add(new Detected(detector, reading, reading.Time));

    public void Hear(Heard heard) => inputs.Add(heard);

    public IEnumerable<(string Vehicle, Command Command)> Receive(long now)
    {
        controller.Step(new(now, now), inputs);
        inputs.Clear();
        var output = controller.Release(stored: true);
        Command = output.Signals ?? Command;
        output.News.ForEach(news => post(news.Neighbour, new(Map.Id, news.News)));
        return output.Commands.Select(outgoing => (outgoing.Vehicle, outgoing.Command));
    }
}
