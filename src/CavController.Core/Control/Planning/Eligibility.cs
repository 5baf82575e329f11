using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Planning;

/// <summary>
/// Walks each lane from the front, for one step. It finds the grants that cannot be kept, the trips that must wait, and
/// the candidates for the plan.
/// </summary>
internal sealed class Eligibility(Site site, Traffic traffic)
{
    /// <summary>How long a lane waits for a vehicle that has cancelled its grant to start its next trip.</summary>
    private const long RestartTime = 2000;

    /// <summary>A vehicle that could enter within this time of the one ahead is hindered by it on the way.</summary>
    private const long CloseBehind = 4000;

    /// <summary>So that one long queue does not outweigh every other lane.</summary>
    private const int MaxWaitingBehind = 20;

    private readonly Proposal proposal = new();
    private bool planHasLostTrip;

    private List<Candidate> Candidates => proposal.Candidates;

    /// <returns>A proposal without an order, and whether a trip that was planned must now wait.</returns>
    public (Proposal Proposal, bool PlanHasLostTrip) Select()
    {
        Candidates.EnsureCapacity(traffic.LiveTrips);
        for (var i = 0; i < site.Intersection.Lanes.Count; i++)
        {
            if (traffic.Lanes[i].Trips.Count > 0)
                Walk(traffic.Lanes[i]);
        }

        if (traffic.Rooms.Count > 0)
            KeepBackThoseWithoutRoom();
        if (Candidates.Exists(candidate => !candidate.Trip.KeepsTime))
            KeepZoneFreeForPressingSlot();
        return (proposal, planHasLostTrip);
    }

    /// <summary>
    /// A slot is granted a lead ahead, and only while nobody holds the zone across it. Those who keep no time could always
    /// seem to fit in before it. So they are planned after the slot that can wait least.
    /// </summary>
    private void KeepZoneFreeForPressingSlot()
    {
        var pressing = Candidates.FindAll(one =>
            one.Trip.KeepsTime && (one.Trip.IsEmergency || site.Now - one.Trip.Unhindered > site.Options.MaxWait)
        );
        if (pressing.Count == 0)
            return;

        var (first, firstEntry) = pressing.MinBy(one => Precedence(one.Trip));
        for (var place = 0; place < Candidates.Count; place++)
        {
            var (trip, ownEntry) = Candidates[place];
            var isAcross =
                trip.Movement.Lane != first.Movement.Lane && site.Spacing.Between(trip.Passage, first.Passage) > 0;
            if (isAcross && !trip.KeepsTime && Precedence(trip) > Precedence(first))
                Candidates[place] = Candidates[place] with { FirstEntry = Math.Max(ownEntry, firstEntry) };
        }

        static long Precedence(Trip trip) => trip.IsEmergency ? long.MinValue : trip.Unhindered;
    }

    private void Walk(Lane lane)
    {
        var lastBeforeStray = lane.LastPlaceBefore(traffic.NextStray);
        var ahead = new Ahead();
        var candidatesBefore = Candidates.Count;
        for (var place = 0; place < lane.Trips.Count; place++)
        {
            var trip = lane.Trips[place];
            ahead =
                trip.State == TripState.Waiting
                    ? PassWaiting(trip, ahead, waitsForStray: place > lastBeforeStray)
                    : PassOther(trip, ahead);
        }

        // Vehicles that watch their exit often wait right behind the first. That would hide the queue.
        if (Candidates.Count > candidatesBefore && Candidates[^1] is { Trip.Crossing.WatchesExit: true } last)
        {
            var waiting = lane.Behind(last.Trip).Count(trip => trip.State == TripState.Waiting);
            Candidates[^1] = last with { WaitingBehind = Math.Min(waiting, MaxWaitingBehind) };
        }
    }

    /// <summary>One that drives by sight is let go behind a slot that lies ahead, and follows when that one does.</summary>
    private static bool WouldHaveToOvertake(Trip granted, Ahead ahead) =>
        ahead.HasUngranted || (!granted.Passage.DrivesBySight && granted.Grant!.Value.Entry < ahead.LatestGrant);

    /// <returns>What lies ahead of the next trip in the lane.</returns>
    private Ahead PassOther(Trip trip, Ahead ahead)
    {
        if (trip.State == TripState.Granted && WouldHaveToOvertake(trip, ahead) && trip.IsYetToEnter)
        {
            proposal.Revokes.Add((trip, Reasons.VehicleAhead));
            return ahead with { IsStopped = true };
        }

        return trip.State switch
        {
            TripState.Granted => ahead with { LatestGrant = Math.Max(ahead.LatestGrant, trip.Grant!.Value.Entry) },
            TripState.Revoked when trip.IsYetToEnter => ahead with { IsStopped = true },
            TripState.Cancelled when site.Now - trip.ChangedAt < RestartTime => ahead with { IsStopped = true },
            TripState.Missed when !trip.Contact.IsSilent => ahead.WithOneStanding(),
            _ => ahead,
        };
    }

