using System.Reactive;
using System.Reactive.Linq;
using System.Reactive.Subjects;
using CavController.Core.Control;

namespace CavController.Daemon.Serving;

/// <summary>Gathers inputs in time windows, each of which lasts from one tick of the control loop to the next.</summary>
/// <remarks>Any thread may add. Only the loop's may close a window.</remarks>
internal sealed class InputWindows : IDisposable
{
    /// <summary>The inputs that one window holds.</summary>
    public const int MaxWaiting = 20_000;

    private readonly Subject<Input> inputs = new();
    private readonly Subject<Unit> ticks = new();
    private readonly Lock gate = new();
    private readonly IDisposable subscription;
    private IList<Input> closed = [];
    private int waiting;

    public InputWindows() => subscription = inputs.Buffer(ticks).Subscribe(window => closed = window);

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

    /// <summary>Ends the open window, and opens the next.</summary>
    public List<Input> Close()
    {
        lock (gate)
        {
            ticks.OnNext(Unit.Default);
            waiting = 0;
            var window = closed;
            closed = Array.Empty<Input>();
            return [.. window];
        }
    }

    public void Dispose() => subscription.Dispose();
}
