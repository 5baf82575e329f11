using Microsoft.Extensions.Hosting.Systemd;

namespace CavController.Daemon;

/// <summary>
/// What systemd is told, if it has given us a socket. The host's own support would say ready before the broker is reached,
/// and has no watchdog.
/// </summary>
internal sealed class ServiceManager(TimeProvider time)
{
    private readonly SystemdNotifier notifier = new();
    private readonly long interval = long.TryParse(Environment.GetEnvironmentVariable("WATCHDOG_USEC"), out var microseconds) ? microseconds / 4000 : long.MaxValue;
    private readonly HashSet<string> turned = [];
    private long fedAt;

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

    /// <summary>The watchdog is fed only when every control loop has completed a turn since it was last fed.</summary>
    public void Turned(string intersection, int intersections)
    {
        lock (turned)
        {
            turned.Add(intersection);
            if (turned.Count < intersections || time.Monotonic() - fedAt < interval)
                return;
            turned.Clear();
            fedAt = time.Monotonic();
        }

        Say("WATCHDOG=1");
    }
}
