using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Robots;

/// <summary>What a robot's message does to its trip. It has one at most, named after its claim; its other claims wait their turn.</summary>
internal sealed class Sightings(Intersection intersection, Spacing spacing, Site site, Traffic traffic)
{
    /// <summary>How long a grant may take to reach a robot, and the robot's next message to reach us.</summary>
    private const long RoundTrip = 2000;

    /// <summary>Names the trip of a robot that is in the zone without a claim.</summary>
    private const string NoClaim = "(no request)";

    public void Receive(Sighted sighted)
    {
        var trip = TripOf(sighted.Robot);
        var known = sighted.Claims.Select(claim => claim.Id).Append(NoClaim).Select(id => traffic.Ended.Find(new(sighted.Robot, id))).Append(trip);
        if (known.Any(other => other?.Robot is { } robot && sighted.Stamp.IsBefore(robot.Stamp)))
            return;

        if (trip is not null)
            Follow(trip, sighted);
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
            Doubt(trip, "has dropped off the network");
    }

    private Trip? TripOf(string robot) => traffic.Of(robot) is [var trip, ..] ? trip : null;

    private Trip? Begin(Sighted sighted)
    {
        var claim = sighted.Claims.FirstOrDefault(c => c.State == ClaimState.Granted) ?? sighted.Claims.FirstOrDefault(c => c.State == ClaimState.Asked);
        if (sighted.IsSurelyInside || claim?.State == ClaimState.Granted || (sighted is { Where: Whereabouts.Inside, Claims.Count: > 0 }))
            return Adopt(sighted, claim ?? (sighted.Claims is [var lost, ..] ? lost : null), isInside: sighted.IsSurelyInside || sighted.Where == Whereabouts.Inside);
        return claim is null || traffic.Count >= Limits.VehiclesPerIntersection ? null : Start(sighted, claim);
    }

    private Trip Start(Sighted sighted, Claim? claim)
    {
        var trip = new Trip(new(sighted.Robot, claim?.Id ?? NoClaim), site.Now) { ChangedAt = site.Now, Robot = new(new(sighted.Stamp, sighted.Where, InDoubt: false)) };
        traffic.Register(trip);
        Hear(trip, sighted, claim);
        Place(trip, sighted, sighted.Movement);
        trip.Unhindered = trip.Earliest;
        return trip;
    }

    /// <summary>A robot that is in the zone, or thinks that it may enter, holds it, whoever let it.</summary>
    private Trip? Adopt(Sighted sighted, Claim? claim, bool isInside)
    {
        if (traffic.Count >= 2 * Limits.VehiclesPerIntersection)
        {
            site.Pause("More robots claim to be in the zone than can be followed. Check the zone, then resume.");
            return null;
        }

        var trip = Start(sighted, claim);
        (trip.Grant, trip.Robot!.InDoubt) = (new(site.Now, trip.Passage.Speed, site.Now), claim?.State != ClaimState.Granted);
        traffic.Change(trip, TripState.Revoked, isInside ? Reasons.Inside : Reasons.Missed);
        Alarm(trip, isInside ? "may be in the zone without a grant" : "holds a grant that this controller did not give");
        return trip;
    }

    private void Follow(Trip trip, Sighted sighted)
    {
        var (claim, hasRestarted) = (sighted.Claims.FirstOrDefault(c => c.Id == trip.Key.Trip), sighted.Stamp.Count < trip.Robot!.Stamp.Count);
        var mayRollIn = sighted.CannotStop && trip.Robot.Where != Whereabouts.Inside;
        Hear(trip, sighted, claim);
        if (!trip.HoldsSlot)
        {
            if (claim?.State != ClaimState.Asked || sighted.Where == Whereabouts.Inside)
                traffic.End(trip, TripState.Cancelled);
            else if (sighted.Movement != trip.KnownMovement)
                Move(trip, sighted, sighted.Movement);
            else
                Observe(trip, sighted);
            return;
        }

        Observe(trip, sighted);
        if (hasRestarted || sighted.IsManual)
            Doubt(trip, hasRestarted ? "has restarted" : "is not in automatic mode");
        else if (claim?.State == ClaimState.Granted)
            trip.Robot.InDoubt = false;
        if (!mayRollIn && HasLeft(trip, trip.Robot, sighted))
            traffic.End(trip, TripState.Exited);
        else
            Hold(trip, sighted, claim);
    }

