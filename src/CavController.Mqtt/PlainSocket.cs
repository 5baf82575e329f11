using System.Net;
using System.Net.Sockets;
using MQTTnet.Channel;

namespace CavController.Mqtt;

/// <summary>
/// A socket with the system's own buffer sizes. What it has not delivered when it closes is discarded, and not sent on
/// by the kernel.
/// </summary>
internal sealed class PlainSocket : IMqttClientStreamProvider
{
    public async Task<Stream> ConnectAsync(EndPoint brokerEndPoint, CancellationToken cancellationToken)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp)
        {
            NoDelay = true,
            LingerState = new(enable: true, seconds: 0),
        };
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
