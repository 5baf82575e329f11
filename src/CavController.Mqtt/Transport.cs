using System.Net.Security;
using System.Net.Sockets;
using System.Net.WebSockets;

namespace CavController.Mqtt;

/// <summary>The stream of bytes to a broker: TCP, perhaps with TLS on it, and perhaps with a WebSocket on that.</summary>
internal static class Transport
{
    /// <param name="poller">Null to read as soon as bytes come.</param>
    public static async Task<Stream> OpenAsync(Broker broker, Poller? poller, CancellationToken cancel)
    {
        var stream = poller is null
            ? await ConnectAsync(broker, cancel)
            : await PolledStream.ConnectAsync(broker, NewSocket, poller, cancel);
        var polled = stream as PolledStream;
        try
        {
            if (broker.UsesTls)
            {
                var secured = new SslStream(stream);
                stream = secured;
                var options = Tls.ForClient(broker.Authorities, broker.Certificate, broker.Intermediates);
                options.TargetHost = broker.Host;
                await secured.AuthenticateAsClientAsync(options, cancel);
            }

            if (broker.WebSocketPath is not null)
                stream = await UpgradeAsync(broker, stream, cancel);
            polled?.IsEstablished = true;
            return stream;
        }
        catch
        {
            await stream.DisposeAsync();
            throw;
        }
    }

    /// <summary>What the socket has not delivered when it closes is discarded, and not sent on by the kernel.</summary>
    private static Socket NewSocket() =>
        new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true, LingerState = new(enable: true, seconds: 0) };

    private static async Task<Stream> ConnectAsync(Broker broker, CancellationToken cancel)
    {
        var socket = NewSocket();
        try
        {
            await socket.ConnectAsync(broker.Host, broker.Port, cancel);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static async Task<Stream> UpgradeAsync(Broker broker, Stream open, CancellationToken cancel)
    {
        using var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            AllowAutoRedirect = false,
            ConnectCallback = (_, _) => new(open),
        };
        using var http = new HttpMessageInvoker(handler);
        var socket = new ClientWebSocket();
        socket.Options.AddSubProtocol("mqtt");
        socket.Options.KeepAliveInterval = TimeSpan.Zero;

        // Any TLS is in the stream already.
        await socket.ConnectAsync(
            new(new UriBuilder("ws", broker.Host, broker.Port).Uri, broker.WebSocketPath),
            http,
            cancel
        );
        return WebSocketStream.Create(socket, WebSocketMessageType.Binary, closeTimeout: TimeSpan.Zero);
    }
}
