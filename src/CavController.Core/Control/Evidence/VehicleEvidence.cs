using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>How an entry stands to the last one that was believed on its trip.</summary>
internal enum Sequence
{
    Newer,
    Repeat,

    /// <summary>It was overtaken on its way, or is from before a reboot.</summary>
    Older,

    /// <summary>Newer by its time but not by its count: the vehicle has rebooted, or another has its name.</summary>
    Recounted,
}

/// <summary>What an entry shows of a slot that is held in the same vehicle's name.</summary>
internal enum SlotEvidence
{
    Nothing,

    /// <summary>The vehicle is not in the conflict zone, and will not enter on this grant.</summary>
    Unused,

    /// <summary>The holder cannot have sent it.</summary>
    Impossible,
}

/// <summary>An entry, and what was found of it.</summary>
/// <param name="IsFresh">It counts as heard now.</param>
internal readonly record struct Testimony(Fix Fix, Observation Seen, Sequence Sequence, bool IsFresh)
{
    public bool IsNews => Sequence is Sequence.Newer or Sequence.Recounted;
}

/// <summary>Judges vehicles' reports: is each fresh, in order, and physically possible after the last?</summary>
internal sealed class VehicleEvidence(Intersection intersection, ControlOptions options, Spacing spacing, Site site, Senders senders)
{
    /// <summary>Fewer impossible reports on a trip may be a bad fix, or late mail from a clock that was ahead.</summary>
    public const int ChallengesOfATwin = 3;

    /// <summary>A vehicle may stand a little over its hold line.</summary>
    private const double HoldLineShare = 0.98;

    /// <param name="trip">Null if the report is the first of its trip.</param>
    public Testimony Hear(Reported reported, Trip? trip, int movement, Observation seen)
    {
        var fix = new Fix(reported.Report.Seq, seen.Time, seen.Distance, seen.Speed, movement);
        var isFresh = IsFresh(reported);
        var isDatedNow = isFresh && (reported.Report.SentAt is not null || !IsOld(reported, seen.Time));
        var sequence = trip?.LastFix is { } last ? SequenceOf(fix, last, isDatedNow) : Sequence.Newer;

        if (sequence == Sequence.Older && IsMerelyLate(fix, trip!.LastFix!.Value))
        {
            senders.Count(reported.Vehicle, Cause.Overtaken);
        }
        else if (!isFresh || sequence == Sequence.Older)
        {
            var cause = isFresh ? Cause.Overtaken : Cause.Clock;
            senders.Count(reported.Vehicle, cause);
            senders.Suspend(reported.Vehicle, cause);
        }
        else
        {
            senders.Believe(reported.Vehicle);
        }

        return new(fix, seen, sequence, isFresh);
    }

    /// <summary>Notes it if an entry does not follow from what a trip in the same name last said.</summary>
    /// <param name="isOwnTrip">The entry names this trip. A grant could then reach the wrong vehicle, so none is given for a while.</param>
    public void CheckStory(Trip trip, Testimony entry, bool isOwnTrip)
    {
        var last = trip.LastFix!.Value;
        var isJump = !ReachOf(trip, entry.Fix).Connects(last, entry.Fix);
        var isRecounted = isOwnTrip && entry.Sequence == Sequence.Recounted;
        var leftWithoutAWord = !isOwnTrip && !IsSameLane(last, entry.Fix);
        if (options.AcceptsAnyAge || !(isJump || isRecounted || leftWithoutAWord))
            return;
        senders.NoteBreak(trip.Key.Vehicle, isRecounted && !isJump ? Cause.Differs : Cause.Jump, Cadence.Silence);
        if (isOwnTrip)
            senders.Watch(trip.Key.Vehicle);
    }

