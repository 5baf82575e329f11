using CavController.Core.Control.Robots;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Core.Intersections;
using NetTopologySuite.Geometries;

namespace CavController.Core.Control.Evidence;

/// <summary>Judges robots' states: is each in order, and physically possible after the last?</summary>
internal sealed class RobotEvidence(IntersectionState site, TripRegistry trips, SenderRecords senders)
{
    /// <summary>Robots that are remembered. Past that, those without a trip are forgotten.</summary>
    private const int MaxRobots = 20_000;

    /// <summary>How far a robot's position may be off, in its own lengths.</summary>
    private const double PositionError = 2;

    private readonly Intersection intersection = site.Intersection;
    private readonly Dictionary<string, RobotTrail> trails = [];

    [NonSerialized]
    private Polygon? area;

    /// <returns>Why a holder's claims no longer show where it stands with us; null if they do.</returns>
    public static Cause? DoubtAboutHolder(Sighted state, Credibility credibility, Claim? claim)
    {
        if (credibility == Credibility.Restarted)
            return Cause.Restarted;
        if (state.IsManual)
            return Cause.Manual;
        if (claim is null && state.HasUnreadClaims)
            return Cause.Unread;
        return credibility == Credibility.ClockSetBack && claim?.State != ClaimState.Granted
            ? Cause.ClockSetBack
            : null;
    }

    /// <param name="trip">The robot's live trip, if it has one.</param>
    public Credibility Judge(Sighted state, RobotTrip? trip)
    {
        NoteUnreadParts(state, trip);
        if (state.IsUndated)
            return Credibility.Undated;

        // A trail spans jumps of our own clock, so it keeps the monotonic time.
        var receivedAt = site.Clock.ReceiptsMayBeOld ? site.Clock.Monotonic : state.ReceivedAt - site.Clock.Offset;
        var credibility = JudgeByTrail(state with { ReceivedAt = receivedAt }, trip);
        if (credibility == Credibility.ClockSetBack && trip is not { IsHolder: true })
            return Credibility.Undated;
        if (credibility != Credibility.Ignored)
            senders.Believe(state.Robot);
        return credibility;
    }

    /// <summary>
    /// That a holder's believed state shows it to be out of the zone, and not to enter on this grant; null if it does not.
    /// </summary>
    /// <param name="wasInside">By its last state but one.</param>
    public Proof? ProofOfLeaving(RobotTrip holder, Sighted state, Credibility credibility, bool wasInside)
    {
        var mayRollIn = state.CannotStop && !wasInside;
        var isOut = !mayRollIn && credibility != Credibility.ClockSetBack && ShowsZoneFree(holder, state);
        return isOut ? new Proof(Grounds.HasLeft, site.Now) : null;
    }

    /// <summary>That a holder has dropped its claim in the zone and asks anew. Its next trip blocks from now on.</summary>
    public Proof? ProofOfTakeover(RobotTrip holder, Sighted state)
    {
        var hasDroppedClaimInside = holder.Claim is null && state.Where != Whereabouts.Outside;
        var asksAnew = state.Claims.Any(claim => claim.State is ClaimState.Asked or ClaimState.Granted);
        var isTakenOver = hasDroppedClaimInside && asksAnew && IsUndisputed(holder) && !state.CannotStop;
        return isTakenOver ? new Proof(Grounds.Lapsed, site.Now) : null;
    }

    /// <summary>That a robot which an operator has cleared can no longer think that it may enter.</summary>
    public Proof? ProofOfClearing(RobotTrip robot) =>
        robot.IsBeingCleared && robot.HasLetGo ? new Proof(Grounds.Lapsed, site.Now) : null;

    public bool IsUndisputed(RobotTrip robot) => robot.Contest == Contest.None && !senders.IsTwin(robot.Key.Vehicle);

    private bool ShowsZoneFree(RobotTrip holder, Sighted state)
    {
        if (state.HasUnreadClaims || state.MayReachIn || !IsUndisputed(holder))
            return false;

        // After a restart a claim's name can return, and a grant that is still on its way would then let the robot in.
        var staysOut = !state.IsDriving && !holder.IsGrantUnderWay;

        // A robot also drops a request whose grant it loses before it has moved.
        var mayStandInside = holder.Alarm is not null && (!state.IsDriving || state.UnreadParts.Count > 0);
        return (holder.Claim, holder.Where) switch
        {
            (null, Whereabouts.Outside) => !holder.IsInDoubt || !holder.IsGrantUnderWay,
            (null, Whereabouts.Unknown or Whereabouts.Close) => !holder.IsInDoubt
                && !holder.WasInterrupted(state)
                && !mayStandInside,
            (ClaimState.Revoked, Whereabouts.Outside) => !state.IsDriving,
            (ClaimState.Expired, Whereabouts.Outside) => staysOut,
            (ClaimState.Asked, Whereabouts.Outside) => holder.State == TripState.Revoked && staysOut,
            _ => false,
        };
    }

    /// <summary>An operator has looked, so its next state is taken as it comes.</summary>
    public void ForgetPlaceOf(string robot) => trails.GetValueOrDefault(robot)?.ForgetPlace();

    private void NoteUnreadParts(Sighted state, RobotTrip? trip)
    {
        if (state.UnreadParts.Count > 0)
        {
            senders.Count(
                state.Robot,
                Cause.Unread with
                {
                    Detail = $"Its state is read without {string.Join(", ", state.UnreadParts)}.",
                }
            );
        }

        var mayBeAsking = state.HasUnreadClaims || (state.IsUndated && state.Claims.Count > 0);
        if (trip is null && mayBeAsking)
            senders.NoteAskingInVain(state.Robot, Cause.Unread, RobotTrip.Silence);
        else
            senders.NoteUnderstood(state.Robot);
    }

