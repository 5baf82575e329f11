using CavController.Core.Control.Answers;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Granting;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Operators;

/// <summary>Carries out operators' orders: clear, pause, resume, close and open.</summary>
internal sealed class OrderHandler(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    HoldupMonitor holdups,
    IRightOfWay[] kinds
)
{
    /// <summary>How the cause of a pause begins, unless the controller has paused itself.</summary>
    public const string PausedByOperator = "Paused by operator";

    /// <summary>
    /// An order is repeated until its result arrives. So many results are kept, to carry none out twice.
    /// </summary>
    private const int RememberedOrders = 256;

    /// <summary>So soon after a grant, the operator may have looked before the road user began to move.</summary>
    private const long TimeToMoveOff = 5000;

    private readonly Queue<(string Operator, OrderResult Result)> recent = [];

    public void Receive(Ordered ordered)
    {
        var (name, order) = ordered;
        var result = order is null
            ? Refuse("An order is JSON with an id, a time and an action: clear, pause, resume, close or open.")
            : EarlierResultOf(name, order) ?? CarryOutAndRemember(name, order);
        site.Output.Results.Add((name, result));
    }

    private static OrderResult Refuse(string detail) => new(Done: false, detail);

    private static OrderResult Confirm(string detail) => new(Done: true, detail);

    private static bool IsStuckHolder(Trip trip) =>
        trip.IsHolder && (trip.IsOverdue || trip.Contest != Contest.None || trip.CauseOfHoldup is not null);

    private OrderResult? EarlierResultOf(string name, Order order) =>
        recent.FirstOrDefault(earlier => earlier.Operator == name && earlier.Result.Id == order.Id).Result;

    private OrderResult CarryOutAndRemember(string name, Order order)
    {
        var result = CarryOut(name, order) with { Id = order.Id };
        var action = order.Action.ToString().ToLowerInvariant();
        site.Output.Tell($"Operator {Ids.Quote(name)} ordered {action}. {result.Detail}");
        site.Output.Orders.Add((name, order, result));
        recent.Enqueue((name, result));
        if (recent.Count > RememberedOrders)
            recent.Dequeue();
        return result;
    }

    private OrderResult CarryOut(string name, Order order)
    {
        if (order.Time < site.Now - Limits.OrderAge || order.Time > site.Now + Limits.OrderAge)
        {
            return Refuse(
                $"The order's time is more than {Milliseconds.ToSeconds(Limits.OrderAge)} s from the controller's."
            );
        }

        switch (order)
        {
            case { Action: OrderAction.Clear, Vehicle: { } vehicle }:
                return Clear(vehicle);
            case { Action: OrderAction.Pause, Movement: null }:
                site.Pause($"{PausedByOperator} {Ids.Quote(name)}.");
                return Confirm("No new grants are given. Those already given stand.");
            case { Action: OrderAction.Resume, Movement: null }:
                site.Resume();
                return Confirm("Grants are given again.");
            case { Action: OrderAction.Close or OrderAction.Open, Movement: { } movement } when !IsKnown(movement):
                var known = string.Join(", ", site.Intersection.MovementIds);
                return Refuse($"There is no movement {Ids.Quote(movement)}. Known are: {known}.");
            case { Action: OrderAction.Close, Movement: { } movement }:
                site.Close(movement);
                return Confirm($"Movement {Ids.Quote(movement)} is closed.");
            case { Action: OrderAction.Open, Movement: { } movement }:
                site.Open(movement);
                return Confirm($"Movement {Ids.Quote(movement)} is open.");
            default:
                return Refuse("Clear names a vehicle; close and open name a movement; pause and resume name nothing.");
        }
    }

    private bool WasJustLetOut(Trip trip) =>
        trip.State == TripState.Granted && site.Now - trip.ChangedAt < TimeToMoveOff;

    /// <summary>A closure can outlast its movement in the intersection file.</summary>
    private bool IsKnown(string movement) =>
        site.Intersection.TryFind(movement, out _) || site.Gates.ClosedMovements.Contains(movement);

    private OrderResult Clear(string vehicle)
    {
        var holders = trips.Of(vehicle).Where(IsStuckHolder).ToList();
        if (holders.Count == 0 && !holdups.Lists(vehicle))
        {
            return Refuse(
                $"Vehicle {Ids.Quote(vehicle)} is not overdue, and holds nobody up. The status lists those that do."
            );
        }

        if (holders.Exists(WasJustLetOut))
            return Refuse($"Vehicle {Ids.Quote(vehicle)} has just been granted, and may be moving off. Look again.");

        if (holders.Exists(holder => holder.MayUseGrantUntil > site.Now))
        {
            holders.ForEach(holder => holder.Revoke(Reasons.Overdue));
            var wait = Milliseconds.AsSeconds(holders.Max(holder => holder.MayUseGrantUntil)!.Value - site.Now);
            return Refuse(
                $"Vehicle {Ids.Quote(vehicle)} keeps no time, and may not have heard that its grant is revoked. "
                    + $"Look again in {wait} s."
            );
        }

        // A trip that only waits behind its own vehicle's block is left to go on.
        var cleared = holders.Count > 0 ? holders : [.. trips.Of(vehicle).Where(trip => !trip.IsHolder)];
        foreach (var trip in cleared)
            trip.EndDispute();
        foreach (var kind in kinds)
            kind.Clear(vehicle, cleared, new Proof(Grounds.Lapsed, site.Now));
        senders.Dismiss(vehicle);
        site.Changes.NoteStatusChanged();

        var isDetector = Array.Exists(site.Signals.Detectors, state => state.Detector.Id == vehicle);
        var done = $"{(isDetector ? "Detector" : "Vehicle")} {Ids.Quote(vehicle)} is cleared.";
        if (!cleared.Exists(trip => trip.IsBeingCleared))
            return Confirm(done);
        var lease = Milliseconds.AsSeconds(site.Intersection.Zone?.Lease ?? 0);
        return Confirm($"{done} The zone is free when it confirms that, or its lease has ended: in {lease} s at most.");
    }
}
