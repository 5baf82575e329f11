namespace CavController.Mqtt;

/// <summary>
/// Does for MQTT 3.1.1 what the broker does from version 5 on: it keeps back the messages that a subscription skips.
/// For one thread at a time.
/// </summary>
internal sealed class EchoFilter(IReadOnlyList<Subscription> subscriptions)
{
    /// <summary>Our own messages that are looked out for. One that never comes back is pushed out by later ones.</summary>
    private const int MaxAwaited = 4 * Session.OutboxSize;

    private readonly Dictionary<(string Topic, int Hash), LinkedListNode<(string, int)>[]> awaited = [];
    private readonly LinkedList<(string Topic, int Hash)> byAge = [];

    public void NoteSent(Message message)
    {
        if (!subscriptions.Any(one => one.SkipsOwn && Covers(one, message)))
            return;
        if (byAge.Count >= MaxAwaited)
            Take(byAge.First!.Value);
        var key = KeyOf(message);
        awaited[key] = [.. awaited.GetValueOrDefault(key, []), byAge.AddLast(key)];
    }

    /// <summary>Under 3.1.1, only a message from before the subscription is marked as retained.</summary>
    public bool Skips(Message message) =>
        message.Retained
            ? subscriptions.Any(one => one.SkipsRetained && Covers(one, message))
            : awaited.Count > 0 && Take(KeyOf(message));

    private static bool Covers(Subscription subscription, Message message) =>
        MQTTnet.MqttTopicFilterComparer.Compare(message.Topic, subscription.Filter)
        == MQTTnet.MqttTopicFilterCompareResult.IsMatch;

    private static (string Topic, int Hash) KeyOf(Message message)
    {
        var hash = default(HashCode);
        hash.AddBytes(message.Payload);
        return (message.Topic, hash.ToHashCode());
    }

    private bool Take((string Topic, int Hash) key)
    {
        if (!awaited.Remove(key, out var copies))
            return false;
        byAge.Remove(copies[0]);
        if (copies.Length > 1)
            awaited[key] = copies[1..];
        return true;
    }
}
