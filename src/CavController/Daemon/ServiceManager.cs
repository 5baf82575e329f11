using Microsoft.Extensions.Hosting.Systemd;

namespace CavController.Daemon;

/// <summary>
/// What systemd is told, if it has given us a socket. The host's own support would say ready before the broker is reached,
/// and has no watchdog.
/// </summary>
internal sealed class ServiceManager : IDisposable
{
    private readonly SystemdNotifier notifier = new();
    private readonly HashSet<Loop> loops = [];
    private readonly ITimer? watchdog;

    public ServiceManager(TimeProvider time)
    {
        if (long.TryParse(Environment.GetEnvironmentVariable("WATCHDOG_USEC"), out var microseconds) && microseconds > 0)
            watchdog = time.CreateTimer(_ => Feed(), null, TimeSpan.Zero, TimeSpan.FromMicroseconds(microseconds / 4));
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

    /// <summary>Until this is disposed, the watchdog is fed only if the caller's loop has turned since it was last fed.</summary>
    public Loop Watch()
    {
        var loop = new Loop(this);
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

    public sealed class Loop(ServiceManager manager) : IDisposable
    {
        public bool HasTurned { get; set; }

        public void Turned() => HasTurned = true;

        public void Dispose()
        {
            lock (manager.loops)
                manager.loops.Remove(this);
        }
    }
}
