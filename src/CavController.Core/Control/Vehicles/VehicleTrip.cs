using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>The trip of a connected vehicle. It promises to enter at the time that it is granted, unless it says that it keeps none.</summary>
internal sealed partial class VehicleTrip : Trip
{
    /// <summary>After a long quiet, it should speak so long before its grant is due.</summary>
    public const int WakesBeforeDue = 3000;

    /// <summary>
    /// Fewer impossible reports on a trip may be a bad fix, or late mail from a clock that was ahead.
    /// </summary>
    private const int ChallengesOfATwin = 3;

    /// <summary>One that keeps no time is overdue only after so many times its usual crossing time.</summary>
    private const int SlowestCrossing = 3;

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
        isEntryTimed = AlarmedAt is not null || AwaitsWayOut;
        challenges = Contest == Contest.None ? 0 : ChallengesOfATwin;
        if (record.Movement is null || !site.Intersection.TryFind(record.Movement, out var movement))
            return;

        // A slot stays a slot, even if the vehicle's class now keeps no time.
        var traits = record.Grant is null ? record.Traits : record.Traits with { Timed = record.Traits.Timed ?? true };
        Recall(Profile.Of(site.Intersection, Key.Vehicle, movement, record.Class, traits), record.Seen);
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

    /// <summary>It could be there within a lead. That is so for one that stands at its line, and not at a stop further back.</summary>
    public override bool IsDueForZone => Earliest - Site.Now <= Lead + Cadence.Heartbeat;

    /// <summary>It goes by the last grant that it has heard. Once that has run out, it may be too near to stop.</summary>
    public override long? MayUseGrantUntil
    {
        get
        {
            if (KeepsTime || AwaitsWayOut)
                return null;

            // After a restart it counts as silent, though it may have been answered just before.
            var lastAnswer = Math.Max(Contact.ToldAt, Contact.SpokeAt + Contact.Patience);
            return (State == TripState.Granted ? lastAnswer : ChangedAt) + Cadence.UntimedGrantLasts + Lead;
        }
    }

    /// <summary>A slot's holder soon falls overdue. One that keeps no time has long, so it is named before that.</summary>
    public override Cause? CauseOfHoldup =>
        State switch
        {
            TripState.Waiting when wasFoundStuck => Cause.WayBarred,
            TripState.Granted when !KeepsTime && HasLongStoodWithGrant => Cause.StandsWithZone,
            TripState.Revoked when !KeepsTime => Cause.Unconfirmed,
            _ => null,
        };

    /// <summary>
    /// A vehicle repeats its report until it has an answer. But it does not ask for a revoke, and with a short lead it
    /// has no time to ask for a grant that was lost.
    /// </summary>
    public override long? RepeatAfter =>
        State switch
        {
            TripState.Revoked or TripState.Missed => Cadence.Repeat,
            TripState.Waiting when MustBeWoken => Cadence.Repeat,
            TripState.Granted when Crossing.HasShortLead && Site.Now - ChangedAt < Cadence.Repeat => Cadence.Urgent,
            _ => null,
        };

    public override Cause CauseOfContest => Cause.Twin;

    protected override bool MayHaveEntered =>
        AlarmedAt is not null || (KeepsTime ? Grant!.Value.Expected <= Site.Now : SaysItIsInside);

    protected override long ZoneEntry => Site.Now;

    /// <summary>One that keeps no time has its grant a lead before it arrives, and may dawdle as long again.</summary>
    protected override long TimeToLeave =>
        KeepsTime ? base.TimeToLeave : (2 * Lead) + Cadence.Heartbeat + (SlowestCrossing * base.TimeToLeave);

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
        var isDue = Grant is not null && KeepsTime && !isEntryTimed;
        isEntryTimed = true;
        return isDue;
    }

    /// <summary>It says that it is inside, where it has no grant to be.</summary>
    /// <param name="awaited">A trip has one grant in its life, so only one that has had none gets a way out.</param>
    public void BlockFromInside(Awaited awaited)
    {
        isEntryTimed |= Grant is null;
        SeizeZone(awaited == Awaited.WayOut ? Reasons.Inside : Reasons.Missed, awaited);
        RaiseAlarm(Cause.Inside);
    }

    public override void FallOverdue()
    {
        base.FallOverdue();

        // One that keeps no time and is inside may only be slow, and a revoke could stop it there.
        if (KeepsTime || !SaysItIsInside || AlarmedAt is not null)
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
        Explain(Reason == Reasons.Twin ? Reasons.Impossible : Reason);
    }

    public override void FollowClockJump(long jump)
    {
        base.FollowClockJump(jump);
        stillInsideAt += jump;
        standsSince += jump;
        standsBackSince += jump;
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
            TripState.Granted when MayBeToldToGo => (CommandKind.Grant, Grant!.Value.Entry),
            TripState.Exited or TripState.Cancelled => (CommandKind.Done, default(long?)),
            _ => (CommandKind.Revoke, default(long?)),
        };
        var isGrant = kind == CommandKind.Grant;
        var speed = isGrant ? Grant!.Value.Speed : Passage.Speed;
        var speedUp = isGrant && KeepsTime ? Passage.SpeedUp : null;
        return new(Key.Trip, kind, Revision, Seq, Site.Now)
        {
            Reason = Reason,
            Movement = Profile?.Movement.Id,
            EntryTime = entry,
            Speed =
                entry is null ? null
                : KeepsTime ? speed
                : Movement.Speed,
            CrossingSpeed = speedUp?.TopSpeed,
            Acceleration = speedUp is not null && Motion.Drive.IsReal ? speedUp?.Acceleration : null,
            Timed = isGrant && !KeepsTime ? false : null,
            Tolerance = isGrant ? Tolerance : null,
            Echo = echo,
            ReceivedAt = receivedAt,
            ClockEpoch = Site.Clock.Offset,
        };
    }
}
