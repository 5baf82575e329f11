using CavController.Core.Control.Evidence;
using CavController.Core.Control.Robots;
using CavController.Core.Control.State;
using CavController.Core.Interlock;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>
/// One attempt of one road user to cross. This file says what a trip is, and what each kind of right of way must say
/// of its own trips. Trip.Transitions.cs has every change of state, and Trip.Approach.cs has its way to the zone.
/// </summary>
internal abstract partial class Trip
{
    private readonly long startedAt;

    /// <summary>What has ended its hold; null if nothing has.</summary>
    private Grounds? endedOn;

    private Awaited awaited;

    /// <summary>Why its sender is in doubt while it waits; null if it is not.</summary>
    private Cause? doubt;

    /// <param name="patience">How long its road user may go unheard before it counts as silent.</param>
    protected Trip(IntersectionState site, TripKey key, long patience)
    {
        Site = site;
        Key = key;
        Contact = new(site.Clock, patience);
        startedAt = site.Now;
        ChangedAt = site.Now;
    }

    /// <summary>A trip from the journal. It counts as silent until it is heard again.</summary>
    protected Trip(IntersectionState site, TripRecord record, long patience)
        : this(site, record.Key, patience)
    {
        startedAt = record.StartedAt;
        State = record.State;
        Reason = record.State == TripState.Waiting ? null : record.Reason;
        Revision = record.Revision;
        Seq = record.Seq;
        ChangedAt = Math.Min(record.ChangedAt, site.Now);
        Unhindered = record.Unhindered;
        Grant = record.Grant;

        var safety = record.Safety ?? SafetyRecord.OfEarlierFormat(record);
        endedOn = safety.EndedOn;
        awaited = safety.Awaited;
        AlarmedAt = safety.AlarmedAt;
        Contest = safety.IsContested ? Contest.SameTrip : Contest.None;
        Contact.NoteHeard();
        Contact.FallSilent();
    }

    public TripKey Key { get; }

    public Contact Contact { get; }

    public TripState State { get; private set; }

    /// <summary>
    /// Why it waits, is revoked or has ended, as one of <see cref="Reasons"/>. No hold depends on it.
    /// </summary>
    public string? Reason { get; private set; }

    public long Revision { get; private set; }

    /// <summary>The highest count among its reports.</summary>
    public long Seq { get; protected set; }

    public long ChangedAt { get; private set; }

    /// <summary>Counts the trips in the order in which they asked.</summary>
    public long Turn { get; private set; }

    /// <summary>Its turn has come sooner than it asked, on a guess that it stands in front of others.</summary>
    public bool WasMovedUp { get; private set; }

    /// <summary>The entry time that it should aim for until it has a grant.</summary>
    public long Advice { get; private set; }

    /// <summary>Whether <see cref="Advice"/> is part of a checked plan, and not just something to aim for.</summary>
    public bool IsPlanned { get; private set; }

    /// <summary>Under the rolling policy: its window has been solved, so its place in the order stands.</summary>
    public bool IsSettled { get; private set; }

    /// <summary>Kept after the trip has ended.</summary>
    public Grant? Grant { get; private set; }

    /// <summary>The grants that its vehicle has cancelled in a row, on this trip and those just before it.</summary>
    public int UnusedGrants { get; private set; }

    /// <summary>What its vehicle gave as the reason for the last of those.</summary>
    public string? CancelReason { get; private set; }

    /// <summary>It should have left by now, and blocks all that conflicts with it.</summary>
    public bool IsOverdue { get; private set; }

    /// <summary>Why it was made overdue before its time, if it was.</summary>
    public Cause? Alarm { get; protected set; }

    /// <summary>When the first alarm was raised. From then on its entry time says nothing of where it is.</summary>
    public long? AlarmedAt { get; private set; }

    /// <summary>Whether reports have come in its name that its own road user cannot have sent.</summary>
    public Contest Contest { get; private set; }

    /// <summary>Whether the interlock has a hold for it, so that it may be in the conflict zone now or later.</summary>
    public bool IsHolder => Grant is not null && Site.Interlock.HoldOf(this) is { Proof: null };

    /// <summary>Whether the interlock lets its grant be sent.</summary>
    public bool MayBeToldToGo => Site.Interlock.MayTellToGo(this);

    /// <summary>Whether it has a hold that it may not have begun to use.</summary>
    public bool IsYetToEnter => IsHolder && !MayHaveEntered;

    /// <inheritdoc cref="Awaited.WayOut"/>
    public bool AwaitsWayOut => awaited == Awaited.WayOut;

    /// <inheritdoc cref="Awaited.EndOfLease"/>
    public bool IsBeingCleared => awaited == Awaited.EndOfLease;

    /// <summary>
    /// Asked of an overdue trip. Two that wait at the outline would otherwise block each other for good.
    /// </summary>
    public bool CanBlock(Trip other) => other != this && !(WaitsAtOutline && other.IsOverdue);

    /// <summary>Whether the journal has it as it is now.</summary>
    public bool IsStored => !Site.Changes.Unstored.Contains(this);

