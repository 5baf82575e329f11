using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>Works out who needs a green and who may have a slot, and so which groups are called.</summary>
internal sealed class SignalDemand(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    CallDeadlines calls,
    Preemption preemption
)
{
    /// <summary>A vehicle within so many milliseconds of a green that it can use stays with that green.</summary>
    private const long NearGreen = 6000;

    /// <summary>A connected vehicle calls once it is within so many milliseconds of the stop line.</summary>
    private const long CallsWithin = 10_000;

    private readonly SignalBoard board = site.Signals;
    private readonly Dictionary<Trip, string> reasonsToWait = [];
    private readonly List<Trip> connected = [];
    private int needingGreen;

    /// <summary>The connected vehicles that the last plan lets go on a green.</summary>
    public IReadOnlySet<Trip> PlannedForGreen { get; set; } = new HashSet<Trip>();

    public Preemption Preemption => preemption;

    /// <summary>Whether anyone needs a green.</summary>
    public bool IsAny => needingGreen > 0 || Array.Exists(board.Lamps, lamp => lamp.CalledAt is not null);

    /// <returns>Why a trip gets no slot for now, as one of <see cref="Reasons"/>; null if it may have one.</returns>
    public string? ReasonToWait(Trip trip) => reasonsToWait.Count == 0 ? null : reasonsToWait.GetValueOrDefault(trip);

    /// <param name="elapsed">Milliseconds since the last call.</param>
    public void Update(long elapsed)
    {
        var neededBefore = needingGreen;
        needingGreen = 0;
        reasonsToWait.Clear();
        foreach (var queue in board.Queues)
        {
            connected.Clear();
            var lane = trips.Lanes[site.Intersection.LaneOf(queue.Movement)];
            connected.AddRange(lane.Trips.Where(trip => IsFollowed(trip) && board.LampOf(trip) == queue.Lamp));
            queue.Update(connected, elapsed);
            queue.HandOverCrossed(site.Output.Crossed);
            SortOut(queue);
        }

        foreach (var lamp in board.Lamps)
            UpdateCall(lamp);
        if (needingGreen != neededBefore)
            site.Changes.NotePlanAffected();
    }

    /// <summary>One that obeys lamps, and cannot be granted, is as good as unconnected.</summary>
    private bool IsFollowed(Trip trip)
    {
        var isLost = trip.Contact.IsSilent || senders.DoubtAbout(trip.Key.Vehicle) is not null;
        return trip.State.IsLive() && !(trip is { SeesLamps: true, State: TripState.Waiting } && isLost);
    }

    private void SortOut(QueueTracker queue)
    {
        var isBehindSignal = false;
        for (var place = 0; place < queue.Queue.Count; place++)
        {
            var queued = queue.Queue[place];
            var trip = queued.Trip;
            var isWaiting = trip is { State: TripState.Waiting };
            queued.NeedsGreen = trip is null || (isWaiting && NeedsGreen(queue, place, isBehindSignal));

            // Those behind one that waits for a slot cannot use a green either, until it has gone.
            if (isWaiting && (queued.NeedsGreen || isBehindSignal))
                reasonsToWait[trip!] = queued.NeedsGreen ? Reasons.Signal : Reasons.VehicleAhead;
            isBehindSignal |= queued.NeedsGreen;
            needingGreen += queued.NeedsGreen ? 1 : 0;
        }
    }

    private bool NeedsGreen(QueueTracker queue, int place, bool isBehindSignal)
    {
        var queued = queue.Queue[place];
        var trip = queued.Trip!;
        var lamp = queue.Lamp;
        var slotsOnRed = board.Timings.Signals.SlotsOnRed;

        // It is blind to lamps, so it needs a slot even on green.
        if (!trip.SeesLamps)
            return !slotsOnRed && !isBehindSignal && lamp.GreenFor is null && !trip.WouldNotGo && !WaitsForStray(trip);
        if (isBehindSignal || !slotsOnRed)
            return true;

        // Only a call has a bound on its wait. A slot can be put off for ever.
        if (site.Now - trip.Unhindered > board.Timings.Signals.MaxWait && !calls.IsBarred(lamp))
            return true;

        var isNear = trip.Earliest - site.Now < NearGreen;
        return PlannedForGreen.Contains(trip) || (isNear && lamp.IsOpen && queued.NeedsGreen);
    }

    private bool WaitsForStray(Trip trip)
    {
        var lane = trips.LaneOf(trip);
        return trips.NextStray() is { } stray && !lane.Trips.Take(lane.LastPlaceBefore(stray) + 1).Contains(trip);
    }

    private void UpdateCall(GroupLamp lamp)
    {
        var wasCalledAt = lamp.CalledAt;
        var isBlind = Array.Exists(board.Detectors, state =>
            state.Detector.Group == lamp.Index && state.Fault is Reasons.Silent or Reasons.Stuck
        );
        var isCalled =
            isBlind
            || lamp.Group.IsOnRecall
            || Array.Exists(board.Queues, queue => queue.Lamp == lamp && IsCalling(queue));
        lamp.CalledAt = isCalled && !lamp.IsOpen ? wasCalledAt ?? site.Now : null;

        if (lamp.CalledAt != wasCalledAt)
            site.Changes.StoreIntersection();
    }

    /// <summary>Where a driver could wait unseen, the lane calls anyway.</summary>
    private bool IsCalling(QueueTracker queue) =>
        !queue.SeesStopLine
        || queue.MayHideDriver
        || queue.Queue.Any(queued => queued.NeedsGreen && (queued.Trip is not { } trip || IsNearOrHeld(trip)));

    /// <summary>One that waits at a hold line far back never gets any nearer.</summary>
    private bool IsNearOrHeld(Trip trip) => Math.Min(trip.Earliest, trip.Unhindered) - site.Now < CallsWithin;
}
