using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Rules;

/// <summary>Walks each lane from the front: revokes the grants that cannot be kept, holds the trips that cannot be granted, and admits the rest to the plan.</summary>
internal sealed class Admission(Intersection intersection, Spacing spacing, Site site, Traffic traffic, Neighbourhood neighbourhood, Senders senders)
{
    /// <summary>How long a lane waits for a vehicle that has cancelled its grant to start its next trip.</summary>
    private const long RestartTime = 2000;

    /// <summary>A vehicle that could enter within this time of the one ahead is hindered by it on the way.</summary>
    private const long CloseBehind = 4000;

    private readonly List<Candidate> admitted = [];

    /// <summary>The latest grant ahead in the lane that is being walked. The plan keeps the separation from it.</summary>
    private long grantedAhead;
    private long floorAhead;

    /// <returns>Lane by lane, front first.</returns>
    public List<Candidate> Run()
    {
        admitted.Clear();
        var stray = traffic.NextStray();
        for (var i = 0; i < intersection.Lanes.Count; i++)
        {
            if (traffic.Lanes[i] is { Trips.Count: > 0 } lane)
                Walk(lane, stray is null ? int.MaxValue : lane.Trips.FindLastIndex(t => t.Number < stray.Number || t.Priority?.IsEmergency == true));
        }

        grantedAhead = long.MinValue;
        if (neighbourhood.Ration(admitted) is [_, ..] held)
        {
            held.ForEach(h => Hold(h.Trip, h.Reason));
            var trips = held.Select(h => h.Trip).ToHashSet();
            admitted.RemoveAll(candidate => trips.Contains(candidate.Trip));
        }

        return admitted;
    }

    /// <param name="lastBeforeStray">Those behind this place asked after a robot whose path is unknown, and wait for it.</param>
    private void Walk(Lane lane, int lastBeforeStray)
    {
        var now = site.Now;
        var (ungrantedAhead, heldAhead) = (false, false);
        grantedAhead = floorAhead = long.MinValue;
        for (var place = 0; place < lane.Trips.Count; place++)
        {
            var trip = lane.Trips[place];
            if (trip.State == TripState.Granted && trip.HoldsSlotAfter(now))
            {
                var inTheWay = ungrantedAhead || trip.Grant!.Value.Entry < grantedAhead;
                if ((Barrier(trip) ?? (inTheWay ? Reasons.VehicleAhead : null)) is { } reason)
                    traffic.Revoke(trip, reason);
            }

            switch (trip.State)
            {
                case TripState.Granted:
                    grantedAhead = Math.Max(grantedAhead, trip.Grant!.Value.Entry);
                    break;
                case TripState.Revoked when trip.HoldsSlotAfter(now):
                case TripState.Cancelled when now - trip.ChangedAt < RestartTime:
                    heldAhead = true;
                    break;
                case TripState.Missed when !trip.IsSilent(now):
                    ungrantedAhead = heldAhead = true;
                    break;
                case TripState.Waiting when trip.Robot is { } robot && (!robot.IsReady || trip.IsSilent(now)):
                    // A grant to one behind it would lock the zone for as long as it stands there.
                    Hold(trip, Reasons.Silent);
                    ungrantedAhead = heldAhead = true;
                    break;
                case TripState.Waiting when senders.DoubtAbout(trip.Key.Vehicle) is { } doubt:
                    if (trip.Reason != doubt.Reason)
                        traffic.Unsaved.Add(trip);
                    Hold(trip, doubt.Reason);

                    // As long as it speaks, it stands in its lane.
                    ungrantedAhead |= trip.IsSpeaking(now);
                    heldAhead |= trip.IsSpeaking(now);
                    break;
                case TripState.Waiting when intersection.ConfirmExit && trip.IsSilent(now):
                    Hold(trip, Reasons.Silent);
                    break;
                case TripState.Waiting:
                    ungrantedAhead = true;
                    heldAhead = !Admit(trip, heldAhead || place > lastBeforeStray);
                    break;
            }
        }
    }

    private string? Barrier(Trip trip) =>
        traffic.Overdue.Count > 0 && IsBlocked(trip) ? Reasons.Blocked
        : site.Closed.Count > 0 && site.Closed.Contains(trip.Movement.Id) ? Reasons.Closed
        : null;

    private bool IsBlocked(Trip trip) => traffic.Overdue.Exists(overdue => overdue != trip && traffic.Blocks(overdue, trip.Passage));

    private bool Admit(Trip trip, bool heldAhead)
    {
        var hold = Barrier(trip) ?? site.Hindrance ?? (heldAhead ? Reasons.VehicleAhead : HoldsAnotherSlot(trip) ? Reasons.OtherTrip : null);
        if (hold is not null)
        {
            Hold(trip, hold);
            return false;
        }

        var floor = Floor(trip);
        if (Math.Max(grantedAhead, floorAhead) > floor - CloseBehind)
            floor = Math.Max(floor, trip.EarliestBehindAnother());
        admitted.Add(new(trip, floorAhead = floor));
        return true;
    }

    private bool HoldsAnotherSlot(Trip trip) => traffic.AnyVehicleHasTwoTrips && traffic.Of(trip.Key.Vehicle).Any(t => t.HoldsSlotAfter(site.Now));

    private long Floor(Trip trip) =>
        Math.Max(Math.Max(trip.Reachable(site.Now), traffic.Robots.Count > 0 ? AmongRobots(trip) : site.Now + trip.Lead), Math.Max(site.FirstSlot, grantedAhead));

    /// <summary>A forecast, since robots keep no time. It moves on once a second, so that waiting does not make a new plan each step.</summary>
    private long AmongRobots(Trip trip)
    {
        var (soon, lead) = (((site.Now / 1000) + 2) * 1000, trip.Robot is null ? trip.Lead : 0);
        var outBy = traffic.RobotsInTheWayOf(trip).Select(robot => Math.Max(soon, robot.Grant!.Value.Expected + spacing.CrossingTime(robot.Passage)));
        return lead + outBy.Append(trip.Robot is null ? site.Now : soon - 1000).Max();
    }

    /// <summary>A held trip takes no room in the plan. Its advice is only something to aim for, renewed whenever it asks.</summary>
    private void Hold(Trip trip, string reason)
    {
        traffic.PlanIsStale |= trip.IsPlanned;
        if (trip.Reason != reason || (trip.SpokeAt == site.Now && trip.Advice < Floor(trip)))
            traffic.Advise(trip, Floor(trip) + Cadence.Repeat, reason);
    }
}
