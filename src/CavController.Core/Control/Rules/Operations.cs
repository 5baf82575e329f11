using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Rules;

/// <summary>What an operator's order does.</summary>
internal sealed class Operations(Intersection intersection, Site site, Traffic traffic)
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
        var overdue = traffic.Of(vehicle).Where(trip => trip.IsOverdue && trip.HoldsSlot).ToList();
        if (overdue.Count == 0)
            return new(false, $"Vehicle {Ids.Quote(vehicle)} is not overdue. The status lists those that are.");
        overdue.ForEach(trip => traffic.End(trip, TripState.Cleared, Reasons.Cleared));
        site.Output.Permits.AddRange(overdue.Where(trip => trip.Robot?.Claim is not null).Select(trip => new Permit(vehicle, trip.Key.Trip, PermitKind.Revoked)));
        site.Reconfigured();
        return new(true, $"Vehicle {Ids.Quote(vehicle)} is cleared.");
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
