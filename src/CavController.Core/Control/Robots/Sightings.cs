using CavController.Core.Control.Evidence;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Robots;

/// <summary>What a robot's message does to its trip. It has one at most, named after its claim; its other claims wait their turn.</summary>
internal sealed class Sightings(Intersection intersection, Site site, Traffic traffic, RobotEvidence evidence, Senders senders)
{
    /// <summary>Names the trip of a robot that is in the zone without a claim.</summary>
    public const string NoClaim = "(no request)";

    public void Receive(Sighted sighted)
    {
        if (sighted.UnreadParts is [_, ..] parts)
            senders.Count(sighted.Robot, Cause.Unread with { Detail = $"Its state is read without {string.Join(", ", parts)}." });
        var trip = TripOf(sighted.Robot);
        if (trip is null && (sighted.HasUnreadClaims || (sighted.IsUndated && sighted.Claims.Count > 0)))
            senders.NoteAskingInVain(sighted.Robot, Cause.Unread, Robot.Silence);
        else
            senders.NoteUnderstood(sighted.Robot);
        if (sighted.IsUndated)
        {
            ReceiveUndated(sighted, trip);
            return;
        }

        var credit = evidence.Judge(sighted, trip);
        if (credit == Credit.Ignored)
            return;
        if (credit == Credit.ClockSetBack && trip is not { HoldsSlot: true })
        {
            ReceiveUndated(sighted, trip);
            return;
        }

        senders.Believe(sighted.Robot);
        if (credit == Credit.Impossible)
        {
            traffic.Contest(trip!, Contest.SameTrip);
            LoseSightOf(trip!, Cause.Jump);
            return;
        }

        if (trip is { HoldsSlot: true })
            FollowHolder(trip, sighted, credit);
        else if (trip is not null)
            FollowWaiting(trip, sighted);
        trip = TripOf(sighted.Robot) ?? Begin(sighted);
        foreach (var claim in sighted.Claims.Where(claim => claim.Id != trip?.Key.Trip))
            site.Output.Permits.Add(new(sighted.Robot, claim.Id, claim.State != ClaimState.Asked ? PermitKind.Revoked : trip is null ? PermitKind.Rejected : PermitKind.Queued));
    }

    public void Receive(Disconnected disconnected)
    {
        if (TripOf(disconnected.Robot) is not { } trip)
            return;
        trip.FallSilent(site.Now);
        if (trip.HoldsSlot)
            Doubt(trip, Cause.Offline);
    }

    /// <summary>The message may have shown the robot anywhere.</summary>
    public void MissMessageFrom(string robot)
    {
        if (TripOf(robot) is { HoldsSlot: true } holder)
            LoseSightOf(holder, Cause.Unread);
        else
            TripOf(robot)?.Robot!.IsReady = false;
    }

    private Trip? TripOf(string robot) => traffic.Of(robot) is [{ Robot: not null } trip, ..] ? trip : null;

    /// <summary>It cannot be put in order, so it can block, and no more.</summary>
    private void ReceiveUndated(Sighted sighted, Trip? trip)
    {
        if (trip is not { HoldsSlot: true } && (sighted.IsSurelyInside || (sighted.Where == Whereabouts.Inside && trip is not null)))
        {
            if (trip is not null)
                traffic.End(trip, TripState.Cancelled);
            Adopt(sighted, claim: null, isInside: true);
            return;
        }

        MissMessageFrom(sighted.Robot);
    }

    private Trip? Begin(Sighted sighted)
    {
        var claim = sighted.Claims.FirstOrDefault(c => c.State == ClaimState.Granted) ?? sighted.Claims.FirstOrDefault(c => c.State == ClaimState.Asked);
        var isInside = sighted.IsSurelyInside || (sighted.Where == Whereabouts.Inside && (sighted.Claims.Count > 0 || sighted.HasUnreadClaims));
        if (isInside || claim?.State == ClaimState.Granted)
            return Adopt(sighted, claim ?? (sighted.Claims is [var lost, ..] ? lost : null), isInside);
        return claim is null || traffic.Count >= Limits.VehiclesPerIntersection ? null : Start(sighted, claim);
    }

