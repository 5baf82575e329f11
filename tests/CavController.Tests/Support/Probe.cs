using System.Collections.Concurrent;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using System.Text.Json.Nodes;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

namespace CavController.Tests.Support;

/// <summary>A plain MQTT 3.1.1 client that hears all it may. It uses none of the product's own client code.</summary>
internal sealed class Probe : IDisposable
{
    public const string Root = "cav/v1/four-way/";

    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();

    public ConcurrentQueue<(string Topic, string Payload)> Heard { get; } = [];

    public bool IsConnected => client.IsConnected;

    public static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    /// <returns>Null if the broker does not let it in.</returns>
    public static async Task<Probe?> TryConnectAsync(int port, Action<MqttClientOptionsBuilder>? configure = null)
    {
        var probe = new Probe();
        probe.client.ApplicationMessageReceivedAsync += e =>
        {
            probe.Heard.Enqueue((e.ApplicationMessage.Topic, e.ApplicationMessage.ConvertPayloadToString()));
            return Task.CompletedTask;
        };
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer("127.0.0.1", port)
            .WithProtocolVersion(MqttProtocolVersion.V311);
        configure?.Invoke(options);
        try
        {
            await probe.client.ConnectAsync(options.Build());
            await probe.client.SubscribeAsync("#", MqttQualityOfServiceLevel.AtLeastOnce);
            return probe;
        }
        catch (Exception error)
            when (error is MQTTnet.Exceptions.MqttCommunicationException or OperationCanceledException)
        {
            probe.Dispose();
            return null;
        }
    }

    public static Action<MqttClientOptionsBuilder> Tls(X509Certificate2 authority, X509Certificate2? own) =>
        options =>
            options.WithTlsOptions(tls =>
                tls.WithTargetHost("127.0.0.1")
                    .WithTrustChain([authority])
                    .WithRevocationMode(X509RevocationMode.NoCheck)
                    .WithClientCertificates(own is null ? [] : new[] { own })
            );

    public static object Entry(string movement, string trip = "t") =>
        new
        {
            trip,
            seq = 1,
            time = Now,
            movement,
        };

    public IEnumerable<JsonNode> On(string topic) =>
        Heard.Where(m => m.Topic == Root + topic).Select(m => JsonNode.Parse(m.Payload)!);

    public Task SendAsync(string topic, object payload, bool retain = false) =>
        PublishAsync(Root + topic, payload, retain);

    public Task PublishAsync(string topic, object payload, bool retain = false) =>
        client.PublishStringAsync(
            topic,
            payload as string ?? JsonSerializer.Serialize(payload),
            MqttQualityOfServiceLevel.AtLeastOnce,
            retain
        );

    public Task StatusAsync(Func<JsonNode, bool> isWanted) =>
        Eventually.TrueAsync(
            () => On("status").LastOrDefault() is { } last && isWanted(last),
            () => $"another status than {On("status").LastOrDefault()}"
        );

    public Task OnlineAsync() => StatusAsync(status => (string?)status["state"] == "online");

    /// <summary>Repeats a report, as a vehicle would, until a new command of some kind has come.</summary>
    public async Task<JsonNode> AskAsync(string vehicle, string leaf, object report, string kind, string? reason = null)
    {
        var commands = On($"vehicles/{vehicle}/command");
        var wanted = commands
            .Skip(commands.Count())
            .Where(c => (string?)c["kind"] == kind && (reason is null || (string?)c["reason"] == reason));
        await Eventually.TrueAsync(
            wanted.Any,
            () => $"a {kind} for {vehicle}, after {commands.LastOrDefault()}",
            () => SendAsync($"vehicles/{vehicle}/{leaf}", report)
        );
        return wanted.First();
    }

    /// <summary>Drops the connection without a word, so that the broker publishes the last will.</summary>
    public void Dispose() => client.Dispose();
}
