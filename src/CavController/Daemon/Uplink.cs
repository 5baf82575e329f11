using System.Collections.Concurrent;
using CavController.Core.Control;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon;

/// <summary>The control loop's side of one connection to the broker. What it is to send waits for <see cref="Flush"/>.</summary>
internal sealed class Uplink(Session session, string intersection, ControllerIdentity identity)
{
    private readonly Topics topics = new(intersection);
    private readonly ConcurrentDictionary<TripKey, bool> unconfirmed = [];
    private readonly Queue<TripKey> expected = [];
    private volatile bool statusIsWrong = true;

    /// <summary>The new grants that the broker has not acknowledged.</summary>
    public IReadOnlyCollection<TripKey> Unconfirmed => [.. unconfirmed.Keys];

    /// <summary>Whether the broker lacks this connection's status. A last will can arrive late and overwrite it.</summary>
    public bool StatusIsWrong => statusIsWrong;

    /// <summary>Milliseconds since the turn began. They count toward the time for which a message may wait in the outbox.</summary>
    public long Age { get; set; }

    public void Saw(Status? status) => statusIsWrong |= status?.State != ControllerState.Online || status.Controller != identity;

    public void Send(Status status)
    {
        statusIsWrong = false;
        _ = Then(Queue(new(topics.Status, Payloads.Write(status with { Controller = identity }), Retained: true)), delivered => statusIsWrong |= !delivered);
    }

    public void Send(string operatorName, OrderResult result) => Queue(new(topics.Result(operatorName), Payloads.Write(result)));

    public void Send(string neighbour, LinkNews news) => Queue(news is Room room
        ? new(new Topics(neighbour).News(intersection, Topics.RoomLeaf), Payloads.Write(room))
        : new(new Topics(neighbour).News(intersection, Topics.ComingLeaf), Payloads.Write((Coming)news)));

    public void Send(Message message) => Queue(message);

    /// <summary>Notes a new grant as unconfirmed, until a command for its trip is acknowledged.</summary>
    public void Expect(TripKey grant)
    {
        unconfirmed[grant] = true;
        expected.Enqueue(grant);
        if (expected.Count > Limits.VehiclesPerIntersection)
            unconfirmed.TryRemove(expected.Dequeue(), out _);
    }

    public void Send(Outgoing outgoing)
    {
        var delivery = Queue(new(topics.Command(outgoing.Vehicle), Payloads.Write(outgoing.Command)) { IsUrgent = outgoing.Command.Kind == CommandKind.Revoke });
        if (outgoing.Command.Kind == CommandKind.Reject || outgoing.Command.Trip is not { } trip)
            return;
        var key = new TripKey(outgoing.Vehicle, trip);
        if (unconfirmed.ContainsKey(key))
            _ = Then(delivery, delivered => _ = delivered && unconfirmed.TryRemove(key, out _));
    }

    public void Flush() => session.Flush();

    private static async Task Then(Task<bool> delivery, Action<bool> action) => action(await delivery);

    private Task<bool> Queue(Message message) => session.Queue(message, Age);
}
