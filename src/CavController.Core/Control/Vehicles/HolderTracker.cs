using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>What an entry does to a trip that has had its grant. Only believed evidence frees the slot.</summary>
internal sealed class HolderTracker(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    VehicleEvidence evidence,
    LanePlacement placement,
    TimekeepingRecords timekeeping
)
{
    /// <summary>Below this share of its granted speed, a vehicle inside will not be out in time.</summary>
    private const double StallShare = 0.25;

    /// <summary>For an entry on the holder's own trip.</summary>
    public void Follow(VehicleTrip trip, Profile profile, JudgedEntry entry)
    {
        var shown = trip.IsHolder ? evidence.Weigh(trip, entry, isOwnTrip: true) : default;
        if (shown.Unused is { } proof)
            trip.MissSlot(proof);
        else if (shown.IsImpossible)
            Dispute(trip, Contest.SameTrip);
        else if (trip.SlotEndedBefore(site.Now))
            trip.Revoke(Reasons.Missed);

        // The sender would take a repeat of the grant for one that fits what it says now.
        if (profile.MovementIndex != trip.MovementIndex || (entry.IsNews && profile != trip.Profile))
            trip.Revoke(Reasons.Changed);
        if (entry is { Order: EntryOrder.Repeat, Fix.IsInside: true, IsFresh: true })
            trip.NoteStillInside();

        if (entry.IsNews && entry.Fix.IsInside)
            FollowInside(trip, profile, entry);
        else if (entry.IsNews && !shown.IsImpossible)
            FollowOnApproach(trip, profile, entry);
    }

    /// <summary>What an entry shows of the slots that the same vehicle holds on other trips.</summary>
    /// <param name="trip">The one that the entry names, if it is known.</param>
    public void WeighOtherTrips(string vehicle, VehicleTrip? trip, JudgedEntry entry)
    {
        var hasOtherTrips = trips.Of(vehicle).Count > (trip is null ? 0 : 1);
        if (!hasOtherTrips || entry.Order == EntryOrder.Older)
            return;

        var holders = trips.Of(vehicle).OfType<VehicleTrip>().Where(other => other != trip && other.IsHolder);
        foreach (var holder in holders.ToList())
            WeighOtherTrip(holder, entry, holderIsLater: trip is not null && holder.Turn > trip.Turn);
    }

    private void WeighOtherTrip(VehicleTrip holder, JudgedEntry entry, bool holderIsLater)
    {
        var shown = evidence.Weigh(holder, entry, isOwnTrip: false);
        var lastTime = holder.LastFix!.Value.Time;
        var takeover = evidence.ProofOfTakeover(holder, entry.Fix);

        // An earlier trip cannot end a later one. If both go on, two vehicles drive them.
        var bothGoOn = holderIsLater && entry.IsFresh && entry.IsNews && entry.Fix.Time > lastTime;
        if (shown.IsImpossible || bothGoOn)
        {
            Dispute(holder, Contest.OtherTrip);
        }
        else if (!holderIsLater && (shown.Unused ?? takeover) is { } proof)
        {
            if (takeover is not null && IsEarly(holder, entry))
                timekeeping.NoteEntry(holder, entry.Fix.Time);
            trips.End(holder, proof, TripState.Lapsed, Reasons.OtherTrip);
        }
    }

    private void FollowOnApproach(VehicleTrip trip, Profile profile, JudgedEntry entry)
    {
        if (profile != trip.Profile)
        {
            // The slot stays that of the granted movement.
            trip.NoteFix(entry.Fix);
            return;
        }

        placement.Advance(trip, entry);
        if (entry.Order == EntryOrder.Newer)
            trip.ForgiveBadFix();

        // One that can still stop gives its grant back instead.
        var cannotStop = entry.Fix.Distance < trip.Motion.SetBack + trip.Motion.StoppingDistance(entry.Fix.Speed);
        if (trip is { State: TripState.Granted, Alarm: null } && cannotStop && IsBehindItsTube(trip, entry))
            trip.RaiseAlarm(Cause.Late);
    }

    /// <summary>It says that it is inside. That raises no alarm while it crosses as it was granted.</summary>
    private void FollowInside(VehicleTrip trip, Profile profile, JudgedEntry entry)
    {
        var isOnItsPath = profile.MovementIndex == trip.MovementIndex;
        var isEarly = IsEarly(trip, entry);
        if (isEarly)
            timekeeping.NoteEntry(trip, entry.Fix.Time);
        if (!trip.SaysItIsInside)
            site.Changes.Store(trip);

        if (isOnItsPath)
        {
            placement.Advance(trip, entry);
        }
        else if (evidence.ProofOfOtherPath(trip) is { } proof)
        {
            trip.Release(proof);
            placement.Move(trip, profile, entry);
        }
        else if (site.Gates.PauseCause is null)
        {
            site.Pause(
                $"Two vehicles named {Ids.Quote(trip.Key.Vehicle)} may be in the conflict zone. Check it, then resume."
            );
        }

        if (!isOnItsPath || isEarly || trip.State == TripState.Missed)
            trip.BlockFromInside(Awaited.Word);
        else if (trip.Alarm is null && IsStalled(trip, entry.Fix))
            trip.RaiseAlarm(Cause.Stalled);
        else if (trip.Alarm is null && IsBehindItsTube(trip, entry))
            trip.RaiseAlarm(Cause.Late);
    }

    /// <summary>For an entry from inside.</summary>
    private static bool IsEarly(VehicleTrip holder, JudgedEntry entry) =>
        entry.IsFresh
        && holder.AlarmedAt is null
        && entry.Fix.Time < holder.Grant!.Value.Expected - Limits.ClockSkew - holder.Passage.EntryError;

    private static bool IsStalled(VehicleTrip holder, Fix fix) =>
        holder.KeepsTime && fix.Speed < holder.Passage.Profile.SpeedAt(-fix.Distance) * StallShare;

    /// <summary>A vehicle that traffic slows, or whose drive is weaker than it states, falls behind without ever stalling.</summary>
    private static bool IsBehindItsTube(VehicleTrip holder, JudgedEntry entry)
    {
        var (_, time, distance, speed, _) = entry.Fix;
        var sinceSlot = Milliseconds.ToSeconds(time - holder.Grant!.Value.Expected);
        var wayOut = (holder.Movement.Track?.Length ?? double.PositiveInfinity) + holder.Passage.Length;
        var lateness = holder.Motion.LatenessAhead(holder.Passage.Profile, sinceSlot, distance, speed, wayOut);
        var allowed = holder.Passage.Lag + Milliseconds.ToSeconds(holder.Tolerance);
        return holder.KeepsTime && entry.IsFresh && lateness > allowed;
    }

    private void Dispute(VehicleTrip holder, Contest contest)
    {
        senders.Count(holder.Key.Vehicle, Cause.Jump);
        holder.Dispute(contest);
    }
}
