using Microsoft.Extensions.Logging;

namespace CavController.Daemon;

/// <summary>
/// Work that is done once a second on a thread of its own, so that it may wait for the disk. Traffic does not depend on
/// it, so its failure is only logged.
/// </summary>
internal sealed class Chore : IDisposable
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);

    /// <summary>A disk that hangs must not keep the daemon from ending.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource stop = new();
    private readonly Thread thread;

    /// <param name="work">It is done once more after the stop, and is told so.</param>
    public Chore(string name, Action<bool> work, ILogger logger)
    {
        thread = new(() => Run(name, work, logger)) { IsBackground = true, Name = name };
        thread.Start();
    }

    public void Dispose()
    {
        stop.Cancel();
        if (thread.Join(Patience))
            stop.Dispose();
    }

    private void Run(string name, Action<bool> work, ILogger logger)
    {
        var isLast = false;
        var wasFailing = false;
        while (!isLast)
        {
            isLast = stop.Token.WaitHandle.WaitOne(Period);
            try
            {
                work(isLast);
                wasFailing = false;
            }
            catch (Exception error)
            {
                if (!wasFailing)
                    logger.Warn(name, $"This is a fault in cav-controller; please report it. {error}");
                wasFailing = true;
            }
        }
    }
}
