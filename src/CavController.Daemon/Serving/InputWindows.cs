using System.Reactive.Concurrency;
using System.Reactive.Linq;
using System.Reactive.Subjects;
using CavController.Core.Control;

namespace CavController.Daemon.Serving;

/// <summary>
/// Gathers inputs in time windows, and hands each window, empty or not, to the control loop. All of it is bounded.
/// </summary>
/// <remarks>Any thread may add. The scheduler must run on the thread that takes.</remarks>
internal sealed class InputWindows : IDisposable
{
    /// <summary>The inputs that may wait, in the open window and in closed ones together.</summary>
    public const int MaxWaiting = 20_000;

    private readonly Subject<Input> inputs = new();
    private readonly Lock adding = new();
    private readonly IDisposable subscription;
    private List<Input>? closed;
    private int waiting;

    public InputWindows(TimeSpan length, IScheduler scheduler) =>
        subscription = inputs.Buffer(length, scheduler).Subscribe(window => (closed ??= []).AddRange(window));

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

    /// <summary>All closed windows as one; null if there is none.</summary>
    public List<Input>? Take()
    {
        var taken = closed;
        closed = null;
        lock (adding)
            waiting -= taken?.Count ?? 0;
        return taken;
    }

    public void Dispose() => subscription.Dispose();
}
