using System.Collections;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using CavController.Adapters;
using CavController.Mqtt;
using CavController.Protocol;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace CavController.Daemon.Embedded;

/// <summary>
/// A broker inside the daemon. Others come in by the configured port, under <see cref="AccessRules"/>. The controller
/// has a loopback port of its own and a secret that never leaves the process.
/// </summary>
internal sealed class EmbeddedBroker : IAsyncDisposable
{
    public const int LargestPacket = 64 * 1024;
    public const int SubscriptionsPerClient = 1024;

    private const int MaxRetained = 10_000;
    private const int LargestRetained = 4096;
    private const int LongestFilter = 4 * Limits.IdLength;
    private const int SecretLength = 64;

    // No client can choose an id like these: an identity holds no slash, and an anonymous client's id is prefixed.
    private const string ControllerPrefix = "/controller/";
    private const string AnonymousPrefix = "/anonymous/";
    private const string RefusedId = "/refused";

    private static readonly TimeSpan CommunicationTimeout = TimeSpan.FromSeconds(5);

    private readonly IReadOnlyList<IWireFormat> formats;
    private readonly RefusalLog refusals;
    private readonly string secret = RandomNumberGenerator.GetHexString(SecretLength);
    private readonly HashSet<string> retained = [];
    private readonly Listener outer;
    private readonly Listener inner;
    private readonly MqttServer server;
    private volatile EmbeddedOptions options;

    private EmbeddedBroker(EmbeddedOptions options, IReadOnlyList<IWireFormat> formats, RefusalLog refusals)
    {
        this.options = options;
        this.formats = formats;
        this.refusals = refusals;
        outer = ListenForClients();
        var anyLoopbackPort = new EmbeddedOptions(new IPEndPoint(IPAddress.Loopback, port: 0));
        inner = new Listener(anyLoopbackPort, Session.LargestPacket, (connect, _) => ControllerIdOf(connect), refusals);
        var limits = new MqttServerOptions
        {
            DefaultCommunicationTimeout = CommunicationTimeout,
            MaxPendingMessagesPerClient = Session.OutboxSize,
        };
        server = new(limits, [outer, inner], MqttNetNullLogger.Instance);
        server.ValidatingConnectionAsync += CheckConnection;
        server.InterceptingPublishAsync += CheckPublish;
        server.InterceptingSubscriptionAsync += CheckSubscription;
        server.InterceptingUnsubscriptionAsync += NoteUnsubscription;
        server.InterceptingClientEnqueueAsync += CheckDelivery;
    }

    /// <summary>The address for vehicles and operators.</summary>
    public Broker Public => new($"{(options.Certificate is null ? "mqtt" : "mqtts")}://{outer.EndPoint}");

    public Broker ForController => new($"mqtt://{inner.EndPoint}") { Username = "controller", Password = secret };

    private AccessRules Rules => new(options, formats);

    public static async Task<EmbeddedBroker> StartAsync(
        EmbeddedOptions options,
        IReadOnlyList<IWireFormat> formats,
        RefusalLog refusals
    )
    {
        var broker = new EmbeddedBroker(options, formats, refusals);
        await broker.server.StartAsync();
        return broker;
    }

