using System.Buffers;
using System.Net.WebSockets;
using System.Text;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace CavController.Mqtt;

/// <summary>
/// One connection to a broker. What it has not sent dies with it, and so does what waits too long in its outbox:
/// in this protocol a lost message is repeated, while a stale one misleads.
/// </summary>
/// <remarks>
/// It speaks MQTT 5, or else 3.1.1. It uses MQTTnet's packets, but not its client, which takes a write and several
/// changes of thread for each packet.
/// </remarks>
public sealed class Session : IAsyncDisposable
{
    public const int OutboxSize = 8192;
    public const int LargestPacket = 4 << 20;

    /// <summary>Messages that may await an acknowledgement, each way.</summary>
    private const int Window = 64;

    /// <summary>How many of our acknowledgements may wait for <see cref="Flush"/>.</summary>
    private const int AcknowledgementsHeld = 4;

    /// <summary>Milliseconds for which a refusal counts. Whoever was not answered asks again sooner.</summary>
    private const int FaultLasts = 10_000;

    /// <summary>The bytes of a packet beside its topic and its payload.</summary>
    private const int Overhead = 10;

    /// <summary>Through TLS or a WebSocket, even the reads of a flood may all be short.</summary>
    private const int ReadsInARow = 64;

    private const ushort KeepAliveSeconds = 4;

    /// <summary>How often within one keep-alive it is looked whether a ping is due.</summary>
    private const int LooksPerKeepAlive = 4;

    private readonly Stream stream;
    private readonly Action<Message> received;
    private readonly PacketReader reader;
    private readonly PacketWriter writer;

    /// <summary>Null under MQTT 5.</summary>
    private readonly EchoFilter? echoes;
    private readonly Lock gate = new();
    private readonly TaskCompletionSource<string> closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<MqttSubAckPacket> subscribed = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private Outbox outbox = new(Window, Now);
    private Task receiving = Task.CompletedTask;
    private long largestTaken = long.MaxValue;
    private (string Cause, long At)? refusal;
    private bool isWriting;
    private bool isLeaving;
    private bool hasLeft;

    private Session(Stream stream, MqttProtocolVersion version, SessionOptions wanted, Action<Message> received)
    {
        this.stream = stream;
        this.received = received;
        reader = new(LargestPacket, version);
        writer = new(version);
        echoes = version == MqttProtocolVersion.V500 ? null : new(wanted.Subscriptions);
    }

    /// <summary>Completes with the cause when the connection has ended.</summary>
    public Task<string> Closed => closed.Task;

    /// <summary>The broker's last refusal of a message, such as "NotAuthorized".</summary>
    public string? LastRefusal { get; private set; }

    /// <summary>What the broker has refused in the last few seconds, with the topic and the cause; null if nothing.</summary>
    public string? Fault
    {
        get
        {
            lock (gate)
                return refusal is var (cause, at) && Now - at < FaultLasts ? cause : null;
        }
    }

    /// <summary>
    /// Set this if <see cref="Flush"/> is called several times a second. A few acknowledgements then wait for it, and
    /// share its write.
    /// </summary>
    public bool IsFlushedOften { get; set; }

    /// <summary>If not, the broker speaks only MQTT 3.1.1.</summary>
    public bool IsVersion5 => echoes is null;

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
        try
        {
            return await OpenNewestAsync(async version =>
            {
                using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
                deadline.CancelAfter(Outbox.Patience);
                return await TryOpenAsync(broker, version, wanted, received, deadline.Token);
            });
        }
        catch (Exception error)
        {
            cancel.ThrowIfCancellationRequested();
            throw new BrokerException($"No connection to {broker}: {Refusals.OfOpening(error).TrimEnd('.')}.", error);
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
        var delivered = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        Queue(message, age, delivered.SetResult);
        return delivered.Task;
    }

