using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Control.Vehicles;
using CavController.Core.Interlock;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>Judges vehicles' reports: is each fresh, in order, and physically possible after the last?</summary>
internal sealed class VehicleEvidence(IntersectionState site, TripRegistry trips, SenderRecords senders)
{
    /// <summary>A vehicle may stand a little over its hold line.</summary>
    private const double HoldLineShare = 0.98;

    private readonly Intersection intersection = site.Intersection;

    /// <param name="trip">Null if the entry is the first of its trip.</param>
    public JudgedEntry Judge(Reported reported, VehicleTrip? trip, Profile profile)
    {
        var report = reported.Report;
        var seen = new Observation(
            report.Time,
            DistanceIn(report, trip, profile),
            report.Speed ?? profile.Motion.CrossingSpeed,
            AtEdge: report.Distance is null,
            SpeedIsAssumed: report.Speed is null
        );
        var fix = new Fix(report.Seq, seen.Time, seen.Distance, seen.Speed, profile.MovementIndex)
        {
            PositionError = profile.Motion.Drive.PositionError,
        };
        var isFresh = IsFresh(reported);
        var isDatedNow = isFresh && (report.SentAt is not null || !IsOld(reported, report.Time));
        var order = trip?.LastFix is { } last ? OrderOf(fix, last, isDatedNow) : EntryOrder.Newer;

        if (order == EntryOrder.Older && IsMerelyLate(fix, trip!.LastFix!.Value))
            senders.Count(reported.Vehicle, Cause.Overtaken);
        else if (!isFresh || order == EntryOrder.Older)
            Disbelieve(reported.Vehicle, isFresh ? Cause.Overtaken : Cause.Clock);
        else if (trip is null || !AnotherTripWaitsBeside(trip))
            senders.Believe(reported.Vehicle);
        return new(fix, seen, order, isFresh);
    }

    /// <summary>Notes it if an entry does not follow from what a trip in the same name last said.</summary>
    /// <param name="isOwnTrip">
    /// The entry names this trip. A grant could then reach the wrong vehicle, so none is given for a while.
    /// </param>
    public void CheckContinuity(VehicleTrip trip, JudgedEntry entry, bool isOwnTrip)
    {
        var last = trip.LastFix!.Value;
        var isJump = !ReachOf(trip, entry.Fix).Connects(last, entry.Fix);
        var isRecounted = isOwnTrip && entry.Order == EntryOrder.Recounted;
        var leftWithoutAWord = !isOwnTrip && !IsSameLane(last, entry.Fix);
        if (site.Options.AcceptsAnyAge || !(isJump || isRecounted || leftWithoutAWord))
            return;

        senders.NoteBreak(trip.Key.Vehicle, isRecounted && !isJump ? Cause.Differs : Cause.Jump, Cadence.Silence);
        if (isOwnTrip)
            senders.WatchForTwin(trip.Key.Vehicle);
    }

    /// <param name="isOwnTrip">The entry names the holder's trip, and not a later one.</param>
    public HoldVerdict Weigh(VehicleTrip holder, JudgedEntry entry, bool isOwnTrip)
    {
        var isOutdated = isOwnTrip ? entry.Order == EntryOrder.Older : entry.Fix.Time < holder.LastFix!.Value.Time;
        if (isOutdated)
            return default;

        var isRepeat = isOwnTrip && entry.Order == EntryOrder.Repeat;
        if (!isRepeat && !Follows(holder, entry.Fix) && !HasComeRound(holder, entry.Fix))
            return new(IsImpossible: true);
        if (!entry.IsFresh || IsContested(holder, isOwnTrip))
            return default;

        var isUnused = isOwnTrip ? ShowsSlotMissed(holder, entry.Fix) : ShowsSlotAbandoned(holder, entry);
        return isUnused ? new(Unused: new Proof(Grounds.Lapsed, site.Now)) : default;
    }

