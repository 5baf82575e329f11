using CavController.Core.Control.Evidence;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Rules;

/// <summary>What the passing of time does: slots end, vehicles fall overdue and block, silent ones are forgotten, revokes are repeated.</summary>
internal sealed class Supervision(Intersection intersection, Spacing spacing, Site site, Traffic traffic, RobotEvidence robotEvidence)
{
    /// <summary>How long a silent vehicle without a slot, or the place of one that cancelled, is kept.</summary>
    private const long Patience = 30_000;

    public IEnumerable<Blockage> Blockages =>
        from movement in Enumerable.Range(0, intersection.Movements.Count)
        from trip in traffic.Overdue
        where traffic.Blocks(trip, intersection.UsualPassage(movement))
        select new Blockage(intersection.Movements[movement].Id, Reasons.Overdue, trip.Key.Vehicle, trip.Key.Trip, OutBy(trip));

    public void Run()
    {
        EndThoseThatAreGone();
        var overdueChanged = ReleaseResolved();
        foreach (var lane in traffic.Lanes)
        {
            for (var i = lane.Trips.Count - 1; i >= 0; i--)
            {
                var trip = lane.Trips[i];
                if (trip.HoldsSlot)
                    overdueChanged |= WatchSlot(trip);
                else if (trip.State != TripState.Cancelled)
                    WatchSilence(trip);
                else if (site.Now - trip.ChangedAt > Patience)
                    lane.Trips.RemoveAt(i);
                if (trip.State.IsLive() && site.Now - trip.ToldAt >= RepeatAfter(trip))
                    traffic.Untold.Add(trip);
            }
        }

        site.Output.StatusChanged |= overdueChanged;
        traffic.Ended.Expire(site.Now, traffic.Unsaved);
    }

    /// <summary>A robot does not ask again, and its answers may be lost, so they are all repeated. That also renews its lease.</summary>
    private static long RepeatAfter(Trip trip) => trip.State switch
    {
        TripState.Revoked or TripState.Missed => Cadence.Repeat,
        _ when trip.Robot is null => long.MaxValue,
        TripState.Granted => Cadence.Repeat,
        _ => Cadence.Heartbeat,
    };

    private long OutBy(Trip trip) => trip.Grant!.Value.Expected + spacing.CrossingTime(trip.Passage) + intersection.Grace;

    /// <summary>A cleared robot is gone with its lease. Where exits are not confirmed, a vehicle is gone when it no longer says otherwise.</summary>
    private void EndThoseThatAreGone()
    {
        if (traffic.Robots.Count == 0 && traffic.Overdue.Count == 0)
            return;
        foreach (var trip in traffic.Robots.Where(t => t.IsBeingCleared && robotEvidence.HasLeaseEnded(t)).ToList())
        {
            traffic.End(trip, TripState.Cleared, Reasons.Cleared);
            robotEvidence.Forget(trip.Key.Vehicle);
            site.Reconfigured();
        }

        foreach (var trip in traffic.Overdue.Where(t => t.HoldsSlot && !intersection.ConfirmExit && !IsStillInside(t)))
            traffic.End(trip, TripState.Lapsed, Reasons.Missed);
    }

    private bool IsStillInside(Trip trip) =>
        (trip.SaysItIsInside || trip.Alarm == Cause.Inside) && trip.IsSpeaking(site.Now) && trip.SpokeAt > OutBy(trip) - intersection.Grace;

    private bool ReleaseResolved()
    {
        foreach (var trip in traffic.Overdue.Where(t => !t.HoldsSlot))
        {
            (trip.IsOverdue, trip.Alarm) = (false, null);
            site.Output.Tell($"The {trip.Name} no longer blocks: {trip.State.ToString().ToLowerInvariant()}.");
        }

        return traffic.Overdue.RemoveAll(t => !t.HoldsSlot) > 0;
    }

    /// <returns>Whether it has just fallen overdue.</returns>
    private bool WatchSlot(Trip trip)
    {
        if (trip.IsOverdue || site.Now <= OutBy(trip))
            return false;
        if (!intersection.ConfirmExit && !IsStillInside(trip))
        {
            // After a step back, the time that it was sent may still lie ahead.
            traffic.End(trip, TripState.Lapsed, trip.Grant!.Value.Entry > site.Now ? Reasons.Clock : Reasons.Missed);
            return false;
        }

        trip.IsOverdue = true;
        traffic.Overdue.Add(trip);

        // A revoke may stop a robot where it is, so it goes only to one that is unlikely to have entered.
        if (trip.Robot is null or { Where: Whereabouts.Outside } or { Where: Whereabouts.Unknown, WasMovedUp: true })
            traffic.Revoke(trip, Reasons.Overdue);
        site.Output.Warn($"The {trip.Name} is overdue on {(trip.KnownMovement is null ? "an unknown path" : $"movement {Ids.Quote(trip.Movement.Id)}")}. Its lane and all that conflicts with it are blocked.");
        return true;
    }

    private void WatchSilence(Trip trip)
    {
        var silence = site.Now - trip.SpokeAt - (trip.Silence - Cadence.Silence);
        if (trip.State == TripState.Missed && silence > Patience)
            traffic.End(trip, TripState.Lapsed, Reasons.Missed);
        else if (trip.State == TripState.Waiting && !trip.IsPlanned && silence > (intersection.ConfirmExit ? Patience : Limits.ReportAge))
            traffic.End(trip, TripState.Forgotten);
    }
}
