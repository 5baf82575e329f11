using System.Text.Json.Nodes;
using CavController.Core.Control;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>Makes a robot's next message, from an order that waits or from a grant, and enters it in the ledger.</summary>
internal sealed class OrderCutter(OrderLedger ledger, IReadOnlyList<RelayZone> zones)
{
    /// <summary>Metres within which a robot is at a node already, and so does not drive to it.</summary>
    private const double AtNode = 0.5;

    /// <summary>The robot's present order, as the fleet manager counts.</summary>
    private OrderIds? Present =>
        ledger.Last is null
            ? ledger.Confirmed?.Ids.Fleet
            : ledger.Translations.FindLast(one => one.Robot.IsSameUpdateAs(ledger.Last.Order))?.Fleet
                ?? ledger.Last.Order;

    /// <summary>Passes the next order that waits, as far as it needs no grant.</summary>
    public void Admit(ClockReading now)
    {
        // A robot that ignores one order must not be kept from a new one.
        if (
            ledger.UnderWay is { } ignored
            && now.Monotonic - ignored.MadeAt > Delivery.LongestWay
            && ledger.Waiting is [var first, .., var last]
            && first.Ids.OrderId != last.Ids.OrderId
        )
        {
            ledger.Settle(ignored);
        }

        while (ledger.UnderWay is null && ledger.Waiting is [var order, ..] && !IsStillWithheld(order))
        {
            var refusal = FaultIn(order);
            if (refusal is null && !IsRepeat(order) && TryPass(order, now, out refusal))
                return;

            if (refusal is not null)
                ledger.Refuse(refusal);
            ledger.RemoveWaiting(order.Ids);
        }
    }

    /// <summary>Lets the robot through the next stretch, and on to the one after it.</summary>
    /// <param name="tickets">One for each zone of the stretch that it has yet to leave.</param>
    public void Release(Stretch stretch, IReadOnlyList<Ticket> tickets, ClockReading now)
    {
        var itinerary = ledger.Withheld ?? ledger.Running!.Itinerary;
        var end = itinerary.Order.EndOfBase.Sequence;
        var releasedTo = itinerary.FreeUpTo(Math.Min(stretch.Exit.Sequence, end));
        Offer(
            itinerary,
            ledger.Withheld is null ? ledger.Running : null,
            releasedTo,
            tickets,
            isOwn: ledger.Withheld is null,
            now
        );
    }

    private static double Distance(Position one, Position other) => double.Hypot(one.X - other.X, one.Y - other.Y);

    /// <summary>
    /// The node at which an update begins. The robot has its actions already, and some robots would run them again.
    /// </summary>
    private static JsonObject JointOf(Dispatch before, Order? update)
    {
        if (update?.Waypoints[0] is { } given && given.Sequence == before.ReleasedTo)
            return JsonObject.Create(given.Node)!;

        var joint = JsonObject.Create(
            before.Itinerary.Order.Waypoints.First(one => one.Sequence == before.ReleasedTo).Node
        )!;
        joint["released"] = true;
        joint["actions"] = new JsonArray();
        return joint;
    }

    private bool IsStillWithheld(Order order)
    {
        var hasMoved =
            ledger.Withheld is not null
            && ledger.Last?.Position is { } position
            && Distance(position, ledger.Withheld.Origin) > AtNode;
        if (hasMoved || !ReferenceEquals(ledger.Withheld?.Order, order))
            ledger.Withheld = null;
        return ledger.Withheld is not null;
    }

    private bool IsRepeat(Order order) => Present?.IsSameUpdateAs(order.Ids) == true;

    /// <summary>What a robot would reject, but could not tell from what we would send it.</summary>
    private Refusal? FaultIn(Order order)
    {
        if (Present is not { } present || present.OrderId != order.Ids.OrderId || IsRepeat(order))
            return null;
        if (order.Ids.UpdateId < present.UpdateId)
            return new(order.Ids, Refusal.BadUpdate, $"The robot has update {present.UpdateId} already.");
        if (ledger.Running?.Itinerary.Order is { } running && !running.IsContinuedBy(order))
        {
            return new(
                order.Ids,
                Refusal.BadUpdate,
                $"It does not begin at node {Ids.Quote(running.EndOfBase.Id)}, where the base ends."
            );
        }

        return null;
    }

    private bool TryPass(Order order, ClockReading now, out Refusal? refusal)
    {
        var isSameOrder = Present?.OrderId == order.Ids.OrderId;
        var isBusy = ledger.Last is null ? ledger.Running?.IsHeld == true : ledger.Last.NextNode is not null;
        refusal =
            ledger.Running is { } running && (isSameOrder || isBusy) && running.Itinerary.Order.IsContinuedBy(order)
                ? PassUpdate(running, order, now)
                : PassNewOrder(order, continuesUnknownOrder: isSameOrder && isBusy, isBusy, now);
        return refusal is null;
    }

