using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Robots;

/// <summary>
/// The trip of a robot, which promises no entry time. It is named after the robot's claim on the zone.
/// </summary>
internal sealed class RobotTrip : Trip
{
    /// <summary>Names the trip of a robot that is in the zone without a claim.</summary>
    public const string NoClaim = "(no request)";

    /// <summary>A robot need speak only every 30 s.</summary>
    public const long Silence = 30_000 + Cadence.Silence;

    /// <summary>How long a grant may take to reach a robot, and the robot's next message to reach us.</summary>
    private const long RoundTrip = 2000;

    /// <summary>When it was last sent a grant.</summary>
    private long permittedAt;

    /// <summary>Whether it would move if it were let in.</summary>
    private bool isReady;

    private bool isDriving;
    private bool touchesOutline;

    /// <summary>
    /// The order endings from before its grant, which say nothing of this crossing. Null after our own restart.
    /// </summary>
    private IReadOnlyList<string>? earlierOrderEndings;

    public RobotTrip(IntersectionState site, Sighted sighted, Claim? claim)
        : base(site, new TripKey(sighted.Robot, claim?.Id ?? NoClaim), Silence)
    {
        Stamp = sighted.Stamp;
        Where = sighted.Where;
    }

    public RobotTrip(IntersectionState site, TripRecord record, RobotRecord robot)
        : base(site, record, Silence)
    {
        Stamp = robot.Stamp;
        Where = robot.Where;
        IsInDoubt = robot.InDoubt;
        permittedAt = site.Now;

        // An alarm's cause is not stored.
        if (AlarmedAt is not null)
            Alarm = Cause.Overdue;
        int? movement = record.Movement is { } id && site.Intersection.TryFind(id, out var known) ? known : null;
        Recall(ProfileOn(movement), record.Seen);
    }

    public Stamp Stamp { get; private set; }

    public Whereabouts Where { get; private set; }

    /// <summary>It may have restarted, so a claim that it no longer lists does not show that it has left.</summary>
    public bool IsInDoubt { get; private set; }

    /// <summary>Null if it no longer lists the trip's claim, or has not been heard since our own start.</summary>
    public ClaimState? Claim { get; private set; }

    /// <inheritdoc cref="Sighted.IsRelayed"/>
    public bool IsRelayed { get; private set; }

    public bool IsGrantUnderWay => Site.Now - permittedAt < RoundTrip;

    /// <summary>
    /// Whether it can no longer think that it has a grant: it says so, or its last lease has run out.
    /// </summary>
    private bool HasLeaseEnded
    {
        get
        {
            if (Site.Intersection.Zone is not { } zone || Site.Now - permittedAt > zone.Lease)
                return true;
            var saysSo = Claim != ClaimState.Granted && Contact.HeardAt > permittedAt && !Contact.IsSilent;
            var mayTakeAnother = Claim is not null && IsGrantUnderWay;
            return saysSo && !mayTakeAnother;
        }
    }

    /// <summary>Whether there is a claim to answer, and a robot that would hear it.</summary>
    public bool CanBeAnswered => IsBeingCleared ? Key.Trip != NoClaim : Claim is not null && !Contact.IsSilent;

    /// <summary>
    /// A robot drives on if it loses its grant once it has started, so a lease that has ended is not enough.
    /// </summary>
    public bool HasLetGo
    {
        get
        {
            var isCrossing = Claim is not null && isDriving && Where != Whereabouts.Outside && !Contact.IsSilent;
            return HasLeaseEnded && !isCrossing;
        }
    }

    public override bool WaitsAtOutline =>
        AwaitsWayOut && Claim == ClaimState.Asked && Where == Whereabouts.Close && !touchesOutline && !isDriving;

    /// <summary>
    /// One that asks from far off would keep the zone from others for its whole way there. But one that stands, or has
    /// had the time to come near and has not, may be waiting for the answer.
    /// </summary>
    public override bool IsDueForZone =>
        IsRelayed || Seen.Speed == 0 || Math.Min(Earliest, Unhindered) - Site.Now <= Movement.TravelTime + Lead;

