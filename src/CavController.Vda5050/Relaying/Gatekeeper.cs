using CavController.Core.Control;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>Decides when a robot asks for its next stretch, and releases it once it has every grant.</summary>
internal sealed class Gatekeeper(
    string name,
    OrderLedger ledger,
    OrderCutter cutter,
    TicketOffice office,
    Hindrance hindrance
)
{
    private (string? Tour, long At) cancel;

    private bool HasHalted => ledger.Last is { EndOfBase: null, IsDriving: false };

    /// <summary>The fleet manager has cancelled the robot's order.</summary>
    public void NoteCancel(long now) => cancel = (ledger.InForce.LastOrDefault()?.Itinerary.Tour, now);

    /// <param name="others">The courses of the robots that are present.</param>
    public void AskAndRelease(ClockReading now, IEnumerable<Course> others)
    {
        var running = ledger.Withheld is null ? ledger.Running : null;
        var itinerary = ledger.Withheld ?? running?.Itinerary;
        var releasedTo = running?.ReleasedTo ?? Itinerary.Start;
        if (itinerary?.StretchAfter(releasedTo) is not { } stretch || !MayAsk(now.Monotonic, itinerary, stretch))
        {
            office.GiveBack();
            return;
        }

        var progress = ledger.ProgressOn(itinerary);
        var isDue = office.Open.Count > 0 || IsTimeToAsk(itinerary, stretch, releasedTo, progress, now.Monotonic);
        if (!isDue || !IsWayFree(itinerary, stretch, releasedTo, progress, others, now.Monotonic))
        {
            office.GiveBack();
            return;
        }

        if (!stretch.Hold.IsClear || ledger.Withheld is not null)
        {
            hindrance.Note(
                Reasons.CannotHold,
                "Its order starts in the zone, or has no node before it. It is held where it stands until the zone is free.",
                ZonesOf(stretch),
                now.Monotonic + Hindrance.NamedFor
            );
        }

        var visits = stretch.Visits.Where(visit => !ZoneSightings.IsOver(visit, stretch, progress)).ToList();
        var tickets = office.Gather(itinerary, stretch, visits, HeldFor, now);
        if (tickets is not null && ledger.UnderWay is null && tickets.TrueForAll(CoversPresentRoute))
        {
            cutter.Release(stretch, tickets, now);
            office.GiveBack();
        }

        // A base cannot be taken back, so a revoked grant is given up only once the robot has driven to its end.
        Ticket? HeldFor(Visit visit) =>
            running is not null
            && ZoneSightings.TicketFor(running, stretch, visit) is { } ticket
            && !(office.IsLost(ticket) && HasHalted)
                ? ticket
                : null;
    }

    private static List<RelayZone> ZonesOf(Stretch stretch) => [.. stretch.Visits.Select(visit => visit.Zone)];

    /// <summary>An update may have led an earlier grant's way elsewhere. The zone must have had time to take it back.</summary>
    private bool CoversPresentRoute(Ticket ticket) =>
        office.IsAskedSince(ticket, ledger.ConfirmedAt ?? 0)
        || office.IsGrantedSince(ticket, (ledger.ConfirmedAt ?? 0) + Cadence.Repeat);

    private bool MayAsk(long now, Itinerary itinerary, Stretch stretch)
    {
        if (ledger.Last is not { IsCancelling: false } last || ledger.IsOnUnknownWay)
            return false;

        // A cancel may be lost like any message. The order then goes on, as it would without us.
        if (itinerary.Tour == cancel.Tour && last.Received.Monotonic - cancel.At < Delivery.LongestWay)
            return false;
        if (now - ledger.ReleaseRejectedAt < 2 * Delivery.LongestWay)
        {
            hindrance.Note(
                Reasons.OrderRefused,
                "It rejects the update that would let it through.",
                ZonesOf(stretch),
                now + Hindrance.NamedFor
            );
            return false;
        }

        return !ledger.Unconfirmed.Exists(delivery =>
            delivery.Dispatch.Needs.Count > 0 && delivery.MayArrive(ledger.Last)
        );
    }

    /// <summary>A robot may speak only at its nodes, so its way since its last state is reckoned.</summary>
    private bool IsTimeToAsk(Itinerary itinerary, Stretch stretch, long releasedTo, double progress, long now)
    {
        var last = ledger.Last!;
        var next = ledger.NextNodeOn(itinerary);
        var stopsOnTheWay = itinerary
            .Order.Waypoints.Where(waypoint => waypoint.Sequence <= releasedTo)
            .Any(waypoint =>
                waypoint.Actions.Any(action =>
                    action.StopsRobot && !last.HasActionEnded.GetValueOrDefault(action.Id, !(waypoint.Sequence >= next))
                )
            );
        if (stopsOnTheWay)
            return false;

        var first = stretch.Visits.MinBy(visit => visit.EntersAt)!;
        var toEndOfBase = itinerary.StopAt(releasedTo).Along - progress - last.WaySince(now, first.Zone.Speed);
        return toEndOfBase <= first.Zone.WayToAsk(last.TopSpeed(first.Zone.Speed));
    }

    private bool IsWayFree(
        Itinerary itinerary,
        Stretch stretch,
        long releasedTo,
        double progress,
        IEnumerable<Course> others,
        long now
    )
    {
        var map = stretch.Exit.Map;
        var onMap = others.Where(other => other.Robot != name && (other.Map ?? map) == (map ?? other.Map));
        var traffic = new FloorTraffic([.. onMap], stretch.Visits[0].Zone);
        if (
            traffic.IsQueuedBehindAnother(
                Course.Of(name, itinerary, releasedTo, progress),
                itinerary,
                stretch,
                progress
            )
            && releasedTo <= stretch.Hold.Sequence
        )
        {
            return false;
        }

        var after = Course.Of(
            name,
            itinerary,
            itinerary.FreeUpTo(Math.Min(stretch.Exit.Sequence, itinerary.Order.EndOfBase.Sequence)),
            progress
        );
        if (traffic.WhyNoRoom(itinerary, stretch, progress, after) is not { } why)
            return true;
        hindrance.Note(Reasons.NoRoom, why, ZonesOf(stretch), now + Cadence.Repeat);
        return false;
    }
}
