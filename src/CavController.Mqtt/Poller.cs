using System.Net.Sockets;

namespace CavController.Mqtt;

/// <summary>
/// Reads many connections on its caller's thread. The usual way wakes two threads for each packet, which costs more
/// than to handle it.
/// </summary>
/// <remarks>One thread at a time may poll, and must do so many times a second until <see cref="IsEmpty"/>.</remarks>
public sealed class Poller
{
    private readonly Dictionary<Socket, PolledStream> streams = [];
    private readonly List<Socket> readable = [];
    private readonly List<PolledStream> ready = [];

    public bool IsEmpty
    {
        get
        {
            lock (streams)
                return streams.Count == 0;
        }
    }

    /// <summary>Hands what has come to the sessions that await it. It never waits.</summary>
    public void Poll()
    {
        // Under the lock, no socket can be closed meanwhile.
        lock (streams)
        {
            readable.AddRange(streams.Keys);
            if (readable.Count > 0)
                Socket.Select(readable, checkWrite: null, checkError: null, microSeconds: 0);
            foreach (var socket in readable)
                ready.Add(streams[socket]);
            readable.Clear();
        }

        foreach (var stream in ready)
            stream.WakeReader();
        ready.Clear();
    }

    internal void Add(Socket socket, PolledStream stream)
    {
        lock (streams)
            streams.Add(socket, stream);
    }

    internal void Remove(Socket socket)
    {
        lock (streams)
            streams.Remove(socket);
    }
}
