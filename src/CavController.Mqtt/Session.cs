using System.Buffers;
using System.Diagnostics;
using System.Security.Authentication;
using System.Threading.Channels;
using MQTTnet;
using MQTTnet.Exceptions;
using MQTTnet.Protocol;

namespace CavController.Mqtt;

/// <summary>
/// One clean connection to a broker. What it has not sent dies with it, and so does what waits too long in its outbox:
/// in this protocol a lost message is repeated, while a stale one misleads.
/// </summary>
public sealed class Session : IAsyncDisposable
{
    public const int OutboxSize = 8192, LargestPacket = 4 << 20;
    private const int InFlight = 64;
    private static readonly TimeSpan Freshness = TimeSpan.FromSeconds(1), Patience = TimeSpan.FromSeconds(3), KeepAlive = TimeSpan.FromSeconds(4);

    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly Channel<(Message Message, long PostedAt, TaskCompletionSource<bool> Delivered)> outbox =
        Channel.CreateBounded<(Message, long, TaskCompletionSource<bool>)>(OutboxSize);

    private readonly TaskCompletionSource<string> closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task sending = Task.CompletedTask;

    private Session()
    {
    }

    /// <summary>Completes with the cause when the connection has ended.</summary>
    public Task<string> Closed => closed.Task;

    /// <summary>The broker's last refusal of a message, such as "NotAuthorized".</summary>
    public string? LastRefusal { get; private set; }

    /// <param name="received">Called for one message at a time. It must be quick, and must not throw.</param>
    /// <exception cref="BrokerException">There is no connection.</exception>
    public static async Task<Session> OpenAsync(Broker broker, string clientId, IEnumerable<string> filters, Action<Message> received, Message? will, CancellationToken cancel)
    {
        var session = new Session();
        try
        {
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
            deadline.CancelAfter(Patience);
            await session.ConnectAsync(broker, clientId, filters, received, will, deadline.Token);
            return session;
        }
        catch (Exception error) when (error is MqttCommunicationException or MqttProtocolViolationException or OperationCanceledException or InvalidOperationException or BrokerException)
        {
            session.client.Dispose();
            cancel.ThrowIfCancellationRequested();
            var cause = error.GetBaseException() switch
            {
                OperationCanceledException => "no answer in time",
                AuthenticationException => "its certificate is not from an authority that we trust, or not for this host name. A private authority must be given as the CA file",
                MqttCommunicationException or IOException => "it closed the connection. It may want TLS (mqtts://), or a client certificate that it trusts",
                var other => other.Message,
            };
            throw new BrokerException($"No connection to {broker}: {cause.TrimEnd('.')}.", error);
        }
    }

    /// <summary>Queues a message and never waits.</summary>
    /// <returns>Whether the broker acknowledged it.</returns>
    public Task<bool> Post(Message message)
    {
        var delivered = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        if (!outbox.Writer.TryWrite((message, Stopwatch.GetTimestamp(), delivered)))
            delivered.SetResult(false);
        return delivered.Task;
    }

    /// <summary>Sends what is queued, then disconnects. The last will is not published.</summary>
    public async ValueTask DisposeAsync()
    {
        outbox.Writer.TryComplete();
        await sending;
        try
        {
            using var deadline = new CancellationTokenSource(Freshness);
            if (!Closed.IsCompleted)
                await client.DisconnectAsync(cancellationToken: deadline.Token);
        }
        catch (Exception error) when (error is MqttCommunicationException or OperationCanceledException)
        {
            // It is going down either way.
        }

        Close("closed");
        client.Dispose();
    }

    private async Task ConnectAsync(Broker broker, string clientId, IEnumerable<string> filters, Action<Message> received, Message? will, CancellationToken cancel)
    {
        client.ApplicationMessageReceivedAsync += e =>
        {
            received(new(e.ApplicationMessage.Topic, e.ApplicationMessage.Payload.ToArray(), e.ApplicationMessage.Retain));
            return Task.CompletedTask;
        };
        client.DisconnectedAsync += e =>
        {
            Close(e.Reason == MqttClientDisconnectReason.NormalDisconnection ? "the broker closed the connection" : e.Reason.ToString());
            return Task.CompletedTask;
        };

        var options = broker.Options().WithClientId(clientId).WithCleanSession().WithKeepAlivePeriod(KeepAlive).WithTimeout(Patience)
            .WithMaximumPacketSize(LargestPacket);
        if (will is var (topic, payload, retained))
            options.WithWillTopic(topic).WithWillPayload(payload).WithWillRetain(retained).WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce);
        var connected = await client.ConnectAsync(options.Build(), cancel);
        if (connected.ResultCode != MqttClientConnectResultCode.Success)
            throw new BrokerException($"it answered {connected.ResultCode}");

        var subscriptions = new MqttClientSubscribeOptionsBuilder();
        foreach (var filter in filters)
            subscriptions.WithTopicFilter(filter, MqttQualityOfServiceLevel.AtLeastOnce, retainAsPublished: true);
        var subscribed = await client.SubscribeAsync(subscriptions.Build(), cancel);
        if (subscribed.Items.FirstOrDefault(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2) is { } refused)
            throw new BrokerException($"it answered {refused.ResultCode} to a subscription to {refused.TopicFilter.Topic}");
        sending = SendAsync(connected.ReceiveMaximum is > 0 and < InFlight and var most ? most : InFlight);
    }

    private async Task SendAsync(int inFlight)
    {
        using var room = new SemaphoreSlim(inFlight);
        await foreach (var (message, postedAt, delivered) in outbox.Reader.ReadAllAsync())
        {
            await room.WaitAsync();
            _ = PublishAsync(message, postedAt).ContinueWith(
                sent =>
                {
                    delivered.SetResult(sent.IsCompletedSuccessfully && sent.Result);
                    room.Release();
                },
                CancellationToken.None,
                TaskContinuationOptions.ExecuteSynchronously,
                TaskScheduler.Default);
        }

        for (var i = 0; i < inFlight; i++)
            await room.WaitAsync();
    }

    private async Task<bool> PublishAsync(Message message, long postedAt)
    {
        if (Closed.IsCompleted || (!message.Retained && Stopwatch.GetElapsedTime(postedAt) > Freshness))
            return false;
        try
        {
            using var deadline = new CancellationTokenSource(Patience);
            var quality = message.AtMostOnce ? MqttQualityOfServiceLevel.AtMostOnce : MqttQualityOfServiceLevel.AtLeastOnce;
            var result = await client.PublishAsync(new() { Topic = message.Topic, PayloadSegment = message.Payload, Retain = message.Retained, QualityOfServiceLevel = quality }, deadline.Token);
            if (!result.IsSuccess)
                LastRefusal = result.ReasonCode.ToString();
            return result.IsSuccess;
        }
        catch (Exception error) when (error is MqttCommunicationException or OperationCanceledException)
        {
            Close("the broker stopped answering");
            return false;
        }
    }

    private void Close(string cause)
    {
        closed.TrySetResult(cause);
        outbox.Writer.TryComplete();
    }
}
