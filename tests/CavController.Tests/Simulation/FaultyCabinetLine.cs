using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Lab.People;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

internal enum CabinetFault
{
    Mute,
    Deaf,
    CutOff,
    Slow,
    SaysDark,
    SaysGreen,
    SendsNonsense,
    DeadDetector,

    /// <summary>In the zone, that is also somebody who stands there.</summary>
    StuckDetector,
    ChatteringDetector,
    DetectorDropsOut,

    /// <summary>It reads occupied until the next vehicle has passed.</summary>
    DetectorLosesOff,
}

/// <param name="Victim">The group or the detector that it is about.</param>
internal sealed record Spell(CabinetFault Fault, string Victim, long From, long Until)
{
    public bool IsOfDetector => Fault >= CabinetFault.DeadDetector;
}

/// <summary>The line between a cabinet and the state machine, with any number of faults at once.</summary>
internal sealed class FaultyCabinetLine(Random random) : ICabinetLine
{
    private const int LongestDelay = 1200;

    private readonly Queue<(long Due, Func<long, Input> Input)> up = [];
    private readonly Queue<(long Due, SignalCommand Command)> down = [];
    private readonly Dictionary<string, (bool IsTrue, bool IsSent, int Offs)> readings = [];

    public List<Spell> Spells { get; } = [];

    public SignalCommand? Command { get; private set; }

    public bool Has(params CabinetFault[] faults) => Spells.Exists(spell => faults.Contains(spell.Fault));

    public void Send(SignalState state)
    {
        var groups = new Dictionary<string, Aspect>(state.Groups);
        foreach (var lie in Spells.Where(spell => spell.Fault is CabinetFault.SaysDark or CabinetFault.SaysGreen))
            groups[lie.Victim] = lie.Fault == CabinetFault.SaysDark ? Aspect.Dark : Aspect.Green;

        Up(state.Time, now => new LampsShown(state with { Groups = groups }, now));
        if (!Has(CabinetFault.SendsNonsense))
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
        var (wasTrue, isSent, offs) = readings.GetValueOrDefault(detector);
        readings[detector] = (reading.Occupied, isSent, offs + (wasTrue && !reading.Occupied ? 1 : 0));
        SendReading(detector, reading.Time, isRepeat: true);
    }

    public void Post(SignalCommand command, long now)
    {
        if (!Has(CabinetFault.Deaf, CabinetFault.CutOff))
            down.Enqueue((now + Delay(), command));
    }

    /// <param name="receivedAt">The same instant, on the controller's clock.</param>
    /// <returns>What reaches the controller now.</returns>
    public IEnumerable<Input> Deliver(long now, long receivedAt)
    {
        foreach (var spell in Spells.Where(spell => spell.IsOfDetector))
            SendReading(spell.Victim, now, isRepeat: false);
        while (down.TryPeek(out var sent) && sent.Due <= now)
            Command = down.Dequeue().Command;
        while (up.TryPeek(out var sent) && sent.Due <= now)
            yield return up.Dequeue().Input(receivedAt);
    }

    private void SendReading(string detector, long time, bool isRepeat)
    {
        var (isTrue, wasSent, offs) = readings.GetValueOrDefault(detector);
        bool? reads = isTrue;
        foreach (var spell in Spells.Where(spell => spell.IsOfDetector && spell.Victim == detector))
        {
            reads = spell.Fault switch
            {
                CabinetFault.DeadDetector => null,
                CabinetFault.StuckDetector => reads is null ? null : true,
                CabinetFault.ChatteringDetector => reads | time % (400 + (spell.From % 1700)) < 200,
                CabinetFault.DetectorDropsOut => reads & time % 1500 >= 300,
                _ => reads | offs % 2 == 1,
            };
        }

        if (reads is not { } isOccupied || (!isRepeat && isOccupied == wasSent))
            return;
        readings[detector] = (isTrue, isOccupied, offs);
        Up(time, now => new Detected(detector, new(time, isOccupied), now));
    }

    private void Up(long time, Func<long, Input> input)
    {
        if (!Has(CabinetFault.Mute, CabinetFault.CutOff))
            up.Enqueue((time + Delay(), input));
    }

    private int Delay() => Has(CabinetFault.Slow) ? random.Next(LongestDelay) : 0;
}
