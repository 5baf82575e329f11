using System.Collections.Concurrent;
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
    private readonly BlockingCollection<IList<Input>> closed = new(MaxWaiting + 1);
    private readonly Lock gate = new();
    private readonly IDisposable subscription;
    private int waiting;

    public InputWindows(TimeSpan length, IScheduler scheduler) =>
        subscription = inputs.Buffer(length, scheduler).Where(window => window.Count > 0 || closed.Count == 0).Subscribe(window => closed.TryAdd(window));

    /// <returns>False if there is no room for it.</returns>
    public bool TryAdd(Input input)
    {
        lock (gate)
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
    public List<Input>? Take(TimeSpan patience, CancellationToken cancel)
    {
        if (!closed.TryTake(out var window, (int)patience.TotalMilliseconds, cancel))
            return null;
        List<Input> taken = [.. window];
        while (closed.TryTake(out window))
            taken.AddRange(window);
        lock (gate)
            waiting -= taken.Count;
        return taken;
    }

    public void Dispose() => subscription.Dispose();
}
