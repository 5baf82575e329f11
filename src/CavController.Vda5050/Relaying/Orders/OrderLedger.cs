using CavController.Core;
using CavController.Core.Control;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// What one robot has been ordered, been sent, and confirmed. One message is under way at a time, so that each update
/// begins where the robot's base is known to end.
/// </summary>
internal sealed class OrderLedger
{
    private const int MaxWaiting = 16;

    /// <summary>The messages that are remembered, for a late confirmation or an error. Also the most refusals.</summary>
    private const int Remembered = 16;

    /// <summary>It rises with each change that must be stored.</summary>
    public long Version { get; set; }

    /// <summary>The robot's last state that showed its order.</summary>
    public RobotReport? Last { get; private set; }

    /// <summary>Null until it has spoken or been ordered.</summary>
    public RobotAddress? Address { get; set; }

    public Factsheet Factsheet { get; set; } = new();

    /// <summary>Where it last stood without an order.</summary>
    public Position? ParkedAt { get; set; }

    /// <summary>An operator has said that it is not where it was last known to be. That holds until it speaks.</summary>
    public bool IsCleared { get; set; }

    /// <summary>Its connection has ended, and it has not spoken since.</summary>
    public bool IsOffline { get; private set; }

    /// <summary>It has connected or disconnected since its last state, so it may have lost its order.</summary>
    public bool MayHaveRestarted { get; private set; }

    /// <summary>It would not take an order now. The fleet manager knows that, and does not expect it to later.</summary>
    public bool IsOutOfReach => IsOffline || (!MayHaveRestarted && Last is { IsAutomatic: false });

    /// <summary>The last that the robot has confirmed. It may have lost it since.</summary>
    public Dispatch? Confirmed { get; set; }

    /// <summary>Oldest first. All but the last are given up.</summary>
    public List<Delivery> Unconfirmed { get; } = [];

    /// <summary>The fleet manager's orders. Each stays until the robot has taken or rejected it.</summary>
    public List<Order> Waiting { get; } = [];

    public List<Translation> Translations { get; } = [];

    /// <summary>The robot's errors about our own updates, as JSON.</summary>
    public List<string> OwnErrors { get; } = [];

    /// <summary>Those that stand.</summary>
    public List<Refusal> Refusals { get; } = [];

    /// <summary>A refusal has begun or ended, and no state has shown the fleet manager that.</summary>
    public bool HasNewsOfRefusals { get; set; }

    /// <summary>The first order that waits, if the robot would cross a zone to reach its first node.</summary>
    public Itinerary? Withheld { get; set; }

    public Delivery? UnderWay => Unconfirmed is [.., { IsGivenUp: false } last] ? last : null;

    /// <summary>What the robot is running or has finished, if that came from us. Before its first state, we assume so.</summary>
    public Dispatch? Running =>
        Last is null || (Confirmed?.IsShownBy(Last) == true && !Confirmed.IsCancelledIn(Last)) ? Confirmed : null;

    /// <summary>What it was running until a cancel, for as long as it may still roll to its next node.</summary>
    public Dispatch? Stopping { get; private set; }

    /// <summary>What it drives on, though it may have been cancelled.</summary>
    public Dispatch? Driven => Running ?? Stopping;

    /// <summary>On the monotonic clock. Null if that was before our start.</summary>
    public long? ConfirmedAt { get; private set; }

    /// <summary>Whatever the robot may be driving on, now or in a moment.</summary>
    public IEnumerable<Dispatch> InForce =>
        Unconfirmed
            .Where(delivery => delivery.MayArrive(Last))
            .Select(delivery => delivery.Dispatch)
            .Prepend(Withheld is null ? Driven : Stopping)
            .OfType<Dispatch>();

    /// <summary>When the robot last rejected an update of our own, on the monotonic clock.</summary>
    public long? ReleaseRejectedAt { get; private set; }

    /// <summary>Whether the robot has released nodes ahead that we did not give it.</summary>
    public bool IsOnUnknownWay =>
        Last?.EndOfBase is not null
        && (Running is null || Last.NextNode < Running.Itinerary.Order.Waypoints[0].Sequence);