    /// <summary>
    /// A robot does not ask again, and its answers may be lost. Each repeat of a grant also renews its lease.
    /// </summary>
    public override long? RepeatAfter => State == TripState.Waiting ? Cadence.Heartbeat : Cadence.Repeat;

    /// <summary>Robots wait and park in an aisle.</summary>
    public override bool MayStay => Key.Vehicle == Sighted.Relay && Site.Now - Contact.HeardAt < Silence;

    public override Cause CauseOfContest => Cause.Jump;

    public override Cause? CauseOfHoldup =>
        State switch
        {
            TripState.Revoked when IsBeingCleared => Cause.Cleared,

            // Robots that were found in an aisle only wait for their grant.
            TripState.Revoked => MayStay && Claim == ClaimState.Asked ? null : Cause.Unconfirmed,
            TripState.Waiting when !isReady => Cause.NotReady,
            _ => null,
        };

    public override bool WouldNotGo => !isReady || Contact.IsSilent;

    public override bool IsSeenOutside => Where == Whereabouts.Outside && !Contact.IsSilent;

    protected override bool MayHaveEntered => Where is Whereabouts.AtEdge or Whereabouts.Inside;

    protected override RobotRecord RobotRecord => new(Stamp, Where, IsInDoubt);

    /// <summary>A robot is told no time. This one only says when it should be out.</summary>
    protected override long ZoneEntry => Math.Max(Site.Now, Earliest);

    /// <summary>A robot drops its requests when its order ends, wherever it is.</summary>
    public bool WasInterrupted(Sighted sighted) =>
        sighted.IsPaused || sighted.OrderEndings.Except(earlierOrderEndings ?? []).Any();

    /// <summary>Takes what a believed state says of the robot and of its claim.</summary>
    public void Hear(Sighted sighted, Claim? claim, bool hasTwin)
    {
        var where = IsHolder && HasVanished(sighted) ? Whereabouts.Lost : sighted.Where;
        if (Where != where)
            Site.Changes.Store(this);
        if (claim?.State == ClaimState.Asked)
            Site.Changes.Tell(this);
        if (!IsHolder || (earlierOrderEndings is null && claim?.State == ClaimState.Granted))
            earlierOrderEndings = sighted.OrderEndings;

        Stamp = sighted.Stamp;
        Where = where;
        Claim = claim?.State;
        isReady = claim is not null && !sighted.IsPaused && !sighted.IsManual && !hasTwin;
        isDriving = sighted.IsDriving;
        IsRelayed = sighted.IsRelayed;
        touchesOutline = sighted.TouchesOutline;
        Contact.NoteHeard();
    }

    /// <summary>Takes the state that starts the trip.</summary>
    public void StartOn(int? movement, Observation seen)
    {
        ChangePath(movement, seen);
        CountDelayFromNow();
    }

    /// <param name="movement">Null if its path is unknown. It then conflicts with everything.</param>
    public void ChangePath(int? movement, Observation seen)
    {
        Follow(ProfileOn(movement));
        Observe(seen, afresh: true);
        Site.Changes.Store(this);
        Site.Changes.NotePlanAffected();
    }

    public void Advance(Observation seen)
    {
        var isSooner = Observe(seen, afresh: false);
        if (isSooner && KnownMovement is not null)
            Site.Changes.NotePlanAffected();
    }

    /// <summary>From now on it conflicts with everything, so it must not go on while another holds the zone.</summary>
    public void LosePath(bool mayBeInside)
    {
        ChangePath(movement: null, Seen);
        var isAlone = Site.Interlock.LosePath(this);
        if (isAlone)
            return;

        var needsWayOut = IsInDoubt && mayBeInside;
        SeizeZone(needsWayOut ? Reasons.Inside : Reasons.Changed, needsWayOut ? Awaited.WayOut : Awaited.Word);
    }

    /// <summary>A message from it was lost, so it gets no grant until the next is read.</summary>
    public void AwaitNextState() => isReady = false;

