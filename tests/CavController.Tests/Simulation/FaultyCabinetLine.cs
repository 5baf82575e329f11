using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Lab.People;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

internal enum CabinetFault
{
    None,
    Mute,
    Deaf,
    CutOff,
    Slow,
    SaysDark,
    SaysGreen,
    SendsNonsense,
    DeadDetector,
    StuckDetector,
}

/// <summary>The line between a cabinet and the state machine, with one fault at a time.</summary>
internal sealed class FaultyCabinetLine(Random random) : ICabinetLine
{
    private const int LongestDelay = 1200;

    private readonly Queue<(long Due, Func<long, Input> Input)> up = [];
    private readonly Queue<(long Due, SignalCommand Command)> down = [];

    public CabinetFault Fault { get; set; }

    /// <summary>The group or the detector that the fault is about.</summary>
    public string Victim { get; set; } = "";

    public SignalCommand? Command { get; private set; }

    public void Send(SignalState state)
    {
        var groups = new Dictionary<string, Aspect>(state.Groups);
        if (Fault is CabinetFault.SaysDark or CabinetFault.SaysGreen)
            groups[Victim] = Fault == CabinetFault.SaysDark ? Aspect.Dark : Aspect.Green;

        Up(state.Time, now => new LampsShown(state with { Groups = groups }, now));
        if (Fault != CabinetFault.SendsNonsense)
            return;

        // Each of these says red, and would free the zone if it were believed.
        var allRed = groups.ToDictionary(group => group.Key, _ => Aspect.Red);
        SignalState[] nonsense =
        [
            new(state.Time - 1, allRed),
            new(state.Time + 60_000, allRed),
            new(state.Time, allRed.Skip(1).ToDictionary()),
            new(state.Time, new Dictionary<string, Aspect>(allRed) { ["other"] = Aspect.Red }),
        ];
        foreach (var one in nonsense)
            Up(state.Time, now => new LampsShown(one, now));
    }

    public void Send(string detector, DetectorReading reading)
    {
        if (detector == Victim && Fault == CabinetFault.DeadDetector)
            return;
        var isStuck = detector == Victim && Fault == CabinetFault.StuckDetector;
        Up(reading.Time, now => new Detected(detector, reading with { Occupied = reading.Occupied || isStuck }, now));
    }

    public void Post(SignalCommand command, long now)
    {
        if (Fault is not (CabinetFault.Deaf or CabinetFault.CutOff))
            down.Enqueue((now + Delay(), command));
    }

    /// <param name="receivedAt">The same instant, on the controller's clock.</param>
    /// <returns>What reaches the controller now.</returns>
    public IEnumerable<Input> Deliver(long now, long receivedAt)
    {
        while (down.TryPeek(out var sent) && sent.Due <= now)
            Command = down.Dequeue().Command;
        while (up.TryPeek(out var sent) && sent.Due <= now)
            yield return up.Dequeue().Input(receivedAt);
    }

    private void Up(long time, Func<long, Input> input)
    {
        if (Fault is not (CabinetFault.Mute or CabinetFault.CutOff))
            up.Enqueue((time + Delay(), input));
    }

    private int Delay() => Fault == CabinetFault.Slow ? random.Next(LongestDelay) : 0;
}
