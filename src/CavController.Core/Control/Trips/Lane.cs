namespace CavController.Core.Control.Trips;

/// <summary>
/// The trips of one lane, front first. A newcomer is placed by the best guess of where the others are. After that the
/// order changes only on evidence that noise cannot explain. A cancelled grant stays a while, to keep its vehicle's
/// place.
/// </summary>
internal sealed class Lane
{
    private readonly List<Trip> trips = [];

    public IReadOnlyList<Trip> Trips => trips;

    public IEnumerable<Trip> Behind(Trip trip) => trips.Skip(trips.IndexOf(trip) + 1);

    /// <summary>
    /// Those further back asked after the stray, and wait for it. An emergency vehicle does not, unless the stray seems
    /// to stand in somebody's way.
    /// </summary>
    public int LastPlaceBefore(Trip? stray) =>
        stray is null
            ? trips.Count
            : trips.FindLastIndex(trip => trip.Turn < stray.Turn || (trip.IsEmergency && !stray.WasMovedUp));

    public void Insert(Trip trip)
    {
        var keptPlace = trips.FindIndex(kept =>
            kept.State == TripState.Cancelled && kept.Key.Vehicle == trip.Key.Vehicle
        );
        if (keptPlace < 0)
        {
            trips.Insert(trips.FindLastIndex(other => !IsLikelyAhead(trip, other)) + 1, trip);
            return;
        }

        trip.CarryOnFrom(trips[keptPlace]);
        trips[keptPlace] = trip;
        Reorder(trip);
    }

    /// <summary>
    /// After a restart. Those with grants come first, and no guess puts a waiting trip ahead of them.
    /// </summary>
    public void Restore(Trip trip) =>
        trips.Insert(trips.FindLastIndex(other => other.Grant is not null || !IsLikelyAhead(trip, other)) + 1, trip);

    public void Remove(Trip trip) => trips.Remove(trip);

    /// <summary>Moves a trip to where its newest observation shows it to be.</summary>
    /// <returns>Whether it moved.</returns>
    public bool Reorder(Trip trip)
    {
        var from = trips.IndexOf(trip);
        var to = trips.FindIndex(0, from, ahead => IsSurelyAhead(trip, ahead));
        if (to < 0)
        {
            var last = trips.Count - 1;
            to = trips.FindLastIndex(last, last - from, behind => IsSurelyAhead(behind, trip));
        }

        if (to < 0)
            return false;
        trips.RemoveAt(from);
        trips.Insert(to, trip);
        return true;
    }

    private static bool IsLikelyAhead(Trip trip, Trip other)
    {
        if (trip.Seen.AtEdge && other.Seen.AtEdge)
            return trip.Seen.Time < other.Seen.Time;
        var time = Math.Max(trip.Seen.Time, other.Seen.Time);
        return LikelyDistance(trip, time) < LikelyDistance(other, time);
    }

    private static double LikelyDistance(Trip trip, long time)
    {
        var coasted = trip.Seen.Coasted(time, trip.Motion.HoldLine);
        if (trip.State != TripState.Granted)
            return coasted;
        var farthestToMakeSlot = trip.Motion.TopSpeed * (trip.Grant!.Value.Expected - time) / Milliseconds.PerSecond;
        return Math.Min(coasted, farthestToMakeSlot);
    }

    /// <summary>
    /// True even if it has braked hard since its report, and the other has gone flat out since its own.
    /// </summary>
    private static bool IsSurelyAhead(Trip trip, Trip other)
    {
        if (trip.Seen.AtEdge && other.Seen.AtEdge)
            return trip.Seen.Time < other.Seen.Time;
        var time = Math.Max(trip.Seen.Time, other.Seen.Time);

        // Two vehicles in a lane are a length apart at least, so noise would have to be that large to swap them.
        var noise = Math.Max(
            Math.Min(trip.Passage.Length, other.Passage.Length) / 2,
            trip.Motion.Drive.PositionError + other.Motion.Drive.PositionError
        );
        return DistanceAfterBraking(trip, time) < DistanceAtTopSpeed(other, time) - noise;
    }

    private static double DistanceAfterBraking(Trip trip, long time)
    {
        var braking = trip.Passage.Braking;
        var secondsToStop = trip.Seen.Speed / braking;
        var seconds = Math.Min(Milliseconds.ToSeconds(time - trip.Seen.Time), secondsToStop);
        var meanSpeed = trip.Seen.Speed - (braking * seconds / 2);
        return trip.Seen.Distance - (seconds * meanSpeed);
    }

    private static double DistanceAtTopSpeed(Trip trip, long time)
    {
        var speed = Math.Max(trip.Seen.Speed, trip.Motion.TopSpeed);
        return trip.Seen.Distance - (speed * (time - trip.Seen.Time) / Milliseconds.PerSecond);
    }
}
