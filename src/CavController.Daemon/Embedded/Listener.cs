using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using CavController.Mqtt;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;
using MQTTnet.Implementations;
using MQTTnet.Packets;
using MQTTnet.Server;

namespace CavController.Daemon.Embedded;

/// <summary>One port of the embedded broker. MQTTnet's own listener has no bound on packets or connections.</summary>
internal sealed class Listener : IMqttServerAdapter
{
    public const int MaxConnections = 4096;

    private const int WriteBufferBytes = 4096;
    private const int LargestWriteBuffer = 65_535;

    private static readonly TimeSpan HandshakeTime = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan AfterFailedAccept = TimeSpan.FromMilliseconds(100);

    private readonly TcpListener socket;
    private readonly int largestPacket;
    private readonly Func<MqttConnectPacket, X509Certificate2?, string> clientIdOf;
    private readonly CancellationTokenSource stop = new();
    private int connections;

    /// <exception cref="SocketException">The port cannot be had.</exception>
    public Listener(
        EmbeddedOptions options,
        int largestPacket,
        Func<MqttConnectPacket, X509Certificate2?, string> clientIdOf
    )
    {
        Options = options;
        this.largestPacket = largestPacket;
        this.clientIdOf = clientIdOf;
        socket = new(options.EndPoint);
        socket.Start();
    }

    public Func<IMqttChannelAdapter, Task>? ClientHandler { get; set; }

    public EmbeddedOptions Options { get; set; }

    public IPEndPoint EndPoint => (IPEndPoint)socket.LocalEndpoint;

    public Task StartAsync(MqttServerOptions serverOptions, IMqttNetLogger logger)
    {
        _ = AcceptAsync(logger, stop.Token);
        return Task.CompletedTask;
    }

    public Task StopAsync() => stop.CancelAsync();

    public void Dispose()
    {
        socket.Dispose();
        stop.Dispose();
    }

    private async Task AcceptAsync(IMqttNetLogger logger, CancellationToken cancel)
    {
        while (!cancel.IsCancellationRequested)
        {
            try
            {
                var client = await socket.AcceptSocketAsync(cancel);
                _ = Task.Run(() => ServeAsync(client, logger), CancellationToken.None);
            }
            catch (SocketException)
            {
                // Out of file descriptors, perhaps. That passes.
                await Task.Delay(AfterFailedAccept, cancel);
            }
        }
    }

    private async Task ServeAsync(Socket client, IMqttNetLogger logger)
    {
        try
        {
            if (Interlocked.Increment(ref connections) > MaxConnections)
                return;
            client.NoDelay = true;
            await using var stream = await SecureAsync(new(client));
            var certificate = (stream as SslStream)?.RemoteCertificate as X509Certificate2;
            var channel = new MqttTcpChannel(stream, client.LocalEndPoint, client.RemoteEndPoint, certificate);
            var formatter = new MqttPacketFormatterAdapter(new MqttBufferWriter(WriteBufferBytes, LargestWriteBuffer));
            var guarded = new MqttChannelAdapter(new GuardedChannel(channel, largestPacket), formatter, logger);
            using var adapter = new IdentifiedAdapter(guarded, clientIdOf);
            await ClientHandler!(adapter);
        }
        catch (Exception error)
            when (error is IOException or SocketException or AuthenticationException or OperationCanceledException)
        {
            // This client's own affair.
        }
        finally
        {
            Interlocked.Decrement(ref connections);
            client.Dispose();
        }
    }

    private async Task<Stream> SecureAsync(NetworkStream plain)
    {
        var options = Options;
        if (options.Certificate is null)
            return plain;
        var tls = new SslServerAuthenticationOptions
        {
            ServerCertificateContext = Tls.ChainOf(options.Certificate, options.Intermediates),
        };
        if (options.ClientAuthorities is { } authorities)
        {
            tls.ClientCertificateRequired = true;
            tls.CertificateChainPolicy = Tls.Trusting(authorities);
            tls.RemoteCertificateValidationCallback = (_, _, _, errors) =>
                errors == SslPolicyErrors.None
                || (errors == SslPolicyErrors.RemoteCertificateNotAvailable && options.Passwords is not null);
        }

        var stream = new SslStream(plain);
        using var deadline = new CancellationTokenSource(HandshakeTime);
        await stream.AuthenticateAsServerAsync(tls, deadline.Token);
        return stream;
    }
}