    /// <returns>What lies ahead of the next trip in the lane.</returns>
    private Ahead PassWaiting(Trip trip, Ahead ahead, bool waitsForStray)
    {
        if (trip.WouldNotGo)
        {
            // A grant to one behind it would lock the zone for as long as it stands there.
            KeepWaiting(trip, Reasons.Silent, ahead);
            return ahead.WithOneStanding();
        }

        if (traffic.DoubtAbout(trip) is { } doubt)
        {
            // For as long as the vehicle speaks, it stands in its lane.
            KeepWaiting(trip, doubt.Reason, ahead);
            return trip.Contact.IsSpeaking || trip.Contact.IsExcused ? ahead.WithOneStanding() : ahead;
        }

        if (trip.IsMissing)
        {
            KeepWaiting(trip, Reasons.Silent, ahead);
            return trip.Contact.IsExcused ? ahead.WithOneStanding() : ahead;
        }

        if (ReasonToWait(trip, ahead, waitsForStray) is { } reason)
        {
            proposal.StrayMustWait |= reason == Reasons.Signal && trip.Turn < traffic.NextStray?.Turn;
            KeepWaiting(trip, reason, ahead);
            return ahead.WithOneStanding();
        }

        var firstEntry = FirstEntry(trip, ahead);
        if (Math.Max(ahead.LatestGrant, ahead.FirstEntry) > firstEntry - CloseBehind)
            firstEntry = Math.Max(firstEntry, trip.EarliestBehindAnother());
        Candidates.Add(new(trip, firstEntry));
        return ahead with { HasUngranted = true, FirstEntry = firstEntry };
    }

    private string? ReasonToWait(Trip trip, Ahead ahead, bool waitsForStray)
    {
        if (traffic.ReasonToWait(trip) is { } reason)
            return reason;
        if (ahead.IsStopped || waitsForStray)
            return Reasons.VehicleAhead;

        var isFirstInLane = !ahead.HasUngranted && ahead.LatestGrant < site.Now;
        if (trip.SeesWayBarred || (isFirstInLane && trip.IsStuckOnApproach))
            return Reasons.WayBarred;
        return traffic.HoldsAnotherSlot(trip) ? Reasons.OtherTrip : null;
    }

    private long FirstEntry(Trip trip, Ahead ahead)
    {
        var onItsOwn = trip.FirstEntry(traffic.ForecastFreeFor(trip));
        return Math.Max(onItsOwn, Math.Max(traffic.FirstSlot, ahead.LatestGrant));
    }

    /// <summary>Hands out the room on the outbound links, to those who have waited longest.</summary>
    private void KeepBackThoseWithoutRoom()
    {
        // Each lane is known by the place of its next candidate.
        var lanes = new PriorityQueue<int, long>();
        for (var place = 0; place < Candidates.Count; place++)
        {
            if (!FollowsInLane(place))
                lanes.Enqueue(place, Candidates[place].Trip.Unhindered);
        }

        var keptBack = new HashSet<Trip>();
        while (lanes.TryDequeue(out var place, out _))
        {
            if (!TryTakeRoom(Candidates[place].Trip))
            {
                KeepBack(place, Reasons.NoRoom);
                while (FollowsInLane(++place))
                    KeepBack(place, Reasons.VehicleAhead);
            }
            else if (FollowsInLane(++place))
            {
                lanes.Enqueue(place, Candidates[place].Trip.Unhindered);
            }
        }

        Candidates.RemoveAll(candidate => keptBack.Contains(candidate.Trip));

        void KeepBack(int place, string reason)
        {
            keptBack.Add(Candidates[place].Trip);
            KeepWaiting(Candidates[place].Trip, reason, new Ahead());
        }
    }

    private bool FollowsInLane(int place) =>
        place > 0
        && place < Candidates.Count
        && Candidates[place].Trip.Movement.Lane == Candidates[place - 1].Trip.Movement.Lane;

    /// <summary>A movement that leads into no link always has room.</summary>
    private bool TryTakeRoom(Trip trip) => RoomFor(trip)?.TryTake(trip) ?? true;

    private LinkRoom? RoomFor(Trip trip) => traffic.Rooms.FirstOrDefault(room => room.IsFor(trip));

    /// <summary>
    /// A trip that waits takes no room in the plan. Its advice is renewed whenever it asks and could not keep it.
    /// </summary>
    private void KeepWaiting(Trip trip, string reason, Ahead ahead)
    {
        if (reason is Reasons.NoRoom or Reasons.WayBarred && RoomFor(trip)?.Gridlock?.Holds(trip) == true)
            reason = Reasons.Gridlock;
        planHasLostTrip |= trip.IsPlanned;
        var hasJustAsked = trip.Contact.SpokeAt == site.Now;
        if (trip.Reason != reason || (hasJustAsked && trip.Advice < FirstEntry(trip, ahead)))
            proposal.Waits.Add(new(trip, FirstEntry(trip, ahead) + Cadence.Repeat, reason));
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
        public bool IsStopped { get; init; }

        public Ahead WithOneStanding() => this with { HasUngranted = true, IsStopped = true };
    }
}