    /// <summary>The same without a task, each of which would wake another thread.</summary>
    /// <param name="ended">Told whether the broker has acknowledged it. It runs under the session's lock, so it must be quick.</param>
    internal void Queue(Message message, long age, Action<bool>? ended)
    {
        lock (gate)
        {
            // The broker would close the connection over it.
            var size = message.Payload.Length + Encoding.UTF8.GetByteCount(message.Topic) + Overhead;
            if (size > largestTaken)
                NoteRefusal(message.Topic, $"it takes packets of {largestTaken} bytes at most, and this has {size}");
            if (isLeaving || size > largestTaken)
            {
                ended?.Invoke(false);
                return;
            }

            echoes?.NoteSent(message);
            outbox.Add(message, Now - age, ended);
        }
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
            QualityOfServiceLevel = subscription.AtMostOnce
                ? MqttQualityOfServiceLevel.AtMostOnce
                : MqttQualityOfServiceLevel.AtLeastOnce,
            RetainAsPublished = true,
        };

    /// <summary>
    /// Some brokers of 3.1.1 just hang up on version 5. But so does any broker, or a proxy before it, that is not up yet. So
    /// version 5 is tried once more when the broker has shown that it answers.
    /// </summary>
    private static async Task<Session> OpenNewestAsync(Func<MqttProtocolVersion, Task<Session?>> tryOpen)
    {
        // Twice, since a connection of 3.1.1 ends whatever session the broker has kept for us.
        if ((await tryOpen(MqttProtocolVersion.V500) ?? await tryOpen(MqttProtocolVersion.V500)) is { } session)
            return session;

        await (await tryOpen(MqttProtocolVersion.V311))!.DisposeAsync();
        return await tryOpen(MqttProtocolVersion.V500) ?? (await tryOpen(MqttProtocolVersion.V311))!;
    }

    /// <returns>Null if the broker may want an older version.</returns>
    private static async Task<Session?> TryOpenAsync(
        Broker broker,
        MqttProtocolVersion version,
        SessionOptions wanted,
        Action<Message> received,
        CancellationToken cancel
    )
    {
        var stream = await Transport.OpenAsync(broker, wanted.Poller, cancel);
        var session = new Session(stream, version, wanted, received);
        var isOpen = false;
        try
        {
            if (!await session.TryConnectAsync(ConnectPacket(broker, wanted, session.IsVersion5), cancel))
                return null;
            await session.SubscribeAsync([.. wanted.Subscriptions], cancel);
            isOpen = true;
            return session;
        }
        finally
        {
            if (!isOpen)
                session.Close("it never opened");
        }
    }

    /// <summary>Under 3.1.1 a kept session would never end, and could bring messages of any age.</summary>
    private static MqttConnectPacket ConnectPacket(Broker broker, SessionOptions wanted, bool isVersion5) =>
        new()
        {
            ClientId = wanted.ClientId,
            Username = broker.Username,
            Password = broker is { Username: not null, Password: { } password }
                ? Encoding.UTF8.GetBytes(password)
                : null,
            CleanSession = wanted.KeptFor == TimeSpan.Zero || !isVersion5,
            SessionExpiryInterval = (uint)wanted.KeptFor.TotalSeconds,
            KeepAlivePeriod = KeepAliveSeconds,
            MaximumPacketSize = LargestPacket,
            ReceiveMaximum = Window,
            WillFlag = wanted.Will is not null,
            WillTopic = wanted.Will?.Topic,
            WillMessage = wanted.Will?.Payload,
            WillRetain = wanted.Will?.Retained == true,
            WillQoS = wanted.Will is null
                ? MqttQualityOfServiceLevel.AtMostOnce
                : MqttQualityOfServiceLevel.AtLeastOnce,
        };