    private Trip Start(Sighted sighted, Claim? claim)
    {
        var robot = new Robot(new(sighted.Stamp, sighted.Where, InDoubt: false));
        var trip = new Trip(new(sighted.Robot, claim?.Id ?? NoClaim), site.Now) { ChangedAt = site.Now, Robot = robot };
        traffic.Register(trip);
        Hear(trip, sighted, claim);
        Place(trip, sighted, sighted.Movement);
        trip.Unhindered = trip.Earliest;
        return trip;
    }

    /// <summary>A robot that is in the zone, or thinks that it may enter, holds it, whoever let it.</summary>
    private Trip? Adopt(Sighted sighted, Claim? claim, bool isInside)
    {
        if (!traffic.CanFollowAnotherIntruder())
            return null;
        var trip = Start(sighted, claim);
        trip.Robot!.InDoubt = claim?.State != ClaimState.Granted;
        traffic.Seize(trip, isInside ? Reasons.Inside : Reasons.Missed);
        traffic.RaiseAlarm(trip, isInside ? Cause.Inside : Cause.ForeignGrant);
        return trip;
    }

    private void FollowWaiting(Trip trip, Sighted sighted)
    {
        var claim = ClaimOf(trip, sighted);
        Hear(trip, sighted, claim);
        var stillAsks = claim?.State == ClaimState.Asked || (claim is null && sighted.HasUnreadClaims);
        if (!stillAsks || sighted.Where == Whereabouts.Inside)
            traffic.End(trip, TripState.Cancelled);
        else if (sighted.Movement != trip.KnownMovement)
            Move(trip, sighted, sighted.Movement);
        else
            Observe(trip, sighted);
    }

    private void FollowHolder(Trip trip, Sighted sighted, Credit credit)
    {
        var claim = ClaimOf(trip, sighted);
        var mayRollIn = sighted.CannotStop && trip.Robot!.Where != Whereabouts.Inside;
        Hear(trip, sighted, claim);
        Observe(trip, sighted);
        if (DoubtIn(sighted, credit, claim) is { } cause)
            Doubt(trip, cause);
        else if (claim?.State == ClaimState.Granted && credit == Credit.Believed)
            trip.Robot!.InDoubt = false;

        if (!mayRollIn && credit != Credit.ClockSetBack && evidence.ShowsZoneFree(trip, sighted))
            traffic.End(trip, TripState.Exited);
        else if (!trip.IsBeingCleared)
            Hold(trip, sighted, claim);
    }

    private static Claim? ClaimOf(Trip trip, Sighted sighted) => sighted.Claims.FirstOrDefault(claim => claim.Id == trip.Key.Trip);

    private static Cause? DoubtIn(Sighted sighted, Credit credit, Claim? claim) =>
        credit == Credit.Restarted ? Cause.Restarted
        : sighted.IsManual ? Cause.Manual
        : claim is null && sighted.HasUnreadClaims ? Cause.Unread
        : credit == Credit.ClockSetBack && claim?.State != ClaimState.Granted ? Cause.ClockSetBack
        : null;

    private void Hold(Trip trip, Sighted sighted, Claim? claim)
    {
        var robot = trip.Robot!;
        var mayBeInside = sighted.Where != Whereabouts.Outside;
        var isUndisputed = trip.Contest == Contest.None && !senders.IsTwin(sighted.Robot);
        if (claim is null && mayBeInside && isUndisputed && !sighted.CannotStop && sighted.Claims.FirstOrDefault(c => c.State <= ClaimState.Granted) is { } next)
        {
            // It asks anew from where it stands. Were it queued like a newcomer, it would wait for itself.
            traffic.End(trip, TripState.Lapsed, Reasons.OtherTrip);
            Adopt(sighted, next, isInside: true);
            return;
        }

        // One that drives over the outline may well be on its way out, so it keeps the zone without an alarm.
        var isDrivingOut = robot.Where == Whereabouts.AtEdge && sighted.IsDriving;
        if (claim is null && mayBeInside && !isDrivingOut)
            Doubt(trip, Cause.OrderEnded);
        if (claim?.State == ClaimState.Expired && !mayBeInside)
            traffic.Revoke(trip, Reasons.Missed);
        if (trip.KnownMovement is { } granted && (!KeepsTo(granted, sighted, claim) || !isUndisputed))
            ForgetPath(trip, mayBeInside, trip.Alarm ?? Cause.OffPath);
    }

