using CavController.Core.Control.State;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>Every trip that the controller knows, by lane and by name.</summary>
internal sealed class TripRegistry(IntersectionState site)
{
    /// <summary>
    /// Those found in the zone are followed past the limit on vehicles, up to this many trips in all.
    /// </summary>
    private const int MaxTrips = 2 * Limits.VehiclesPerIntersection;

    private readonly Dictionary<string, List<Trip>> byName = [];
    private readonly List<Trip> untimed = [];
    private readonly List<Trip> overdue = [];
    private long turns;

    /// <summary>The intersection's lanes, and then <see cref="Strays"/>.</summary>
    public IReadOnlyList<Lane> Lanes { get; } = [.. site.Intersection.Lanes.Select(_ => new Lane()), new()];

    /// <summary>The trips whose path is unknown. They are in no plan, and cross alone.</summary>
    public Lane Strays => Lanes[^1];

    public EndedTrips Ended { get; } = new(site);

    /// <summary>Lane by lane, front first.</summary>
    public IEnumerable<Trip> Live => Lanes.SelectMany(lane => lane.Trips).Where(trip => trip.State.IsLive());

    /// <summary>The live trips that keep no time, and so get the zone until they have left.</summary>
    public IReadOnlyList<Trip> Untimed => untimed;

    /// <summary>The trips that should have left by now, and block.</summary>
    public IReadOnlyList<Trip> Overdue => overdue;

    /// <summary>Of the live trips.</summary>
    public int Count { get; private set; }

    public bool IsIdle => Count == 0 && site.Interlock.Holds.All(hold => hold.Kind == HoldKind.Green);

    public bool IsFull => Count >= Limits.VehiclesPerIntersection;

    /// <summary>Whether an earlier trip in the same name has a hold that it may yet use.</summary>
    public bool HoldsAnotherSlot(Trip trip) =>
        Count > byName.Count && Of(trip.Key.Vehicle).Any(other => other.IsYetToEnter);

    /// <summary>The live trips in one road user's name.</summary>
    public IReadOnlyList<Trip> Of(string name) => byName.TryGetValue(name, out var trips) ? trips : Array.Empty<Trip>();

    /// <summary>A live trip, or else one that has ended lately.</summary>
    public Trip? Find(TripKey key)
    {
        var live = Of(key.Vehicle);
        for (var i = 0; i < live.Count; i++)
        {
            if (live[i].Key == key)
                return live[i];
        }

        return Ended.Find(key);
    }

    public Lane LaneOf(Trip trip) =>
        trip.KnownMovement is { } movement ? Lanes[site.Intersection.LaneOf(movement)] : Strays;

    /// <summary>
    /// The stray whose turn is next. Who stands behind whom is unknown, so it goes by the order of asking.
    /// </summary>
    public Trip? NextStray()
    {
        if (Strays.Trips.Count == 0)
            return null;

        // A stray might take any movement, so none may be closed or blocked.
        if (site.Gates.ClosedMovements.Count > 0 || !overdue.TrueForAll(trip => trip.IsSeenOutside))
            return null;
        return Strays.Trips.Where(trip => trip.State == TripState.Waiting && !trip.WouldNotGo).MinBy(trip => trip.Turn);
    }

    /// <summary>
    /// Whether there is room for one more that is in the zone unasked. If not, the intersection pauses.
    /// </summary>
    public bool MakeRoomForIntruder()
    {
        if (Count < MaxTrips)
            return true;
        site.Pause("More vehicles claim to be in the zone than can be followed. Check the zone, then resume.");
        return false;
    }

    /// <summary>Makes a live trip known. <see cref="Place"/> must follow.</summary>
    public void Register(Trip trip)
    {
        if (!byName.TryGetValue(trip.Key.Vehicle, out var trips))
            byName[trip.Key.Vehicle] = trips = [];
        trips.Add(trip);
        Count++;
        trip.TakeTurn(++turns);
    }

    /// <summary>Puts a registered trip into the lane of its profile, which may be a new one.</summary>
    /// <param name="isRestored">It comes from the journal.</param>
    public void Place(Trip trip, bool isRestored = false)
    {
        if (isRestored)
            LaneOf(trip).Restore(trip);
        else
            LaneOf(trip).Insert(trip);

        if (trip.KeepsTime)
            untimed.Remove(trip);
        else if (!untimed.Contains(trip))
            untimed.Add(trip);
    }

    /// <summary>Moves a trip to the place in its lane that its newest report shows.</summary>
    /// <returns>Whether it moved.</returns>
    public bool Reorder(Trip trip)
    {
        var hasMoved = LaneOf(trip).Reorder(trip);
        if (hasMoved)
            site.Changes.NotePlanAffected();
        return hasMoved;
    }

    public void AddOverdue(Trip trip)
    {
        overdue.Add(trip);
        trip.FallOverdue();
    }

    public void RemoveOverdue(Trip trip)
    {
        overdue.Remove(trip);
        trip.StopBlocking();
    }

    /// <summary>Ends a trip that may have a hold.</summary>
    public void End(Trip trip, Proof proof, TripState state, string? reason = null)
    {
        trip.Release(proof);
        Drop(trip, state, reason);
    }

    /// <summary>Ends a trip that has no hold.</summary>
    public void Drop(Trip trip, TripState state, string? reason = null)
    {
        var freesRoomInPlan = trip.IsPlanned && (trip.State == TripState.Waiting || state == TripState.Cancelled);
        if (freesRoomInPlan || !trip.KeepsTime)
            site.Changes.NotePlanAffected();

        var leavesGrantUnused =
            trip.Grant is not null && (trip.State == TripState.Revoked || state == TripState.Cancelled);
        if (leavesGrantUnused && trip.KnownMovement is not null && Strays.Trips.Count > 0)
            LetStraysGoBefore(LaneOf(trip));

        // A cancelled grant keeps its vehicle's place in the lane, for the trip that follows.
        var keepsPlace = state == TripState.Cancelled && trip.Grant is not null;
        if (!keepsPlace)
            LaneOf(trip).Remove(trip);
        Unregister(trip);
        trip.End(state, reason);

        if (state != TripState.Forgotten)
            Ended.Add(trip);
        else if (site.Gates.IsJournalFailing)
            site.Changes.DoNotStore(trip);
    }

    /// <summary>A trip there could not use its grant, perhaps because a stray stands in front of it.</summary>
    private void LetStraysGoBefore(Lane lane)
    {
        foreach (var trip in lane.Trips)
            trip.TakeTurn(++turns);
        foreach (var stray in Strays.Trips.Where(stray => stray.State == TripState.Waiting))
            stray.MoveUp();
    }

    private void Unregister(Trip trip)
    {
        var trips = byName[trip.Key.Vehicle];
        trips.Remove(trip);
        if (trips.Count == 0)
            byName.Remove(trip.Key.Vehicle);
        untimed.Remove(trip);
        Count--;
    }
}