    /// <summary>
    /// For an entry on another trip. If it is the holder's own and comes from inside, that trip blocks from now on.
    /// </summary>
    public Proof? ProofOfTakeover(VehicleTrip holder, Fix fix)
    {
        var isFromInside = fix.IsInside && fix.Time >= holder.LastFix!.Value.Time;
        var isSameBody = !IsContested(holder, isOwnTrip: false) && Follows(holder, fix);
        return isFromInside && isSameBody ? new Proof(Grounds.Lapsed, site.Now) : null;
    }

    /// <summary>For an entry from inside, on another path than the granted one. A twin's shows nothing of the holder.</summary>
    public Proof? ProofOfOtherPath(VehicleTrip holder) =>
        holder.Contest == Contest.None ? new Proof(Grounds.StaysOut, site.Now) : null;

    /// <summary>Whether an entry on an ended trip is more than late mail.</summary>
    public bool WasMadeAfterEnd(Reported reported, VehicleTrip ended)
    {
        // A count that is not past the exit's is late mail. But if such entries keep coming, the vehicle has rebooted.
        var report = reported.Report;
        var isCountedAfterEnd =
            ended.State != TripState.Exited || report.Seq > ended.Seq || senders.AsksInVain(reported.Vehicle);
        var madeAt = ended.State == TripState.Lapsed ? report.SentAt ?? report.Time : report.Time;
        return isCountedAfterEnd && madeAt > ended.ChangedAt + Limits.ClockSkew;
    }

    public DepartureVerdict JudgeDeparture(Reported reported, VehicleTrip trip)
    {
        if (trip.State.IsLive() && FlawInDeparture(reported, trip) is { } flaw)
            return new(Proof: null, flaw);

        // An exit that need not be confirmed is not checked. Before its slot, it does not show that anybody has crossed.
        var isUncheckedAndEarly = !trip.MustBeHeard && trip.IsYetToEnter;
        if (reported.Report.Kind == ReportKind.Exit)
            return new(new Proof(isUncheckedAndEarly ? Grounds.Lapsed : Grounds.HasLeft, site.Now));
        return new(new Proof(MayBeAnothers(reported.Report, trip) ? Grounds.Lapsed : Grounds.StaysOut, site.Now));
    }

    /// <returns>Why an exit or a cancel cannot end a live trip; null if it can.</returns>
    private Cause? FlawInDeparture(Reported reported, VehicleTrip trip)
    {
        var report = reported.Report;
        var last = trip.LastFix!.Value;
        var isSentNow = report.SentAt is { } sentAt && !IsOld(reported, sentAt);
        if (report.Time < last.Time && !(isSentNow && report.Seq > last.Seq))
            return Cause.Overtaken;
        if (!trip.IsHolder)
            return null;
        if (report.Kind == ReportKind.Cancel)
            return FlawInCancel(report, trip);

        // A repeat says anew that it has left, so an exit counts as of its sending.
        return FlawInExit(trip, saidAt: report.SentAt is null || isSentNow ? site.Now : report.Time);
    }

    /// <summary>
    /// Whether a cancel comes from another lane than the grant is for. A twin there looks just like a change of lane.
    /// </summary>
    private bool MayBeAnothers(Report departure, VehicleTrip trip)
    {
        if (!trip.IsHolder)
            return false;
        var movement =
            departure.Movement is { } id && intersection.TryFind(id, out var told)
                ? told
                : trip.LastFix!.Value.Movement;
        return intersection.LaneOf(movement) != intersection.LaneOf(trip.MovementIndex);
    }

    /// <summary>Noise within its position error neither carries a vehicle out of the zone, nor shows a second one.</summary>
    private static double DistanceIn(Report report, VehicleTrip? trip, Profile profile)
    {
        var distance = report.Distance ?? profile.Movement.ZoneLength;
        if (trip?.LastFix is not { IsInside: true } last || distance < last.PositionError)
            return distance;
        return distance - last.Distance <= 2 * last.PositionError ? last.Distance : distance;
    }