    private Credibility JudgeByTrail(Sighted state, RobotTrip? trip)
    {
        var trail = TrailOf(state, trip);
        var order = trail.OrderOf(state);
        var holder = trip is { IsHolder: true } ? trip : null;
        var reach = new Reach(TopSpeedOf(state), PositionError * intersection.Vehicle.Length!.Value);
        var isJump =
            trail.IsJump(state, order, reach) || (trail.Place is null && IsTooFarFromZone(state, holder, trail, reach));

        // A robot that holds nothing can free nothing, and a state from the zone can only block.
        var isHarmless = holder is null || state.Where >= Whereabouts.AtEdge;
        if (order is StateOrder.Next or StateOrder.Recounted && (!isJump || isHarmless))
            return Believe(state, trail, order, isJump, holder);
        if (isJump && order == StateOrder.Next && trail.Place is not null && IsOnItsWayOut(holder!, state, trail))
            return Doubt(state, Cause.Jump, Credibility.Ignored);

        var run = trail.Challenge(state, isJump && !isHarmless);
        var hasJumped = run.HasJumped && !isHarmless;
        if (run.KeepsTime && !hasJumped)
            return Believe(state, trail, order, isJump, holder);
        if (order == StateOrder.Older && !run.KeepsTime)
            return Doubt(state, Cause.Overtaken, Credibility.Ignored);
        return hasJumped
            ? Doubt(state, Cause.Jump, Credibility.Impossible)
            : Doubt(state, Cause.ClockSetBack, Credibility.ClockSetBack);
    }

    private Credibility Believe(Sighted state, RobotTrail trail, StateOrder order, bool isJump, RobotTrip? holder)
    {
        var hasRestarted = order == StateOrder.Recounted || trail.HasCountFallen(state);
        if (hasRestarted)
            senders.NoteBreak(state.Robot, Cause.Restarted, RobotTrip.Silence);
        else if (order == StateOrder.ClockSetBack)
            senders.NoteBreak(state.Robot, Cause.ClockSetBack, RobotTrip.Silence);
        else if (isJump && state.Where < Whereabouts.AtEdge)
            senders.Count(state.Robot, Cause.Jump);

        // After our own restart the last place is not known, so only a state from the zone settles who the holder is.
        if (state.Where >= Whereabouts.AtEdge || (trail.Place is not null && state.Place is not null))
            holder?.EndDispute();
        trail.Believe(state, order);
        return hasRestarted ? Credibility.Restarted : Credibility.Believed;
    }

    private Credibility Doubt(Sighted state, Cause cause, Credibility credibility)
    {
        senders.Count(state.Robot, cause);
        return credibility;
    }

    /// <summary>
    /// It is further along its own path than it can be yet. A state that says the same in time will be believed.
    /// </summary>
    private bool IsOnItsWayOut(RobotTrip holder, Sighted state, RobotTrail trail)
    {
        var movements = holder.KnownMovement is { } known ? [intersection.Movements[known]] : intersection.Movements;
        return !trail.HasRivalNear(state) && movements.Any(movement => IsAhead(movement, trail.Place!, state.Place!));
    }

    private bool IsAhead(Movement movement, Coordinate from, Coordinate to)
    {
        if (movement.Track is not { } track)
            return false;
        var before = track.Locate(from);
        var after = track.Locate(to);
        var isOnTrack = Math.Max(before.Aside, after.Aside) <= intersection.Vehicle.Width;
        return isOnTrack && after.Place > before.Place && after.Place <= track.Length + movement.ZoneLength;
    }

    /// <summary>After our own restart, the journal tells only how far from the zone a holder was.</summary>
    private bool IsTooFarFromZone(Sighted state, RobotTrip? holder, RobotTrail trail, Reach reach)
    {
        if (
            holder is not { Where: not Whereabouts.Unknown }
            || state.Place is null
            || site.Intersection.Zone is not { } zone
        )
        {
            return false;
        }
        area ??= zone.Area();
        var distance = area.Distance(new Point(state.Place));
        var wasWithin = Math.Max(holder.Seen.Distance, holder.Movement.ZoneLength);
        var isWithin = wasWithin + reach.Forward(site.Now - holder.Seen.Time);
        return distance > isWithin || (trail.HasRival && distance > holder.Movement.ZoneLength);
    }

    private double TopSpeedOf(Sighted state) =>
        Math.Max(state.Speed, intersection.Movements.Max(movement => movement.Speed));

    private RobotTrail TrailOf(Sighted state, RobotTrip? trip)
    {
        if (trails.TryGetValue(state.Robot, out var trail))
            return trail;
        if (trails.Count >= MaxRobots)
        {
            foreach (var name in trails.Keys.Where(name => trips.Of(name).Count == 0))
                trails.Remove(name);
        }

        // The journal knows the last stamp of each trip, and the state names the trips that it could revive.
        var names = state.Claims.Select(claim => claim.Id).Append(RobotTrip.NoClaim);
        var known = names.Select(name => trips.Ended.Find(new(state.Robot, name))).Append(trip).OfType<RobotTrip>();
        return trails[state.Robot] = new(known.MaxBy(one => one.Stamp.Time)?.Stamp);
    }
}
