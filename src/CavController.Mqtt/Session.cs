using System.Buffers;
using System.Security.Authentication;
using MQTTnet;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Implementations;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace CavController.Mqtt;

/// <summary>
/// One connection to a broker. What it has not sent dies with it, and so does what waits too long in its outbox:
/// in this protocol a lost message is repeated, while a stale one misleads.
/// </summary>
/// <remarks>
/// It uses MQTTnet's transport and packets, but not its client, which takes a write and several changes of thread for
/// each packet.
/// </remarks>
public sealed class Session : IAsyncDisposable
{
    public const int OutboxSize = 8192;
    public const int LargestPacket = 4 << 20;

    /// <summary>Messages that may await an acknowledgement, each way.</summary>
    private const int Window = 64;

    /// <summary>How many of our acknowledgements may wait for <see cref="Flush"/>.</summary>
    private const int AcknowledgementsHeld = 4;

    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan WatchPeriod = TimeSpan.FromSeconds(1);

    private readonly MqttTcpChannel channel;
    private readonly Action<Message> received;
    private readonly PacketReader reader = new(LargestPacket);
    private readonly PacketWriter writer = new();
    private readonly Lock gate = new();
    private readonly TaskCompletionSource<string> closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<MqttSubAckPacket> subscribed = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private Outbox outbox = new(Window, Now);
    private Task receiving = Task.CompletedTask;
    private bool isWriting;
    private bool isLeaving;
    private bool hasLeft;

    private Session(MqttClientOptions options, Action<Message> received)
    {
        channel = new(options);
        this.received = received;
    }

    /// <summary>Completes with the cause when the connection has ended.</summary>
    public Task<string> Closed => closed.Task;

    /// <summary>The broker's last refusal of a message, such as "NotAuthorized".</summary>
    public string? LastRefusal { get; private set; }

    /// <summary>
    /// Set this if <see cref="Flush"/> is called several times a second. A few acknowledgements then wait for it, and
    /// share its write.
    /// </summary>
    public bool IsFlushedOften { get; set; }

    private static long Now => Environment.TickCount64;

    /// <param name="received">
    /// Called for one message at a time. It must be quick. If it throws, that message is lost.
    /// </param>
    /// <exception cref="BrokerException">There is no connection.</exception>
    public static Task<Session> OpenAsync(
        Broker broker,
        string clientId,
        IEnumerable<string> filters,
        Action<Message> received,
        Message? will,
        CancellationToken cancel
    ) =>
        OpenAsync(
            broker,
            new(clientId, [.. filters.Select(filter => new Subscription(filter))]) { Will = will },
            received,
            cancel
        );

