namespace CavController.Vda5050.Relaying;

/// <summary>Keeps a stream of robots from having a two-way lane for good. Times are on the monotonic clock.</summary>
internal sealed class LaneTurns
{
    /// <summary>Once a robot has waited so long for a lane, nobody is let in at its other end.</summary>
    private const long Patience = 15_000;

    /// <summary>If the lane has not emptied by then, something else holds it up, and the count begins anew.</summary>
    private const long Round = 60_000;

    /// <summary>A wait goes on through shorter breaks, as between two robots of a stream.</summary>
    private const long Lapse = 5000;

    private readonly Dictionary<LaneDirection, (long Since, long Until, string WaitsFor)> waits = [];

    /// <param name="legs">Those that a robot is kept from.</param>
    /// <param name="other">The robot that keeps it.</param>
    public void NoteWaiting(IEnumerable<Leg> legs, Course other, long now)
    {
        var othersLanes = other.Tour.Legs.Skip(other.Reached).Select(leg => leg.Traits.Lane);
        var wanted = legs.SelectMany(leg => leg.Enters).Where(lane => othersLanes.Contains(lane.Opposite));
        foreach (var lane in other.IsParked ? [] : wanted)
        {
            var goesOn = waits.TryGetValue(lane, out var wait) && now <= wait.Until;
            waits[lane] = (goesOn ? wait.Since : now, now + Lapse, other.Robot);
        }
    }

    /// <summary>The one that they wait for is not kept back.</summary>
    public Obstacle? Against(string robot, IEnumerable<Leg> legs, long now)
    {
        var oncoming = legs.SelectMany(leg => leg.Enters).Select(lane => lane.Opposite);
        return oncoming.Any(lane => IsDue(lane, now) && waits[lane].WaitsFor != robot)
            ? new(ObstacleKind.Turn, Other: null)
            : null;
    }

    /// <summary>Of two that wait for each other's lane, the earlier has its turn.</summary>
    private bool IsDue(LaneDirection lane, long now) =>
        HasWaitedLong(lane, now)
        && !(HasWaitedLong(lane.Opposite, now) && waits[lane.Opposite].Since <= waits[lane].Since);

    private bool HasWaitedLong(LaneDirection lane, long now) =>
        waits.TryGetValue(lane, out var wait) && now <= wait.Until && (now - wait.Since) % Round >= Patience;
}
