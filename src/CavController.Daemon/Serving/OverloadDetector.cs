using CavController.Core.Control;
using CavController.Protocol;

namespace CavController.Daemon.Serving;

/// <summary>
/// The one judge of whether an intersection is overloaded: its reports wait in a queue, in the broker or here, or its
/// team's turns keep running long. It tells the controller, which gives the relief. Times are milliseconds.
/// </summary>
/// <param name="tick">Between turns.</param>
internal sealed class OverloadDetector(long tick)
{
    /// <summary>A report that takes this much longer than the quickest has waited for more than its window.</summary>
    private const int LateAfter = 250;

    /// <summary>Fewer may be the doing of their own radios or clocks.</summary>
    private const int LateVehiclesOfAnOverload = 8;

    /// <summary>No radio is slower.</summary>
    private const int SlowestRadio = 500;

    /// <summary>One long turn may be the doing of the disk or of the garbage collector.</summary>
    private const int LongTurnsOfAnOverload = 3;

    /// <summary>A turn is long if it ends so far into its tick, or into a usual one if that is longer.</summary>
    private const double LongTurnShare = 0.33;

    /// <summary>A box compiles its code and makes its connections for so long. The safe gap covers most of that.</summary>
    private const int StartTakes = 15_000;

    private const int MaxKnownVehicles = 2000;

    /// <summary>By vehicle: the least that one of its reports has taken.</summary>
    private readonly Dictionary<string, long> quickestOf = [];

    /// <summary>By vehicle, since the last report that was not late.</summary>
    private readonly Dictionary<string, long> latenesses = [];

    private long quickest = SlowestRadio;
    private long turns;
    private long longTurnsInARow;
    private bool areReportsLate;

    /// <summary>For a team that shares its thread.</summary>
    /// <param name="endedAfter">From when the turn was due.</param>
    public void NoteTurn(TimeSpan endedAfter)
    {
        var isLong = endedAfter.TotalMilliseconds > Math.Max(tick, ControlOptions.DefaultWindow) * LongTurnShare;
        var isStarting = ++turns * tick < StartTakes;
        longTurnsInARow = isLong && !isStarting ? longTurnsInARow + 1 : 0;
    }

    /// <summary>Looks at a window's reports, and adds what the controller must be told.</summary>
    public void AddVerdicts(List<Input> inputs, long now)
    {
        var reportsEnd = inputs.Count;
        for (var i = 0; i < reportsEnd; i++)
        {
            // An exit may have been kept by the broker while we were away.
            if (inputs[i] is not Reported { Report: { Kind: ReportKind.Entry, SentAt: { } sentAt } } reported)
                continue;

            // To wait for the end of its window is no lateness.
            var inItsWindow = Math.Clamp(now - reported.ReceivedAt, 0, tick);
            if (Weigh(reported.Vehicle, now - sentAt - inItsWindow) is { } verdict)
                inputs.Add(verdict);
        }

        if (longTurnsInARow >= LongTurnsOfAnOverload)
            inputs.Add(new Overloaded());
    }

    /// <returns>Null if there is no news.</returns>
    private Input? Weigh(string vehicle, long age)
    {
        var took = Math.Max(0, age);
        quickest = Math.Min(quickest, took);
        var ownQuickest = NoteQuickest(vehicle, took);
        if (took - quickest <= LateAfter)
        {
            latenesses.Clear();
            var wereLate = areReportsLate;
            areReportsLate = false;
            return wereLate ? new CaughtUp() : null;
        }

        // One on a slow radio is always later than others, which shows nothing either way.
        if (took - ownQuickest <= LateAfter)
            return null;

        latenesses[vehicle] = took - quickest;
        if (latenesses.Count < LateVehiclesOfAnOverload)
            return null;

        var overloaded = new Overloaded { Lateness = latenesses.Values.Min() };
        latenesses.Clear();
        areReportsLate = true;
        return overloaded;
    }

    private long NoteQuickest(string vehicle, long took)
    {
        if (quickestOf.Count >= MaxKnownVehicles)
            quickestOf.Clear();
        return quickestOf[vehicle] = Math.Min(took, quickestOf.GetValueOrDefault(vehicle, SlowestRadio));
    }
}