    /// <returns>The sequence id of the next node that the robot will pass; null if it has passed them all.</returns>
    public long? NextNodeOn(Itinerary itinerary)
    {
        if (Last is null || itinerary.Tour != Driven?.Itinerary.Tour)
            return itinerary.Order.Waypoints[0].Sequence;

        // An update may have added nodes that the robot does not list yet.
        return Last.NextNode
            ?? itinerary.Order.Waypoints.FirstOrDefault(waypoint => waypoint.Sequence > Last.LastNode)?.Sequence;
    }

    public bool HasFinished(Itinerary itinerary) => NextNodeOn(itinerary) is null;

    public double ProgressOn(Itinerary itinerary) => itinerary.ProgressOf(NextNodeOn(itinerary), Last?.Position);

    /// <summary>A fleet manager may repeat an order until a state shows it.</summary>
    public void Add(Order order)
    {
        if (Waiting.Find(earlier => earlier.Ids.IsSameUpdateAs(order.Ids)) is { } same)
        {
            same.OrderedAt = order.OrderedAt;
            UnderWay?.NoteRepeat(order);
            return;
        }

        if (Waiting.Count >= MaxWaiting)
        {
            var detail = $"The robot has yet to take the {MaxWaiting} orders before it.";
            Refuse(new(order.Ids, Refusal.NotNow, detail) { HasEnded = _ => Waiting.Count == 0 });
            return;
        }

        Waiting.Add(order);
        Version++;
    }

    public void Refuse(Refusal refusal)
    {
        if (Refusals.Exists(earlier => earlier.Order.IsSameUpdateAs(refusal.Order) && earlier.Detail == refusal.Detail))
            return;
        Remember(Refusals, refusal);
        HasNewsOfRefusals = true;
    }

    public void EndRefusals(ClockReading now) =>
        HasNewsOfRefusals |= Refusals.RemoveAll(refusal => refusal.HasEnded?.Invoke(now) == true) > 0;

    /// <summary>Drops the orders that the fleet manager no longer counts on.</summary>
    public void DropStaleOrders(ClockReading now)
    {
        foreach (var order in Waiting.FindAll(order => order.IsStale(now.Wall)))
        {
            if (Confirmed?.Ids.Fleet.IsSameUpdateAs(order.Ids) == true)
            {
                // It is only a repeat.
                RemoveWaiting(order.Ids);
                continue;
            }

            if (IsUnsent(order))
            {
                var detail =
                    $"It could not be passed on within {Order.Lasts / Milliseconds.PerSecond} s. Send it again.";
                Refuse(
                    new(order.Ids, Refusal.NotNow, detail)
                    {
                        HasEnded = later => later.Monotonic - now.Monotonic > Order.Lasts,
                    }
                );
            }
            else if (!UnderWay!.IsLostBy(Last))
            {
                // The robot may have it. If the fleet manager repeats it, the very same message must follow.
                continue;
            }

            if (UnderWay is { Dispatch.Ids.IsOwn: false } delivery && delivery.Dispatch.Ids.Fleet == order.Ids)
                GiveUp(delivery);
            RemoveWaiting(order.Ids);
        }
    }

    public void NoteCleared(bool isCleared)
    {
        Version += isCleared == IsCleared ? 0 : 1;
        IsCleared = isCleared;
    }

    public void NoteConnection(bool isOnline) => (IsOffline, MayHaveRestarted) = (!isOnline, true);

    /// <param name="position">Null if it is no longer on the floor.</param>
    public void NoteParked(Position? position)
    {
        var isSame =
            position is null || ParkedAt is null
                ? position == ParkedAt
                : position.MapId == ParkedAt.MapId && position.Place.Distance(ParkedAt.Place) < OrderPlacer.AtNode;
        if (isSame)
            return;
        ParkedAt = position;
        Version++;
    }

