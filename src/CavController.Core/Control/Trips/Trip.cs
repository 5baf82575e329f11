using CavController.Core.Control.Evidence;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>One attempt of one vehicle to cross. Its state changes only through <see cref="Traffic"/>.</summary>
internal sealed class Trip(TripKey key, long startedAt)
{
    /// <summary>An earliest time moves up only by more than this, so that noise never promises too much, nor stirs the plan.</summary>
    private const long Noise = 500;

    /// <summary>How long it takes until a vehicle acts on new advice.</summary>
    private const long Reaction = 300;

    /// <summary>Behind another: how long before its entry it is down to its crossing speed, and what it loses in a start from rest.</summary>
    private const long Settling = 2000, StartUpLoss = 500;

    public TripKey Key { get; } = key;

    /// <summary>Null for a vehicle on our own protocol.</summary>
    public Robot? Robot { get; init; }

    /// <summary>Counts the trips in the order in which they asked.</summary>
    public long Number { get; set; }

    public TripState State { get; set; }

    public string? Reason { get; set; }

    public long Revision { get; set; }

    public long Seq { get; set; }

    public long ChangedAt { get; set; }

    /// <summary>When its latest fresh report came.</summary>
    public long HeardAt { get; set; }

    /// <summary>When its latest report came, believed or not.</summary>
    public long SpokeAt { get; set; }

    /// <summary>The latest report that was believed. Null for a robot.</summary>
    public Fix? LastFix { get; set; }

    /// <summary>When it last repeated that report, if that is from inside. It says anew that it is still there.</summary>
    public long StillInsideAt { get; set; } = long.MinValue / 2;

    /// <summary>Whether reports have come in its name that its own vehicle cannot have sent.</summary>
    public Contest Contest { get; set; }

    /// <summary>How many such reports have named this very trip.</summary>
    public int Challenges { get; set; }

    /// <summary>Why it was made overdue before its time, if it was.</summary>
    public Cause? Alarm { get; set; }

    /// <summary>The grants that its vehicle has cancelled in a row, on this trip and those just before it.</summary>
    public int UnusedGrants { get; set; }

    public long ToldAt { get; set; }

    /// <summary>Null if only the trip's end was heard.</summary>
    public Profile? Profile { get; private set; }

    public int MovementIndex => Profile!.MovementIndex;

    /// <summary>Null for a robot whose path is unknown.</summary>
    public int? KnownMovement => Profile!.Promise == Promise.Nothing ? null : MovementIndex;

    public Movement Movement => Profile!.Movement;

    public Motion Motion => Profile!.Motion;

    public long Lead => Profile!.Lead;

    public VehicleClass? Priority => Profile!.Priority;

    /// <summary>How it will cross. That follows its reports until it is granted.</summary>
    public Passage Passage { get; private set; }

    public Observation Seen { get; private set; }

    public long Unhindered { get; set; }

    public long Earliest { get; private set; }

    public long Advice { get; set; }

    /// <summary>Whether <see cref="Advice"/> is part of a checked plan, and not just something to aim for meanwhile.</summary>
    public bool IsPlanned { get; set; }

    /// <summary>Under the rolling policy: its window has been solved.</summary>
    public bool IsSettled { get; set; }

    public Grant? Grant { get; set; }

    public bool IsOverdue { get; set; }

    /// <summary>Whether it may be in the conflict zone, now or later.</summary>
    public bool HoldsSlot => State is TripState.Granted or TripState.Revoked;

    /// <summary>A vehicle that has said so. A robot has <see cref="Robot.Where"/>.</summary>
    public bool SaysItIsInside => Seen.Distance < 0;

    /// <summary>It was found in the zone without a grant, and waits for one to drive out on.</summary>
    public bool AwaitsWayOut => State == TripState.Revoked && Reason == Reasons.Inside;

    /// <summary>An operator has cleared it, but its lease may still run.</summary>
    public bool IsBeingCleared => State == TripState.Revoked && Reason == Reasons.Cleared;

    /// <summary>
    /// The instant that others keep clear of. After a step of the clock, a vehicle that has yet to cross may go by
    /// the time that it was sent. One that has crossed does not cross again.
    /// </summary>
    public long SlotTime => State.IsLive() || Reason == Reasons.Clock ? Grant!.Value.Entry : Grant!.Value.Expected;

    public string Name => $"vehicle {Ids.Quote(Key.Vehicle)} (trip {Ids.Quote(Key.Trip)})";

    /// <summary>A contest must outlast a restart, so it takes the reason's place in the journal.</summary>
    private string? StoredReason => HoldsSlot && Contest != Contest.None ? Reasons.Twin : Reason;

    /// <summary>How long it may go unheard before it counts as silent.</summary>
    public long Silence => Robot is null ? Cadence.Silence : Robot.Silence;

    /// <summary>Whether it holds a slot that it may not have begun to use.</summary>
    public bool HoldsSlotAfter(long now) => HoldsSlot && (Robot is null ? Grant!.Value.Expected > now : Robot.Where is not (Whereabouts.AtEdge or Whereabouts.Inside));

    public bool IsSilent(long now) => now - HeardAt > Silence;

