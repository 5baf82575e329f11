using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>Finds the overdue trips and the closures that lie across a trip's way, and revokes the grants that meet one.</summary>
internal sealed class Barriers(IntersectionState site, TripRegistry trips)
{
    /// <returns>One of <see cref="Reasons"/>; null if the way is free of both.</returns>
    public string? Before(Trip trip)
    {
        if (IsBlocked(trip))
            return Reasons.Blocked;
        return site.Gates.IsClosed(new(trip.Passage)) ? Reasons.Closed : null;
    }

    public void RevokeGrants()
    {
        if (trips.Overdue.Count == 0 && site.Gates.ClosedMovements.Count == 0)
            return;

        foreach (var trip in trips.Live.Where(trip => trip is { State: TripState.Granted, IsYetToEnter: true }))
        {
            // A revoke may stop a robot where it is. One on an unknown path may be in the zone, and on an open movement.
            var mayStopForClosure = trip.KnownMovement is not null || trip.IsSeenOutside;
            if (IsBlocked(trip))
                trip.Revoke(Reasons.Blocked);
            else if (mayStopForClosure && site.Gates.IsClosed(new(trip.Passage)))
                trip.Revoke(Reasons.Closed);
        }
    }

    private bool IsBlocked(Trip trip)
    {
        for (var i = 0; i < trips.Overdue.Count; i++)
        {
            var overdue = trips.Overdue[i];
            if (overdue.CanBlock(trip) && site.Spacing.Between(overdue.Passage, trip.Passage) > 0)
                return true;
        }

        return false;
    }
}
