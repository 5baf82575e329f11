using CavController.Core.Geometry;
using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>
/// Separations for each pair of vehicles. What the file writes is for the site's usual vehicle, and is never undercut;
/// a longer, wider or slower one gets as much more as it needs. For one thread at a time.
/// </summary>
public sealed class Spacing(Intersection intersection)
{
    private readonly Clearances geometry = new(intersection.Movements, intersection.Following);

    /// <summary>The least time from one entry to the next, or 0 if the two are independent.</summary>
    /// <remarks>Beside a robot no time is safe. The figure is then a forecast for the plan: the first has left, and the second gets its grant.</remarks>
    public int Between(Passage first, Passage second)
    {
        if ((first.Promise, second.Promise) is (Promise.PathAndTime, Promise.PathAndTime))
            return Timed(first, second);
        var lead = second.Promise == Promise.PathAndTime ? intersection.UsualMotion(intersection.Movements[second.Movement]).Lead : 0;
        return first.Promise == Promise.Nothing || second.Promise == Promise.Nothing || Timed(first, second) > 0 ? (int)(Math.Max(1, CrossingTime(first)) + lead) : 0;
    }

    /// <summary>Milliseconds from its entry until its rear has left.</summary>
    public long CrossingTime(Passage passage)
    {
        var usual = intersection.UsualPassage(passage.Movement);
        var across = intersection.Movements[passage.Movement].Track?.Length ?? (usual.Speed * intersection.CrossingTime / 1000) - usual.Length;
        return Milliseconds.FromSeconds(((across + Math.Max(passage.Length, usual.Length)) / passage.Speed) + passage.Lag);
    }

    /// <summary>Sweeps the usual vehicle along every path now, so that the first unusual one does not wait for that.</summary>
    public void WarmUp()
    {
        for (var movement = 0; movement < intersection.Movements.Count; movement++)
            geometry.Between(intersection.UsualPassage(movement), intersection.UsualPassage(movement));
    }

    /// <summary>No separation between the usual vehicle and the site's classes is longer, judged by how slow they are to leave.</summary>
    public long LongestAmongClasses()
    {
        var slower =
            from vehicleClass in intersection.Classes
            from movement in intersection.Map.Movements.Index()
            let traits = intersection.Map.TraitsOf(vehicleClass.Id, Traits.None)
            let motion = intersection.Map.MotionOf(movement.Item, traits)
            let crossing = CrossingTime(Passage.Of(movement.Index, traits, motion, motion.CrossingSpeed))
            select intersection.LongestSeparation + crossing - (movement.Item.Path is null ? CrossingTime(intersection.UsualPassage(movement.Index)) : 0);
        return slower.Append(intersection.LongestSeparation).Max();
    }

    private int Timed(Passage first, Passage second)
    {
        var (usualFirst, usualSecond) = (intersection.UsualPassage(first.Movement), intersection.UsualPassage(second.Movement));
        var written = intersection.Separation(first.Movement, second.Movement);
        if (first == usualFirst && second == usualSecond)
            return written;

        if (geometry.Between(first, second) is { } needed)
            return Math.Max(written, written > 0 && geometry.Between(usualFirst, usualSecond) is { } usual ? written + needed - usual : needed);

        // Where the two meet is unknown, so the first is allowed all that it is slower to leave.
        return written == 0 ? 0 : written + (int)Math.Max(0, CrossingTime(first) - CrossingTime(usualFirst));
    }
}