    /// <summary>Whether reports still come, if only stale ones.</summary>
    public bool IsSpeaking(long now) => now - SpokeAt <= Silence;

    public void FallSilent(long now)
    {
        HeardAt = Math.Min(HeardAt, now - Silence - 1);
        SpokeAt = HeardAt;
    }

    /// <summary>Whether an instant lies after every reading of its slot.</summary>
    public bool SlotEndedBefore(long time) => Grant is { } grant && time > Math.Max(grant.Entry, grant.Expected) + Intersection.Tolerance;

    public void Follow(Profile profile) => (Profile, Passage, IsPlanned) = (profile, profile.PassageAt(Grant?.Speed ?? profile.Motion.CrossingSpeed), false);

    /// <returns>Whether its earliest time has moved up.</returns>
    public bool Observe(Observation seen, bool afresh)
    {
        Seen = seen;
        if (Grant is null && Robot is null && Motion.EntrySpeed(seen.Runway(Motion)) is var speed && speed != Passage.Speed)
            (Passage, IsPlanned, afresh) = (Profile!.PassageAt(speed), false, true);
        var earliest = seen.Time + TimeToCover(seen.Distance, seen.Speed);
        var sooner = afresh || earliest < Earliest - Noise;
        Earliest = sooner ? earliest : Math.Max(Earliest, earliest);
        return sooner;
    }

    /// <summary>The first entry that may be advised now. A slow vehicle has gone on slowly since its report, toward its advice.</summary>
    public long Reachable(long now)
    {
        if (Seen.Speed >= Motion.TopSpeed || Robot is not null)
            return Earliest;
        var afterCoasting = now + Reaction + TimeToCover(Seen.Coasted(now + Reaction, Motion.HoldLine), Seen.Speed);
        return Math.Max(Earliest, IsPlanned ? Math.Min(Advice, afterCoasting) : afterCoasting);
    }

    /// <summary>Its earliest entry close behind another: it cannot rush the last stretch, and speeds up only as the gap opens.</summary>
    public long EarliestBehindAnother()
    {
        var settled = Motion.TopSpeed <= Passage.Speed ? Earliest : Seen.Time + Settling + TimeToCover(Math.Max(0, Seen.Distance - (Passage.Speed * Settling / 1000)), Seen.Speed);
        return Math.Max(Earliest, settled) + (long)(StartUpLoss * Math.Max(0, 1 - (Seen.Speed / Motion.TopSpeed)));
    }

    /// <summary>Follows a step of the clock.</summary>
    public void Shift(long step)
    {
        (ChangedAt, HeardAt, ToldAt) = (ChangedAt + step, HeardAt + step, ToldAt + step);
        (Unhindered, Earliest, Advice) = (Unhindered + step, Earliest + step, Advice + step);
        Seen = Seen with { Time = Seen.Time + step };
        if (Grant is { } grant)
            Grant = grant with { Expected = grant.Expected + step };
        SpokeAt += step;
        StillInsideAt += step;
        Robot?.PermittedAt += step;

        // The vehicle's clock may follow the step or not. Either way, its next report must count as a later one.
        if (LastFix is { } fix)
            LastFix = fix with { Time = fix.Time + Math.Min(0, step) };
    }

    public TripRecord ToRecord() =>
        new(Key, startedAt, State, Revision, Seq, ChangedAt, Profile?.Promise == Promise.Nothing ? null : Profile?.Movement.Id,
            Profile?.Class, Profile?.Stated ?? Traits.None, Seen, Unhindered, Grant, StoredReason, Robot?.ToRecord());

    /// <summary>A robot that asks from inside the zone is not turned away: it waits for its grant.</summary>
    public Permit CurrentPermit(long now, long lease) => State switch
    {
        TripState.Granted => new(Key.Vehicle, Key.Trip, PermitKind.Granted, now - Seen.Time + Robot!.Stamp.Time + lease),
        TripState.Waiting => new(Key.Vehicle, Key.Trip, PermitKind.Queued),
        _ => new(Key.Vehicle, Key.Trip, Robot!.Claim == ClaimState.Asked && Reason == Reasons.Inside ? PermitKind.Queued : PermitKind.Revoked),
    };

    public Command CurrentCommand(long now)
    {
        var command = new Command(Key.Trip, CommandKind.Revoke, Revision, Seq, now) { Reason = Reason, Movement = Profile?.Movement.Id };
        return State switch
        {
            TripState.Waiting => command with { Kind = CommandKind.Advice, EntryTime = Advice, Speed = Passage.Speed },
            TripState.Revoked when AwaitsWayOut => command with { Kind = CommandKind.Advice, EntryTime = now + Lead, Speed = Passage.Speed },
            TripState.Granted => command with { Kind = CommandKind.Grant, EntryTime = Grant!.Value.Entry, Speed = Grant.Value.Speed, Tolerance = Intersection.Tolerance },
            TripState.Exited or TripState.Cancelled => command with { Kind = CommandKind.Done },
            _ => command,
        };
    }

    private long TimeToCover(double distance, double speed) => Milliseconds.FromSeconds((Motion with { CrossingSpeed = Passage.Speed }).SecondsToCover(Math.Max(0, distance), speed));
}
