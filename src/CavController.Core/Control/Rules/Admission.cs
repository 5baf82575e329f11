using CavController.Core.Control.Planning;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Rules;

/// <summary>Walks each lane from the front: revokes the grants that cannot be kept, holds the trips that cannot be granted, and admits the rest to the plan.</summary>
internal sealed class Admission(Intersection intersection, Site site, Traffic traffic)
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
        foreach (var lane in traffic.Lanes)
        {
            if (lane.Trips.Count > 0)
                Walk(lane);
        }

        return admitted;
    }

    private void Walk(Lane lane)
    {
        var now = site.Now;
        var (ungrantedAhead, heldAhead) = (false, false);
        grantedAhead = floorAhead = long.MinValue;
        foreach (var trip in lane.Trips)
        {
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
                case TripState.Waiting when intersection.ConfirmExit && trip.IsSilent(now):
                    Hold(trip, Reasons.Silent);
                    break;
                case TripState.Waiting:
                    ungrantedAhead = true;
                    heldAhead = !Admit(trip, heldAhead);
                    break;
            }
        }
    }

    private string? Barrier(Trip trip) =>
        traffic.Overdue.Count > 0 && IsBlocked(trip) ? Reasons.Blocked
        : site.Closed.Count > 0 && site.Closed.Contains(trip.Movement.Id) ? Reasons.Closed
        : null;

    private bool IsBlocked(Trip trip) => traffic.Overdue.Exists(overdue => traffic.Blocks(overdue, trip.Passage));

    private bool Admit(Trip trip, bool heldAhead)
    {
        var hold = Barrier(trip)
            ?? (site.Paused is not null ? Reasons.Paused
            : site.JournalFailing ? Reasons.Journal
            : !site.IsLinked ? Reasons.Link
            : heldAhead ? Reasons.VehicleAhead
            : HoldsAnotherSlot(trip) ? Reasons.OtherTrip
            : null);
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

    private bool HoldsAnotherSlot(Trip trip) => traffic.Of(trip.Key.Vehicle) is { Count: > 1 } trips && trips.Any(t => t.HoldsSlotAfter(site.Now));

    private long Floor(Trip trip) =>
        Math.Max(Math.Max(trip.Reachable(site.Now), site.Now + trip.Lead), Math.Max(site.FirstSlot, grantedAhead));

    /// <summary>A held trip takes no room in the plan. Its advice is only something to aim for, renewed whenever it asks.</summary>
    private void Hold(Trip trip, string reason)
    {
        traffic.PlanIsStale |= trip.IsPlanned;
        if (trip.Reason != reason || (trip.HeardAt == site.Now && trip.Advice < Floor(trip)))
            traffic.Advise(trip, Floor(trip) + Cadence.Repeat, reason);
    }
}
