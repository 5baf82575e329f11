using CavController.Core.Control.Evidence;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Reservations;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Robots;

/// <summary>
/// The right of way of robots, which keep no time. The plan gives only their order. A robot is released into the zone
/// when all that conflict with it and come before it have left, and holds the zone until it has left too.
/// </summary>
internal sealed class ZoneRelease : IRightOfWay
{
    private readonly IntersectionState site;
    private readonly TripRegistry trips;
    private readonly SenderRecords senders;
    private readonly RobotEvidence evidence;
    private readonly RobotTracker tracker;

    public ZoneRelease(IntersectionState site, TripRegistry trips, SenderRecords senders)
    {
        this.site = site;
        this.trips = trips;
        this.senders = senders;
        evidence = new(site, trips, senders);
        tracker = new(site, trips, senders, evidence);
    }

    private IEnumerable<RobotTrip> Robots => trips.WithoutSlots.OfType<RobotTrip>();

    private bool HasNoRobots => trips.WithoutSlots.Count == 0;

    public Trip? Restore(TripRecord record) => record.Robot is { } robot ? new RobotTrip(site, record, robot) : null;

    public void Receive(Input input)
    {
        switch (input)
        {
            case Sighted sighted:
                tracker.Receive(sighted);
                break;
            case Disconnected disconnected:
                tracker.Receive(disconnected);
                break;
            case Hindered hindered:
                senders.NoteHindered(hindered.Robot, new(hindered.Reason, hindered.Detail));
                break;
            case Unread unread:
                tracker.MissMessageFrom(unread.Sender);
                break;
            case LinkUp:
                // A robot may have restarted unnoticed, and now mean another path by the same claim.
                foreach (var robot in Robots)
                    robot.Contact.FallSilent();
                break;
        }
    }

    public void Clear(string name, IReadOnlyList<Trip> cleared)
    {
        foreach (var robot in cleared.OfType<RobotTrip>())
        {
            if (robot.HoldsReservation && !robot.HasLetGo)
            {
                robot.BeginClearing();
                continue;
            }

            EndCleared(robot);
            if (robot.Claim is not null)
            {
                site.Output.Permits.Add(
                    new(robot.Key.Vehicle, robot.Key.Trip, PermitKind.Revoked) { IsRelayed = robot.IsRelayed }
                );
            }
        }
    }

    /// <summary>A cleared robot is gone with its lease.</summary>
    public void Expire()
    {
        if (HasNoRobots)
            return;
        foreach (var robot in Robots.Where(robot => robot.IsBeingCleared && robot.HasLetGo).ToList())
        {
            EndCleared(robot);
            site.Changes.NoteStatusChanged();
        }
    }

    public void Reserve(CrossingPlan plan, ReservationTable reservations)
    {
        if (HasNoRobots)
            return;
        RevokeStraysThatMayMeetBarrier();
        if (!site.MayLetInNow)
            return;

        foreach (var robot in Robots.Where(IsStranded))
            reservations.TryLetOut(robot, mayStayBehind: other => other.WaitsAtOutline);

        var isAnyoneLeftWaiting = ReleaseInOrder(plan, reservations);
        if (!isAnyoneLeftWaiting && trips.NextStray() is { } stray)
            reservations.TryGrantZone(stray);
    }

    public void Answer(Output output, IReadOnlySet<Trip> newGrants)
    {
        if (HasNoRobots)
            return;
        foreach (var robot in site.Changes.Untold.OfType<RobotTrip>().Where(robot => robot.CanBeAnswered))
            output.Permits.Add(robot.IssuePermit() with { IsRelayed = robot.IsRelayed });
        output.WatchedRobots.AddRange(Robots.Select(robot => robot.Key.Vehicle));
    }

    private void EndCleared(RobotTrip robot)
    {
        trips.End(robot, TripState.Cleared, Reasons.Cleared);
        evidence.ForgetPlaceOf(robot.Key.Vehicle);
    }

    /// <summary>
    /// A stray is in no lane of the plan, and may take any movement: also one that is blocked or closed.
    /// </summary>
    private void RevokeStraysThatMayMeetBarrier()
    {
        foreach (var stray in trips.Strays.Trips.OfType<RobotTrip>().Where(stray => stray.IsYetToEnter))
        {
            if (trips.Overdue.Any(overdue => overdue.CanBlock(stray)))
                stray.Revoke(Reasons.Blocked);
            else if (site.ClosedMovements.Count > 0 && stray.Where == Whereabouts.Outside)
                stray.Revoke(Reasons.Closed);
        }
    }

    /// <returns>Whether any trip of the plan is left waiting.</returns>
    private bool ReleaseInOrder(CrossingPlan plan, ReservationTable reservations)
    {
        var planned = plan
            .Candidates.Select(candidate => candidate.Trip)
            .Where(trip => trip.State == TripState.Waiting);
        var leftWaiting = new List<Trip>();
        foreach (var trip in planned.OrderBy(trip => trip.Advice))
        {
            var isItsTurn =
                trip is RobotTrip robot
                && (robot.IsRelayed || IsNear(robot))
                && !leftWaiting.Exists(ahead => reservations.Conflict(ahead, trip.Passage))
                && !ComesAfterGreen(trip, plan);
            if (!isItsTurn || !reservations.TryGrantZone(trip))
                leftWaiting.Add(trip);
        }

        return leftWaiting.Count > 0;
    }

    private bool ComesAfterGreen(Trip robot, CrossingPlan plan) =>
        Array.Exists(site.Signals.Lamps, lamp =>
            plan.Greens.IsNext(lamp) && site.Signals.Timings.ClearanceAfter(robot.Passage, lamp.Index) > 0
        );

    /// <summary>It has no grant, but stands in the zone, and may need one to get out.</summary>
    private bool IsStranded(RobotTrip robot)
    {
        if (robot.State != TripState.Revoked || robot.IsBeingCleared)
            return false;
        if (robot.Claim is null || robot.Where == Whereabouts.Outside)
            return false;
        if (robot.Contest != Contest.None || robot.Contact.IsSilent || senders.IsTwin(robot.Key.Vehicle))
            return false;
        if (robot.Where == Whereabouts.Inside)
            return true;

        var hasLostItsGrant = robot.Claim is ClaimState.Revoked or ClaimState.Expired;
        return site.ClosedMovements.Count == 0 && (hasLostItsGrant || robot.AwaitsWayOut);
    }

    /// <summary>
    /// One that asks from far off would keep the zone from others for its whole way there. But one that stands, or has
    /// had the time to come near and has not, may be waiting for the answer.
    /// </summary>
    private bool IsNear(Trip robot)
    {
        var timeToZone = Math.Min(robot.Earliest, robot.Unhindered) - site.Now;
        return robot.Seen.Speed == 0 || timeToZone <= robot.Movement.TravelTime + robot.Lead;
    }
}
