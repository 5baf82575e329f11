using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Robots;

/// <summary>
/// What a robot's state does to its trip. It has one trip at most, and its other claims wait their turn.
/// </summary>
internal sealed class RobotTracker(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    RobotEvidence evidence
)
{
    public void Receive(Sighted sighted)
    {
        var trip = TripOf(sighted.Robot);
        switch (evidence.Judge(sighted, trip))
        {
            case Credibility.Ignored:
                break;
            case Credibility.Undated:
                ReceiveUndated(sighted, trip);
                break;
            case Credibility.Impossible:
                trip!.Dispute(Contest.SameTrip);
                LoseSightOf(trip, Cause.Jump);
                break;
            case var credibility:
                ReceiveBelieved(sighted, trip, credibility);
                break;
        }
    }

    public void Receive(Disconnected disconnected)
    {
        if (TripOf(disconnected.Robot) is not { } trip)
            return;
        trip.Contact.FallSilent();
        if (trip.IsHolder)
            trip.Doubt(Cause.Offline);
    }

    /// <summary>The message may have shown the robot anywhere.</summary>
    public void MissMessageFrom(string robot)
    {
        var trip = TripOf(robot);
        if (trip is { IsHolder: true })
            LoseSightOf(trip, Cause.Unread);
        else
            trip?.AwaitNextState();
    }

    private static Claim? FirstClaim(Sighted sighted, ClaimState state) =>
        sighted.Claims.FirstOrDefault(claim => claim.State == state);

    private static Claim? ClaimOf(RobotTrip trip, Sighted sighted) =>
        sighted.Claims.FirstOrDefault(claim => claim.Id == trip.Key.Trip);

    /// <summary>
    /// Until it has taken its grant, its whole route must be that movement. After that, nothing must speak against it.
    /// </summary>
    private static bool KeepsTo(int movement, Sighted sighted, Claim? claim)
    {
        if (sighted.Where == Whereabouts.Unknown || (sighted.IsManual && sighted.Where != Whereabouts.Outside))
            return false;
        return claim?.State == ClaimState.Asked
            ? sighted.Movement == movement
            : sighted.Fits?.Contains(movement) != false;
    }

    private RobotTrip? TripOf(string robot) => trips.Of(robot) is [RobotTrip trip, ..] ? trip : null;

    private void ReceiveBelieved(Sighted sighted, RobotTrip? trip, Credibility credibility)
    {
        if (trip is { IsHolder: true })
            FollowHolder(trip, sighted, credibility);
        else if (trip is not null)
            FollowWaiting(trip, sighted);

        // That may have ended the trip, and another claim may then start the next.
        trip = TripOf(sighted.Robot) ?? StartIfClaimed(sighted);
        var answerToAsking = trip is null ? PermitKind.Rejected : PermitKind.Queued;
        foreach (var claim in sighted.Claims.Where(claim => claim.Id != trip?.Key.Trip))
        {
            var answer = claim.State == ClaimState.Asked ? answerToAsking : PermitKind.Revoked;
            site.Output.Permits.Add(new(sighted.Robot, claim.Id, answer) { IsRelayed = sighted.IsRelayed });
        }
    }

    /// <summary>It cannot be put in order, so it can block, and no more.</summary>
    private void ReceiveUndated(Sighted sighted, RobotTrip? trip)
    {
        var isInside = sighted.IsSurelyInside || (sighted.Where == Whereabouts.Inside && trip is not null);
        if (!isInside || trip is { IsHolder: true })
        {
            MissMessageFrom(sighted.Robot);
            return;
        }

        if (trip is not null)
            trips.Drop(trip, TripState.Cancelled);
        StartAsIntruder(sighted, claim: null, isInside: true);
    }

    private RobotTrip? StartIfClaimed(Sighted sighted)
    {
        var claim = FirstClaim(sighted, ClaimState.Granted) ?? FirstClaim(sighted, ClaimState.Asked);
        var mayMeanOurZone = sighted.Claims.Count > 0 || sighted.HasUnreadClaims;
        var isInside = sighted.IsSurelyInside || (sighted.Where == Whereabouts.Inside && mayMeanOurZone);
        if (isInside || claim?.State == ClaimState.Granted)
            return StartAsIntruder(sighted, claim ?? (sighted.Claims is [var lost, ..] ? lost : null), isInside);
        return claim is null || trips.IsFull ? null : Start(sighted, claim);
    }

    private RobotTrip Start(Sighted sighted, Claim? claim)
    {
        var trip = new RobotTrip(site, sighted, claim);
        trips.Register(trip);
        Hear(trip, sighted, claim);
        trip.StartOn(sighted.Movement, ObservationIn(sighted, distanceIfUntold: 0));
        trips.Place(trip);
        return trip;
    }

    /// <summary>A robot that is in the zone, or thinks that it may enter, holds it, whoever let it.</summary>
    private RobotTrip? StartAsIntruder(Sighted sighted, Claim? claim, bool isInside)
    {
        if (!trips.MakeRoomForIntruder())
            return null;
        var trip = Start(sighted, claim);
        trip.Intrude(isInside, isAlone: !trips.Live.Any(other => other.IsHolder));
        return trip;
    }

    private void FollowWaiting(RobotTrip trip, Sighted sighted)
    {
        var claim = ClaimOf(trip, sighted);
        Hear(trip, sighted, claim);
        var stillAsks = claim?.State == ClaimState.Asked || (claim is null && sighted.HasUnreadClaims);
        if (!stillAsks || sighted.Where == Whereabouts.Inside)
            trips.Drop(trip, TripState.Cancelled);
        else if (sighted.Movement != trip.KnownMovement)
            ChangePath(trip, sighted.Movement, ObservationIn(sighted, distanceIfUntold: 0));
        else
            Advance(trip, sighted);
    }

    private void FollowHolder(RobotTrip trip, Sighted sighted, Credibility credibility)
    {
        var claim = ClaimOf(trip, sighted);
        var wasInside = trip.Where == Whereabouts.Inside;
        Hear(trip, sighted, claim);
        Advance(trip, sighted);
        if (RobotEvidence.DoubtAboutHolder(sighted, credibility, claim) is { } cause)
            trip.Doubt(cause);
        else if (claim?.State == ClaimState.Granted && credibility == Credibility.Believed)
            trip.EndDoubt();

        if (evidence.ProofOfLeaving(trip, sighted, credibility, wasInside) is { } proof)
            trips.End(trip, proof, TripState.Exited);
        else if (!trip.IsBeingCleared)
            KeepZoneFor(trip, sighted, claim);
    }

    private void KeepZoneFor(RobotTrip trip, Sighted sighted, Claim? claim)
    {
        if (evidence.ProofOfTakeover(trip, sighted) is { } proof)
        {
            // It asks anew from where it stands. Were it queued like a newcomer, it would wait for itself.
            trips.End(trip, proof, TripState.Lapsed, Reasons.OtherTrip);
            var nextClaim = sighted.Claims.First(next => next.State is ClaimState.Asked or ClaimState.Granted);
            StartAsIntruder(sighted, nextClaim, isInside: true);
            return;
        }

        var mayBeInside = sighted.Where != Whereabouts.Outside;
        var hasDroppedClaimInside = claim is null && mayBeInside;

        // One that drives over the outline may well be on its way out, so it keeps the zone without an alarm.
        var isDrivingOut = trip.Where == Whereabouts.AtEdge && sighted.IsDriving;
        if (hasDroppedClaimInside && !isDrivingOut)
            trip.Doubt(Cause.OrderEnded);
        if (claim?.State == ClaimState.Expired && !mayBeInside)
            trip.Revoke(Reasons.Missed);
        if (trip.KnownMovement is { } granted && !(evidence.IsUndisputed(trip) && KeepsTo(granted, sighted, claim)))
            ForgetPath(trip, mayBeInside, trip.Alarm ?? Cause.OffPath);
    }

    private void LoseSightOf(RobotTrip holder, Cause cause)
    {
        holder.Doubt(cause);
        holder.LosePosition();
        if (holder.KnownMovement is not null && !holder.IsBeingCleared)
            ForgetPath(holder, mayBeInside: true, cause);
    }

    private void ForgetPath(RobotTrip holder, bool mayBeInside, Cause cause)
    {
        trips.LaneOf(holder).Remove(holder);
        holder.LosePath(mayBeInside);
        trips.Place(holder);
        holder.RaiseAlarm(cause);
    }

    private void Hear(RobotTrip trip, Sighted sighted, Claim? claim) =>
        trip.Hear(sighted, claim, hasTwin: senders.IsTwin(sighted.Robot));

    private void Advance(RobotTrip trip, Sighted sighted)
    {
        trip.Advance(ObservationIn(sighted, distanceIfUntold: trip.Seen.Distance));
        if (trip.KnownMovement is not null)
            trips.Reorder(trip);
    }

    private void ChangePath(RobotTrip trip, int? movement, Observation seen)
    {
        trips.LaneOf(trip).Remove(trip);
        trip.ChangePath(movement, seen);
        trips.Place(trip);
    }

    private Observation ObservationIn(Sighted sighted, double distanceIfUntold) =>
        new(
            Math.Min(sighted.ReceivedAt, site.Now),
            sighted.Distance ?? distanceIfUntold,
            sighted.Speed,
            AtEdge: false,
            SpeedIsAssumed: false
        );
}
