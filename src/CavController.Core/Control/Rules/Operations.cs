using CavController.Core.Control.Evidence;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Rules;

/// <summary>What an operator's order does.</summary>
internal sealed class Operations(Intersection intersection, Site site, Traffic traffic, Holdups holdups, Senders senders, RobotEvidence robotEvidence)
{
    private const int RememberedOrders = 256;

    private readonly Queue<(string Operator, OrderResult Result)> recent = [];

    public void Receive(Ordered ordered)
    {
        var (name, order) = ordered;
        if (order is null)
        {
            site.Output.Results.Add((name, new(false, "An order is JSON with an id, a time and an action: clear, pause, resume, close or open.")));
            return;
        }

        var result = recent.FirstOrDefault(r => r.Operator == name && r.Result.Id == order.Id).Result;
        if (result is null)
        {
            result = CarryOut(name, order) with { Id = order.Id };
            site.Output.Tell($"Operator {Ids.Quote(name)} ordered {order.Action.ToString().ToLowerInvariant()}. {result.Detail}");
            recent.Enqueue((name, result));
            if (recent.Count > RememberedOrders)
                recent.Dequeue();
        }

        site.Output.Results.Add((name, result));
    }

    /// <summary>An order that is in force but not stored is not done: nobody should rely on it.</summary>
    public void DoubtResults()
    {
        const string Doubt = " But this cannot be stored, so a restart or a takeover may undo it. Check the status, and order again.";
        var results = site.Output.Results;
        for (var i = 0; i < results.Count; i++)
        {
            if (results[i] is (var name, { Done: true } result))
                results[i] = (name, result with { Done = false, Detail = result.Detail + Doubt });
        }
    }

    private OrderResult CarryOut(string name, Order order)
    {
        if (order.Time < site.Now - Limits.OrderAge || order.Time > site.Now + Limits.OrderAge)
            return new(false, $"The order's time is more than {Limits.OrderAge / 1000} s from the controller's.");
        switch (order)
        {
            case { Action: OrderAction.Clear, Vehicle: { } vehicle }:
                return Clear(vehicle);
            case { Action: OrderAction.Pause, Movement: null }:
                site.Pause($"Paused by operator {Ids.Quote(name)}.");
                return new(true, "No new grants are given. Those already given stand.");
            case { Action: OrderAction.Resume, Movement: null }:
                site.Pause(null);
                return new(true, "Grants are given again.");
            case { Action: OrderAction.Close or OrderAction.Open, Movement: { } movement }:
                return SetClosed(movement, order.Action == OrderAction.Close);
            default:
                return new(false, "Clear names a vehicle; close and open name a movement; pause and resume name nothing.");
        }
    }

    private OrderResult Clear(string vehicle)
    {
        var isListed = holdups.Names(vehicle);
        var holders = traffic.Of(vehicle).Where(IsStuckHolder).ToList();
        if (holders.Count == 0 && !isListed)
            return new(false, $"Vehicle {Ids.Quote(vehicle)} is not overdue, and holds nobody up. The status lists those that do.");

        // A trip that only waits behind its own vehicle's block is left to go on.
        var trips = holders.Count > 0 ? holders : [.. traffic.Of(vehicle).Where(trip => !trip.HoldsSlot)];
        trips.ForEach(Clear);
        senders.Dismiss(vehicle);
        site.Reconfigured();
        var lease = Milliseconds.AsSeconds(intersection.Zone?.Lease ?? 0);
        var wait = trips.Exists(trip => trip.IsBeingCleared) ? $" The zone is free when it confirms that, or its lease has ended: in {lease} s at most." : "";
        return new(true, $"Vehicle {Ids.Quote(vehicle)} is cleared.{wait}");
    }

    private static bool IsStuckHolder(Trip trip) =>
        trip.HoldsSlot && (trip.IsOverdue || trip.Contest != Contest.None || trip is { State: TripState.Revoked, Robot: not null });

    private void Clear(Trip trip)
    {
        trip.Contest = Contest.None;
        if (trip is { HoldsSlot: true, Robot: not null } && !robotEvidence.HasLeaseEnded(trip))
        {
            traffic.Change(trip, TripState.Revoked, Reasons.Cleared);
            return;
        }

        traffic.End(trip, TripState.Cleared, Reasons.Cleared);
        robotEvidence.Forget(trip.Key.Vehicle);
        if (trip.Robot?.Claim is not null)
            site.Output.Permits.Add(new(trip.Key.Vehicle, trip.Key.Trip, PermitKind.Revoked));
    }

    private OrderResult SetClosed(string movement, bool closed)
    {
        if (!intersection.TryFind(movement, out _) && !site.Closed.Contains(movement))
            return new(false, $"There is no movement {Ids.Quote(movement)}. Known are: {string.Join(", ", intersection.MovementIds)}.");
        _ = closed ? site.Closed.Add(movement) : site.Closed.Remove(movement);
        site.Reconfigured();
        return new(true, $"Movement {Ids.Quote(movement)} is {(closed ? "closed" : "open")}.");
    }
}
