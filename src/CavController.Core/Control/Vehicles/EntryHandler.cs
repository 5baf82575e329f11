using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>
/// What a vehicle's entry does: it starts a trip, moves one on, or shows what became of an earlier one.
/// </summary>
internal sealed class EntryHandler(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    VehicleEvidence evidence,
    LanePlacement placement,
    CommandWriter commands,
    TimekeepingRecords timekeeping
)
{
    private readonly HolderTracker holders = new(site, trips, senders, evidence, placement, timekeeping);

    /// <param name="trip">Null if this is the first that is heard of it.</param>
    /// <returns>The trip whose command answers the entry; null if there is none.</returns>
    public VehicleTrip? Receive(Reported reported, VehicleTrip? trip, Profile profile)
    {
        var entry = evidence.Judge(reported, trip, profile);
        if (entry.Fix.IsInside)
            profile = ProfileInside(reported.Vehicle, profile);
        if (trip is not null && !trip.State.IsLive())
            return ReceiveAfterEnd(reported, trip, profile, entry);

        holders.WeighOtherTrips(reported.Vehicle, trip, entry);
        if (trip is null)
            trip = Start(reported, profile, entry);
        else if (trip.State != TripState.Waiting)
            holders.Follow(trip, profile, entry);
        else if (entry.IsNews)
            FollowWaiting(trip, profile, entry);

        if (entry.IsNews)
            trip?.NoteEntry(reported);
        if (entry.IsFresh)
            trip?.Contact.NoteHeard();
        else
            trip?.Contact.NoteSpoke();
        return trip;
    }

    /// <summary>A hold that time cannot end is never exchanged for one that it can, whatever a later entry states.</summary>
    private Profile ProfileInside(string vehicle, Profile stated)
    {
        var holdsZone = trips.Of(vehicle).Any(trip => trip is VehicleTrip { IsHolder: true, KeepsTime: false });
        if (!holdsZone || stated.Traits.Timed == false)
            return stated;

        var untimed = stated.Stated with { Timed = false };
        return Profile.Of(site.Intersection, vehicle, stated.MovementIndex, stated.Class, untimed);
    }

    private VehicleTrip? Start(Reported reported, Profile profile, JudgedEntry entry)
    {
        var isInside = entry.Fix.IsInside;
        var earlierTrips = trips.Of(reported.Vehicle).OfType<VehicleTrip>().ToArray();
        if (FaultInNewTrip(entry, earlierTrips) is { } fault)
        {
            var rejection = Rejection.Of(reported.Report, fault.Reason, fault.Detail);
            commands.Reject(new(reported.Vehicle, rejection, reported.ReceivedAt));
            senders.NoteAskingInVain(reported.Vehicle, Cause.RejectedAs(fault.Reason));
            return null;
        }

        foreach (var earlier in earlierTrips)
            Supersede(earlier, entry);

        var key = new TripKey(reported.Vehicle, reported.Report.Trip);
        if (isInside)
            return OpenInside(key, profile, entry, Awaited.WayOut);
        if (trips.IsFull && !MakeRoom(profile.MovementIndex))
        {
            RejectAsFull(key, reported.Report.Seq, reported.Report.SentAt);
            return null;
        }

        var trip = placement.Open(key, profile, entry);
        foreach (var earlier in earlierTrips)
            trip.CountUnusedGrantsOf(earlier);
        return trip;
    }

    private Cause? FaultInNewTrip(JudgedEntry entry, VehicleTrip[] earlierTrips)
    {
        var fix = entry.Fix;
        if (!site.Options.AcceptsAnyAge && !fix.IsInside && fix.Time <= trips.Ended.DroppedUntil)
        {
            return new(
                Reasons.TooOld,
                "The time is too old to tell whether this trip has ended. Report where you are now."
            );
        }

        var isOvertaken = Array.Exists(earlierTrips, earlier => earlier.LastFix!.Value.Time > fix.Time);
        if (isOvertaken && !(fix.IsInside && entry.IsFresh))
            return new(Reasons.OtherTrip, "This vehicle has since reported on another trip.");
        return null;
    }

    /// <summary>
    /// A vehicle drives one trip at a time. An earlier one that holds a slot keeps it, but is told to stop.
    /// </summary>
    private void Supersede(VehicleTrip earlier, JudgedEntry entry)
    {
        if (earlier.IsHolder)
        {
            earlier.Revoke(Reasons.OtherTrip);
            return;
        }

        if (!earlier.Contact.IsSilent)
            evidence.CheckContinuity(earlier, entry, isOwnTrip: false);
        trips.Drop(earlier, TripState.Lapsed, Reasons.OtherTrip);
    }

    private VehicleTrip? OpenInside(TripKey key, Profile profile, JudgedEntry entry, Awaited awaited)
    {
        if (!trips.MakeRoomForIntruder())
            return null;
        var trip = placement.Open(key, profile, entry);
        trip.BlockFromInside(awaited);
        return trip;
    }

    private void FollowWaiting(VehicleTrip trip, Profile profile, JudgedEntry entry)
    {
        evidence.CheckContinuity(trip, entry, isOwnTrip: true);
        if (profile.DiffersOnlyInWishes(trip.Profile!))
            trip.ChangeWishes(profile);
        if (profile == trip.Profile)
            placement.Advance(trip, entry);
        else
            placement.Move(trip, profile, entry);
        if (entry.Fix.IsInside)
            trip.BlockFromInside(Awaited.WayOut);
    }

    /// <summary>
    /// A late entry never revives a trip. But one that was made after the end shows a vehicle that is still there.
    /// </summary>
    private VehicleTrip ReceiveAfterEnd(Reported reported, VehicleTrip ended, Profile profile, JudgedEntry entry)
    {
        var wasMadeAfterEnd = evidence.WasMadeAfterEnd(reported, ended);
        ended.NoteSeq(entry.Fix.Seq);
        var liveTrips = trips.Of(reported.Vehicle);
        var isKnownToBeInside = liveTrips.Any(live => live.IsHolder && live.SaysItIsInside);
        if (wasMadeAfterEnd && entry.Fix.IsInside && !isKnownToBeInside)
        {
            // This name has had its one grant, so the trip only blocks. A new trip can get the vehicle out.
            var inside = OpenInside(ended.Key, profile, entry, Awaited.Word);
            inside?.Contact.NoteHeard();
            return inside ?? ended;
        }

        if (ended.State != TripState.Cleared && site.Now - ended.ChangedAt > Limits.Lateness)
            senders.NoteAskingInVain(reported.Vehicle, Cause.EndedTrip);
        if (wasMadeAfterEnd && entry.IsFresh && liveTrips.Count > 0)
            senders.NoteBreak(reported.Vehicle, Cause.Twin, Cadence.Silence);
        return ended;
    }

    /// <summary>The longest lane gives up its last vehicle, so that a flood in one lane shuts out no other.</summary>
    private bool MakeRoom(int movement)
    {
        var longest = trips.Lanes.MaxBy(lane => lane.Trips.Count)!.Trips;
        var own = trips.Lanes[site.Intersection.LaneOf(movement)].Trips;
        var last = longest.LastOrDefault(trip => trip.State == TripState.Waiting);
        if (last is null || longest.Count <= own.Count + 1)
            return false;

        trips.Drop(last, TripState.Forgotten);
        RejectAsFull(last.Key, last.Seq, sentAt: null);
        return true;
    }

    private void RejectAsFull(TripKey key, long seq, long? sentAt)
    {
        var detail = $"The intersection holds its limit of {Limits.VehiclesPerIntersection} vehicles. Try again.";
        commands.Reject(new(key.Vehicle, new(Reasons.Full, detail, key.Trip, seq, sentAt), site.Now));
    }
}