    /// <param name="isOwnTrip">The entry names the holder's trip, and not a later one.</param>
    public SlotEvidence Weigh(Trip holder, Testimony entry, bool isOwnTrip)
    {
        var (last, fix) = (holder.LastFix!.Value, entry.Fix);
        if (isOwnTrip ? entry.Sequence == Sequence.Older : fix.Time < last.Time)
            return SlotEvidence.Nothing;
        var isRepeat = isOwnTrip && entry.Sequence == Sequence.Repeat;
        if (!isRepeat && !Follows(holder, fix) && !HasComeRound(holder, fix))
            return SlotEvidence.Impossible;
        if (!entry.IsFresh || IsContested(holder, isOwnTrip))
            return SlotEvidence.Nothing;

        // On its own trip it still has the grant, so only a time after the slot and a place before the hold line will do.
        var isBeforeHoldLine = fix.Distance >= holder.Motion.HoldLine * HoldLineShare;
        if (isOwnTrip)
            return holder.SlotEndedBefore(fix.Time) && isBeforeHoldLine ? SlotEvidence.Unused : SlotEvidence.Nothing;

        // On a new trip it has no grant, so it is enough that it can stop, by more than noise explains.
        var margin = Math.Min(holder.Passage.Length, holder.Motion.HoldLine) / 2;
        var canStop = !entry.Seen.SpeedIsAssumed && entry.Seen.Runway(holder.Motion) > margin;
        var slotHasEnded = holder.SlotEndedBefore(IsSameLane(last, fix) ? site.Now : fix.Time);
        return slotHasEnded && (isBeforeHoldLine || canStop) ? SlotEvidence.Unused : SlotEvidence.Nothing;
    }

    /// <summary>Whether a vehicle that says that it is inside is the very one that holds a slot.</summary>
    public bool IsSameBody(Trip holder, Fix fix) =>
        !IsContested(holder, isOwnTrip: false) && Follows(holder, fix);

    /// <returns>Why an exit or a cancel cannot end a live trip; null if it can.</returns>
    public Cause? FlawInEnd(Reported reported, Trip trip)
    {
        var (report, last) = (reported.Report, trip.LastFix!.Value);
        var isSentNow = report.SentAt is { } sentAt && !IsOld(reported, sentAt);
        if (report.Time < last.Time && !(isSentNow && report.Seq > last.Seq))
            return Cause.Overtaken;
        if (report.Kind == ReportKind.Cancel)
            return FlawInCancel(report, trip);

        // Where exits are not confirmed an exit frees nothing: the slot ends by time.
        if (!trip.HoldsSlot || !intersection.ConfirmExit)
            return null;

        // A repeat says anew that it has left, so an exit counts as of its sending.
        var saidAt = report.SentAt is null || isSentNow ? site.Now : report.Time;
        if (saidAt >= Math.Min(trip.Grant!.Value.Entry, trip.Grant.Value.Expected))
            return null;
        var wentEarly = trip.Contest == Contest.None && ReachOf(trip, last).Forward(saidAt - last.Time) >= last.Distance;
        return wentEarly ? null : Cause.EarlyExit;
    }

    /// <summary>Whether a cancel comes from another lane than the grant is for. A twin there looks just like a change of lane.</summary>
    public bool MayBeAnothers(Report end, Trip trip)
    {
        var movement = end.Movement is not null && intersection.TryFind(end.Movement, out var told) ? told : trip.LastFix!.Value.Movement;
        return end.Kind == ReportKind.Cancel && trip.HoldsSlot && intersection.LaneOf(movement) != intersection.LaneOf(trip.MovementIndex);
    }

    private static Sequence SequenceOf(Fix fix, Fix last, bool isDatedNow)
    {
        // A clock that was put right makes a newer report look older. But so does a queue from before a reboot.
        // One from inside is taken either way, since it can only block.
        if (fix.Seq > last.Seq)
            return fix.Time >= last.Time || isDatedNow || fix.IsInside ? Sequence.Newer : Sequence.Older;
        if (fix.Seq < last.Seq)
            return fix.Time > last.Time ? Sequence.Recounted : Sequence.Older;
        if (fix.Time < last.Time)
            return Sequence.Older;
        if (fix.Movement != last.Movement)
            return Sequence.Recounted;

        // Some vehicles bring a repeat up to date, and leave its count. Others renew only its time: they move, by
        // their own word, and yet the place is the same.
        var isSame = fix.Time == last.Time && (fix.Distance == last.Distance || last.IsRecalled);
        var isOnlyRedated = fix.Distance == last.Distance && fix.Speed > 0;
        return isSame || isOnlyRedated ? Sequence.Repeat : Sequence.Newer;
    }