    /// <summary>A position that it told earlier no longer counts.</summary>
    public void LosePosition()
    {
        if (Where != Whereabouts.Unknown)
            Where = Whereabouts.Lost;
    }

    /// <summary>From now on only its position can show that it has left.</summary>
    public void Doubt(Cause cause)
    {
        if (IsInDoubt)
            return;
        IsInDoubt = true;
        Site.Changes.Store(this);
        RaiseAlarm(cause);
    }

    /// <summary>It holds its grant as it should, so it knows where it stands with us.</summary>
    public void EndDoubt() => IsInDoubt = false;

    /// <summary>It was found in the zone, or with a grant that this controller did not give.</summary>
    /// <param name="isAlone">Nobody else has a grant.</param>
    public void Intrude(bool isInside, bool isAlone)
    {
        IsInDoubt = Claim != ClaimState.Granted;
        SeizeZone(isInside ? Reasons.Inside : Reasons.Missed, isInside ? Awaited.WayOut : Awaited.Word);
        if (!(MayStay && isAlone))
            RaiseAlarm(isInside ? Cause.Inside : Cause.ForeignGrant);
    }

    /// <summary>An operator has cleared it. It keeps the zone until its lease has ended.</summary>
    public void BeginClearing() => Stop(Reasons.Cleared, Awaited.EndOfLease);

    /// <summary>A revoke may stop a robot where it is, and its grant has no time that a clock could spoil.</summary>
    public override void RevokeAfterFault(string reason)
    {
        if (reason != Reasons.Clock && IsYetToEnter)
            Revoke(reason);
    }

    /// <summary>
    /// A revoke may stop a robot where it is, so it goes only to one that is unlikely to have entered.
    /// </summary>
    public override void FallOverdue()
    {
        base.FallOverdue();
        if (Where == Whereabouts.Outside || (Where == Whereabouts.Unknown && WasMovedUp))
            Revoke(Reasons.Overdue);
    }

    public override void FollowClockJump(long jump)
    {
        base.FollowClockJump(jump);
        permittedAt += jump;
    }

    /// <summary>The answer to its claim, which is taken to be sent now.</summary>
    public Permit IssuePermit()
    {
        Contact.NoteTold();
        if (!MayBeToldToGo)
        {
            // One that asks from inside the zone is not turned away: it waits for its grant.
            var isQueued = State == TripState.Waiting || (Claim == ClaimState.Asked && AwaitsWayOut);
            return new(Key.Vehicle, Key.Trip, isQueued ? PermitKind.Queued : PermitKind.Revoked);
        }

        permittedAt = Site.Now;
        var nowOnItsClock = Stamp.Time + (Site.Now - Seen.Time);
        return new(Key.Vehicle, Key.Trip, PermitKind.Granted, nowOnItsClock + (Site.Intersection.Zone?.Lease ?? 0))
        {
            AdmitsNoMore = MayStay && (Site.Gates.ShutForAll is not null || Site.Gates.ClosedMovements.Count > 0),
        };
    }

    /// <summary>It no longer tells a position, or has gone from its way across straight to another map.</summary>
    private bool HasVanished(Sighted sighted)
    {
        var wasOnItsWay = Claim == ClaimState.Granted || Where is Whereabouts.Lost or >= Whereabouts.Close;
        var hasStoppedTelling = sighted.Where == Whereabouts.Unknown && Where != Whereabouts.Unknown;
        return hasStoppedTelling || (sighted.IsOnAnotherMap && wasOnItsWay);
    }

    /// <summary>The site's usual vehicle, widened by how far a robot may stray from its path on either side.</summary>
    private Profile ProfileOn(int? movement)
    {
        var usual = Profile.Usual(Site.Intersection, movement ?? 0);
        var width = usual.Traits.Width + (2 * (Site.Intersection.Zone?.PathTolerance ?? 0));
        var promise = movement is null ? Promise.Nothing : Promise.Path;
        return usual with { Traits = usual.Traits with { Width = width }, Promise = promise, DrivesBySight = false };
    }
}
