namespace CavController.Daemon;

/// <summary>Work that is done once a second on a thread of its own, so that it may wait for the disk.</summary>
internal sealed class Chore : IDisposable
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);

    /// <summary>A disk that hangs must not keep the daemon from ending.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource stop = new();
    private readonly Thread thread;

    /// <param name="work">It is done once more after the stop, and is told so.</param>
    public Chore(string name, Action<CancellationToken> work)
    {
        var stopping = stop.Token;
        thread = new(() =>
        {
            while (!stopping.WaitHandle.WaitOne(Period))
                work(stopping);
            work(stopping);
        })
        {
            IsBackground = true,
            Name = name,
        };
        thread.Start();
    }

    public void Dispose()
    {
        stop.Cancel();
        if (thread.Join(Patience))
            stop.Dispose();
    }
}
