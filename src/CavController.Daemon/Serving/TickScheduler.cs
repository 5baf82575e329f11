using System.Reactive.Concurrency;

namespace CavController.Daemon.Serving;

/// <summary>
/// An Rx scheduler that a control loop runs on its own thread. No other thread has to wake it, so none can hold it up.
/// </summary>
/// <param name="tick">Milliseconds between turns of the loop.</param>
internal sealed class TickScheduler(long tick, TimeProvider time)
{
    private readonly HistoricalScheduler scheduler = new();

    // Intersections that start together should not turn together.
    private long dueAt = time.Monotonic() - Random.Shared.NextInt64(tick);

    public TimeSpan Tick { get; } = TimeSpan.FromMilliseconds(tick);

    public IScheduler Scheduler => scheduler;

    /// <summary>
    /// Sleeps until the next tick. Ticks that were missed are not made up for.
    /// </summary>
    public void AwaitTick()
    {
        var now = time.Monotonic();
        var ticksPassed = (now - dueAt) / tick;
        dueAt += tick * Math.Max(1, ticksPassed);
        if (dueAt > now)
            Thread.Sleep((int)Math.Min(tick, dueAt - now));
    }

    public void RunWhatIsDue() => scheduler.AdvanceBy(Tick);
}