    /// <summary>Nothing from before a cancel may reach the robot after it.</summary>
    public void Cancel(IEnumerable<Order> ordersBefore)
    {
        if (UnderWay is { } delivery)
            GiveUp(delivery);
        foreach (var order in ordersBefore)
            RemoveWaiting(order.Ids);
        Refusals.Clear();
    }

    public bool IsUnsent(Order order) =>
        Waiting.Contains(order)
        && !(UnderWay is { SentAt: not null, Dispatch.Ids.IsOwn: false } sent && sent.Dispatch.Ids.Fleet == order.Ids);

    public void GiveUp(Delivery delivery)
    {
        delivery.IsGivenUp = true;
        Version++;
    }

    public void Hear(RobotReport report)
    {
        var before = Running;
        var driven = Driven;
        Last = report;
        IsOffline = MayHaveRestarted = false;
        NoteCleared(isCleared: false);
        OwnErrors.RemoveAll(own => !report.Errors.Any(error => error.Json == own));
        if (Unconfirmed.FindLast(delivery => delivery.Dispatch.IsShownBy(report)) is { } confirmed)
            Confirm(confirmed);
        if (UnderWay is { SentAt: not null } delivery && delivery.RejectionsIn(report) is [_, ..] errors)
            NoteRejected(delivery, errors);
        if (before is not null && Running is null)
            DropUpdatesOf(before);

        var mayRoll = report.IsCancelling || report.State.Driving == true;
        Stopping = Running is null && mayRoll && driven?.IsShownBy(report) == true ? driven : null;
    }

    public void Offer(Dispatch dispatch, long now)
    {
        // However many orders the robot rejects, its states go on showing the one that it runs.
        Translations.Add(dispatch.Ids);
        if (Translations.Count > Remembered)
            Translations.RemoveAt(Translations[0] == Confirmed?.Ids ? 1 : 0);
        Remember(Unconfirmed, new(dispatch, ++Version, Last, now));
    }

    /// <summary>Neither the message nor its order is sent again.</summary>
    public void Settle(Delivery delivery)
    {
        GiveUp(delivery);
        if (!delivery.Dispatch.Ids.IsOwn)
            RemoveWaiting(delivery.Dispatch.Ids.Fleet);
    }

    public void RemoveWaiting(OrderIds ids)
    {
        Waiting.RemoveAll(order => order.Ids.IsSameUpdateAs(ids));
        Withheld = null;
        Version++;
    }

    private static void Remember<T>(List<T> list, T item)
    {
        list.Add(item);
        if (list.Count > Remembered)
            list.RemoveAt(0);
    }

    private void Confirm(Delivery delivery)
    {
        Confirmed = delivery.Dispatch;
        ParkedAt = null;
        ConfirmedAt = Last!.Received.Monotonic;
        ReleaseRejectedAt = null;
        if (!Confirmed.Ids.IsOwn)
            Refusals.Clear();
        Settle(delivery);
        Unconfirmed.RemoveRange(0, Unconfirmed.IndexOf(delivery) + 1);
    }

    /// <summary>A robot that has lost its order would take an update of it for a new one.</summary>
    private void DropUpdatesOf(Dispatch lost)
    {
        if (UnderWay is { } delivery && delivery.Dispatch.Itinerary.Tour == lost.Itinerary.Tour)
            Settle(delivery);
        foreach (
            var update in Waiting.FindAll(order =>
                order.Ids.OrderId == lost.Ids.Fleet.OrderId
                && lost.Itinerary.Order.EndOfBase.Sequence <= order.Waypoints[0].Sequence
            )
        )
        {
            RemoveWaiting(update.Ids);
        }
    }

    private void NoteRejected(Delivery delivery, List<RobotError> errors)
    {
        Settle(delivery);
        if (!delivery.Dispatch.Ids.IsOwn)
            return;
        ReleaseRejectedAt = Last!.Received.Monotonic;
        foreach (var error in errors.Where(error => !error.NamesOneMessage && !OwnErrors.Contains(error.Json)))
            Remember(OwnErrors, error.Json);
    }
}