    private Refusal? PassUpdate(Dispatch running, Order update, ClockReading now)
    {
        // All before the last clear stop that the robot has passed is done with.
        var old = running.Itinerary;
        var next = ledger.Last is null ? Itinerary.Start : ledger.Last.NextNode ?? long.MaxValue;
        var passed = old.Stops.LastOrDefault(stop => stop.IsClear && stop.Sequence < next) ?? old.Stops[0];
        var order = old.Order.StitchedTo(update, passed.Sequence);
        if (order.Waypoints.Count > OrderParser.MaxNodes)
        {
            return new(
                update.Ids,
                Refusal.NotNow,
                $"The robot would have more than {OrderParser.MaxNodes} nodes ahead."
            );
        }

        var origin = old.Origin with { X = passed.Place.X, Y = passed.Place.Y, MapId = passed.Map };
        var itinerary = new Itinerary(old.Tour, order, origin, zones);
        Offer(itinerary, running, itinerary.FreeUpTo(running.ReleasedTo), tickets: [], isOwn: false, now);
        return null;
    }

    /// <param name="continuesUnknownOrder">The robot has its way to the first node already, and not from us.</param>
    private Refusal? PassNewOrder(Order order, bool continuesUnknownOrder, bool isBusy, ClockReading now)
    {
        var first = order.Waypoints[0];
        var here = continuesUnknownOrder ? first.Position : ledger.Last?.Position;
        if ((first.Position ?? here) is not { } start)
        {
            return new(
                order.Ids,
                Refusal.NoRoute,
                $"Neither node {Ids.Quote(first.Id)} nor the robot tells a position."
            );
        }

        var isThere = here is not null && Distance(here, start) < AtNode;
        var itinerary = new Itinerary($"{now.Wall:x}-{ledger.Version}", order, isThere ? start : here ?? start, zones);
        var releasedTo = itinerary.FreeUpTo(isThere ? first.Sequence : Itinerary.Start);
        if (releasedTo != Itinerary.Start)
            Offer(itinerary, before: null, releasedTo, tickets: [], isOwn: false, now);
        else if (isBusy)
            return new(order.Ids, Refusal.NotNow, "The robot still has another order.");
        else
            ledger.Withheld = itinerary;
        return null;
    }

    /// <param name="before">What it is stitched to; null for a new order.</param>
    private void Offer(
        Itinerary itinerary,
        Dispatch? before,
        long releasedTo,
        IReadOnlyList<Ticket> tickets,
        bool isOwn,
        ClockReading now
    )
    {
        var order = itinerary.Order;
        var ids = new Translation(NextIdsFor(order.Ids), order.Ids, isOwn);
        var message = order.ToJson(before?.ReleasedTo ?? Itinerary.Start, releasedTo);
        message["orderUpdateId"] = ids.Robot.UpdateId;
        message["headerId"] = ids.Robot.HeaderId;
        if (isOwn)
            message["timestamp"] = RobotWriter.Instant(now.Wall);
        if (before is not null)
            message["nodes"]![0] = JointOf(before, isOwn ? null : ledger.Waiting[0]);

        var kept = before?.Tickets.Where(old => old.Hold >= itinerary.Stops[1].Sequence || old.Hold == Itinerary.Start)
            ?? [];
        var replaced = kept.Where(old => !tickets.Any(one => (one.Zone, one.Hold) == (old.Zone, old.Hold)));
        var dispatch = new Dispatch(itinerary, ids, releasedTo, [.. replaced, .. tickets], RobotJson.Write(message))
        {
            Needs = tickets,
        };
        ledger.Offer(dispatch, now.Monotonic);
    }

    /// <summary>The fleet manager's own, wherever those are still higher than what the robot has had.</summary>
    private OrderIds NextIdsFor(OrderIds fleet)
    {
        var isKnownToRobot = (ledger.Last?.Order ?? ledger.Confirmed?.Ids.Robot)?.OrderId == fleet.OrderId;
        var used = ledger
            .Translations.Select(one => one.Robot)
            .Where(ids => isKnownToRobot && ids.OrderId == fleet.OrderId);
        var updateId = Math.Max(fleet.UpdateId!.Value, (used.Max(ids => ids.UpdateId) + 1) ?? 0);
        var headerId = Math.Max(fleet.HeaderId ?? 0, (ledger.Translations.LastOrDefault()?.Robot.HeaderId + 1) ?? 0);
        return fleet with { UpdateId = updateId, HeaderId = headerId };
    }
}
