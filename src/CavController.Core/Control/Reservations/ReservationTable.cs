using CavController.Core.Control.Lamps;
using CavController.Core.Control.Planning;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Protocol;

namespace CavController.Core.Control.Reservations;

/// <summary>A time in the conflict zone that others must keep clear of.</summary>
internal readonly record struct Reservation(Trip Trip, long Entry);

/// <summary>
/// The third stage of a step: who may be in the conflict zone, and when. Every grant is made here, after a check
/// against all other reservations. A reservation is either a slot, or lasts until its holder has left.
/// </summary>
internal sealed class ReservationTable(IntersectionState site, TripRegistry trips, CallDeadlines calls, Planner planner)
{
    /// <summary>
    /// A forecast moves on in steps this long, so that waiting does not make a new plan at every tick.
    /// </summary>
    public const long ForecastStep = 1000;

    private readonly HashSet<Trip> newGrants = [];
    private readonly SignalBoard signals = site.Signals;
    private readonly SignalCheck signalCheck = new(site.Intersection, site.Signals.Lamps);

    /// <summary>Lets each kind of right of way ask for its grants.</summary>
    /// <returns>The grants that are yet to be sent.</returns>
    public IReadOnlySet<Trip> Grant(CrossingPlan plan, IRightOfWay[] kinds)
    {
        foreach (var kind in kinds)
            kind.Reserve(plan, this);
        return newGrants;
    }

    /// <summary>
    /// Turns advice into grants. The plan was checked when it was made, but reservations may have changed.
    /// </summary>
    /// <param name="due">Lane by lane, front first.</param>
    public void GrantSlots(List<Candidate> due)
    {
        // One that holds the zone until it has left may be in it at the very moment of each new slot.
        var atAnyTime =
            from holder in HoldersWithoutSlots()
            from candidate in due
            select new Reservation(holder, candidate.Trip.Advice);
        Check(due, [.. due.Select(candidate => candidate.Trip.Advice)], [.. Slots(), .. atAnyTime]);

        foreach (var candidate in due)
            Grant(candidate.Trip, candidate.Trip.Advice);
    }

    /// <summary>Gives a trip the zone until it has left, unless that conflicts with another reservation.</summary>
    public bool TryGrantZone(Trip trip)
    {
        if (!IsFreeFor(trip, mayStayBehind: _ => false) || MustWaitForSignals(trip, Math.Max(site.Now, trip.Earliest)))
            return false;

        // It may be in the zone at any time, so the check takes it to enter together with every other holder.
        var entry = Math.Max(site.Now, trip.Earliest);
        var others = trips.Live.Where(other => other.HoldsReservation).Select(other => new Reservation(other, entry));
        Check([new(trip, entry)], [entry], [.. others]);
        Grant(trip, entry);
        return true;
    }

    /// <summary>Gives a signal group its green, unless that conflicts with another reservation.</summary>
    public bool TryOpen(GroupLamp lamp)
    {
        var holders = trips.Live.Where(trip => trip.HoldsReservation).ToList();
        var isHeld = holders
            .Concat(trips.Ended.JustLeft)
            .Any(holder => signals.Timings.ClearanceAfter(holder.Passage, lamp.Index) > 0);
        if (!site.MayLetInNow || isHeld || signals.IsInUseAgainst(lamp) || trips.Ended.WithSlots.Any(MayBeInTheWay))
            return false;

        signalCheck.CheckGreen(lamp, site.Now, holders.ConvertAll(holder => holder.MovementIndex));
        lamp.Open(signals.Timings.GivesWayToAny(lamp.Index) ? Aspect.Yield : Aspect.Green);
        site.Changes.NotePlanAffected();
        return true;

        bool MayBeInTheWay(Trip ended)
        {
            var clearance = signals.Timings.ClearanceAfter(ended.Passage, lamp.Index);
            return clearance > 0 && ended.SlotTime + clearance > site.Now;
        }
    }

    /// <summary>Whether a group in use, a call that is due, or its own red lamp keeps a trip from this entry.</summary>
    public bool MustWaitForSignals(Trip trip, long entry)
    {
        if (signals.IsEmpty)
            return false;

        var isOnRed = signals.LampOf(trip) is { GreenFor: null };
        return signals.IsInUseAgainst(trip.Passage, entry)
            || (isOnRed && !signals.Timings.Signals.SlotsOnRed)
            || !calls.AllowEntry(trip, entry);
    }

    /// <summary>Lets one that stands in the zone drive out, if nobody else may be in its way.</summary>
    /// <param name="mayStayBehind">
    /// Those who stand there too, and would otherwise wait for it as it waits for them.
    /// </param>
    public void TryLetOut(Trip trip, Func<Trip, bool> mayStayBehind)
    {
        // Its hold on the zone is in the journal already, so this is no new grant, and is never taken back.
        if (trip.IsStored && IsFreeFor(trip, mayStayBehind))
            trip.LetOut();
    }

    /// <summary>The journal could not be written, so the new grants must not be sent.</summary>
    public void WithdrawNewGrants()
    {
        foreach (var trip in newGrants)
            trip.WithdrawGrant(Reasons.Journal);
        newGrants.Clear();
    }

