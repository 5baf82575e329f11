using Microsoft.Extensions.Hosting.Systemd;

namespace CavController.Daemon.Hosting;

/// <summary>
/// What systemd is told, if it has given us a socket. The host's own support would say ready before the broker is
/// reached, and has no watchdog.
/// </summary>
internal sealed class SystemdStatus : IDisposable
{
    private const int FeedsPerTimeout = 4;

    private readonly SystemdNotifier notifier = new();
    private readonly HashSet<WatchedLoop> loops = [];
    private readonly ITimer? watchdog;

    public SystemdStatus(TimeProvider time)
    {
        var period = Environment.GetEnvironmentVariable("WATCHDOG_USEC");
        if (long.TryParse(period, out var microseconds) && microseconds > 0)
        {
            watchdog = time.CreateTimer(
                _ => Feed(),
                null,
                TimeSpan.Zero,
                TimeSpan.FromMicroseconds(microseconds / FeedsPerTimeout)
            );
        }
    }

    public void Say(string state)
    {
        try
        {
            notifier.Notify(new(state));
        }
        catch (System.Net.Sockets.SocketException)
        {
            // Nobody listens, which must not stop the traffic.
        }
    }

    /// <summary>
    /// Until this is disposed, the watchdog is fed only if the caller's loop has turned since it was last fed.
    /// </summary>
    public WatchedLoop WatchLoop()
    {
        var loop = new WatchedLoop(this);
        lock (loops)
            loops.Add(loop);
        return loop;
    }

    public void Dispose() => watchdog?.Dispose();

    private void Feed()
    {
        lock (loops)
        {
            if (!loops.All(loop => loop.HasTurned))
                return;
            foreach (var loop in loops)
                loop.HasTurned = false;
        }

        Say("WATCHDOG=1");
    }

    public sealed class WatchedLoop(SystemdStatus systemd) : IDisposable
    {
        public bool HasTurned { get; set; }

        public void NoteTurn() => HasTurned = true;

        public void Dispose()
        {
            lock (systemd.loops)
                systemd.loops.Remove(this);
        }
    }
}
