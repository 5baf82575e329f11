using System.Text.Json.Nodes;
using CavController.Core.Control;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>Makes a robot's next message, from an order that waits or from a grant, and enters it in the ledger.</summary>
internal sealed class OrderCutter(string name, OrderLedger ledger, RelaySite site, WayAhead way, CourseKeeper keeper)
{
    private readonly OrderPlacer placer = new(site);

    /// <summary>Without a layout, only an order that lacks a position does not fit.</summary>
    private string MisfitType => site.Layout is null ? Refusal.Malformed : Refusal.NoRoute;

    /// <summary>The robot's present order, as the fleet manager counts.</summary>
    private OrderIds? Present =>
        ledger.Last is null
            ? ledger.Confirmed?.Ids.Fleet
            : ledger.Translations.FindLast(one => one.Robot.IsSameUpdateAs(ledger.Last.Order))?.Fleet
                ?? ledger.Last.Order;

    /// <summary>Passes the next order that waits, as far as it needs no grant.</summary>
    public void Admit(ClockReading now)
    {
        ledger.DropStaleOrders(now);
        if (ledger.UnderWay is { } unanswered && IsSuperseded(unanswered, now.Monotonic))
            ledger.Settle(unanswered);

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

    /// <summary>Lets the robot on to a node, and as far beyond as it needs no grant.</summary>
    /// <param name="tickets">One for each junction on the way there that it has yet to leave.</param>
    public void Release(long node, IReadOnlyList<Ticket> tickets, ClockReading now)
    {
        var itinerary = ledger.Withheld ?? ledger.Running!.Itinerary;
        var before = ledger.Withheld is null ? ledger.Running : null;
        Offer(itinerary, before, way.FreeUpTo(itinerary, node, now), tickets, isOwn: before is not null, now);
    }

    /// <summary>
    /// A robot may ignore an order, or reject it with an error that it shows already. That must not keep it from the one
    /// that the fleet manager sends in its place.
    /// </summary>
    private bool IsSuperseded(Delivery delivery, long now)
    {
        var wasSent = delivery.SentAt is not null && now - delivery.MadeAt > Cadence.Repeat;
        return wasSent
            && !delivery.Dispatch.Ids.IsOwn
            && ledger.Waiting is [var first, .., var last]
            && (
                first.Ids.OrderId != last.Ids.OrderId
                || ledger.Waiting.Skip(1).Any(later => later.Waypoints[0].Sequence < first.EndOfBase.Sequence)
            );
    }

    /// <summary>The node at which an update begins. The robot has its actions already, and some would run them again.</summary>
    private JsonObject JointOf(Dispatch before, Order? update)
    {
        if (update?.Waypoints[0] is { } given && given.Sequence == before.ReleasedTo)
            return JsonObject.Create(given.Node)!;

        var joint = JsonObject.Create(
            before.Itinerary.Order.Waypoints.First(one => one.Sequence == before.ReleasedTo).Node
        )!;
        joint["released"] = true;
        if (!site.HabitsOf(name).RepeatsJoiningActions)
            joint["actions"] = new JsonArray();
        return joint;
    }

    private bool IsStillWithheld(Order order)
    {
        var hasMoved =
            ledger.Withheld is not null
            && ledger.Last?.Position is { } position
            && position.Place.Distance(ledger.Withheld.Origin.Place) > OrderPlacer.AtNode;
        if (hasMoved || !ReferenceEquals(ledger.Withheld?.Order, order))
            ledger.Withheld = null;
        return ledger.Withheld is not null;
    }

    private bool IsRepeat(Order order) => Present?.IsSameUpdateAs(order.Ids) == true;

    private bool IsTooLarge() =>
        ledger.Factsheet.Size is { } size
        && Math.Max(size.Length - site.Robot.Length, size.Width - site.Robot.Width) > site.Tolerance;

    /// <summary>What a robot would reject, but could not tell from what we would send it.</summary>
    private Refusal? FaultIn(Order order)
    {
        if (IsTooLarge())
        {
            var detail =
                "By its factsheet, the robot is larger than the zones are made for. Import them with its size.";
            return new(order.Ids, Refusal.NoRoute, detail) { HasEnded = _ => !IsTooLarge() };
        }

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
            )
            {
                HasEnded = _ => ledger.Last?.NextNode != next,
            };
        }

        var itinerary = new Itinerary(old.Tour, order, old.PositionAt(passed), site);
        if (itinerary.Misfit is { } misfit)
            return new(update.Ids, MisfitType, misfit);

