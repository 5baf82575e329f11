using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using CavController.Mqtt;
using CavController.Protocol;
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
    private readonly Func<MqttConnectPacket, Client, string> clientIdOf;
    private readonly RefusalLog refusals;
    private readonly ConcurrentDictionary<Client, bool> clients = [];
    private readonly CancellationTokenSource stop = new();

    /// <exception cref="SocketException">The port cannot be had.</exception>
    public Listener(
        EmbeddedOptions options,
        int largestPacket,
        Func<MqttConnectPacket, Client, string> clientIdOf,
        RefusalLog refusals
    )
    {
        Options = options;
        this.largestPacket = largestPacket;
        this.clientIdOf = clientIdOf;
        this.refusals = refusals;
        socket = new(options.EndPoint);
        socket.Start();
    }

    public Func<IMqttChannelAdapter, Task>? ClientHandler { get; set; }

    public EmbeddedOptions Options { get; set; }

    public IPEndPoint EndPoint => (IPEndPoint)socket.LocalEndpoint;

    public ICollection<Client> Clients => clients.Keys;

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

    /// <summary>Copies, since the handshake disposes of its own.</summary>
    private static X509Certificate2[] ChainOf(X509Chain chain) =>
        [.. chain.ChainElements.Select(element => X509CertificateLoader.LoadCertificate(element.Certificate.RawData))];

    private async Task AcceptAsync(IMqttNetLogger logger, CancellationToken cancel)
    {
        while (!cancel.IsCancellationRequested)
        {
            try
            {
                var accepted = await socket.AcceptSocketAsync(cancel);
                _ = Task.Run(() => ServeAsync(accepted, logger), CancellationToken.None);
            }
            catch (SocketException)
            {
                // Out of file descriptors, perhaps. That passes.
                await Task.Delay(AfterFailedAccept, cancel);
            }
        }
    }

    private async Task ServeAsync(Socket accepted, IMqttNetLogger logger)
    {
        using var closesAtTheEnd = accepted;
        var client = new Client(accepted);
        try
        {
            clients[client] = true;
            if (clients.Count > MaxConnections)
            {
                refusals.Write($"A client at {client.Address} is refused: there are {MaxConnections} already.");
                return;
            }

            accepted.NoDelay = true;
            await using var stream = await SecureAsync(new(accepted), client);
            var certificate = client.Chain.FirstOrDefault();
            var channel = new MqttTcpChannel(stream, accepted.LocalEndPoint, accepted.RemoteEndPoint, certificate);
            var formatter = new MqttPacketFormatterAdapter(new MqttBufferWriter(WriteBufferBytes, LargestWriteBuffer));
            var guarded = new MqttChannelAdapter(new GuardedChannel(channel, largestPacket), formatter, logger);
            using var adapter = new IdentifiedAdapter(guarded, connect => clientIdOf(connect, client));
            await ClientHandler!(adapter);
        }
        catch (AuthenticationException)
        {
            var shown = client.Chain is [var own, ..]
                ? $"the certificate of {Ids.Quote(own.Subject)}"
                : "no certificate";
            refusals.Write($"A client at {client.Address} is refused in the TLS handshake. It has shown {shown}.");
        }
        catch (Exception error) when (error is IOException or SocketException or OperationCanceledException)
        {
            // This client's own affair.
        }
        finally
        {
            clients.TryRemove(client, out _);
        }
    }

    private async Task<Stream> SecureAsync(NetworkStream plain, Client client)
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
            tls.RemoteCertificateValidationCallback = (_, certificate, chain, errors) =>
            {
                client.Chain = certificate is null ? [] : ChainOf(chain!);
                return errors == SslPolicyErrors.None
                    || (errors == SslPolicyErrors.RemoteCertificateNotAvailable && options.Passwords is not null);
            };
        }

        var stream = new SslStream(plain);
        using var deadline = new CancellationTokenSource(HandshakeTime);
        await stream.AuthenticateAsServerAsync(tls, deadline.Token);
        return stream;
    }
}