    /// <inheritdoc cref="OpenAsync(Broker, string, IEnumerable{string}, Action{Message}, Message?, CancellationToken)"/>
    public static async Task<Session> OpenAsync(
        Broker broker,
        SessionOptions wanted,
        Action<Message> received,
        CancellationToken cancel
    )
    {
        var builder = broker
            .Options()
            .WithClientId(wanted.ClientId)
            .WithCleanSession(wanted.KeptFor == TimeSpan.Zero)
            .WithSessionExpiryInterval((uint)wanted.KeptFor.TotalSeconds)
            .WithKeepAlivePeriod(KeepAlive)
            .WithMaximumPacketSize(LargestPacket)
            .WithReceiveMaximum(Window);
        if (wanted.Will is var (topic, payload, retained))
        {
            builder
                .WithWillTopic(topic)
                .WithWillPayload(payload)
                .WithWillRetain(retained)
                .WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce);
        }
        var options = builder.Build();
        var session = new Session(options, received);
        try
        {
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
            deadline.CancelAfter(Outbox.Patience);
            await session.ConnectAsync(options, deadline.Token);
            await session.SubscribeAsync([.. wanted.Subscriptions], deadline.Token);
            return session;
        }
        catch (Exception error)
        {
            session.Close("it never opened");
            cancel.ThrowIfCancellationRequested();
            var cause = error.GetBaseException() switch
            {
                OperationCanceledException => "no answer in time",
                AuthenticationException =>
                    "its certificate is not from an authority that we trust, or not for this host name. "
                        + "A private authority must be given as the CA file",
                MqttCommunicationException or IOException =>
                    "it closed the connection. It may want TLS (mqtts://), or a client certificate that it trusts",
                var other => other.Message,
            };
            throw new BrokerException($"No connection to {broker}: {cause.TrimEnd('.')}.", error);
        }
    }

    /// <summary>Sends a message, and never waits.</summary>
    /// <returns>Whether the broker acknowledged it.</returns>
    public Task<bool> Post(Message message)
    {
        var delivered = Queue(message);
        Flush();
        return delivered;
    }

    /// <summary>Like <see cref="Post"/>, but the message may wait for <see cref="Flush"/>.</summary>
    /// <param name="age">Milliseconds for which it has waited already.</param>
    public Task<bool> Queue(Message message, long age = 0)
    {
        lock (gate)
            return isLeaving ? Task.FromResult(false) : outbox.Add(message, Now - age);
    }

    /// <summary>Sends what is queued in one write, and never waits.</summary>
    public void Flush()
    {
        lock (gate)
        {
            if (isWriting || !Gather())
                return;
        }

        _ = WriteAsync();
    }

    /// <summary>Sends what is queued, then disconnects. The last will is not published.</summary>
    public async ValueTask DisposeAsync()
    {
        lock (gate)
            isLeaving = true;
        Flush();

        // The broker closes first, so that it is sure to have read our last packet.
        await Task.WhenAny(Closed, Task.Delay(Outbox.Patience));
        Close("closed");
        await receiving;
    }

    private static MqttTopicFilter FilterOf(Subscription subscription) =>
        new()
        {
            Topic = subscription.Filter,
            NoLocal = subscription.SkipsOwn,
            RetainHandling = subscription.SkipsRetained
                ? MqttRetainHandling.DoNotSendOnSubscribe
                : MqttRetainHandling.SendAtSubscribe,
            QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
            RetainAsPublished = true,
        };

    private async Task ConnectAsync(MqttClientOptions options, CancellationToken cancel)
    {
        await channel.ConnectAsync(cancel);
        writer.Add(MqttConnectPacketFactory.Create(options));
        await channel.WriteAsync(new(writer.Written), isEndOfPacket: true, cancel);
        MqttPacket? answer;
        while ((answer = reader.Next()) is null)
            await ReadAsync(cancel);
        if (answer is not MqttConnAckPacket { ReasonCode: MqttConnectReasonCode.Success } accepted)
        {
            throw new BrokerException(
                $"it answered {(answer as MqttConnAckPacket)?.ReasonCode.ToString() ?? answer.GetRfcName()}"
            );
        }
        outbox = new(accepted.ReceiveMaximum is > 0 and < Window ? accepted.ReceiveMaximum : Window, Now);
        receiving = Task.Run(ReceiveAsync, CancellationToken.None);
        _ = WatchAsync();
    }

    private async Task SubscribeAsync(List<Subscription> filters, CancellationToken cancel)
    {
        lock (gate)
            outbox.Reply(new MqttSubscribePacket { PacketIdentifier = 1, TopicFilters = filters.ConvertAll(FilterOf) });
        Flush();
        if (await Task.WhenAny(subscribed.Task, Closed).WaitAsync(cancel) == Closed)
            throw new BrokerException(await Closed);
        foreach (var (filter, code) in filters.Zip((await subscribed.Task).ReasonCodes))
        {
            if (code > MqttSubscribeReasonCode.GrantedQoS2)
                throw new BrokerException($"it answered {code} to a subscription to {filter.Filter}");
        }
    }

    /// <returns>Whether it has filled its buffer, so that there may be more.</returns>
    private async ValueTask<bool> ReadAsync(CancellationToken cancel)
    {
        var room = reader.Room();
        var count = await channel.ReadAsync(room.Array, room.Offset, room.Count, cancel);
        if (count <= 0)
            throw new IOException("the broker closed the connection");
        reader.Filled(count);
        return count == room.Count;
    }

    private async Task ReceiveAsync()
    {
        try
        {
            while (!Closed.IsCompleted)
            {
                while (reader.Next() is { } packet)
                    Receive(packet);
                bool isDue;
                lock (gate)
                {
                    isDue =
                        isLeaving || outbox.IsBackedUp || outbox.Replies > (IsFlushedOften ? AcknowledgementsHeld : 0);
                }
                if (isDue)
                    Flush();

                // A flood must not keep its thread from other sessions.
                if (await ReadAsync(CancellationToken.None))
                    await Task.Yield();
            }
        }
        catch (Exception error)
        {
            Close(error.Message.TrimEnd('.'));
        }
    }

    private void Receive(MqttPacket packet)
    {
        if (packet is MqttPublishPacket message)
        {
            var isAtMostOnce = message.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtMostOnce;
            Deliver(new(message.Topic, message.Payload.ToArray(), message.Retain) { AtMostOnce = isAtMostOnce });
        }

        lock (gate)
        {
            switch (packet)
            {
                case MqttPublishPacket { QualityOfServiceLevel: > MqttQualityOfServiceLevel.AtMostOnce } publish:
                    outbox.Reply(new MqttPubAckPacket { PacketIdentifier = publish.PacketIdentifier });
                    break;
                case MqttPubAckPacket { ReasonCode: var code } acknowledgement:
                    var isAccepted = code < MqttPubAckReasonCode.UnspecifiedError;
                    if (!isAccepted)
                        LastRefusal = code.ToString();
                    outbox.Acknowledged(acknowledgement.PacketIdentifier, isAccepted);
                    break;
                case MqttPingRespPacket:
                    outbox.PingAnswered();
                    break;
                case MqttSubAckPacket answer:
                    subscribed.TrySetResult(answer);
                    break;
                case MqttDisconnectPacket farewell:
                    throw new IOException(
                        farewell.ReasonCode == MqttDisconnectReasonCode.NormalDisconnection
                            ? "the broker closed the connection"
                            : farewell.ReasonCode.ToString()
                    );
            }
        }
    }

    private void Deliver(Message message)
    {
        try
        {
            received(message);
        }
        catch (Exception)
        {
            // One sender's message must not be able to end the connection for all.
        }
    }

    private async Task WatchAsync()
    {
        using var timer = new PeriodicTimer(WatchPeriod);
        while (await timer.WaitForNextTickAsync() && !Closed.IsCompleted)
        {
            bool answers;
            lock (gate)
                answers = outbox.KeepAlive(Now);
            if (answers)
                Flush();
            else
                Close("the broker stopped answering");
        }
    }

    /// <summary>Fills the writer, under the lock. Whoever gets true must write it.</summary>
    private bool Gather()
    {
        writer.Clear();
        if (!hasLeft)
            outbox.WriteTo(writer, Now);
        if (!hasLeft && isLeaving && outbox.IsEmpty)
        {
            hasLeft = true;
            writer.Add(new MqttDisconnectPacket());
        }

        isWriting = !writer.Written.IsEmpty;
        return isWriting;
    }

    private async Task WriteAsync()
    {
        try
        {
            for (var more = true; more; )
            {
                await channel.WriteAsync(new(writer.Written), isEndOfPacket: true, CancellationToken.None);
                lock (gate)
                    more = Gather();
            }
        }
        catch (Exception error)
        {
            Close(error.Message.TrimEnd('.'));
        }
    }

    private void Close(string cause)
    {
        lock (gate)
        {
            isLeaving = true;
            hasLeft = true;
            outbox.Abandon();
        }

        if (closed.TrySetResult(cause))
            channel.Dispose();
    }
}