        NoteLookAhead(itinerary);
        Offer(itinerary, running, way.FreeUpTo(itinerary, running.ReleasedTo, now), tickets: [], isOwn: false, now);
        return null;
    }

    private void NoteLookAhead(Itinerary itinerary)
    {
        var next = Math.Max(ledger.NextNodeOn(itinerary) ?? long.MaxValue, itinerary.Stops[1].Sequence + 1);
        if (itinerary.HasHorizon)
            keeper.Fleet.NoteBase(itinerary.Order.Waypoints.Count(one => one.IsReleased && one.Sequence >= next));
    }

    /// <param name="continuesUnknownOrder">The robot has its way to the first node already, and not from us.</param>
    private Refusal? PassNewOrder(Order order, bool continuesUnknownOrder, bool isBusy, ClockReading now)
    {
        var first = order.Waypoints[0];
        var node = placer.PositionOf(first);
        var here = continuesUnknownOrder ? node : ledger.Last?.Position;
        if ((node ?? here) is not { } start)
        {
            var detail = $"Neither node {Ids.Quote(first.Id)} nor the robot tells a position.";
            return new(order.Ids, Refusal.NoRoute, detail) { HasEnded = _ => ledger.Last?.Position is not null };
        }

        var isThere = here is not null && OrderPlacer.IsAt(first, start, here);
        if (here is not null && !isThere && ledger.Last is { UnknownMap: { } map })
        {
            var detail = $"The robot is not at the first node, and its map {Ids.Quote(map)} may have another origin.";
            return new(order.Ids, Refusal.NoRoute, detail) { HasEnded = _ => ledger.Last.UnknownMap is null };
        }

        var isOnNode = here is null || here.Place.Distance(start.Place) <= OrderPlacer.AtNode;
        var origin = isOnNode ? start with { Theta = here?.Theta } : here!;
        var itinerary = new Itinerary($"{now.Wall:x}-{ledger.Version}", order, origin, site);
        if (itinerary.Misfit is { } misfit)
            return new(order.Ids, MisfitType, misfit);

        NoteLookAhead(itinerary);
        var releasedTo = way.FreeUpTo(itinerary, isThere ? first.Sequence : Itinerary.Start, now);
        if (releasedTo == Itinerary.Start && isBusy)
        {
            return new(order.Ids, Refusal.NotNow, "The robot still has another order.")
            {
                HasEnded = _ => ledger.Last is { NextNode: null },
            };
        }

        if (releasedTo == Itinerary.Start)
            ledger.Withheld = itinerary;
        else
            Offer(itinerary, before: null, releasedTo, tickets: [], isOwn: false, now);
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
        var from = before?.ReleasedTo ?? Itinerary.Start;
        var nodes = order.Waypoints.Select(waypoint => waypoint.Sequence).Where(node => node >= from).ToList();
        var count = Math.Min(nodes.Count, ledger.Factsheet.NodesPerOrder);
        var payload = Write();
        while (payload.Length > ledger.Factsheet.BytesPerOrder && count > Factsheet.FewestNodes)
        {
            count = Math.Max(Factsheet.FewestNodes, count * 3 / 4);
            payload = Write();
        }

        var kept = before?.Tickets.Where(old => old.Hold >= itinerary.Stops[1].Sequence || old.Hold == Itinerary.Start)
            ?? [];
        var replaced = kept.Where(old => !tickets.Any(one => (one.Zone, one.Hold) == (old.Zone, old.Hold)));
        var dispatch = new Dispatch(itinerary, ids, releasedTo, [.. replaced, .. tickets], payload)
        {
            Needs = tickets,
            SentTo = count < nodes.Count ? nodes[count - 1] : null,
        };
        ledger.Offer(dispatch, now.Monotonic);

        byte[] Write()
        {
            // The last node of a message that is cut short stays horizon, or the robot would call its order finished.
            releasedTo = count < nodes.Count ? Math.Min(releasedTo, nodes[count - 2]) : releasedTo;
            var message = order.ToJson(from, releasedTo, sentTo: nodes[count - 1]);
            message["orderUpdateId"] = ids.Robot.UpdateId;
            message["headerId"] = ids.Robot.HeaderId;
            if (isOwn)
                message["timestamp"] = RobotWriter.Instant(now.Wall);
            if (before is not null)
                message["nodes"]![0] = JointOf(before, isOwn ? null : ledger.Waiting[0]);
            return RobotJson.Write(message);
        }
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
