using CavController.Core.Control;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// Decides when a robot asks for the next section of its way, and releases it once nothing speaks against that.
/// </summary>
internal sealed class Gatekeeper(
    OrderLedger ledger,
    OrderCutter cutter,
    WayAhead way,
    CourseKeeper keeper,
    SharedFloor floor,
    TicketOffice office,
    Hindrance hindrance
)
{
    /// <summary>Milliseconds after which an ordinary wait for other robots is named.</summary>
    private const long LongWait = 15_000;

    /// <summary>Milliseconds after which it is asked whether a wait is a deadlock.</summary>
    private const long ShortWait = 1000;

    /// <summary>
    /// Milliseconds that a robot stands before a junction for the rest of its way through to be released.
    /// </summary>
    private const long WaitForWayOut = 10_000;

    private (string? Tour, long At) cancel;
    private long? shortSince;

    /// <summary>Since when other robots have kept it from its next section, on the monotonic clock.</summary>
    public long? WaitsSince { get; private set; }

    private bool HasHalted => ledger.Last is { EndOfBase: null, IsDriving: false };

    /// <summary>The fleet manager has cancelled the robot's order.</summary>
    public void NoteCancel(long now) => cancel = (ledger.InForce.LastOrDefault()?.Itinerary.Tour, now);

    public void AskAndRelease(ClockReading now)
    {
        // Its claims stand meanwhile.
        if (ledger.UnderWay is not null)
            return;

        var running = ledger.Withheld is null ? ledger.Running : null;
        var itinerary = ledger.Withheld ?? running?.Itinerary;
        var releasedTo = running?.ReleasedTo ?? Itinerary.Start;
        var isHeld = releasedTo < itinerary?.Order.EndOfBase.Sequence && MayAsk(now.Monotonic, itinerary!);
        var section = isHeld ? way.SectionAfter(itinerary!, releasedTo, now) : null;
        if (section is null || !(office.Open.Count > 0 || way.IsDue(section, now.Monotonic)))
        {
            WaitsSince = shortSince = null;
            office.GiveBack();
            return;
        }

        var stretch = itinerary!.StretchAfter(releasedTo) is { } next && next.Hold.Sequence <= releasedTo ? next : null;
        if (
            !HasWayOut(section, now.Monotonic)
            || !IsFree(section, isOnlyAsking: stretch is not null, now)
            || !HasAisles(section, now.Monotonic)
        )
        {
            office.GiveBack();
            return;
        }

        var tickets = stretch is null ? [] : TicketsFor(stretch, section, running, now);
        if (tickets is null || !tickets.TrueForAll(CoversPresentRoute))
            return;
        if (stretch is not null && !IsFree(section, isOnlyAsking: false, now))
            return;

        cutter.Release(Math.Min(section.EndSequence, itinerary.Order.EndOfBase.Sequence), tickets, now);
        office.GiveBack();
        WaitsSince = shortSince = null;
    }

    /// <summary>A robot that was let into a queue waits by its own sensors, which nobody else would tell of.</summary>
    public void NameWaitInQueue(long now)
    {
        if (keeper.Course is not { IsDriving: false, HasWayLeft: true } course)
            return;
        if (floor.Traffic.NoteQueuing(course, now) is not { IsParked: true } ahead)
            return;
        var detail = new Obstacle(ObstacleKind.Stands, ahead).Detail;
        hindrance.Note(Reasons.NoRoom, detail, [floor.Site.ZoneNearest(course.Place)], now + Cadence.Repeat);
    }

    /// <returns>Null until each zone of the stretch has granted it.</returns>
    private List<Ticket>? TicketsFor(Stretch stretch, Section section, Dispatch? running, ClockReading now)
    {
        if (!stretch.Hold.IsClear || ledger.Withheld is not null)
        {
            hindrance.Note(
                Reasons.CannotHold,
                "Its order starts in the zone, or has no node before it. It is held where it stands until the zone is free.",
                ZonesOf(section),
                now.Monotonic + Hindrance.NamedFor
            );
        }

        var visits = stretch.Visits.Where(visit => !ZoneSightings.IsOver(visit, stretch, section.Course.Progress));
        return office.Gather(section.Course.Tour.Itinerary!, stretch, [.. visits], HeldFor, now);

        // A base cannot be taken back, so a revoked grant is given up only once the robot has driven to its end.
        Ticket? HeldFor(Visit visit) =>
            running is not null
            && ZoneSightings.TicketFor(running, stretch, visit) is { } ticket
            && !(office.IsLost(ticket) && HasHalted)
                ? ticket
                : null;
    }

    private List<RelayZone> ZonesOf(Section section) =>
        [
            .. section
                .Legs.SelectMany(leg => leg.Junctions.Concat(leg.Aisles))
                .Distinct()
                .DefaultIfEmpty(floor.Site.ZoneNearest(section.From.Place)),
        ];

    /// <summary>
    /// An update may have led an earlier grant's way elsewhere. The zone must have had time to take it back.
    /// </summary>
    private bool CoversPresentRoute(Ticket ticket) =>
        office.IsAskedSince(ticket, ledger.ConfirmedAt ?? 0)
        || office.IsGrantedSince(ticket, (ledger.ConfirmedAt ?? 0) + Cadence.Repeat);

    private bool MayAsk(long now, Itinerary itinerary)
    {
        if (
            ledger.Last is not { IsCancelling: false, IsAutomatic: true } last
            || ledger.IsOnUnknownWay
            || ledger.MayHaveRestarted
        )
        {
            return false;
        }

        // A cancel may be lost like any message. The order then goes on, as it would without us.
        if (itinerary.Tour == cancel.Tour && last.Received.Monotonic - cancel.At < Delivery.LongestWay)
            return false;
        if (now - ledger.ReleaseRejectedAt < 2 * Delivery.LongestWay)
        {
            hindrance.Note(
                Reasons.OrderRefused,
                "It rejects the update that would let it on. See whether its maker needs RepeatsJoiningActions.",
                [floor.Site.ZoneNearest(keeper.Course?.Place)],
                now + Hindrance.NamedFor
            );
            return false;
        }

        return !ledger.Unconfirmed.Exists(delivery => delivery.Dispatch.Ids.IsOwn && delivery.MayArrive(ledger.Last));
    }

    /// <summary>
    /// A base that ends in a junction may end at another robot's lock, and that robot may wait for the junction. But some
    /// fleet managers release no further until the robot has come nearer, which only waiting shows.
    /// </summary>
    private bool HasWayOut(Section section, long now)
    {
        var itinerary = section.Course.Tour.Itinerary!;
        var startsInside = !section.BeginsAtHalt || !(section.From.IsClear && section.From.MayWait);
        if (section.EndSequence <= itinerary.Order.EndOfBase.Sequence || startsInside)
            return true;

        var fleet = keeper.Fleet;
        var isLocked = floor.Traffic.IsNextNodeLocked(section.Course);
        var nodesOnTheWay = itinerary.Stops.Count(stop =>
            stop.Sequence > section.From.Sequence && stop.Sequence <= section.EndSequence
        );
        shortSince = isLocked || ledger.Last!.IsDriving ? null : shortSince ?? now;
        fleet.IsShortSighted |= now - shortSince > WaitForWayOut;
        if (
            !isLocked && (now - shortSince > WaitForWayOut || (fleet.IsShortSighted && nodesOnTheWay > fleet.LookAhead))
        )
        {
            return true;
        }

        NameLongWait(
            section,
            "Its fleet manager has not released its way out of the zone, and it would block others inside.",
            now
        );
        return false;
    }

    private bool HasAisles(Section section, long now)
    {
        if (way.AskForAisles(section, now))
            return true;
        NameLongWait(
            section,
            "It waits for an aisle that is paused or closed, or that others than the relay's robots hold.",
            now
        );
        return false;
    }

    private void NameLongWait(Section section, string detail, long now)
    {
        WaitsSince ??= now;
        if (now - WaitsSince > LongWait && hindrance.IsDue(now))
            hindrance.Note(Reasons.NoRoom, detail, ZonesOf(section), now + Cadence.Repeat);
    }

    private bool IsFree(Section section, bool isOnlyAsking, ClockReading now)
    {
        if (way.ObstacleOn(section, isOnlyAsking, now) is not { } obstacle)
            return true;

        NameLongWait(section, obstacle.Detail, now.Monotonic);
        if (!hindrance.IsDue(now.Monotonic))
            return false;

        // These two do not end by themselves.
        var until = now.Monotonic + Cadence.Repeat;
        if (
            now.Monotonic - WaitsSince > ShortWait
            && floor.Traffic.DeadlockedWith(section.Course, now.Monotonic) is { } other
        )
        {
            var detail =
                $"No waiting gets it past robot {Ids.Quote(other.Robot)}. The fleet manager must send one of them another way.";
            hindrance.Note(Reasons.Deadlock, detail, ZonesOf(section), until);
        }
        else if (obstacle.Other is { IsParked: true })
        {
            hindrance.Note(Reasons.NoRoom, obstacle.Detail, ZonesOf(section), until);
        }

        return false;
    }
}
