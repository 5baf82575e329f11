using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Reservations;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Planning;

/// <summary>
/// Walks each lane from the front. It revokes the grants that cannot be kept, holds the trips that cannot be granted,
/// and passes the rest on to be planned.
/// </summary>
internal sealed class GrantEligibility(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    CorridorCoordinator corridors,
    ReservationTable reservations,
    SignalDemand signals
)
{
    /// <summary>How long a lane waits for a vehicle that has cancelled its grant to start its next trip.</summary>
    private const long RestartTime = 2000;

    /// <summary>A vehicle that could enter within this time of the one ahead is hindered by it on the way.</summary>
    private const long CloseBehind = 4000;

    /// <summary>So that one long queue does not outweigh every other lane.</summary>
    private const int MaxHeldBehind = 20;

    private readonly List<Candidate> candidates = [];
    private bool planHasLostTrip;

    /// <returns>
    /// The candidates, lane by lane and front first; and whether a trip that was planned is now held.
    /// </returns>
    public (List<Candidate> Candidates, bool PlanHasLostTrip) Select(Traffic traffic)
    {
        candidates.Clear();
        planHasLostTrip = false;
        for (var i = 0; i < site.Intersection.Lanes.Count; i++)
        {
            if (traffic.Lanes[i].Trips.Count > 0)
                Walk(traffic.Lanes[i], traffic.NextStray);
        }

        HoldThoseWithoutRoomBeyond();
        return (candidates, planHasLostTrip);
    }

    private void Walk(Lane lane, Trip? nextStray)
    {
        var lastBeforeStray = nextStray is null ? int.MaxValue : LastPlaceBefore(nextStray, lane);
        var ahead = new Ahead();
        var candidatesBefore = candidates.Count;
        for (var place = 0; place < lane.Trips.Count; place++)
        {
            var trip = lane.Trips[place];
            if (trip is { State: TripState.Granted, IsYetToEnter: true } && ReasonToRevoke(trip, ahead) is { } reason)
                trip.Revoke(reason);

            ahead =
                trip.State == TripState.Waiting
                    ? PassWaiting(trip, ahead, waitsForStray: place > lastBeforeStray)
                    : PassOther(trip, ahead);
        }

        // Vehicles that watch their exit are often held right behind the first. That would hide the queue.
        if (candidates.Count > candidatesBefore && candidates[^1] is { Trip.Motion.StopLine: not null } last)
        {
            var held = lane.Behind(last.Trip).Count(trip => trip.State == TripState.Waiting);
            candidates[^1] = last with { HeldBehind = Math.Min(held, MaxHeldBehind) };
        }
    }

    /// <summary>Those further back asked after the stray, and wait for it. An emergency vehicle does not.</summary>
    private static int LastPlaceBefore(Trip stray, Lane lane) =>
        lane.LastPlaceOf(trip => trip.Turn < stray.Turn || trip.IsEmergency);

    private string? ReasonToRevoke(Trip trip, Ahead ahead)
    {
        var wouldHaveToOvertake = ahead.HasUngranted || trip.Grant!.Value.Entry < ahead.LatestGrant;
        return BarrierOnMovement(trip) ?? (wouldHaveToOvertake ? Reasons.VehicleAhead : null);
    }

    /// <returns>What lies ahead of the next trip in the lane.</returns>
    private Ahead PassOther(Trip trip, Ahead ahead) =>
        trip.State switch
        {
            TripState.Granted => ahead with { LatestGrant = Math.Max(ahead.LatestGrant, trip.Grant!.Value.Entry) },
            TripState.Revoked when trip.IsYetToEnter => ahead with { IsHeld = true },
            TripState.Cancelled when site.Now - trip.ChangedAt < RestartTime => ahead with { IsHeld = true },
            TripState.Missed when !trip.Contact.IsSilent => ahead.WithOneStanding(),
            _ => ahead,
        };

    /// <returns>What lies ahead of the next trip in the lane.</returns>
    private Ahead PassWaiting(Trip trip, Ahead ahead, bool waitsForStray)
    {
        if (trip.WouldNotGo)
        {
            // A grant to one behind it would lock the zone for as long as it stands there.
            Hold(trip, Reasons.Silent, ahead);
            return ahead.WithOneStanding();
        }

        if (senders.DoubtAbout(trip.Key.Vehicle) is { } doubt)
        {
            // The doubt must outlast a restart. And for as long as the vehicle speaks, it stands in its lane.
            if (trip.Reason != doubt.Reason)
                site.Changes.Store(trip);
            Hold(trip, doubt.Reason, ahead);
            return trip.Contact.IsSpeaking || trip.Contact.IsExcused ? ahead.WithOneStanding() : ahead;
        }

        if (trip.IsMissing)
        {
            Hold(trip, Reasons.Silent, ahead);
            return trip.Contact.IsExcused ? ahead.WithOneStanding() : ahead;
        }

        if (ReasonToHold(trip, mustWait: ahead.IsHeld || waitsForStray) is { } reason)
        {
            Hold(trip, reason, ahead);
            return ahead.WithOneStanding();
        }

        var firstEntry = FirstEntry(trip, ahead);
        if (Math.Max(ahead.LatestGrant, ahead.FirstEntry) > firstEntry - CloseBehind)
            firstEntry = Math.Max(firstEntry, trip.EarliestBehindAnother());
        candidates.Add(new(trip, firstEntry));
        return ahead with { HasUngranted = true, FirstEntry = firstEntry };
    }

    private string? ReasonToHold(Trip trip, bool mustWait)
    {
        if ((BarrierOnMovement(trip) ?? site.ReasonToGrantNothing ?? signals.ReasonToWait(trip)) is { } reason)
            return reason;
        if (mustWait)
            return Reasons.VehicleAhead;
        if (trip.SeesWayBarred)
            return Reasons.WayBarred;
        return HoldsAnotherSlot(trip) ? Reasons.OtherTrip : null;
    }

    private string? BarrierOnMovement(Trip trip)
    {
        if (reservations.IsBlocked(trip))
            return Reasons.Blocked;
        return site.ClosedMovements.Contains(trip.Movement.Id) ? Reasons.Closed : null;
    }

    private bool HoldsAnotherSlot(Trip trip) =>
        trips.AnyoneHasTwoTrips && trips.Of(trip.Key.Vehicle).Any(other => other.IsYetToEnter);

    private long FirstEntry(Trip trip, Ahead ahead)
    {
        var onItsOwn = trip.FirstEntry(reservations.ForecastFreeFor(trip));
        return Math.Max(onItsOwn, Math.Max(site.FirstSlot, ahead.LatestGrant));
    }

    private void HoldThoseWithoutRoomBeyond()
    {
        var held = corridors.Ration(candidates);
        if (held.Count == 0)
            return;

        foreach (var (trip, reason) in held)
            Hold(trip, reason, new Ahead());
        var heldTrips = held.Select(one => one.Trip).ToHashSet();
        candidates.RemoveAll(candidate => heldTrips.Contains(candidate.Trip));
    }

    /// <summary>
    /// A held trip takes no room in the plan. Its advice is renewed whenever it asks and could not keep it.
    /// </summary>
    private void Hold(Trip trip, string reason, Ahead ahead)
    {
        planHasLostTrip |= trip.IsPlanned;
        var hasJustAsked = trip.Contact.SpokeAt == site.Now;
        if (trip.Reason != reason || (hasJustAsked && trip.Advice < FirstEntry(trip, ahead)))
            trip.Hold(FirstEntry(trip, ahead) + Cadence.Repeat, reason);
    }

    /// <summary>What lies ahead of a trip in its lane.</summary>
    private readonly record struct Ahead()
    {
        public long LatestGrant { get; init; } = long.MinValue;

        /// <summary>That of the nearest candidate.</summary>
        public long FirstEntry { get; init; } = long.MinValue;

        /// <summary>One has no grant, so a grant behind it cannot be used.</summary>
        public bool HasUngranted { get; init; }

        /// <summary>One will not move for now, so nobody behind it is planned.</summary>
        public bool IsHeld { get; init; }

        public Ahead WithOneStanding() => this with { HasUngranted = true, IsHeld = true };
    }
}