    /// <summary>They hold at once. Whoever they would not let in is cut off.</summary>
    public void Apply(EmbeddedOptions next)
    {
        outer.Options = options = next;
        foreach (var client in outer.Clients)
        {
            if (client.Admission?.FaultUnder(next) is not { } fault)
                continue;
            client.CutOff();
            refusals.Write($"{NameOf(client)} is cut off: {fault}.");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await server.StopAsync(new());
        server.Dispose();
    }

    private static bool IsController(string clientId) =>
        clientId.StartsWith(ControllerPrefix, StringComparison.Ordinal);

    private static string NameOf(Client client) =>
        client.Admission?.Identity is { } identity
            ? $"{Ids.Quote(identity)} at {client.Address}"
            : $"A client at {client.Address}";

    private static HashSet<string> FiltersOf(IDictionary session) =>
        (HashSet<string>)(session[nameof(FiltersOf)] ??= new HashSet<string>());

    private static Task CheckConnection(ValidatingConnectionEventArgs request)
    {
        request.ReasonCode =
            request.ClientId == RefusedId ? MqttConnectReasonCode.NotAuthorized : MqttConnectReasonCode.Success;
        return Task.CompletedTask;
    }

    private static Task CheckSubscription(InterceptingSubscriptionEventArgs request)
    {
        var filters = FiltersOf(request.SessionItems);
        var filter = request.TopicFilter.Topic;
        if (filters.Count < SubscriptionsPerClient && filter.Length <= LongestFilter)
            filters.Add(filter);
        if (!filters.Contains(filter))
        {
            request.ProcessSubscription = false;
            request.Response.ReasonCode = MqttSubscribeReasonCode.QuotaExceeded;
        }

        return Task.CompletedTask;
    }

    private static Task NoteUnsubscription(InterceptingUnsubscriptionEventArgs request)
    {
        FiltersOf(request.SessionItems).Remove(request.Topic);
        return Task.CompletedTask;
    }

    private Task CheckPublish(InterceptingPublishEventArgs request)
    {
        if (IsController(request.ClientId))
            return Task.CompletedTask;

        var message = request.ApplicationMessage;
        if (
            !Rules.MayWrite(request.ClientId, message.Topic)
            || (message.Retain && !Rules.RuleFor(message.Topic).IsSentRetained)
        )
        {
            request.ProcessPublish = false;
            request.Response.ReasonCode = MqttPubAckReasonCode.NotAuthorized;
            var what = message.Retain ? "A retained message" : "A message";
            refusals.Write($"{what} from {Ids.Quote(request.ClientId)} on {Ids.Quote(message.Topic)} is refused.");
        }
        else if (message.Retain)
        {
            message.Retain = HasRoomToRetain(message.Topic, message.Payload.Length);
        }

        return Task.CompletedTask;
    }

    /// <summary>A client's message past the bounds is passed on, and not kept.</summary>
    private bool HasRoomToRetain(string topic, long bytes)
    {
        lock (retained)
        {
            if (bytes == 0)
                return retained.Remove(topic);
            if (bytes <= LargestRetained && retained.Count < MaxRetained)
                retained.Add(topic);
            return bytes <= LargestRetained && retained.Contains(topic);
        }
    }

    private Task CheckDelivery(InterceptingClientApplicationMessageEnqueueEventArgs delivery)
    {
        var receiver = delivery.ReceiverClientId;
        delivery.AcceptEnqueue = IsController(receiver) || Rules.MayRead(receiver, delivery.ApplicationMessage.Topic);
        return Task.CompletedTask;
    }

    private string ControllerIdOf(MqttConnectPacket connect)
    {
        var knowsSecret = CryptographicOperations.FixedTimeEquals(connect.Password, Encoding.UTF8.GetBytes(secret));
        return knowsSecret ? ControllerPrefix + connect.ClientId : RefusedId;
    }

    /// <summary>A client's id is its identity, so the rules need nothing else.</summary>
    private string ClientIdOf(MqttConnectPacket connect, Client client)
    {
        // It is noted before it is judged, so that settings which change meanwhile find it.
        var admission = client.Admission = Admission.Of(connect, client.Chain, options);
        var current = options;
        if (admission.FaultUnder(current) is { } fault)
        {
            refusals.Write($"{NameOf(client)} is refused: {fault}.");
            return RefusedId;
        }

        if (current.Authenticates)
            return admission.Identity!;
        return AnonymousPrefix
            + (string.IsNullOrEmpty(connect.ClientId) ? Guid.NewGuid().ToString() : connect.ClientId);
    }

    private Listener ListenForClients()
    {
        try
        {
            return new(options, LargestPacket, ClientIdOf, refusals);
        }
        catch (SocketException) when (options.TakesAnyPortIfBusy)
        {
            return new(
                options with
                {
                    EndPoint = new(options.EndPoint.Address, 0),
                },
                LargestPacket,
                ClientIdOf,
                refusals
            );
        }
        catch (SocketException error)
        {
            throw new FailureException(
                $"The embedded broker cannot listen on {options.EndPoint}: {error.Message}. "
                    + $"If a broker runs there, use it with --broker mqtt://{options.EndPoint}; "
                    + "or choose another port with --port."
            );
        }
    }
}