    /// <returns>False if the broker may want an older version. Some say so, and some just hang up.</returns>
    private async Task<bool> TryConnectAsync(MqttConnectPacket connect, CancellationToken cancel)
    {
        writer.Add(connect);
        MqttPacket? answer;
        try
        {
            await stream.WriteAsync(writer.Written, cancel);
            while ((answer = reader.Next()) is null)
                await ReadAsync(cancel);
        }
        catch (Exception error)
            when (IsVersion5 && error is IOException or WebSocketException or MqttProtocolViolationException)
        {
            return false;
        }

        if (IsVersion5 && Refusals.IsOfVersion(answer))
            return false;
        if (Refusals.In(answer, IsVersion5) is { } cause)
            throw new BrokerException(cause);

        var accepted = (MqttConnAckPacket)answer;
        largestTaken = accepted.MaximumPacketSize > 0 ? accepted.MaximumPacketSize : long.MaxValue;
        var keepAlive = TimeSpan.FromSeconds(
            accepted.ServerKeepAlive is > 0 and < KeepAliveSeconds ? accepted.ServerKeepAlive : KeepAliveSeconds
        );
        outbox = new(accepted.ReceiveMaximum is > 0 and < Window ? accepted.ReceiveMaximum : Window, Now);
        receiving = Task.Run(ReceiveAsync, CancellationToken.None);
        _ = WatchAsync(keepAlive);
        return true;
    }

    private async Task SubscribeAsync(List<Subscription> wanted, CancellationToken cancel)
    {
        if (wanted.Count == 0)
            return;
        lock (gate)
            outbox.Reply(new MqttSubscribePacket { PacketIdentifier = 1, TopicFilters = wanted.ConvertAll(FilterOf) });
        Flush();
        if (await Task.WhenAny(subscribed.Task, Closed).WaitAsync(cancel) == Closed)
            throw new BrokerException(await Closed);
        foreach (var (subscription, code) in wanted.Zip((await subscribed.Task).ReasonCodes))
        {
            if (code > MqttSubscribeReasonCode.GrantedQoS2 && !subscription.IsOptional)
            {
                throw new BrokerException(
                    $"it answered {Refusals.Of(code)} to a subscription to {subscription.Filter}"
                );
            }
        }
    }

    private void NoteRefusal(string topic, string cause) =>
        refusal = ($"The broker refuses messages on {topic}: {cause}.", Now);

    /// <returns>Whether it has filled its buffer, so that there may be more.</returns>
    private async ValueTask<bool> ReadAsync(CancellationToken cancel)
    {
        var room = reader.Room();
        var count = await stream.ReadAsync(room.AsMemory(), cancel);
        if (count <= 0)
            throw new IOException("the broker closed the connection");
        reader.Filled(count);
        return count == room.Count;
    }

    private async Task ReceiveAsync()
    {
        try
        {
            for (var readsInARow = 0L; !Closed.IsCompleted; )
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
                var reading = ReadAsync(CancellationToken.None);
                readsInARow = reading.IsCompleted ? readsInARow + 1 : 1;
                if (await reading || readsInARow % ReadsInARow == 0)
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
                    outbox.Acknowledged(
                        acknowledgement.PacketIdentifier,
                        code < MqttPubAckReasonCode.UnspecifiedError ? null : Refused(code)
                    );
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
                            : Refusals.Of(farewell.ReasonCode)
                    );
            }
        }
    }

    private Action<string> Refused(MqttPubAckReasonCode code) =>
        topic =>
        {
            LastRefusal = code.ToString();
            NoteRefusal(topic, Refusals.Of(code));
        };

    private void Deliver(Message message)
    {
        if (echoes is not null)
        {
            lock (gate)
            {
                if (echoes.Skips(message))
                    return;
            }
        }

        try
        {
            received(message);
        }
        catch (Exception)
        {
            // One sender's message must not be able to end the connection for all.
        }
    }

    private async Task WatchAsync(TimeSpan keepAlive)
    {
        var period = keepAlive / LooksPerKeepAlive;
        var longestQuiet = (long)(keepAlive - period).TotalMilliseconds;

        // All sessions of a process look at the same moment, so that one wake-up serves them.
        await Task.Delay(TimeSpan.FromMilliseconds(period.TotalMilliseconds - (Now % period.TotalMilliseconds)));
        using var timer = new PeriodicTimer(period);
        for (; !Closed.IsCompleted; await timer.WaitForNextTickAsync())
        {
            bool answers;
            lock (gate)
                answers = outbox.KeepAlive(Now, longestQuiet);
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
                await stream.WriteAsync(writer.Written);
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
            stream.Dispose();
    }
}