    private static EntryOrder OrderOf(Fix fix, Fix last, bool isDatedNow)
    {
        // A clock that was put right makes a newer report look older. But so does a queue from before a reboot.
        // One from inside is taken either way, since it can only block.
        if (fix.Seq > last.Seq)
            return fix.Time >= last.Time || isDatedNow || fix.IsInside ? EntryOrder.Newer : EntryOrder.Older;
        if (fix.Seq < last.Seq)
            return fix.Time > last.Time ? EntryOrder.Recounted : EntryOrder.Older;
        if (fix.Time < last.Time)
            return EntryOrder.Older;
        if (fix.Movement != last.Movement)
            return EntryOrder.Recounted;

        // Some vehicles bring a repeat up to date, and leave its count. Others renew only its time: they move, by
        // their own word, and yet the place is the same.
        var isSame = fix.Time == last.Time && (fix.Distance == last.Distance || last.IsRecalled);
        var isOnlyRedated = fix.Distance == last.Distance && fix.Speed > 0;
        return isSame || isOnlyRedated ? EntryOrder.Repeat : EntryOrder.Newer;
    }

    /// <summary>If not, it may be the vehicle's newest word, after a reboot or a jump of its clock.</summary>
    private static bool IsMerelyLate(Fix older, Fix last) =>
        older.Seq <= last.Seq && (older.Movement == last.Movement || older.Time == last.Time);

    private static bool IsOld(Reported reported, long time) => reported.ReceivedAt - time > Limits.Lateness;

    private static bool IsBeforeHoldLine(VehicleTrip holder, Fix fix)
    {
        var motion = holder.Motion;

        // One that keeps no time may wait at the zone's edge, so it has no room beyond its line.
        var wayToStop = holder.KeepsTime
            ? holder.Crossing.WayNeededBeforeLine(motion, fix.Speed)
            : motion.StoppingDistance(fix.Speed);
        var line = motion.HoldLine - motion.Overshoot;
        return !fix.IsInside && fix.Distance - wayToStop >= line * HoldLineShare;
    }

    /// <summary>
    /// On its own trip it still has the grant, so only a time after the slot and a place before the hold line will do.
    /// </summary>
    private static bool ShowsSlotMissed(VehicleTrip holder, Fix fix) =>
        holder.SlotEndedBefore(fix.Time) && IsBeforeHoldLine(holder, fix);

    private static Reach ReachOf(VehicleTrip trip, Fix fix)
    {
        var fastestReported = Math.Max(trip.LastFix!.Value.Speed, fix.Speed);
        return new(Math.Max(trip.Motion.TopSpeed, fastestReported), trip.Passage.Length);
    }

    /// <summary>On a new trip it has no grant, so it is enough that it can stop, by more than noise explains.</summary>
    private bool ShowsSlotAbandoned(VehicleTrip holder, JudgedEntry entry)
    {
        var motion = holder.Motion;
        var noise = Math.Max(Math.Min(holder.Passage.Length, motion.HoldLine) / 2, motion.Drive.PositionError);
        var runway = entry.Seen.Runway(motion) - (entry.Seen.AtEdge ? 0 : entry.Seen.Speed * motion.Anticipation);
        var canStop = !entry.Seen.SpeedIsAssumed && runway > noise;
        var shownAt = IsSameLane(holder.LastFix!.Value, entry.Fix) ? site.Now : entry.Fix.Time;
        var isPastItsTime = !holder.KeepsTime || holder.SlotEndedBefore(shownAt);
        return isPastItsTime && (IsBeforeHoldLine(holder, entry.Fix) || canStop);
    }

    /// <summary>
    /// A doubt about a waiting trip is lifted only by its own report, since a twin may drive the other trip.
    /// </summary>
    private bool AnotherTripWaitsBeside(VehicleTrip trip) =>
        trips.Of(trip.Key.Vehicle) is [_, ..] live
        && live.Any(other => other != trip && other.State == TripState.Waiting);

    private void Disbelieve(string vehicle, Cause cause)
    {
        senders.Count(vehicle, cause);
        senders.Suspend(vehicle, cause);
    }

