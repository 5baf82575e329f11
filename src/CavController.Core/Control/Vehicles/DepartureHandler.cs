using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>What a vehicle's exit or cancel does to its trip.</summary>
internal sealed class DepartureHandler(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    VehicleEvidence evidence,
    CommandWriter commands,
    TimekeepingRecords timekeeping
)
{
    public void Receive(Reported reported)
    {
        var report = reported.Report;
        var key = new TripKey(reported.Vehicle, report.Trip);
        var end = report.Kind == ReportKind.Exit ? TripState.Exited : TripState.Cancelled;
        var trip = trips.Find(key) as VehicleTrip ?? EndUnheardOf(key, end);
        var (proof, flaw) = evidence.JudgeDeparture(reported, trip);
        if (proof is null)
        {
            // The trip stands. The answer is its current command, so the vehicle goes on repeating.
            Disbelieve(trip, flaw!);
            commands.Answer(trip, reported);
            return;
        }

        if (trip.State.IsLive() || trip.State is TripState.Lapsed or TripState.Cleared)
            timekeeping.NoteDeparture(trip, report);
        if (trip.State.IsLive())
            End(trip, proof, end);
        else if (trip.State is TripState.Lapsed or TripState.Cleared)
            EndAnew(trip, proof, end);
        else if (end == TripState.Cancelled && site.Now - trip.ChangedAt > Limits.Lateness)
            senders.NoteAskingInVain(reported.Vehicle, Cause.DeafToDone);

        trip.NoteSeq(report.Seq);
        commands.Answer(trip, reported);
    }

    /// <summary>Its entry may still be on its way, and must not start it then.</summary>
    private VehicleTrip EndUnheardOf(TripKey key, TripState end)
    {
        var trip = new VehicleTrip(site, key);
        trip.End(end, reason: null);
        trips.Ended.Add(trip);
        return trip;
    }

    private void Disbelieve(VehicleTrip trip, Cause flaw)
    {
        senders.Count(trip.Key.Vehicle, flaw);
        if (!trip.IsHolder)
        {
            senders.Suspend(trip.Key.Vehicle, flaw);
        }
        else if (flaw == Cause.LateCancel)
        {
            trip.Revoke(Reasons.Missed);
            trip.RaiseAlarm(Cause.Inside);
        }
        else if (flaw == Cause.Jump)
        {
            trip.Dispute(Contest.SameTrip);
        }

        if (trip.SlotEndedBefore(site.Now))
            trip.Revoke(Reasons.Missed);
    }

    /// <summary>The controller had ended it, and now its vehicle says how it really ended.</summary>
    private static void EndAnew(VehicleTrip trip, Proof proof, TripState end)
    {
        trip.Release(proof);
        trip.End(end, reason: null);
    }

    private void End(VehicleTrip trip, Proof proof, TripState end)
    {
        if (end == TripState.Cancelled)
        {
            foreach (var follower in trips.LaneOf(trip).Behind(trip).Where(behind => behind.IsYetToEnter))
                follower.Revoke(Reasons.VehicleAhead);
        }
        else if (trip.Grant is null)
        {
            site.Output.Warn($"The {trip.Name} reported an exit, but had no grant.");
        }

        // A cancel from another lane leaves the slot taken.
        trips.End(trip, proof, end, proof.Grounds == Grounds.Lapsed ? Reasons.Changed : null);
    }
}
