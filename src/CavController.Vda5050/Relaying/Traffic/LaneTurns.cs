namespace CavController.Vda5050.Relaying;

/// <summary>Keeps a stream of robots from having a two-way lane for good. Times are on the monotonic clock.</summary>
internal sealed class LaneTurns
{
    /// <summary>Once a robot has waited so long for a lane, nobody is let in at its other end.</summary>
    private const long Patience = 15_000;

    /// <summary>If the lane has not emptied by then, something else holds it up, and the count begins anew.</summary>
    private const long Round = 60_000;

    /// <summary>A robot that waits is looked at much more often than this.</summary>
    private const long Lapse = 1000;

    private readonly Dictionary<LaneDirection, (long Since, long Until)> waits = [];

    /// <param name="legs">Those that a robot is kept from.</param>
    /// <param name="oncoming">The lane of the robot that keeps it.</param>
    public void NoteWaiting(IEnumerable<Leg> legs, LaneDirection oncoming, long now)
    {
        var wanted = oncoming.Opposite;
        if (!legs.Any(leg => leg.Enters.Contains(wanted)))
            return;
        var goesOn = waits.TryGetValue(wanted, out var wait) && now <= wait.Until;
        waits[wanted] = (goesOn ? wait.Since : now, now + Lapse);
    }

    public Obstacle? Against(IEnumerable<Leg> legs, long now) =>
        legs.SelectMany(leg => leg.Enters).Any(lane => IsDue(lane.Opposite, now))
            ? new(ObstacleKind.Turn, Other: null)
            : null;

    private bool IsDue(LaneDirection lane, long now) =>
        waits.TryGetValue(lane, out var wait) && now <= wait.Until && (now - wait.Since) % Round >= Patience;
}
