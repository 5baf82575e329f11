using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Vda5050;

namespace CavController.Daemon;

/// <summary>Turns MQTT messages into inputs, within each sender's rate. For one thread at a time.</summary>
internal sealed class Ingress(Topics topics, InputWindows windows, TimeProvider time, RobotReader? robots = null, Links? links = null)
{
    /// <summary>The senders counted within one second. Further ones pass uncounted, up to the windows' own bound.</summary>
    private const int MaxSenders = 20_000;

    /// <summary>Room for a neighbour's longest list of the longest names.</summary>
    private const int MaxNewsBytes = 256 * 1024;

    /// <summary>An answer repeats its sender's name in a longer topic, and a broker closes the connection over a topic past its limit.</summary>
    private const int LongestAnswered = 2 * Limits.IdLength;

    private readonly Dictionary<(string Group, string Party), int> counts = [];
    private readonly Lock droppedGate = new();
    private HashSet<string> droppedFrom = [];
    private long second;
    private long overRate;
    private long overFull;

    public IEnumerable<string> Filters =>
    [
        .. Enum.GetValues<ReportKind>().Select(kind => topics.Report(Topics.Anyone, kind)), topics.Order(Topics.Anyone), .. robots?.Filters ?? [],
        .. links?.Inbound.Select(link => topics.News(link.From, Topics.ComingLeaf)).Distinct() ?? [],
        .. links?.Outbound.Select(link => topics.News(link.To, Topics.RoomLeaf)).Distinct() ?? [],
    ];

    /// <summary>The messages dropped without an answer since the last call. Any thread may ask.</summary>
    public (long OverRate, long OverFull, IReadOnlyCollection<string> Senders) TakeDropped()
    {
        lock (droppedGate)
        {
            var dropped = (overRate, overFull, droppedFrom);
            (overRate, overFull, droppedFrom) = (0, 0, []);
            return dropped;
        }
    }

    public void Receive(Message message)
    {
        if (topics.Parse(message.Topic) is not { } address)
            ReceiveFromRobot(message);
        else if (!message.Retained)
            Receive(address, message.Payload);
    }

    private void ReceiveFromRobot(Message message)
    {
        if (robots is null || RobotTopics.Split(message.Topic) is not var (_, manufacturer, serial, leaf))
            return;
        var robot = $"{manufacturer}/{serial}";
        if (Count(new(leaf, robot, leaf)) > Limits.MessagesPerSecond)
            Drop(robot, ref overRate);
        else if (!robots.Read(message, time.Now()).All(windows.TryAdd))
            Drop(robot, ref overFull);
    }

    /// <param name="sender">Null if it is no road user. One that is must be told to the state machine: the message may have mattered.</param>
    private void Drop(string? sender, ref long count)
    {
        lock (droppedGate)
        {
            count++;
            if (sender is { Length: <= Limits.IdLength } && droppedFrom.Count < MaxSenders)
                droppedFrom.Add(sender);
        }
    }

    private void Receive(Address address, byte[] payload)
    {
        // A sender past its rate is told so once a second. Answering every message would double the flood.
        var count = Count(address);
        var vehicle = address.Group == Topics.Vehicles ? address.Party : null;
        if (count > Limits.MessagesPerSecond + 1)
            Drop(vehicle, ref overRate);
        else if (Read(address, payload, count > Limits.MessagesPerSecond) is { } input && !windows.TryAdd(input))
            Drop(vehicle, ref overFull);
    }

    private Input? Read(Address address, byte[] payload, bool isOverRate)
    {
        var (group, party, leaf) = address;
        var idFault = Ids.Fault(party);
        if ((group, leaf) is (Topics.Operators, Topics.OrderLeaf) && idFault is null)
            return new Ordered(party, payload.Length <= Limits.PayloadBytes && Payloads.Read<Order>(payload) is { } order && Ids.Fault(order.Id) is null ? order : null);
        if (group == Topics.Neighbours && payload.Length <= MaxNewsBytes)
            return (leaf == Topics.RoomLeaf ? Payloads.Read<Room>(payload) : (LinkNews?)Payloads.Read<Coming>(payload)) is { } news ? new Heard(party, news) : null;

        if (group != Topics.Vehicles || Topics.KindOf(leaf) is not { } kind || party.Length > LongestAnswered)
            return null;
        var now = time.Now();
        if (!ReportReader.TryRead(kind, payload, out var report, out var rejection))
            return new Refused(party, rejection, now);
        return idFault is not null ? new Refused(party, Rejection.Of(report, Reasons.BadId, $"The vehicle's name {idFault}."), now)
            : isOverRate ? new Refused(party, Rejection.Of(report, Reasons.Rate, $"More than {Limits.MessagesPerSecond} messages a second; the rest are dropped."), now)
            : new Reported(party, report, now);
    }

    private int Count(Address address)
    {
        if (time.Monotonic() / 1000 is var now && now != second)
        {
            second = now;
            counts.Clear();
        }

        var sender = (address.Group, address.Party[..Math.Min(address.Party.Length, Limits.IdLength + 1)]);
        var count = counts.GetValueOrDefault(sender) + 1;
        if (count > 1 || counts.Count < MaxSenders)
            counts[sender] = count;
        return count;
    }
}
