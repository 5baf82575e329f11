using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using NetTopologySuite.Geometries;

namespace CavController.Core.Control.Evidence;

/// <summary>How far a robot's state can be believed.</summary>
internal enum Credit
{
    Believed,

    /// <summary>Believed, but the robot has restarted since the last one.</summary>
    Restarted,

    /// <summary>It tells nothing that a newer one has not, or that a later one will not.</summary>
    Ignored,

    /// <summary>Its time has gone back, and it may be new or old. What it says against the robot counts, but it frees nothing.</summary>
    ClockSetBack,

    /// <summary>The holder cannot have got there. So nobody knows where it is.</summary>
    Impossible,
}

/// <summary>Judges robots' states: is each in order, and physically possible after the last?</summary>
internal sealed class RobotEvidence(Intersection intersection, Site site, Traffic traffic, Senders senders)
{
    /// <summary>Robots that are remembered. Past that, those without a trip are forgotten.</summary>
    private const int MaxRobots = 20_000;

    /// <summary>How long a grant may take to reach a robot, and the robot's next message to reach us.</summary>
    private const long RoundTrip = 2000;

    private readonly Dictionary<string, RobotTrail> trails = [];
    private readonly Polygon? area = intersection.Zone?.Area();

    /// <param name="trip">The robot's live trip, if it has one.</param>
    public Credit Judge(Sighted state, Trip? trip)
    {
        // A trail spans steps of our own clock, so it keeps the monotonic time.
        state = state with { ReceivedAt = site.StepsWithOldReceipts > 0 ? site.Monotonic : state.ReceivedAt - site.ClockOffset };
        var trail = TrailOf(state, trip);
        var order = trail.OrderOf(state);
        var holder = trip is { HoldsSlot: true } ? trip : null;
        var reach = new Reach(TopSpeedOf(state), 2 * intersection.Vehicle.Length!.Value);
        var isJump = trail.IsJump(state, order, reach) || (trail.Place is null && IsTooFarFromZone(state, holder, trail, reach));

        // A robot that holds nothing can free nothing, and a state from the zone can only block.
        var isHarmless = holder is null || state.Where >= Whereabouts.AtEdge;
        if (order is StateOrder.Next or StateOrder.Recounted && (!isJump || isHarmless))
            return Believe(state, trail, order, isJump, holder);
        if (isJump && order == StateOrder.Next && trail.Place is not null && IsOnItsWayOut(holder!, state, trail))
            return Doubt(state, Cause.Jump, Credit.Ignored);

        var rival = trail.Challenge(state, isJump && !isHarmless);
        var hasJumped = rival.HasJumped && !isHarmless;
        if (rival.KeepsTime && !hasJumped)
            return Believe(state, trail, order, isJump, holder);
        if (order == StateOrder.Older && !rival.KeepsTime)
            return Doubt(state, Cause.Overtaken, Credit.Ignored);
        return hasJumped ? Doubt(state, Cause.Jump, Credit.Impossible) : Doubt(state, Cause.ClockSetBack, Credit.ClockSetBack);
    }

    /// <summary>Whether a holder's believed state shows that it is out of the zone, and will not enter on this grant.</summary>
    public bool ShowsZoneFree(Trip holder, Sighted state)
    {
        var robot = holder.Robot!;
        if (state.HasUnreadClaims || state.MayReachIn || holder.Contest != Contest.None || senders.IsTwin(state.Robot))
            return false;

        // After a restart a claim's name can return, and a grant that is still on its way would then let the robot in.
        var noGrantUnderWay = NoGrantUnderWay(robot);

        // A robot also drops a request whose grant it loses before it has moved.
        var mayStandInside = holder.Alarm is not null && (!state.IsDriving || state.UnreadParts.Count > 0);
        return (robot.Claim, robot.Where) switch
        {
            (null, Whereabouts.Outside) => !robot.InDoubt || noGrantUnderWay,
            (null, Whereabouts.Unknown or Whereabouts.Close) => !robot.InDoubt && !WasInterrupted(robot, state) && !mayStandInside,
            (ClaimState.Revoked, Whereabouts.Outside) => !state.IsDriving,
            (ClaimState.Expired, Whereabouts.Outside) => !state.IsDriving && noGrantUnderWay,
            (ClaimState.Asked, Whereabouts.Outside) => holder.State == TripState.Revoked && !state.IsDriving && noGrantUnderWay,
            _ => false,
        };
    }