    private bool IsFresh(Reported reported)
    {
        var report = reported.Report;
        if (site.Options.AcceptsAnyAge)
            return true;
        if (report.SentAt is { } sentAt)
            return !IsOld(reported, sentAt);
        return !senders.IsClockBehind(reported.Vehicle, report.Time, IsOld(reported, report.Time));
    }

    private static Cause? FlawInExit(VehicleTrip holder, long saidAt)
    {
        // Where exits are not confirmed, an exit frees no slot for another: that ends by time.
        var grant = holder.Grant!.Value;
        var mayHaveEntered = holder.AlarmedAt is not null || saidAt >= Math.Min(grant.Entry, grant.Expected);
        if (!holder.MustBeHeard || (holder.KeepsTime && mayHaveEntered))
            return null;

        var last = holder.LastFix!.Value;
        var canHaveGoneEarly = ReachOf(holder, last).Forward(saidAt - last.Time) >= last.Distance;
        return canHaveGoneEarly && (holder.Contest == Contest.None || !holder.KeepsTime) ? null : Cause.EarlyExit;
    }

    private Cause? FlawInCancel(Report cancel, VehicleTrip holder)
    {
        var isContested = holder.Contest == Contest.SameTrip;
        if (cancel.Distance is not { } distance || !intersection.TryFind(cancel.Movement!, out var movement))
        {
            // It does not say where it is, so its last entry must do.
            if (isContested)
                return Cause.Twin;
            return holder.SaysItIsInside ? Cause.LateCancel : null;
        }

        var fix = new Fix(cancel.Seq, cancel.Time, distance, Speed: 0, movement)
        {
            PositionError = holder.Motion.Drive.PositionError,
        };
        if (!Follows(holder, fix))
            return Cause.Jump;

        // A second sender that was out of reach may have come within it since.
        var continuesTheHolder = movement == holder.MovementIndex && cancel.Seq > holder.Seq && !holder.HasTwin;
        if (isContested && !continuesTheHolder)
            return Cause.Twin;
        return fix.IsInside ? Cause.LateCancel : null;
    }

    private bool IsContested(VehicleTrip holder, bool isOwnTrip) =>
        holder.Contest >= (isOwnTrip ? Contest.SameTrip : Contest.OtherTrip) || senders.IsTwin(holder.Key.Vehicle);

    /// <summary>
    /// Whether it can be the holder, further on its way. Once its slot has begun, it changes lane no more.
    /// </summary>
    private bool Follows(VehicleTrip holder, Fix fix)
    {
        var last = holder.LastKnown;

        // A twin in another lane looks just like a change of lane, so that is believed only of a name in good standing.
        var isBeforeSlot = !last.IsInside && holder.AlarmedAt is null && fix.Time < holder.Grant!.Value.Expected;
        var mayChangeLane = isBeforeSlot && !senders.WasLatelyInDoubt(holder.Key.Vehicle);
        return (IsSameLane(last, fix) || mayChangeLane) && ReachOf(holder, fix).Connects(last, fix);
    }

    /// <summary>
    /// Whether the holder has had the time to cross, drive out of the control zone, and come back to here.
    /// </summary>
    private bool HasComeRound(VehicleTrip holder, Fix fix)
    {
        var last = holder.LastKnown;
        var grant = holder.Grant!.Value;
        var enteredBy = Math.Max(last.Time, Math.Max(grant.Entry, grant.Expected));
        var outAt = enteredBy + site.Spacing.CrossingTime(holder.Passage);
        var wayOut = Math.Max(fix.Distance, holder.Movement.ZoneLength);
        var wayBack = Math.Max(0, holder.Movement.ZoneLength - fix.Distance);
        return ReachOf(holder, last).Covers(wayOut + wayBack, fix.Time - outAt);
    }

    private bool IsSameLane(Fix one, Fix other) =>
        intersection.LaneOf(one.Movement) == intersection.LaneOf(other.Movement);
}
