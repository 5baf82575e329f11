using System.Reactive.Concurrency;
using System.Reactive.Linq;
using System.Reactive.Subjects;
using CavController.Core.Control;

namespace CavController.Daemon.Serving;

/// <summary>What has come for a team's intersections during one time window.</summary>
/// <param name="ClosedLateBy">A slow step keeps the next window open past its time.</param>
internal sealed record Window(ILookup<Inbox, Input> Inputs, TimeSpan ClosedLateBy);

/// <summary>Gathers a team's inputs in time windows, which close on an Rx scheduler.</summary>
/// <param name="phase">Teams that start together should not turn together.</param>
internal sealed class InputWindows(IScheduler scheduler, TimeSpan length, TimeSpan phase)
{
    /// <summary>How long a message may lie unread. A vehicle that sets its clock by us is unsure by half of it.</summary>
    private static readonly TimeSpan PollPeriod = TimeSpan.FromMilliseconds(34);

    private readonly ISubject<(Inbox To, Input Input)> arrivals = Subject.Synchronize(new Subject<(Inbox, Input)>());

    public Inbox NewInbox() => new((inbox, input) => arrivals.OnNext((inbox, input)));

    /// <summary>
    /// One window after the other, empty ones too, for as long as somebody subscribes. The windows that a slow subscriber
    /// misses merge into one.
    /// </summary>
    /// <param name="poll">Reads the team's connections during each window, and at its end. Null if they need none.</param>
    public IObservable<Window> Open(Action? poll = null)
    {
        var pulsesPerWindow = poll is null ? 1 : (int)Math.Ceiling(length / PollPeriod);
        var period = length / pulsesPerWindow;
        bool EndsWindow(long pulse) => pulse % pulsesPerWindow == 0;

        // A pulse is left out if the next of its kind is due, so that slow polls cannot keep a window open.
        var windowEnds = Pulses(period)
            .Where(pulse => pulse.LateBy < (EndsWindow(pulse.Number) ? length : period))
            .Do(_ => poll?.Invoke())
            .Where(pulse => EndsWindow(pulse.Number))
            .DelaySubscription(TimeUntilPhase(), scheduler);

        // Zip hands each window on outside Buffer's lock. So inputs keep coming in while a step runs.
        return windowEnds.Publish(ends =>
            arrivals
                .Buffer(ends)
                .Zip(ends, (inputs, end) => new Window(inputs.ToLookup(one => one.To, one => one.Input), end.LateBy))
        );
    }

    /// <summary>After a slow subscriber, the pulses that it has missed come all at once.</summary>
    private IObservable<(long Number, TimeSpan LateBy)> Pulses(TimeSpan period) =>
        Observable.Defer(() =>
        {
            // The timer starts a little after the stopwatch. The most punctual pulse shows by how much.
            var stopwatch = scheduler.StartStopwatch();
            var leastDelay = TimeSpan.MaxValue;
            return Observable
                .Interval(period, scheduler)
                .Select(index =>
                {
                    var number = index + 1;
                    var delay = stopwatch.Elapsed - (period * number);
                    leastDelay = delay < leastDelay ? delay : leastDelay;
                    return (number, delay - leastDelay);
                });
        });

    private TimeSpan TimeUntilPhase()
    {
        var sincePhase = TimeSpan.FromTicks((scheduler.Now.UtcTicks + (length - phase).Ticks) % length.Ticks);
        return sincePhase == TimeSpan.Zero ? TimeSpan.Zero : length - sincePhase;
    }
}
