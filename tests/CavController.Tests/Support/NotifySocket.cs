using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Text;

namespace CavController.Tests.Support;

/// <summary>Stands where systemd would, and hears what a service tells it.</summary>
internal sealed class NotifySocket : IDisposable
{
    private readonly Socket socket = new(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
    private readonly ConcurrentQueue<string> heard = [];

    public NotifySocket(string path)
    {
        socket.Bind(new UnixDomainSocketEndPoint(path));
        Environment = new() { ["NOTIFY_SOCKET"] = path, ["WATCHDOG_USEC"] = "800000" };
        _ = ListenAsync();
    }

    public Dictionary<string, string> Environment { get; }

    public int Count(string state) => heard.Count(said => said == state);

    public Task HeardAsync(string state, int times = 1) =>
        Eventually.TrueAsync(
            () => Count(state) >= times,
            () => $"{state}, after {string.Join(' ', heard.TakeLast(5))}"
        );

    public void Dispose() => socket.Dispose();

    private async Task ListenAsync()
    {
        for (var buffer = new byte[1024]; ; )
            heard.Enqueue(Encoding.UTF8.GetString(buffer, 0, await socket.ReceiveAsync(buffer)));
    }
}
