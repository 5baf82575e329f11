using CavController.Core.Control.Corridors;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>
/// The result of the evidence stage, and all that the planner knows: who is where, and what keeps whom from a grant. It
/// answers questions, and changes nothing.
/// </summary>
internal sealed class Traffic(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    Barriers barriers,
    SignalDemand demand,
    CallDeadlines calls
)
{
    /// <summary>Something has changed that a new plan could make use of, or must respect.</summary>
    public required bool AffectsPlan { get; init; }

    /// <summary>The room on each outbound link, for the planner to hand out.</summary>
    public required IReadOnlyList<LinkRoom> Rooms { get; init; }

    /// <summary>The trip with an unknown path whose turn it is, if any.</summary>
    public Trip? NextStray { get; } = trips.NextStray();

    public IReadOnlyList<Lane> Lanes => trips.Lanes;

    public int LiveTrips => trips.Count;

    public IEnumerable<Trip> Holders => trips.Live.Where(trip => trip.IsHolder);

    public SignalBoard Signals => site.Signals;

    public CallDeadlines Calls => calls;

    public Preemption Preemption => demand.Preemption;

    /// <summary>Whether anyone needs a green, or a signal group could hold a slot up.</summary>
    public bool HasGreens => demand.IsAny || site.Signals.IsAnyInUse;

    /// <inheritdoc cref="Gates.FirstSlot"/>
    public long FirstSlot => site.Gates.FirstSlot;

    /// <inheritdoc cref="Gates.FirstGreen"/>
    public long FirstGreen => site.Gates.FirstGreen;

    private string? ReasonToGrantNothing =>
        site.Gates.ShutForAll switch
        {
            null => null,
            Refusal.Paused => Reasons.Paused,
            Refusal.JournalFailing => Reasons.Journal,
            Refusal.BrokerLost => Reasons.Link,
            _ => Reasons.Cabinet,
        };

    /// <summary>The slots that a new one must keep clear of.</summary>
    public List<Hold> Slots() => [.. site.Interlock.Holds.Where(hold => hold.Kind == HoldKind.Slot)];

    /// <inheritdoc cref="SenderRecords.DoubtAbout"/>
    public Cause? DoubtAbout(Trip trip) => senders.DoubtAbout(trip.Key.Vehicle);

    /// <returns>A block, a gate or a lamp that keeps a trip from a grant, as one of <see cref="Reasons"/>; or null.</returns>
    public string? ReasonToWait(Trip trip) =>
        barriers.Before(trip) ?? ReasonToGrantNothing ?? demand.ReasonToWait(trip);

    /// <inheritdoc cref="TripRegistry.HoldsAnotherSlot"/>
    public bool HoldsAnotherSlot(Trip trip) => trips.HoldsAnotherSlot(trip);

    /// <summary>
    /// A forecast of when those in a trip's way who keep no time will have left. It is no promise.
    /// </summary>
    public long ForecastFreeFor(Trip trip)
    {
        var freeAt = long.MinValue;
        for (var i = 0; i < trips.Untimed.Count; i++)
        {
            var holder = trips.Untimed[i];
            var isInTheWay = holder.IsHolder && site.Spacing.Between(holder.Passage, trip.Passage) > 0;
            if (!isInTheWay || trip.Passage.MayFollow(holder.Passage))
                continue;

            var notBefore = ((site.Now / Trip.ForecastStep) + 2) * Trip.ForecastStep;
            var leavesAt = holder.Grant!.Value.Expected + site.Spacing.CrossingTime(holder.Passage);
            freeAt = Math.Max(freeAt, Math.Max(notBefore, leavesAt));
        }

        return freeAt;
    }
}