    /// <summary>After a restart a claim's name can return, and a grant that is still on its way would then let the robot in.</summary>
    private bool HasLeft(Trip trip, Robot robot, Sighted sighted)
    {
        var noGrantUnderWay = site.Now - robot.PermittedAt >= RoundTrip;
        return (robot.Claim, robot.Where) switch
        {
            (null, Whereabouts.Outside) => !robot.InDoubt || noGrantUnderWay,
            (null, Whereabouts.AtEdge) => !robot.InDoubt && sighted.IsDriving,
            (null, Whereabouts.Unknown or Whereabouts.Close) => !robot.InDoubt,
            (ClaimState.Revoked, Whereabouts.Outside) => !sighted.IsDriving,
            (ClaimState.Expired, Whereabouts.Outside) => !sighted.IsDriving && noGrantUnderWay,
            (ClaimState.Asked, Whereabouts.Outside) => trip.State == TripState.Revoked && !sighted.IsDriving && noGrantUnderWay,
            _ => false,
        };
    }

    private void Hold(Trip trip, Sighted sighted, Claim? claim)
    {
        var mayBeInside = sighted.Where != Whereabouts.Outside;
        if (claim is null && mayBeInside && !sighted.CannotStop && sighted.Claims.FirstOrDefault(c => c.State <= ClaimState.Granted) is { } next)
        {
            // It asks anew from where it stands. Were it queued like a newcomer, it would wait for itself.
            traffic.End(trip, TripState.Lapsed, Reasons.OtherTrip);
            Adopt(sighted, next, isInside: true);
            return;
        }

        if (claim is null && trip.Robot!.Where is Whereabouts.Inside or Whereabouts.Lost)
            Doubt(trip, "has dropped its request, but may be in the zone");
        if (claim?.State == ClaimState.Expired && !mayBeInside)
            traffic.Revoke(trip, Reasons.Missed);
        if (trip.KnownMovement is not { } granted || KeepsTo(granted, sighted, claim))
            return;

        Move(trip, sighted, movement: null);
        if (traffic.Live.Any(other => other != trip && other.HoldsSlot))
            traffic.Change(trip, TripState.Revoked, trip.Robot!.InDoubt && mayBeInside ? Reasons.Inside : Reasons.Changed);
        Alarm(trip, "is no longer known to be on the path that it was granted");
    }

    /// <summary>Until it has taken its grant, its whole route must still be that movement. After that, nothing must speak against it.</summary>
    private static bool KeepsTo(int movement, Sighted sighted, Claim? claim) =>
        sighted.Where != Whereabouts.Unknown && (!sighted.IsManual || sighted.Where == Whereabouts.Outside)
        && (claim?.State == ClaimState.Asked ? sighted.Movement == movement : sighted.Fits?.Contains(movement) != false);

    private void Hear(Trip trip, Sighted sighted, Claim? claim)
    {
        var robot = trip.Robot!;
        var where = sighted.Where == Whereabouts.Unknown && robot.Where != Whereabouts.Unknown && trip.HoldsSlot ? Whereabouts.Lost : sighted.Where;
        if (robot.Where != where)
            traffic.Unsaved.Add(trip);
        if (claim?.State == ClaimState.Asked)
            traffic.Untold.Add(trip);
        (robot.Stamp, robot.Where, robot.Claim, robot.IsReady, trip.HeardAt) = (sighted.Stamp, where, claim?.State, !sighted.IsPaused && !sighted.IsManual, site.Now);
    }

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

    private void Place(Trip trip, Sighted sighted, int? movement)
    {
        trip.Follow(Profile.OfRobot(intersection, movement));
        trip.Observe(SeenIn(sighted, 0), afresh: true);
        traffic.LaneOf(trip).Insert(trip);
        traffic.Unsaved.Add(trip);
        traffic.PlanIsStale = true;
    }

    private void Doubt(Trip trip, string why)
    {
        if (trip.Robot!.InDoubt)
            return;
        trip.Robot.InDoubt = true;
        Alarm(trip, why);
    }

    /// <summary>Makes it overdue at once: what conflicts with it is revoked, the status shows it, and an operator may clear it.</summary>
    private void Alarm(Trip trip, string why)
    {
        var grant = trip.Grant!.Value;
        trip.Grant = grant with { Expected = Math.Min(grant.Expected, site.Now - spacing.CrossingTime(trip.Passage) - intersection.Grace - 1) };
        traffic.Unsaved.Add(trip);
        (site.MustOutlastPowerLoss, site.Output.StatusChanged) = (true, true);
        site.Output.Warn($"The {trip.Name} {why}. It keeps the zone until it reports from outside, or an operator clears it.");
    }
}