    /// <summary>Until it has taken its grant, its whole route must still be that movement. After that, nothing must speak against it.</summary>
    private static bool KeepsTo(int movement, Sighted sighted, Claim? claim) =>
        sighted.Where != Whereabouts.Unknown && (!sighted.IsManual || sighted.Where == Whereabouts.Outside)
        && (claim?.State == ClaimState.Asked ? sighted.Movement == movement : sighted.Fits?.Contains(movement) != false);

    private void LoseSightOf(Trip holder, Cause cause)
    {
        var robot = holder.Robot!;
        Doubt(holder, cause);
        if (robot.Where != Whereabouts.Unknown)
            robot.Where = Whereabouts.Lost;
        if (holder.KnownMovement is not null && !holder.IsBeingCleared)
            ForgetPath(holder, mayBeInside: true, cause);
    }

    /// <summary>From now on it conflicts with everything.</summary>
    private void ForgetPath(Trip trip, bool mayBeInside, Cause cause)
    {
        traffic.LaneOf(trip).Trips.Remove(trip);
        Place(trip, trip.Seen, movement: null);
        if (traffic.Live.Any(other => other != trip && other.HoldsSlot))
            traffic.Change(trip, TripState.Revoked, trip.Robot!.InDoubt && mayBeInside ? Reasons.Inside : Reasons.Changed);
        traffic.RaiseAlarm(trip, cause);
    }

    private void Hear(Trip trip, Sighted sighted, Claim? claim)
    {
        var robot = trip.Robot!;
        var where = trip.HoldsSlot && HasVanished(robot, sighted) ? Whereabouts.Lost : sighted.Where;
        if (robot.Where != where)
            traffic.Unsaved.Add(trip);
        if (claim?.State == ClaimState.Asked)
            traffic.Untold.Add(trip);
        if (!trip.HoldsSlot || (robot.EarlierOrderEndings is null && claim?.State == ClaimState.Granted))
            robot.EarlierOrderEndings = sighted.OrderEndings;
        robot.Stamp = sighted.Stamp;
        robot.Where = where;
        robot.Claim = claim?.State;
        robot.IsReady = claim is not null && !sighted.IsPaused && !sighted.IsManual && !senders.IsTwin(sighted.Robot);
        (trip.HeardAt, trip.SpokeAt) = (site.Now, site.Now);
    }

    /// <summary>It no longer tells a position, or has gone from its way across straight to another map.</summary>
    private static bool HasVanished(Robot robot, Sighted sighted) =>
        (sighted.Where == Whereabouts.Unknown && robot.Where != Whereabouts.Unknown)
        || (sighted.IsOnAnotherMap && (robot.Claim == ClaimState.Granted || robot.Where is Whereabouts.Lost or >= Whereabouts.Close));

    private Observation SeenIn(Sighted sighted, double otherwise) =>
        new(Math.Min(sighted.ReceivedAt, site.Now), sighted.Distance ?? otherwise, sighted.Speed, AtEdge: false, SpeedIsAssumed: false);

    private void Observe(Trip trip, Sighted sighted)
    {
        var sooner = trip.Observe(SeenIn(sighted, trip.Seen.Distance), afresh: false);
        traffic.PlanIsStale |= trip.KnownMovement is not null && (traffic.LaneOf(trip).Settle(trip) | sooner);
    }

    private void Move(Trip trip, Sighted sighted, int? movement)
    {
        traffic.LaneOf(trip).Trips.Remove(trip);
        Place(trip, sighted, movement);
    }

    private void Place(Trip trip, Sighted sighted, int? movement) => Place(trip, SeenIn(sighted, 0), movement);

    private void Place(Trip trip, Observation seen, int? movement)
    {
        trip.Follow(Profile.OfRobot(intersection, movement));
        trip.Observe(seen, afresh: true);
        traffic.LaneOf(trip).Insert(trip);
        traffic.Unsaved.Add(trip);
        traffic.PlanIsStale = true;
    }

    private void Doubt(Trip trip, Cause cause)
    {
        if (trip.Robot!.InDoubt)
            return;
        trip.Robot.InDoubt = true;
        traffic.Unsaved.Add(trip);
        traffic.RaiseAlarm(trip, cause);
    }
}
