using CavController.Core.Control;
using CavController.Mqtt;

namespace CavController.Daemon.Serving;

/// <summary>The beat of a team, in milliseconds. Its own thread keeps it, so no other can hold it up.</summary>
/// <param name="tick">Between turns.</param>
/// <param name="phase">Teams that start together should not turn together.</param>
internal sealed class Ticks(long tick, long phase, TimeProvider time)
{
    /// <summary>How long a message may lie unread. A vehicle that sets its clock by us is unsure by half of it.</summary>
    private const long PollPeriod = 34;

    /// <summary>One long turn may be the doing of the disk or of the garbage collector.</summary>
    private const int LongTurnsOfAnOverload = 3;

    /// <summary>A turn is long if it ends so far into its tick, or into a usual one if that is longer.</summary>
    private const double LongTurnShare = 0.33;

    private long dueAt = (time.Monotonic() / tick * tick) - phase;

    private long longTurnsInARow;

    public bool IsFallingBehind => longTurnsInARow >= LongTurnsOfAnOverload;

    /// <summary>Sleeps until the next tick, and polls on the way. Ticks that were missed are not made up for.</summary>
    public void AwaitNext(Poller? poller)
    {
        var isLong = time.Monotonic() - dueAt > Math.Max(tick, ControlOptions.DefaultWindow) * LongTurnShare;
        longTurnsInARow = isLong ? longTurnsInARow + 1 : 0;

        var ticksPassed = (time.Monotonic() - dueAt) / tick;
        dueAt += tick * Math.Max(1, ticksPassed);

        for (var poll = (tick - 1) / PollPeriod; poller is not null && poll > 0; poll--)
        {
            if (TrySleepUntil(dueAt - (poll * PollPeriod)))
                poller.Poll();
        }

        TrySleepUntil(dueAt);
    }

    /// <returns>False if that time has passed.</returns>
    private bool TrySleepUntil(long instant)
    {
        var pause = Math.Min(tick, instant - time.Monotonic());
        if (pause > 0)
            Thread.Sleep((int)pause);
        return pause > 0;
    }
}
