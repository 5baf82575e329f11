using System.Net;
using System.Net.Sockets;
using MQTTnet.Channel;

namespace CavController.Mqtt;

/// <summary>A socket with the system's own buffer sizes, that closes in good order.</summary>
internal sealed class PlainSocket : IMqttClientStreamProvider
{
    public async Task<Stream> ConnectAsync(EndPoint brokerEndPoint, CancellationToken cancellationToken)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(brokerEndPoint, cancellationToken);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
