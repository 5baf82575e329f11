using System.Collections;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using CavController.Daemon;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Vda5050;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace CavController.Embedded;

/// <summary>
/// A broker inside the daemon. Others come in by the configured port, under <see cref="AccessRules"/>. The controller has a
/// loopback port of its own and a secret that never leaves the process.
/// </summary>
internal sealed class EmbeddedBroker : IAsyncDisposable
{
    public const int LargestPacket = 64 << 10, SubscriptionsPerClient = 1024;

    /// <summary>No client id can start with these: an identity holds no slash, and an anonymous client's id is prefixed.</summary>
    private const string Own = "/controller/", Stranger = "/refused", Anonymous = "/anonymous/";

    private readonly string secret = RandomNumberGenerator.GetHexString(64);
    private readonly Listener outer;
    private readonly Listener inner;
    private readonly MqttServer server;
    private volatile EmbeddedOptions options;

    private EmbeddedBroker(EmbeddedOptions options)
    {
        this.options = options;
        outer = Listen();
        inner = new(new(new(IPAddress.Loopback, 0)), Session.LargestPacket, (connect, _) => KnowsSecret(connect) ? Own + connect.ClientId : Stranger);
        server = new(new() { DefaultCommunicationTimeout = TimeSpan.FromSeconds(5), MaxPendingMessagesPerClient = Session.OutboxSize }, [outer, inner], MqttNetNullLogger.Instance);
        server.ValidatingConnectionAsync += e => Run(() => e.ReasonCode = e.ClientId == Stranger ? MqttConnectReasonCode.NotAuthorized : MqttConnectReasonCode.Success);
        server.InterceptingPublishAsync += e => Run(() => CheckPublish(e));
        server.InterceptingSubscriptionAsync += e => Run(() => CheckSubscription(e));
        server.InterceptingUnsubscriptionAsync += e => Run(() => Filters(e.SessionItems).Remove(e.Topic));
        server.InterceptingClientEnqueueAsync += e => Run(() => e.AcceptEnqueue = IsOwn(e.ReceiverClientId) || new AccessRules(options).MayRead(e.ReceiverClientId, e.ApplicationMessage.Topic));
    }

    /// <summary>The address for vehicles and operators.</summary>
    public Broker Public => new($"{(options.Certificate is null ? "mqtt" : "mqtts")}://{outer.EndPoint}");

    public Broker ForController => new($"mqtt://{inner.EndPoint}") { Username = "controller", Password = secret };

    public static async Task<EmbeddedBroker> StartAsync(EmbeddedOptions options)
    {
        var broker = new EmbeddedBroker(options);
        await broker.server.StartAsync();
        return broker;
    }

    /// <summary>New rules hold at once, and new certificates and passwords for new connections.</summary>
    public void Apply(EmbeddedOptions next) => outer.Options = options = next;

    public async ValueTask DisposeAsync()
    {
        await server.StopAsync(new());
        server.Dispose();
    }

    private static bool IsOwn(string clientId) => clientId.StartsWith(Own, StringComparison.Ordinal);

    private static Task Run(Action action)
    {
        action();
        return Task.CompletedTask;
    }

    private static HashSet<string> Filters(IDictionary session) => (HashSet<string>)(session[nameof(Filters)] ??= new HashSet<string>());

    private static void CheckSubscription(InterceptingSubscriptionEventArgs e)
    {
        var filters = Filters(e.SessionItems);
        if (filters.Count < SubscriptionsPerClient && e.TopicFilter.Topic.Length <= 4 * Limits.IdLength)
            filters.Add(e.TopicFilter.Topic);
        if (!filters.Contains(e.TopicFilter.Topic))
            (e.ProcessSubscription, e.Response.ReasonCode) = (false, MqttSubscribeReasonCode.QuotaExceeded);
    }

    private void CheckPublish(InterceptingPublishEventArgs e)
    {
        // Only the controller's messages are retained, which bounds the store. A robot's connection state is passed on all the same.
        if (!IsOwn(e.ClientId) && e.ApplicationMessage.Topic.EndsWith($"/{RobotTopics.Connection}", StringComparison.Ordinal))
            e.ApplicationMessage.Retain = false;
        if (!IsOwn(e.ClientId) && (e.ApplicationMessage.Retain || !new AccessRules(options).MayWrite(e.ClientId, e.ApplicationMessage.Topic)))
            (e.ProcessPublish, e.Response.ReasonCode) = (false, MqttPubAckReasonCode.NotAuthorized);
    }

    private bool KnowsSecret(MqttConnectPacket connect) => CryptographicOperations.FixedTimeEquals(connect.Password, Encoding.UTF8.GetBytes(secret));

    private string ClientIdOf(MqttConnectPacket connect, X509Certificate2? certificate)
    {
        if (!options.Authenticates)
            return Anonymous + (string.IsNullOrEmpty(connect.ClientId) ? Guid.NewGuid().ToString() : connect.ClientId);
        var identity = certificate?.GetNameInfo(X509NameType.SimpleName, forIssuer: false)
            ?? (connect is { Username: { } user, Password: { } password } && options.Passwords?.Accepts(user, password) == true ? user : null);
        return identity is null || Ids.FaultInTopic(identity) is not null ? Stranger : identity;
    }

    private Listener Listen()
    {
        try
        {
            return new(options, LargestPacket, ClientIdOf);
        }
        catch (SocketException) when (options.TakesAnyPortIfBusy)
        {
            return new(options with { EndPoint = new(options.EndPoint.Address, 0) }, LargestPacket, ClientIdOf);
        }
        catch (SocketException error)
        {
            throw new FailureException(
                $"The embedded broker cannot listen on {options.EndPoint}: {error.Message}. "
                + $"If a broker runs there, use it with --broker mqtt://{options.EndPoint}; or choose another port with --port.");
        }
    }
}
