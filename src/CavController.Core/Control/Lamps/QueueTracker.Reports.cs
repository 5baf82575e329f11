using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

// What connected vehicles say of themselves, and of those ahead of them.
internal sealed partial class QueueTracker
{
    private void Follow(List<Trip> trips)
    {
        queue.RemoveAll(queued => queued.Trip is { } trip && !trips.Contains(trip) && !GoesByLamp(trip));
        foreach (var queued in queue.Where(queued => queued.Trip is { } trip && !trips.Contains(trip)))
        {
            queued.WasConnected = true;
            queued.DueAt = queued.Trip!.Earliest;
            queued.Trip = null;
        }

        foreach (var trip in trips.Where(trip => !queue.Exists(queued => queued.Trip == trip)))
            Adopt(trip);
        Sort();

        foreach (var queued in queue.FindAll(queued => queued.Trip is { State: TripState.Waiting, SeesLamps: true }))
            TakeInNeighbours(queued, queued.Trip!);
    }

    /// <summary>Whether one whose trip is no longer followed is still there. Else it has crossed, or changed lane.</summary>
    private bool GoesByLamp(Trip trip) =>
        trip.SeesLamps
        && (
            trip.State.IsLive()
            || (trip.State == TripState.Cancelled && lamp.IsOpen && trip.Seen.Distance < Limits.Sight)
        );

    /// <summary>A detector may have shown it before it asked.</summary>
    private void Adopt(Trip trip)
    {
        var distance = trip.LikelyDistanceNow();
        var same = queue
            .Where(queued => IsUnconnected(queued) && (trip.SeesLamps || queued.LastDetector > 0))
            .Where(queued => Math.Abs(queued.Distance - distance) < (queued.WasConnected ? PlaceError : 1) * spacing)
            .MinBy(queued => Math.Abs(queued.Distance - distance));
        if (same is null)
            queue.Add(same = new() { FirstDueAt = trip.Unhindered });
        same.Trip = trip;
        same.Distance = distance;
        same.WasConnected = false;
        same.IsPresumedInQueue = false;
    }

    /// <summary>What a vehicle sees ahead of it takes the place of what was guessed there.</summary>
    private void TakeInNeighbours(Queued viewer, Trip trip)
    {
        if (viewer.ReportedAt == trip.Seen.Time)
            return;
        viewer.ReportedAt = trip.Seen.Time;

        var guessed = queue
            .TakeWhile(queued => queued != viewer)
            .Reverse()
            .TakeWhile(queued => IsUnconnected(queued) && viewer.Distance - queued.Distance < Limits.Sight)
            .Where(queued => !queued.WasConnected)
            .ToList();
        var seen = trip.UnconnectedAhead!.Where(distance => distance < viewer.Distance).OrderDescending().ToList();

        foreach (var (queued, distance) in guessed.Zip(seen))
        {
            queued.Distance = distance;
            queued.DueAt = ArrivalOf(queued);
            queued.IsReported = true;
            queued.IsPresumedInQueue = false;
        }

        // The stop line's own word is the better.
        queue.RemoveAll(guessed.Skip(seen.Count).Where(queued => queued != onStopLine).ToHashSet().Contains);
        foreach (var distance in seen.Skip(guessed.Count))
            Add(distance);
        Sort();
    }
}