    public void NoteGrantsSent() => newGrants.Clear();

    /// <summary>The slots that a new one could conflict with, those of ended trips too.</summary>
    public List<Reservation> Slots()
    {
        List<Reservation> slots = [];
        foreach (var lane in trips.Lanes)
        {
            foreach (var trip in lane.Trips)
            {
                if (trip is { Grant: not null, ReservesSlot: true } && trip.State.IsLive())
                    AddIfItMatters(trip);
            }
        }

        foreach (var trip in trips.Ended.WithSlots)
            AddIfItMatters(trip);
        return slots;

        void AddIfItMatters(Trip trip)
        {
            if (trip.SlotMattersUntil > site.Now)
                slots.Add(new(trip, trip.SlotTime));
        }
    }

    public bool Conflict(Trip first, Passage second) => site.Spacing.Between(first.Passage, second) > 0;

    /// <summary>Whether another trip that is overdue stands in its way.</summary>
    public bool IsBlocked(Trip trip)
    {
        for (var i = 0; i < trips.Overdue.Count; i++)
        {
            if (trips.Overdue[i].CanBlock(trip) && Conflict(trips.Overdue[i], trip.Passage))
                return true;
        }

        return false;
    }

    /// <summary>Whether one who holds the zone until it has left stands in its way.</summary>
    public bool IsHeldAgainst(Trip trip) => trips.WithoutSlots.Count > 0 && HoldersInTheWayOf(trip).Any();

    /// <summary>
    /// Whether an entry would come less than the margin after one from another lane has left. Slots keep the margin
    /// among themselves, but a robot has none, and a vehicle may have left long after its own.
    /// </summary>
    public bool IsInsideMargin(Trip trip, long entry)
    {
        foreach (var left in trips.Ended.JustLeft)
        {
            var isSameLane = left.KnownMovement is not null && trips.LaneOf(left) == trips.LaneOf(trip);
            var margin =
                site.Intersection.Margin + (trip.ReservesSlot ? Intersection.Tolerance + trip.Passage.EntryError : 0);
            if (!isSameLane && entry < left.ChangedAt + margin && Conflict(left, trip.Passage))
                return true;
        }

        return false;
    }

    /// <summary>
    /// A forecast for the plan of when those holders will have left. They keep no time, so it is no promise.
    /// </summary>
    public long ForecastFreeFor(Trip trip)
    {
        var freeAt = long.MinValue;
        if (trips.WithoutSlots.Count == 0)
            return freeAt;

        var notBefore = ((site.Now / ForecastStep) + 2) * ForecastStep;
        foreach (var holder in HoldersInTheWayOf(trip))
        {
            var leavesAt = holder.Grant!.Value.Expected + site.Spacing.CrossingTime(holder.Passage);
            freeAt = Math.Max(freeAt, Math.Max(notBefore, leavesAt));
        }

        return freeAt;
    }

    private IEnumerable<Trip> HoldersWithoutSlots() => trips.WithoutSlots.Where(trip => trip.HoldsReservation);

    private IEnumerable<Trip> HoldersInTheWayOf(Trip trip) =>
        HoldersWithoutSlots().Where(holder => Conflict(holder, trip.Passage));

    private bool IsFreeFor(Trip trip, Func<Trip, bool> mayStayBehind)
    {
        var holders = trips.Live.Where(other => other != trip && other.HoldsReservation && !mayStayBehind(other));

        var givenUp = trips.Ended.WithSlots.Where(other => MayBeUsedUntil(other) > site.Now);
        return !holders.Concat(givenUp).Any(other => Conflict(other, trip.Passage))
            && !IsInsideMargin(trip, site.Now)
            && !signals.IsInUseAgainst(trip.Passage, site.Now);
    }

    /// <summary>
    /// A slot that was given up without a cancel counts until its time has come. If it was a report on another trip
    /// that ended it, a twin may have sent that while the holder crosses.
    /// </summary>
    private long MayBeUsedUntil(Trip ended)
    {
        var entry = ended.Grant!.Value.Expected;
        var mayBeCrossing = ended is { State: TripState.Lapsed, Reason: Reasons.OtherTrip, ReservesSlot: true };
        var toLeave = Intersection.Tolerance + site.Spacing.CrossingTime(ended.Passage) + site.Intersection.Margin;
        return mayBeCrossing ? entry + toLeave : entry;
    }

    /// <summary>The safety check shares no code with the solvers, nor with the rules that chose these trips.</summary>
    private void Check(List<Candidate> candidates, long[] entries, List<Reservation> taken)
    {
        if (!planner.IsSafe(site.Passages.ProblemOf(candidates, taken, maxWait: null), entries))
            throw new InvalidOperationException("Slots that were due to be granted failed the safety check.");
    }

    private void Grant(Trip trip, long entry)
    {
        signalCheck.CheckEntry(trip.MovementIndex, entry);
        trip.TakeGrant(entry);
        newGrants.Add(trip);
    }
}
