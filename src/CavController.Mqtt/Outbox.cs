using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace CavController.Mqtt;

/// <summary>
/// What a session has yet to send, and what the broker has yet to answer. For one thread at a time; times are
/// milliseconds.
/// </summary>
/// <param name="window">How many messages may await their acknowledgement.</param>
internal sealed class Outbox(int window, long openedAt)
{
    /// <summary>How long a message may wait its turn.</summary>
    public const int Freshness = 1000;

    /// <summary>How long the broker may take to answer.</summary>
    public const int Patience = 3000;

    /// <summary>A topic's length must fit 16 bits, and a character takes up to three bytes.</summary>
    private const int LongestTopic = ushort.MaxValue / 3;

    private readonly Queue<MqttPacket> replies = [];
    private readonly Queue<Pending> urgent = [];
    private readonly Queue<Pending> waiting = [];
    private readonly Queue<Pending> dispensable = [];
    private readonly Dictionary<ushort, Pending> inFlight = [];
    private ushort lastId;
    private long exchangedAt = openedAt;
    private long? pingedAt;

    public bool IsEmpty => Queued == 0 && inFlight.Count == 0;

    /// <summary>Whether a message is held back by the window alone.</summary>
    public bool IsBackedUp { get; private set; }

    /// <summary>The packets of the protocol's own that are still to go.</summary>
    public int Replies => replies.Count;

    private int Queued => urgent.Count + waiting.Count + dispensable.Count;

    /// <param name="ended">Told once whether the broker has acknowledged it.</param>
    public void Add(Message message, long since, Action<bool>? ended)
    {
        var queue = message switch
        {
            { IsUrgent: true } => urgent,
            { IsDispensable: true } => dispensable,
            _ => waiting,
        };

        // A broker closes the connection over such a topic.
        var isBadTopic =
            message.Topic.Length is 0 or > LongestTopic || message.Topic.AsSpan().ContainsAny('+', '#', '\0');
        if (isBadTopic || queue.Count >= Session.OutboxSize)
            ended?.Invoke(false);
        else
            queue.Enqueue(new(message, since, ended));
    }

    public void Reply(MqttPacket packet) => replies.Enqueue(packet);

    /// <summary>Hands over all that may go now.</summary>
    public void WriteTo(PacketWriter writer, long now)
    {
        while (inFlight.Count < window && TryTakeNext(out var pending))
        {
            if (pending.Message is { Retained: false, IsUrgent: false } && now - pending.Since > Freshness)
                pending.Ended?.Invoke(false);
            else
                writer.Add(Dispatch(pending, now));
        }

        IsBackedUp = Queued > 0;
        while (replies.TryDequeue(out var reply))
            writer.Add(reply);
    }

    /// <param name="refused">Told the topic, if the broker has not accepted the message.</param>
    public void Acknowledged(ushort id, Action<string>? refused)
    {
        if (!inFlight.Remove(id, out var pending))
            return;
        exchangedAt = pending.Since;
        refused?.Invoke(pending.Message.Topic);
        pending.Ended?.Invoke(refused is null);
    }

    public void PingAnswered()
    {
        exchangedAt = pingedAt ?? exchangedAt;
        pingedAt = null;
    }

    /// <summary>Asks for a sign of life if nothing has been answered for a while.</summary>
    /// <returns>False if an answer is overdue.</returns>
    public bool KeepAlive(long now, long longestQuiet)
    {
        if (pingedAt is null && now - exchangedAt >= longestQuiet)
        {
            pingedAt = now;
            replies.Enqueue(MqttPingReqPacket.Instance);
        }

        var isPingOverdue = now - pingedAt >= Patience;
        return !isPingOverdue && inFlight.Values.All(pending => now - pending.Since < Patience);
    }

    public void Abandon()
    {
        foreach (var pending in urgent.Concat(waiting).Concat(dispensable).Concat(inFlight.Values))
            pending.Ended?.Invoke(false);
        urgent.Clear();
        waiting.Clear();
        dispensable.Clear();
        inFlight.Clear();
    }

    private bool TryTakeNext(out Pending next) =>
        urgent.TryDequeue(out next) || waiting.TryDequeue(out next) || dispensable.TryDequeue(out next);

    private MqttPublishPacket Dispatch(Pending pending, long now)
    {
        var packet = new MqttPublishPacket
        {
            Topic = pending.Message.Topic,
            PayloadSegment = pending.Message.Payload,
            Retain = pending.Message.Retained,
        };
        if (pending.Message.AtMostOnce)
        {
            pending.Ended?.Invoke(true);
            return packet;
        }

        do lastId = (ushort)((lastId % ushort.MaxValue) + 1);
        while (!inFlight.TryAdd(lastId, pending with { Since = now }));
        packet.PacketIdentifier = lastId;
        packet.QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce;
        return packet;
    }

    private readonly record struct Pending(Message Message, long Since, Action<bool>? Ended);
}
