using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>The trip of a connected vehicle, which promises to enter at the time that it is granted.</summary>
internal sealed partial class VehicleTrip : Trip
{
    /// <summary>After a long quiet, it should speak so long before its grant is due.</summary>
    public const int WakesBeforeDue = 3000;

    /// <summary>
    /// Fewer impossible reports on a trip may be a bad fix, or late mail from a clock that was ahead.
    /// </summary>
    private const int ChallengesOfATwin = 3;

    /// <summary>How long it takes until a vehicle acts on new advice.</summary>
    private const long ReactionTime = 300;

    /// <summary>The impossible reports that have named this very trip.</summary>
    private int challenges;

    /// <summary>When it last repeated a report from inside. Each repeat says anew that it is still there.</summary>
    private long stillInsideAt = long.MinValue / 2;

    /// <summary>Its entry has been held against its slot, or it never had a slot to keep.</summary>
    private bool isEntryTimed;

    public VehicleTrip(IntersectionState site, TripKey key)
        : base(site, key, Cadence.Silence) { }

    public VehicleTrip(IntersectionState site, TripRecord record)
        : base(site, record, Cadence.Silence)
    {
        isEntryTimed = record.Reason == Reasons.Inside;
        challenges = Contest == Contest.None ? 0 : ChallengesOfATwin;
        if (record.Movement is null || !site.Intersection.TryFind(record.Movement, out var movement))
            return;

        Recall(Profile.Of(site.Intersection, Key.Vehicle, movement, record.Class, record.Traits), record.Seen);
        LastFix = new(Seq, Seen.Time, Seen.Distance, Seen.Speed, movement)
        {
            IsRecalled = true,
            PositionError = Motion.Drive.PositionError,
        };
    }

    /// <summary>The latest report that was believed. Null if only the trip's end was heard.</summary>
    public Fix? LastFix { get; private set; }

    /// <summary>Where it was last known to be. A repeat from inside dates that later than its report.</summary>
    public Fix LastKnown
    {
        get
        {
            var last = LastFix!.Value;
            return last.IsInside ? last with { Time = Math.Max(last.Time, stillInsideAt) } : last;
        }
    }

    /// <summary>
    /// Whether so many impossible reports have named this trip that a second vehicle must be sending them.
    /// </summary>
    public bool HasTwin => challenges >= ChallengesOfATwin;

    /// <summary>From then on its advice is so near that it must be granted.</summary>
    public long DueAt => Advice - Lead - Site.Options.GrantMargin;

    public bool IsDue => Site.Now >= DueAt;

    /// <summary>One that was told to keep quiet keeps its place until its grant is due.</summary>
    public override bool IsMissing =>
        IsUnheard && (!Contact.IsExcused || (IsPlanned && IsDue) || Reason == Reasons.Silent);

    /// <summary>It was told to keep quiet, and would now be silent when its grant is due, or is so already.</summary>
    public bool MustBeWoken
    {
        get
        {
            if (Contact.QuietUntil <= Site.Now + Cadence.Repeat)
                return false;
            var isSoonDueInSilence = Site.Now >= DueAt - WakesBeforeDue && DueAt > Contact.HeardAt + Contact.ShortQuiet;
            return IsPlanned ? isSoonDueInSilence : Reason == Reasons.Silent;
        }
    }

    public override bool ReservesSlot => true;

    /// <summary>
    /// A vehicle repeats its report until it has an answer. But it does not ask for a revoke, and with a short lead it
    /// has no time to ask for a grant that was lost.
    /// </summary>
    public override long? RepeatAfter =>
        State switch
        {
            TripState.Revoked or TripState.Missed => Cadence.Repeat,
            TripState.Waiting when MustBeWoken => Cadence.Repeat,
            TripState.Granted when Motion.StopLine is not null && Site.Now - ChangedAt < Cadence.Repeat =>
                Cadence.Urgent,
            _ => null,
        };

    public override Cause CauseOfContest => Cause.Twin;

    protected override bool MayHaveEntered => Grant!.Value.Expected <= Site.Now;

    public override long FirstEntry(long zoneFreeAt)
    {
        // The safe gap ends for its true front, which its errors may bring in before its slot.
        var afterSafeGap = Site.FirstSlot + Passage.EntryError;
        var afterLead = Math.Max(Site.Now, zoneFreeAt) + ShortestLead;
        return Math.Max(Reachable(), Math.Max(afterSafeGap, afterLead));
    }

    /// <summary>Takes the entry that starts the trip, or that changes its movement or its traits.</summary>
    public void StartFrom(Profile profile, Fix fix, Observation seen)
    {
        Follow(profile);
        NoteFix(fix);
        Observe(seen, afresh: true);
        CountDelayFromNow();
        Site.Changes.Store(this);
    }

    /// <summary>Takes a later entry on the same movement.</summary>
    /// <param name="afresh">Nothing that it said before counts any more.</param>
    public void Advance(Fix fix, Observation seen, bool afresh)
    {
        NoteFix(fix);
        var isSooner = Observe(seen, afresh);
        if (isSooner && State == TripState.Waiting)
            Site.Changes.NotePlanAffected();
    }

