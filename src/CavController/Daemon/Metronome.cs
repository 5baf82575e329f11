using System.Reactive.Concurrency;

namespace CavController.Daemon;

/// <summary>An Rx scheduler that a control loop runs on its own thread. No other thread has to wake it, so none can hold it up.</summary>
internal sealed class Metronome(long beat, TimeProvider time)
{
    private readonly HistoricalScheduler scheduler = new();

    // Intersections that start together should not turn together.
    private long due = time.Monotonic() - Random.Shared.NextInt64(beat);

    public TimeSpan Beat { get; } = TimeSpan.FromMilliseconds(beat);

    public IScheduler Scheduler => scheduler;

    /// <summary>Sleeps until the next beat, and runs what is due then. Beats that were missed are not made up for.</summary>
    public void Await()
    {
        var now = time.Monotonic();
        due += beat * Math.Max(1, (now - due) / beat);
        if (due > now)
            Thread.Sleep((int)Math.Min(beat, due - now));
        scheduler.AdvanceBy(Beat);
    }
}
