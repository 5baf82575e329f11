using System.Net;
using System.Net.Sockets;
using MQTTnet.Channel;

namespace CavController.Mqtt;

/// <summary>MQTTnet reads each packet from its socket in three pieces. This reads whatever has come at once.</summary>
internal sealed class ReadAhead : IMqttClientStreamProvider
{
    public async Task<Stream> ConnectAsync(EndPoint brokerEndPoint, CancellationToken cancellationToken)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(brokerEndPoint, cancellationToken);
            return new Buffered(socket);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private sealed class Buffered(Socket socket) : NetworkStream(socket, ownsSocket: true)
    {
        private readonly byte[] ahead = new byte[4096];
        private Memory<byte> unread;

        public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) => ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            if (unread.IsEmpty)
                unread = ahead.AsMemory(0, await base.ReadAsync(ahead, cancellationToken));
            var count = Math.Min(buffer.Length, unread.Length);
            unread[..count].CopyTo(buffer);
            unread = unread[count..];
            return count;
        }
    }
}
