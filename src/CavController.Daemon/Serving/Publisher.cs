using System.Collections.Concurrent;
using CavController.Adapters;
using CavController.Core.Control;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Serving;

/// <summary>
/// The control loop's side of one connection to the broker. What it is to send waits for <see cref="Flush"/>.
/// </summary>
internal sealed class Publisher(Session session, string statusTopic, ControllerIdentity identity)
{
    private readonly ConcurrentDictionary<TripKey, bool> unconfirmed = [];
    private readonly Queue<TripKey> latestGrants = [];
    private volatile bool statusIsWrong = true;

    /// <summary>What the state machine is told of this connection.</summary>
    public required LinkUp Succession { get; init; }

    /// <inheritdoc cref="Session.Fault"/>
    public string? Fault => session.Fault;

    public Status? LastStatus { get; private set; }

    /// <summary>The new grants that the broker has not acknowledged.</summary>
    public IReadOnlyCollection<TripKey> UnconfirmedGrants => [.. unconfirmed.Keys];

    /// <summary>
    /// Whether the broker lacks this connection's status. A last will can arrive late and overwrite it.
    /// </summary>
    public bool StatusIsWrong => statusIsWrong;

    /// <summary>
    /// Milliseconds since the turn began. They count toward the time for which a message may wait in the outbox.
    /// </summary>
    public long Age { get; set; }

    /// <param name="status">What the broker now has on our status topic; null if it is unreadable.</param>
    public void CheckStatus(Status? status)
    {
        if (status?.State != ControllerState.Online || status.Controller != identity)
            statusIsWrong = true;
    }

    /// <summary>Notes a new grant as unconfirmed, until a message on its trip is acknowledged.</summary>
    public void AwaitConfirmationOf(TripKey grant)
    {
        unconfirmed[grant] = true;
        latestGrants.Enqueue(grant);
        if (latestGrants.Count > Limits.VehiclesPerIntersection)
            unconfirmed.TryRemove(latestGrants.Dequeue(), out _);
    }

    /// <returns>The message.</returns>
    public Message Send(Status status)
    {
        statusIsWrong = false;
        LastStatus = status;
        var message = new Message(statusTopic, Payloads.Write(status with { Controller = identity }), Retained: true);
        session.Queue(message, Age, NoteIfStatusIsLost);
        return message;
    }

    public void Send(Answer answer) =>
        session.Queue(
            answer.Message,
            Age,
            answer.Trip is { } trip && unconfirmed.ContainsKey(trip) ? Confirming(trip) : null
        );

    public void Flush() => session.Flush();

    private void NoteIfStatusIsLost(bool isDelivered)
    {
        if (!isDelivered)
            statusIsWrong = true;
    }

    private Action<bool> Confirming(TripKey trip) =>
        isDelivered =>
        {
            if (isDelivered)
                unconfirmed.TryRemove(trip, out _);
        };
}
