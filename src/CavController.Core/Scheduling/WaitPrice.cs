using System.ComponentModel;

namespace CavController.Core.Scheduling;

/// <summary>
/// The price, in milliseconds of delay, of waiting past the bound. A price instead of a constraint keeps a plan
/// possible in overload. It is steep, so the bound is kept when it can be, and convex, so that in overload the
/// longest wait weighs most while platoons, which give the throughput, still pay.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class WaitPrice
{
    public const long Linear = 100_000;
    public const long Quadratic = 10;

    /// <summary>The excess from which the price grows only in a line. Sums of prices must fit in 64 bits.</summary>
    public const long SteepestExcess = 1_000_000;

    /// <summary>The excess from which it grows no more.</summary>
    public const long GreatestExcess = 100_000_000;

    public static long Of(long excess)
    {
        var perMillisecond = Linear + (Quadratic * Math.Min(excess, SteepestExcess));
        return Math.Min(excess, GreatestExcess) * perMillisecond;
    }
}
