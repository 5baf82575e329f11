using CavController.Core.Control.State;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>Ended trips, kept for as long as a late entry could still be accepted.</summary>
internal sealed class EndedTrips(IntersectionState site)
{
    private readonly Dictionary<TripKey, Trip> byKey = [];
    private readonly Queue<Trip> byAge = [];

    /// <summary>Trips that ended up to this time may have been dropped, by age or for lack of room.</summary>
    public long DroppedUntil { get; private set; } = long.MinValue / 2;

    /// <summary>Oldest first.</summary>
    public IReadOnlyCollection<Trip> All => byAge;

    public Trip? Find(TripKey key) => byKey.GetValueOrDefault(key);

    public void Add(Trip trip)
    {
        byKey[trip.Key] = trip;
        byAge.Enqueue(trip);
    }

    /// <summary>After a restart. A journal that gave as many as it may has left older ones out.</summary>
    public void NoteRestored()
    {
        if (byAge.Count >= Memory.EndedTrips)
            DroppedUntil = byAge.Peek().ChangedAt + Limits.ClockSkew;
    }

    public void Expire()
    {
        while (byAge.TryPeek(out var oldest) && (byAge.Count > Memory.EndedTrips || IsPastLateEntries(oldest)))
            Drop(byAge.Dequeue());
    }

    public void FollowClockJump(long jump)
    {
        DroppedUntil += jump;
        foreach (var trip in byAge)
            trip.FollowClockJump(jump);
    }

    private bool IsPastLateEntries(Trip trip) => trip.ChangedAt + Limits.ReportAge + Limits.ClockSkew < site.Now;

    private void Drop(Trip trip)
    {
        DroppedUntil = Math.Max(DroppedUntil, trip.ChangedAt + Limits.ClockSkew);

        // A name can return, and then stands for the later trip.
        if (Find(trip.Key) == trip)
            byKey.Remove(trip.Key);

        // The end of a grant must reach the journal however late, or a restart would take the vehicle for overdue.
        if (trip.Grant is null)
            site.Changes.DoNotStore(trip);
    }
}
