using CavController.Core.Intersections;

namespace CavController.Core.Geometry;

/// <summary>
/// The room that a vehicle's own car-following wants behind another: a reaction time, and a gap at rest.
/// </summary>
public sealed record Following(double Seconds, double Metres)
{
    public static Following Default { get; } = new(1, 2.5);
}

/// <summary>Clearances from swept outlines. For one thread at a time.</summary>
public sealed class Clearances(IReadOnlyList<Movement> movements, Following following)
{
    /// <summary>
    /// Milliseconds. Where the second could even enter first and still pass behind, the order of entry is kept all the
    /// same.
    /// </summary>
    public const int Least = 100;

    /// <summary>A follower needs more than its steady gap while both speed up.</summary>
    private const double PlatoonSlack = 1.2;

    private const int CachedSweeps = 256;
    private const int CachedPairs = 16_384;

    private readonly Dictionary<Shape, Sweep> sweeps = [];
    private readonly Dictionary<(Shape, Shape), (double Leaves, double Arrives)[]> contacts = [];

    /// <summary>
    /// Milliseconds from one entry to the next, both tolerances included; null if they never touch, or a path is
    /// unknown.
    /// </summary>
    /// <param name="shareLane">They are known to share a lane somewhere inside the conflict zone.</param>
    public int? Between(Passage first, Passage second, bool shareLane = false)
    {
        if (movements[first.Movement].Track is null || movements[second.Movement].Track is null)
            return null;
        var places = ContactsOf(first, second);
        if (places.Length == 0)
            return null;

        var seconds = first.Lag + places.Max(place => (place.Leaves / first.Speed) - (place.Arrives / second.Speed));
        if (shareLane || ShareLaneInOrOut(first, second))
            seconds += SecondsToFollow(first, second);
        var withTolerances = (seconds * Milliseconds.PerSecond) + (2 * Intersection.Tolerance);
        return Math.Max(Least, (int)Math.Ceiling(withTolerances));
    }

    private static TValue Cached<TKey, TValue>(Dictionary<TKey, TValue> cache, int bound, TKey key, Func<TValue> make)
        where TKey : notnull
    {
        if (cache.TryGetValue(key, out var value))
            return value;
        if (cache.Count >= bound)
            cache.Clear();
        return cache[key] = make();
    }

    private bool ShareLaneInOrOut(Passage first, Passage second)
    {
        var one = movements[first.Movement];
        var other = movements[second.Movement];
        var betweenExits = one.Track!.Path[^1].Distance(other.Track!.Path[^1]);
        return one.Lane == other.Lane || betweenExits < Math.Min(first.Width, second.Width) / 2;
    }

    /// <summary>In one lane, the second must never be so near that its own car-following brakes.</summary>
    private double SecondsToFollow(Passage first, Passage second)
    {
        var excessOfSquares = Math.Max(0, (second.Speed * second.Speed) - (first.Speed * first.Speed));
        var metresToSlowDown = excessOfSquares / (2 * second.Braking);
        return (PlatoonSlack * following.Seconds) + ((following.Metres + metresToSlowDown) / second.Speed);
    }

    private (double Leaves, double Arrives)[] ContactsOf(Passage first, Passage second)
    {
        var leader = new Shape(first.Movement, first.Length, first.Width);
        var follower = new Shape(second.Movement, second.Length, second.Width);
        return Cached(contacts, CachedPairs, (leader, follower), () => SweepOf(leader).Contacts(SweepOf(follower)));
    }

    private Sweep SweepOf(Shape shape) =>
        Cached(sweeps, CachedSweeps, shape, () => new(movements[shape.Movement].Track!, shape.Length, shape.Width));

    private readonly record struct Shape(int Movement, double Length, double Width);
}
