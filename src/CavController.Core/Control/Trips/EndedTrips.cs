using CavController.Core.Control.State;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>
/// Ended trips, kept for as long as a late entry could still be accepted, and the slots that they used.
/// </summary>
internal sealed class EndedTrips(IntersectionState site)
{
    private readonly Dictionary<TripKey, Trip> byKey = [];
    private readonly Queue<Trip> byAge = [];
    private readonly List<Trip> withRecentSlots = [];
    private readonly List<Trip> justLeft = [];

    /// <summary>Trips that ended up to this time may have been dropped, by age or for lack of room.</summary>
    public long DroppedUntil { get; private set; } = long.MinValue / 2;

    /// <summary>Oldest first.</summary>
    public IReadOnlyCollection<Trip> All => byAge;

    /// <summary>Those whose slots others may still have to keep clear of.</summary>
    public IEnumerable<Trip> WithSlots => withRecentSlots.Where(trip => !HasFreedSlot(trip));

    /// <summary>Those that have left the conflict zone less than the site's margin ago.</summary>
    public IReadOnlyList<Trip> JustLeft => justLeft;

    public bool HasRecentSlots => withRecentSlots.Count > 0;

    public Trip? Find(TripKey key) => byKey.GetValueOrDefault(key);

    public void Add(Trip trip)
    {
        byKey[trip.Key] = trip;
        byAge.Enqueue(trip);
        if (trip is { Grant: not null, Profile: not null, ReservesSlot: true })
            withRecentSlots.Add(trip);
        if (trip is { State: TripState.Exited, Grant: not null, Profile: not null } && !IsPastMargin(trip))
            justLeft.Add(trip);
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
        if (justLeft.Count > 0)
            justLeft.RemoveAll(IsPastMargin);
        for (var i = withRecentSlots.Count - 1; i >= 0; i--)
        {
            if (IsPastHoldingAnyoneUp(withRecentSlots[i]))
                withRecentSlots.RemoveAt(i);
        }
    }

    public void FollowClockJump(long jump)
    {
        DroppedUntil += jump;
        foreach (var trip in byAge)
            trip.FollowClockJump(jump);
    }

    /// <summary>Only a cancel from the slot's own lane frees it.</summary>
    private static bool HasFreedSlot(Trip trip) => trip.State == TripState.Cancelled && trip.Reason != Reasons.Changed;

    private bool IsPastMargin(Trip trip) => trip.ChangedAt + site.Intersection.Margin <= site.Now;

    private bool IsPastLateEntries(Trip trip) => trip.ChangedAt + Limits.ReportAge + Limits.ClockSkew < site.Now;

    private bool IsPastHoldingAnyoneUp(Trip trip) =>
        trip.SlotMattersUntil < site.Now || trip.ChangedAt + Limits.ReportAge < site.Now;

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