    /// <summary>Its next report must follow from this one.</summary>
    public void NoteFix(Fix fix)
    {
        LastFix = fix;
        Seq = fix.Seq;
    }

    public void NoteSeq(long seq) => Seq = Math.Max(Seq, seq);

    public void NoteStillInside() => stillInsideAt = Site.Now;

    /// <returns>Whether it had a slot, against which its entry is yet to be held. That is so only once.</returns>
    public bool TakeEntryToTime()
    {
        var isDue = Grant is not null && !isEntryTimed;
        isEntryTimed = true;
        return isDue;
    }

    /// <summary>It says that it is inside, where it has no grant to be.</summary>
    public void BlockFromInside(string reason)
    {
        isEntryTimed |= Grant is null;
        SeizeZone(reason);
        RaiseAlarm(Cause.Inside);
    }

    public override void LetOut()
    {
        // It goes on blocking until its exit, so the time in its grant binds nobody.
        ChangeEntryTime(Site.Now + Lead);
        ChangeState(TripState.Granted, Reasons.Inside);
        Site.Changes.StoreDurably();
    }

    public override void FallOverdue()
    {
        base.FallOverdue();
        Revoke(Reasons.Overdue);
    }

    public override void Dispute(Contest contest)
    {
        if (contest == Contest.SameTrip)
            challenges++;
        if (Contest >= contest)
            return;

        // Both senders hear the same commands, so the grant must not stand.
        base.Dispute(contest);
        Revoke(Reasons.Twin);
    }

    /// <summary>
    /// It has gone on from where it was. One or two impossible reports were then a bad fix, and no twin.
    /// </summary>
    public void ForgiveBadFix()
    {
        if (Contest != Contest.SameTrip || HasTwin)
            return;
        EndDispute();
        ChangeState(State, Reason == Reasons.Twin ? Reasons.Impossible : Reason);
    }

    public override void FollowClockJump(long jump)
    {
        base.FollowClockJump(jump);
        stillInsideAt += jump;
        fittedTo = 0;

        // The vehicle's clock may follow the jump or not. Either way, its next report must count as a later one.
        if (LastFix is { } fix)
            LastFix = fix with { Time = fix.Time + Math.Min(0, jump) };
    }

    /// <param name="echo">The <see cref="Report.SentAt"/> of the message that it answers.</param>
    /// <param name="receivedAt">When that came.</param>
    public Command CurrentCommand(long? echo, long? receivedAt)
    {
        var (kind, entry) = State switch
        {
            TripState.Waiting => (CommandKind.Advice, Advice),
            TripState.Revoked when AwaitsWayOut => (CommandKind.Advice, Site.Now + Lead),
            TripState.Granted => (CommandKind.Grant, Grant!.Value.Entry),
            TripState.Exited or TripState.Cancelled => (CommandKind.Done, default(long?)),
            _ => (CommandKind.Revoke, default(long?)),
        };
        var isGrant = kind == CommandKind.Grant;
        var speed = isGrant ? Grant!.Value.Speed : Passage.Speed;
        return new(Key.Trip, kind, Revision, Seq, Site.Now)
        {
            Reason = Reason,
            Movement = Profile?.Movement.Id,
            EntryTime = entry,
            Speed = entry is null ? null : speed,
            CrossingSpeed = isGrant ? Passage.SpeedUp?.TopSpeed : null,
            Acceleration = isGrant && Motion.Drive.IsReal ? Passage.SpeedUp?.Acceleration : null,
            Tolerance = isGrant ? Tolerance : null,
            Echo = echo,
            ReceivedAt = receivedAt,
            ClockEpoch = Site.Clock.Offset,
        };
    }

    protected override bool Observe(Observation seen, bool afresh)
    {
        var elapsed = Milliseconds.ToSeconds(seen.Time - Seen.Time);
        if (elapsed > 0)
            slowing = Math.Clamp((Seen.Speed - seen.Speed) / elapsed, 0, Motion.Braking);
        if (Motion.StopLine is not null)
            return ObserveWithStopLine(seen, afresh);

        // Until its grant, it will cross at the speed that it can reach from where it can still stop.
        var speed = Grant is null ? Motion.EntrySpeed(seen.Runway(Motion)) : Passage.Speed;
        if (speed == Passage.Speed)
            return base.Observe(seen, afresh);
        CrossAt(speed);
        return base.Observe(seen, afresh: true);
    }

    /// <summary>
    /// The first entry that it can make. A slow vehicle has gone on slowly since its report, toward its advice.
    /// </summary>
    private long Reachable()
    {
        if (Seen.Speed >= Motion.TopSpeed)
            return Earliest;

        var afterCoasting = ReactsAt + TimeToCover(Seen.Coasted(ReactsAt, Motion.HoldLine), SpeedOnReacting);
        return Math.Max(Earliest, IsPlanned ? Math.Min(Advice, afterCoasting) : afterCoasting);
    }
}
