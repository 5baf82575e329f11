using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace CavController.Mqtt;

/// <summary>What a session has yet to send, and what the broker has yet to answer. For one thread at a time; times are milliseconds.</summary>
/// <param name="window">How many messages may await their acknowledgement.</param>
internal sealed class Outbox(int window, long openedAt)
{
    /// <summary>How long a message may wait its turn, the broker may take to answer, and a connection may be quiet before we ask.</summary>
    public const int Freshness = 1000, Patience = 3000, Quiet = 3000;

    private readonly Queue<MqttPacket> replies = [];
    private readonly Queue<Letter> urgent = [];
    private readonly Queue<Letter> waiting = [];
    private readonly Dictionary<ushort, Letter> inFlight = [];
    private ushort lastId;
    private long exchangedAt = openedAt;
    private long? pingedAt;

    public bool IsEmpty => urgent.Count + waiting.Count == 0 && inFlight.Count == 0;

    /// <summary>Whether a message is held back by the window alone.</summary>
    public bool IsBackedUp { get; private set; }

    /// <summary>The packets of the protocol's own that are still to go.</summary>
    public int Replies => replies.Count;

    /// <returns>Whether the broker acknowledged it.</returns>
    public Task<bool> Add(Message message, long since)
    {
        var queue = message.IsUrgent ? urgent : waiting;

        // A broker closes the connection over such a topic.
        if (queue.Count >= Session.OutboxSize || message.Topic.Length is 0 or > ushort.MaxValue / 3 || message.Topic.AsSpan().ContainsAny('+', '#', '\0'))
            return Task.FromResult(false);
        var letter = new Letter(message, since, new(TaskCreationOptions.RunContinuationsAsynchronously));
        queue.Enqueue(letter);
        return letter.Delivered.Task;
    }

    public void Reply(MqttPacket packet) => replies.Enqueue(packet);

    /// <summary>Hands over all that may go now.</summary>
    public void WriteTo(PacketWriter writer, long now)
    {
        while (inFlight.Count < window && (urgent.TryDequeue(out var letter) || waiting.TryDequeue(out letter)))
        {
            if (letter.Message is { Retained: false, IsUrgent: false } && now - letter.Since > Freshness)
                letter.Delivered.SetResult(false);
            else
                writer.Add(Dispatch(letter, now));
        }

        IsBackedUp = urgent.Count + waiting.Count > 0;
        while (replies.TryDequeue(out var reply))
            writer.Add(reply);
    }

    public void Acknowledged(ushort id, bool accepted)
    {
        if (!inFlight.Remove(id, out var letter))
            return;
        exchangedAt = letter.Since;
        letter.Delivered.SetResult(accepted);
    }

    public void PingAnswered() => (exchangedAt, pingedAt) = (pingedAt ?? exchangedAt, null);

    /// <summary>Asks for a sign of life if nothing has been answered for a while.</summary>
    /// <returns>False if an answer is overdue.</returns>
    public bool KeepAlive(long now)
    {
        if (pingedAt is null && now - exchangedAt >= Quiet)
        {
            pingedAt = now;
            replies.Enqueue(MqttPingReqPacket.Instance);
        }

        return !(now - pingedAt >= Patience) && inFlight.Values.All(letter => now - letter.Since < Patience);
    }

    public void Abandon()
    {
        foreach (var letter in urgent.Concat(waiting).Concat(inFlight.Values))
            letter.Delivered.SetResult(false);
        urgent.Clear();
        waiting.Clear();
        inFlight.Clear();
    }

    private MqttPublishPacket Dispatch(Letter letter, long now)
    {
        var packet = new MqttPublishPacket { Topic = letter.Message.Topic, PayloadSegment = letter.Message.Payload, Retain = letter.Message.Retained };
        if (letter.Message.AtMostOnce)
        {
            letter.Delivered.SetResult(true);
            return packet;
        }

        do
            lastId = (ushort)((lastId % ushort.MaxValue) + 1);
        while (!inFlight.TryAdd(lastId, letter with { Since = now }));
        (packet.PacketIdentifier, packet.QualityOfServiceLevel) = (lastId, MqttQualityOfServiceLevel.AtLeastOnce);
        return packet;
    }

    private readonly record struct Letter(Message Message, long Since, TaskCompletionSource<bool> Delivered);
}