    /// <summary>Whether a robot can no longer think that it has a grant: it says so, or its last lease has run out.</summary>
    public bool HasLeaseEnded(Trip holder)
    {
        var robot = holder.Robot!;
        var leaseHasRunOut = site.Now - robot.PermittedAt > intersection.Zone?.Lease;
        var hasLetGo = robot.Claim != ClaimState.Granted && holder.HeardAt > robot.PermittedAt && !holder.IsSilent(site.Now);
        var mayTakeAnother = robot.Claim is not null && !NoGrantUnderWay(robot);
        return leaseHasRunOut || intersection.Zone is null || (hasLetGo && !mayTakeAnother);
    }

    /// <summary>An operator has looked, so its next state is taken as it comes.</summary>
    public void Forget(string robot) => trails.GetValueOrDefault(robot)?.ForgetPlace();

    /// <summary>A robot drops its requests when its order ends, wherever it is.</summary>
    private static bool WasInterrupted(Robot robot, Sighted state) =>
        state.IsPaused || state.OrderEndings.Except(robot.EarlierOrderEndings ?? []).Any();

    private bool NoGrantUnderWay(Robot robot) => site.Now - robot.PermittedAt >= RoundTrip;

    private Credit Believe(Sighted state, RobotTrail trail, StateOrder order, bool isJump, Trip? holder)
    {
        var hasRestarted = order == StateOrder.Recounted || trail.HasCountFallen(state);
        if (hasRestarted)
            senders.NoteBreak(state.Robot, Cause.Restarted, Robot.Silence);
        else if (order == StateOrder.ClockSetBack)
            senders.NoteBreak(state.Robot, Cause.ClockSetBack, Robot.Silence);
        else if (isJump && state.Where < Whereabouts.AtEdge)
            senders.Count(state.Robot, Cause.Jump);

        // After our own restart the last place is not known, so only a state from the zone settles who the holder is.
        if (state.Where >= Whereabouts.AtEdge || (trail.Place is not null && state.Place is not null))
            holder?.Contest = Contest.None;
        trail.Believe(state, order);
        return hasRestarted ? Credit.Restarted : Credit.Believed;
    }

    private Credit Doubt(Sighted state, Cause cause, Credit credit)
    {
        senders.Count(state.Robot, cause);
        return credit;
    }

    /// <summary>It is further along its own path than it can be yet. A state that says the same in time will be believed.</summary>
    private bool IsOnItsWayOut(Trip holder, Sighted state, RobotTrail trail)
    {
        var movements = holder.KnownMovement is { } known ? [intersection.Movements[known]] : intersection.Movements;
        return !trail.HasRivalNear(state) && movements.Any(movement => IsAhead(movement, trail.Place!, state.Place!));
    }

    private bool IsAhead(Movement movement, Coordinate from, Coordinate to)
    {
        if (movement.Track is not { } track)
            return false;
        var (before, after) = (track.Locate(from), track.Locate(to));
        var isOnTrack = Math.Max(before.Aside, after.Aside) <= intersection.Vehicle.Width;
        return isOnTrack && after.Place > before.Place && after.Place <= track.Length + movement.ZoneLength;
    }

    /// <summary>After our own restart, the journal tells only how far from the zone a holder was.</summary>
    private bool IsTooFarFromZone(Sighted state, Trip? holder, RobotTrail trail, Reach reach)
    {
        if (holder?.Robot is not { Where: not Whereabouts.Unknown } || state.Place is null || area is null)
            return false;
        var distance = area.Distance(new Point(state.Place));
        var within = Math.Max(holder.Seen.Distance, holder.Movement.ZoneLength) + reach.Forward(site.Now - holder.Seen.Time);
        return distance > within || (trail.HasRival && distance > holder.Movement.ZoneLength);
    }

    private double TopSpeedOf(Sighted state) => Math.Max(state.Speed, intersection.Movements.Max(movement => movement.Speed));

    private RobotTrail TrailOf(Sighted state, Trip? trip)
    {
        if (trails.TryGetValue(state.Robot, out var trail))
            return trail;
        if (trails.Count >= MaxRobots)
        {
            foreach (var name in trails.Keys.Where(name => traffic.Of(name).Count == 0))
                trails.Remove(name);
        }

        // The journal knows the last stamp of each trip, and the state names the trips that it could revive.
        var ended = state.Claims.Select(claim => claim.Id).Append(Sightings.NoClaim).Select(id => traffic.Ended.Find(new(state.Robot, id)));
        var stamp = ended.Append(trip).Select(known => known?.Robot?.Stamp).MaxBy(known => known?.Time);
        return trails[state.Robot] = new(stamp);
    }
}
