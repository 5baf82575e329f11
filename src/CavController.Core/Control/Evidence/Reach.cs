namespace CavController.Core.Control.Evidence;

/// <summary>
/// How far a body can have moved between two reports. It errs toward the possible: only nonsense is refused.
/// </summary>
/// <param name="TopSpeed">The highest that it is known to drive at.</param>
/// <param name="Length">Its own. No position is expected to be better than that.</param>
internal readonly record struct Reach(double TopSpeed, double Length)
{
    /// <summary>How fast it may be going forward, as a share of the top speed.</summary>
    private const double Speeding = 2;

    /// <summary>And backward.</summary>
    private const double Reversing = 0.15;

    /// <summary>What a position may be off by, as a share of its distance from the conflict zone.</summary>
    private const double RangeError = 0.05;

    public double Forward(long milliseconds) => (Speeding * TopSpeed * Seconds(milliseconds)) + Length;

    /// <summary>Whether it can have gone from one distance to the other, along its lane.</summary>
    public bool Connects(Fix from, Fix to)
    {
        var elapsed = to.Time - from.Time;
        var error = (RangeError * Math.Abs(from.Distance)) + (2 * from.PositionError);
        var advance = from.Distance - to.Distance;
        if (advance >= 0)
            return from.IsRecalled || advance <= Forward(elapsed) + error;

        // Noise must not carry a body out of the conflict zone.
        var noise = from.IsInside && !to.IsInside ? 0 : Length + error;
        return -advance <= (Reversing * TopSpeed * Seconds(elapsed)) + noise;
    }

    /// <summary>
    /// Whether it can have driven so far. Here the caution runs the other way, so no speeding is allowed for.
    /// </summary>
    public bool Covers(double metres, long milliseconds) => metres <= TopSpeed * Seconds(milliseconds);

    private static double Seconds(long milliseconds) => Milliseconds.ToSeconds(Math.Max(0, milliseconds));
}
