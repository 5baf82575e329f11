namespace CavController.Core.Control.Trips;

/// <summary>
/// The trips of one lane, front first. A newcomer is placed by the best guess of where the others are. After that the
/// order changes only on evidence that noise cannot explain. A cancelled grant stays a while, to keep its vehicle's place.
/// </summary>
internal sealed class Lane
{
    public List<Trip> Trips { get; } = [];

    public void Insert(Trip trip)
    {
        var kept = Trips.FindIndex(t => t.State == TripState.Cancelled && t.Key.Vehicle == trip.Key.Vehicle);
        if (kept >= 0)
        {
            trip.Unhindered = Math.Min(trip.Unhindered, Trips[kept].Unhindered);
            trip.UnusedGrants = Trips[kept].UnusedGrants;
            Trips[kept] = trip;
            Settle(trip);
            return;
        }

        Trips.Insert(Trips.FindLastIndex(other => !IsLikelyAhead(trip, other)) + 1, trip);
    }

    /// <summary>After a restart: those with grants come first, in their order, and no guess puts a waiting one ahead of them.</summary>
    public void Restore(Trip trip) => Trips.Insert(Trips.FindLastIndex(other => other.Grant is not null || !IsLikelyAhead(trip, other)) + 1, trip);

    /// <summary>Moves a trip to where its newest observation shows it to be.</summary>
    /// <returns>Whether it moved.</returns>
    public bool Settle(Trip trip)
    {
        var from = Trips.IndexOf(trip);
        var to = Trips.FindIndex(0, from, other => IsSurelyAhead(trip, other));
        if (to < 0)
            to = Trips.FindLastIndex(Trips.Count - 1, Trips.Count - 1 - from, other => IsSurelyAhead(other, trip));
        if (to < 0)
            return false;
        Trips.RemoveAt(from);
        Trips.Insert(to, trip);
        return true;
    }

    public IEnumerable<Trip> Behind(Trip trip) => Trips.Skip(Trips.IndexOf(trip) + 1);

    private static bool IsLikelyAhead(Trip a, Trip b)
    {
        if (a.Seen.AtEdge && b.Seen.AtEdge)
            return a.Seen.Time < b.Seen.Time;
        var time = Math.Max(a.Seen.Time, b.Seen.Time);
        return Guess(a, time) < Guess(b, time);
    }

    private static double Guess(Trip trip, long time)
    {
        var coasted = trip.Seen.Coasted(time, trip.Motion.HoldLine);
        return trip.State == TripState.Granted ? Math.Min(coasted, trip.Motion.TopSpeed * (trip.Grant!.Value.Expected - time) / 1000) : coasted;
    }

    /// <summary>True even if <paramref name="a"/> has braked hard since its report, and <paramref name="b"/> has gone flat out since its own.</summary>
    private static bool IsSurelyAhead(Trip a, Trip b)
    {
        if (a.Seen.AtEdge && b.Seen.AtEdge)
            return a.Seen.Time < b.Seen.Time;
        var time = Math.Max(a.Seen.Time, b.Seen.Time);
        var braking = Math.Min((time - a.Seen.Time) / 1000.0, a.Seen.Speed / a.Motion.Braking);
        var farthest = a.Seen.Distance - (braking * (a.Seen.Speed - (a.Motion.Braking * braking / 2)));
        var nearest = b.Seen.Distance - (Math.Max(b.Seen.Speed, b.Motion.TopSpeed) * (time - b.Seen.Time) / 1000);

        // Two vehicles in a lane are a length apart at least, so noise would have to be larger than that to swap them.
        return farthest < nearest - (Math.Min(a.Passage.Length, b.Passage.Length) / 2);
    }
}
