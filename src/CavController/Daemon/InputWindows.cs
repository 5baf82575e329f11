using System.Reactive.Concurrency;
using System.Reactive.Linq;
using System.Reactive.Subjects;
using CavController.Core.Control;

namespace CavController.Daemon;

/// <summary>Gathers inputs in time windows, and hands each window, empty or not, to the control loop. All of it is bounded.</summary>
internal sealed class InputWindows : IDisposable
{
    /// <summary>The inputs that may wait, in the open window and in closed ones together.</summary>
    public const int MaxWaiting = 20_000;

    private readonly Subject<Input> inputs = new();
    private readonly Lock adding = new();
    private readonly IDisposable subscription;

    // A plain monitor: the blocking collections spin before they sleep, which was most of the daemon's idle time.
    private readonly object handOver = new();
    private List<Input>? closed;
    private int waiting;

    public InputWindows(TimeSpan length, IScheduler scheduler) => subscription = inputs.Buffer(length, scheduler).Subscribe(Close);

    /// <returns>False if there is no room for it.</returns>
    public bool TryAdd(Input input)
    {
        lock (adding)
        {
            if (waiting >= MaxWaiting)
                return false;
            waiting++;
            inputs.OnNext(input);
            return true;
        }
    }

    /// <summary>Waits for a window to close. If the caller has fallen behind, it gets all closed windows as one.</summary>
    /// <returns>Null if none closed in time.</returns>
    public List<Input>? Take(TimeSpan patience)
    {
        List<Input>? taken;
        lock (handOver)
        {
            if (closed is null)
                Monitor.Wait(handOver, patience);
            (taken, closed) = (closed, null);
        }

        lock (adding)
            waiting -= taken?.Count ?? 0;
        return taken;
    }

    public void Dispose() => subscription.Dispose();

    private void Close(IList<Input> window)
    {
        lock (handOver)
        {
            (closed ??= []).AddRange(window);
            Monitor.Pulse(handOver);
        }
    }
}