    /// <summary>Otherwise it may be the vehicle's newest word, after a reboot or a step of its clock.</summary>
    private static bool IsMerelyLate(Fix older, Fix last) =>
        older.Seq <= last.Seq && (older.Movement == last.Movement || older.Time == last.Time);

    private static bool IsOld(Reported reported, long time) => reported.ReceivedAt - time > Limits.Lateness;

    private bool IsFresh(Reported reported)
    {
        var report = reported.Report;
        if (report.SentAt is { } sentAt)
            return options.AcceptsAnyAge || !IsOld(reported, sentAt);
        return options.AcceptsAnyAge || !senders.IsBehind(reported.Vehicle, report.Time, IsOld(reported, report.Time));
    }

    private Cause? FlawInCancel(Report cancel, Trip trip)
    {
        if (!trip.HoldsSlot)
            return null;
        var isContested = trip.Contest == Contest.SameTrip;
        if (cancel.Distance is not { } distance || !intersection.TryFind(cancel.Movement!, out var movement))
            return isContested ? Cause.Twin : trip.SaysItIsInside ? Cause.LateCancel : null;
        if (!Follows(trip, new(cancel.Seq, cancel.Time, distance, Speed: 0, movement)))
            return Cause.Jump;

        // A sender that was out of reach may have come within it since.
        var continuesTheHolder = movement == trip.MovementIndex && cancel.Seq > trip.Seq && trip.Challenges < ChallengesOfATwin;
        if (isContested && !continuesTheHolder)
            return Cause.Twin;
        return distance < 0 ? Cause.LateCancel : null;
    }

    private bool IsContested(Trip holder, bool isOwnTrip) =>
        holder.Contest >= (isOwnTrip ? Contest.SameTrip : Contest.OtherTrip) || senders.IsTwin(holder.Key.Vehicle);

    /// <summary>Whether it can be the holder, further on its way. Once its slot has begun, it changes lane no more.</summary>
    private bool Follows(Trip holder, Fix fix)
    {
        var last = LastKnown(holder);
        var mayChangeLane = !last.IsInside && fix.Time < holder.Grant!.Value.Expected;
        return (IsSameLane(last, fix) || mayChangeLane) && ReachOf(holder, fix).Connects(last, fix);
    }

    /// <summary>Whether the holder has had the time to cross, drive out as far as this, and turn back.</summary>
    private bool HasComeRound(Trip holder, Fix fix)
    {
        var last = LastKnown(holder);
        var grant = holder.Grant!.Value;
        var outAt = Math.Max(last.Time, Math.Max(grant.Entry, grant.Expected)) + spacing.CrossingTime(holder.Passage);
        var wayBack = Math.Max(0, holder.Movement.ZoneLength - fix.Distance);
        var wayOut = Math.Max(fix.Distance, holder.Movement.ZoneLength);
        return ReachOf(holder, last).Covers(wayOut + wayBack, fix.Time - outAt);
    }

    private static Fix LastKnown(Trip holder)
    {
        var last = holder.LastFix!.Value;
        return last.IsInside ? last with { Time = Math.Max(last.Time, holder.StillInsideAt) } : last;
    }

    private bool IsSameLane(Fix a, Fix b) => intersection.LaneOf(a.Movement) == intersection.LaneOf(b.Movement);

    private static Reach ReachOf(Trip trip, Fix fix)
    {
        var reported = Math.Max(trip.LastFix!.Value.Speed, fix.Speed);
        return new(Math.Max(trip.Motion.TopSpeed, reported), trip.Passage.Length);
    }
}
