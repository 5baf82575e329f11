using CavController.Adapters;
using CavController.Core;
using CavController.Core.Control;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Serving;

/// <summary>Messages that were dropped without an answer.</summary>
/// <param name="RoadUsers">Those among their senders of whom the state machine must be told.</param>
internal readonly record struct DroppedMessages(long OverRate, long OverFull, string[] RoadUsers);

/// <summary>Hands each message to its adapter, within its sender's rate, and the inputs to the open window.</summary>
/// <remarks>One thread at a time may receive. Any thread may take the dropped ones.</remarks>
internal sealed class MessageIntake(List<IAdapter> adapters, Inbox inbox, TimeProvider time)
{
    /// <summary>
    /// The senders counted within one second. Further ones pass uncounted, up to the inbox's own bound.
    /// </summary>
    private const int MaxSenders = 20_000;

    /// <summary>Of the messages themselves, which wait there for the recorder.</summary>
    private const int MostBytesInWindow = 8 << 20;

    /// <summary>Stands for all whose messages no adapter takes, such as retained reports.</summary>
    private static readonly Sender Nobody = new(Group: "", Name: "", IsRoadUser: false);

    private readonly Dictionary<Sender, int> countsThisSecond = [];
    private readonly Lock droppedGate = new();
    private readonly HashSet<string> droppedFrom = [];
    private long bytesInWindow;
    private long second;
    private long overRate;
    private long overFull;

    public IEnumerable<Subscription> Subscriptions =>
        adapters.SelectMany(
            adapter => adapter.Filters,
            (adapter, filter) =>
                new Subscription(filter)
                {
                    IsOptional = adapter.IsOptional(filter),
                    AtMostOnce = adapter.IsRepeated(filter),
                }
        );

    public void Receive(Message message)
    {
        foreach (var adapter in adapters)
        {
            if (adapter.SenderOf(message) is not { } sender)
                continue;
            Receive(message, adapter, sender);
            return;
        }

        if (Count(Nobody) <= Limits.MessagesPerSecond)
            inbox.TryAdd(Pack(message, time.Now(), Reading.Ignored, inputs: []));
    }

    /// <summary>
    /// For what comes before the intersection serves, which the broker may have kept for long. Only lasting facts count. Their
    /// repeats come all at once, so no rate does.
    /// </summary>
    public void ReceiveLate(Message message)
    {
        var now = time.Now();
        foreach (var adapter in adapters)
        {
            if (adapter.ReadLate(message, now) is { } input)
                Add(Pack(message, now, Reading.Late, [input]), adapter.SenderOf(message)!.Value);
        }
    }

    /// <summary>Those since the last call. Call it once for each window.</summary>
    public DroppedMessages TakeDropped()
    {
        Volatile.Write(ref bytesInWindow, 0);
        lock (droppedGate)
        {
            var dropped = new DroppedMessages(overRate, overFull, [.. droppedFrom]);
            overRate = 0;
            overFull = 0;
            droppedFrom.Clear();
            return dropped;
        }
    }

    private void Receive(Message message, IAdapter adapter, Sender sender)
    {
        // A sender past its rate is told so once a second. Answering every message would double the flood.
        var pastRate = Count(sender) - Limits.MessagesPerSecond;
        var now = time.Now();
        if (pastRate <= 0)
            Add(Pack(message, now, Reading.Usual, adapter.Read(message, now)), sender);
        else if (pastRate == 1 && adapter.ReadOverRate(message, now) is { } last)
            Add(Pack(message, now, Reading.OverRate, [last]), sender);
        else
            Drop(sender, ref overRate);
    }

    private Received Pack(Message message, long now, Reading reading, IReadOnlyList<Input> inputs)
    {
        if (Interlocked.Add(ref bytesInWindow, message.Payload.Length + message.Topic.Length) > MostBytesInWindow)
            return new(new("", []), now, Reading.NotKept) { Inputs = inputs };
        return new(message, now, inputs.Count == 0 ? Reading.Ignored : reading) { Inputs = inputs };
    }

    private void Add(Received received, Sender sender)
    {
        if (!inbox.TryAdd(received) && received.Inputs.Count > 0)
            Drop(sender, ref overFull);
    }

    private void Drop(Sender sender, ref long count)
    {
        lock (droppedGate)
        {
            count++;
            if (sender.IsRoadUser && sender.Name.Length <= Limits.IdLength && droppedFrom.Count < MaxSenders)
                droppedFrom.Add(sender.Name);
        }
    }

    /// <returns>The sender's messages in this second, this one included.</returns>
    private int Count(Sender sender)
    {
        var now = time.Monotonic() / Milliseconds.PerSecond;
        if (now != second)
            countsThisSecond.Clear();
        second = now;

        // A name that is too long is cut, so that it takes no more memory than any other.
        var key = sender with { Name = sender.Name[..Math.Min(sender.Name.Length, Limits.IdLength + 1)] };
        var count = countsThisSecond.GetValueOrDefault(key) + 1;
        if (count > 1 || countsThisSecond.Count < MaxSenders)
            countsThisSecond[key] = count;
        return count;
    }
}
