namespace CavController.Core.Control.Lamps;

// Who is counted for the page: only those whom a detector or a vehicle has shown, and none that are presumed.
internal sealed partial class QueueTracker
{
    private readonly List<Crossed> crossed = [];

    /// <summary>When a crosswalk's button was first pressed for its next walk.</summary>
    private long? pressedAt;

    /// <summary>The unconnected in its queue. Nobody is known while the cabinet is not heard.</summary>
    public IEnumerable<Queued> Shown =>
        lamp.Shown is null ? [] : queue.Where(queued => queued is { Trip: null, StandsForFault: false });

    public bool IsHeldUp(Queued queued) => clock.Now - queued.FirstDueAt > HeldUp;

    public void HandOverCrossed(List<Crossed> all)
    {
        all.AddRange(crossed);
        crossed.Clear();
    }

    /// <summary>One with a grant is counted by its own exit.</summary>
    private void CountAsCrossed(Queued? queued)
    {
        if (queued is not ({ Trip.IsHolder: true } or { StandsForFault: true }))
            crossed.Add(new(movement, queued?.FirstDueAt ?? clock.Now, clock.Now));
    }

    /// <summary>A button does not tell how many wait, so each call counts as one.</summary>
    private void CountWalk()
    {
        if (pressedAt is { } time)
            crossed.Add(new(movement, time, clock.Now));
        pressedAt = null;
    }
}
