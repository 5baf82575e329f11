using CavController.Core.Control.Evidence;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Rules;

/// <summary>What a vehicle's exit or cancel does to its trip.</summary>
internal sealed class Departures(Site site, Traffic traffic, Answers answers, VehicleEvidence evidence, Senders senders)
{
    public void Receive(Reported reported)
    {
        var report = reported.Report;
        var key = new TripKey(reported.Vehicle, report.Trip);
        var state = report.Kind == ReportKind.Exit ? TripState.Exited : TripState.Cancelled;
        var trip = traffic.Find(key);
        if (trip is null)
        {
            // Its entry may still be on its way.
            trip = new(key, site.Now);
            traffic.Change(trip, state, reason: null);
            traffic.Ended.Add(trip);
        }
        else if (trip.State is TripState.Lapsed or TripState.Cleared)
        {
            traffic.Change(trip, state, reason: null);
        }
        else if (trip.State.IsLive())
        {
            if (evidence.FlawInEnd(reported, trip) is { } flaw)
            {
                Disbelieve(trip, reported, flaw);
                return;
            }

            End(trip, state, evidence.MayBeAnothers(report, trip) ? Reasons.Changed : null);
        }
        else if (state == TripState.Cancelled && site.Now - trip.ChangedAt > Limits.Lateness)
        {
            // It starts no new trip until it has heard done, and stands in its lane meanwhile.
            senders.NoteAskingInVain(reported.Vehicle, Cause.DeafToDone);
        }

        trip.Seq = Math.Max(trip.Seq, report.Seq);
        answers.Answer(trip, reported);
    }

    /// <summary>The trip stands. The answer is its current command, so the vehicle goes on repeating.</summary>
    private void Disbelieve(Trip trip, Reported reported, Cause flaw)
    {
        senders.Count(reported.Vehicle, flaw);
        if (!trip.HoldsSlot)
        {
            senders.Suspend(reported.Vehicle, flaw);
        }
        else if (flaw == Cause.LateCancel)
        {
            traffic.Revoke(trip, Reasons.Missed);
            traffic.RaiseAlarm(trip, Cause.Inside);
        }
        else if (flaw == Cause.Jump)
        {
            traffic.Contest(trip, Contest.SameTrip);
        }

        if (trip.SlotEndedBefore(site.Now))
            traffic.Revoke(trip, Reasons.Missed);
        answers.Answer(trip, reported);
    }

    private void End(Trip trip, TripState state, string? reason)
    {
        if (state == TripState.Cancelled)
        {
            foreach (var follower in traffic.LaneOf(trip).Behind(trip).Where(t => t.HoldsSlotAfter(site.Now)))
                traffic.Revoke(follower, Reasons.VehicleAhead);
        }
        else if (trip.Grant is null)
        {
            site.Output.Warn($"The {trip.Name} reported an exit, but had no grant.");
        }

        traffic.End(trip, state, reason);
    }
}