    /// <summary>The last instant before it falls overdue, unless it has left.</summary>
    public long OutBy =>
        Math.Min(Grant!.Value.Expected + TimeToLeave + Site.Intersection.Grace, AlarmedAt - 1 ?? long.MaxValue);

    /// <summary>It may keep the zone for any time, and so falls overdue only by an alarm.</summary>
    public virtual bool MayStay => false;

    /// <summary>For the log.</summary>
    public string Name => $"vehicle {Ids.Quote(Key.Vehicle)} (trip {Ids.Quote(Key.Trip)})";

    /// <summary>
    /// Whether it gets a slot: an entry time that others keep clear of. If not, it gets the zone, and may be there at
    /// any moment from its grant until it has left.
    /// </summary>
    public bool KeepsTime => Profile is null or { Promise: Promise.PathAndTime };

    /// <summary>
    /// For one that keeps no time: whether it would use the zone soon, and so should have it when it is free.
    /// </summary>
    public abstract bool IsDueForZone { get; }

    /// <summary>
    /// For a holder: until when it may yet enter, without a word. Null if its slot or its lease bounds that.
    /// </summary>
    public virtual long? MayUseGrantUntil => null;

    /// <summary>How long after its last answer the answer is sent again unasked; null for never.</summary>
    public abstract long? RepeatAfter { get; }

    /// <summary>What the status says of it while it is contested.</summary>
    public abstract Cause CauseOfContest { get; }

    /// <summary>Why it holds its lane up, if that is for a reason that only its kind has.</summary>
    public virtual Cause? CauseOfHoldup => null;

    /// <summary>Whether only its own word ends its hold, so that a grant in silence could lock the zone.</summary>
    public bool MustBeHeard => Site.Intersection.ConfirmExit || !KeepsTime;

    /// <summary>Whether it is too long unheard to be granted.</summary>
    public bool IsUnheard => MustBeHeard && Contact.IsSilent;

    /// <summary>Whether it is so long unheard that it loses its place in the plan.</summary>
    public virtual bool IsMissing => IsUnheard;

    /// <summary>Whether it would stay where it is if it were granted, and so lock the zone.</summary>
    public virtual bool WouldNotGo => false;

    /// <summary>Whether it says that it could not use a grant now, for what it sees on the road.</summary>
    public virtual bool SeesWayBarred => false;

    /// <summary>
    /// Whether it stands too far back for a grant, and does not follow its advice. Its place in the plan would move on
    /// with the clock, and could keep those across waiting for good.
    /// </summary>
    public virtual bool IsStuckOnApproach => false;

    /// <summary>The milliseconds for which its reports have shown it at rest.</summary>
    public virtual long StoodFor => 0;

    /// <inheritdoc cref="Report.UnconnectedAhead"/>
    public IReadOnlyList<double>? UnconnectedAhead { get; protected set; }

    /// <summary>Whether it can go by a green lamp, without a grant.</summary>
    public bool SeesLamps => UnconnectedAhead is not null;

    /// <summary>Whether it has lately shown that it is outside the zone, though it has a hold.</summary>
    public virtual bool IsSeenOutside => false;

    /// <summary>Whether it blocks only in case, and stands before the zone until it is let out itself.</summary>
    public virtual bool WaitsAtOutline => false;

    protected IntersectionState Site { get; }

    /// <summary>The milliseconds from its expected entry until it should have left.</summary>
    protected virtual long TimeToLeave => Site.Spacing.CrossingTime(Passage);

    /// <summary>Asked only while it has a hold.</summary>
    protected abstract bool MayHaveEntered { get; }

    /// <summary>The journal's columns for a robot.</summary>
    protected virtual RobotRecord? RobotRecord => null;

    /// <summary>Whether it has a slot, and an instant lies after every reading of that.</summary>
    public bool SlotEndedBefore(long time) =>
        KeepsTime
        && Grant is { } grant
        && time > Math.Max(grant.Entry, grant.Expected) + Math.Max(Tolerance, Intersection.Tolerance);

    public TripRecord ToRecord()
    {
        var movement = Profile?.Promise == Promise.Nothing ? null : Profile?.Movement.Id;
        var traits = Profile?.Stated ?? Traits.None;

        // The speed that it was granted must outlast a change of the file.
        if (Grant is not null && Passage.SpeedUp is { } granted && Profile?.Stated.CrossingSpeed is null)
            traits = traits with { CrossingSpeed = granted.TopSpeed };

        // So must its tube, and whether it keeps time.
        if (Grant is not null && Profile is { } granting)
            traits = traits.Over(granting.DriveTraits);
        return new(
            Key,
            startedAt,
            State,
            Revision,
            Seq,
            ChangedAt,
            movement,
            Profile?.Class,
            traits,
            Seen,
            Unhindered,
            Grant,
            State == TripState.Waiting ? doubt?.Reason ?? Reason : Reason,
            RobotRecord
        )
        {
            Safety = Grant is null ? null : new(endedOn, awaited, IsHolder && Contest != Contest.None, AlarmedAt),
        };
    }

    public TripView ToView() =>
        new(Key, MovementIndex, State, Reason, IsOverdue, Seen, Grant?.Expected ?? Advice, Passage, Motion.HoldLine);
}
