using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>Ended trips, kept for as long as a late entry could still be accepted, and the slots that they used.</summary>
internal sealed class EndedTrips(Func<Trip, long> reachOf)
{
    private readonly Dictionary<TripKey, Trip> byKey = [];
    private readonly Queue<Trip> byAge = [];
    private readonly List<Trip> recent = [];

    /// <summary>Trips that ended up to this time may have been dropped for lack of room.</summary>
    public long DroppedUntil { get; set; } = long.MinValue / 2;

    public IEnumerable<Trip> All => byAge;

    /// <summary>Those whose slots others may still have to keep clear of. Only a cancel from the slot's own lane frees it.</summary>
    public IEnumerable<Trip> WithSlots => recent.Where(t => t.State != TripState.Cancelled || t.Reason == Reasons.Changed);

    public bool HasSlots => recent.Count > 0;

    public Trip? Find(TripKey key) => byKey.GetValueOrDefault(key);

    public void Add(Trip trip)
    {
        byKey[trip.Key] = trip;
        byAge.Enqueue(trip);
        if (HadSlot(trip))
            recent.Add(trip);
    }

    public void Expire(long now, HashSet<Trip> unsaved)
    {
        while (byAge.TryPeek(out var oldest) && (byAge.Count > Memory.EndedTrips || oldest.ChangedAt + Limits.ReportAge + Limits.ClockSkew < now))
        {
            DroppedUntil = Math.Max(DroppedUntil, oldest.ChangedAt + Limits.ClockSkew);
            byAge.Dequeue();

            // A name can return, and then stands for the later trip.
            if (Find(oldest.Key) == oldest)
                byKey.Remove(oldest.Key);

            // The end of a grant must reach the journal however late, or a restart would take the vehicle for overdue.
            if (oldest.Grant is null)
                unsaved.Remove(oldest);
        }

        recent.RemoveAll(t => reachOf(t) < now || t.ChangedAt + Limits.ReportAge < now);
    }

    /// <summary>Follows a step of the clock.</summary>
    public void Shift(long step)
    {
        DroppedUntil += step;
        foreach (var trip in byAge)
            trip.Shift(step);
    }

    private static bool HadSlot(Trip trip) => trip.Grant is not null && trip is { Profile: not null, Robot: null };
}
