using CavController.Core.Control;

namespace CavController.Daemon.Serving;

/// <summary>One intersection's way into its team's windows. Any thread may add.</summary>
/// <param name="post">Passes an input on to the open window.</param>
internal sealed class Inbox(Action<Inbox, Input> post)
{
    /// <summary>The inputs that one window holds for one intersection.</summary>
    public const int MaxWaiting = 20_000;

    private int waiting;

    /// <returns>False if there is no room for it.</returns>
    public bool TryAdd(Input input)
    {
        if (Interlocked.Increment(ref waiting) > MaxWaiting)
        {
            Interlocked.Decrement(ref waiting);
            return false;
        }

        post(this, input);
        return true;
    }

    /// <summary>Its own inputs from a window that has closed, oldest first. That makes room for as many more.</summary>
    public List<Input> TakeFrom(Window window)
    {
        List<Input> inputs = [.. window.Inputs[this]];
        Interlocked.Add(ref waiting, -inputs.Count);
        return inputs;
    }
}
