using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;

namespace CavController.Lab.Files;

/// <summary>The time from when one usual vehicle has left a place to when one from another lane may reach it.</summary>
/// <param name="Seconds">With both at the worst of their errors. Never negative: at 0 they may touch.</param>
/// <param name="HasPaths">If not, the two are taken to meet equally long after their entries.</param>
internal sealed record BodyGap(double Seconds, int First, int Second, bool HasPaths)
{
    /// <summary>Seconds under which people take a crossing for a near miss.</summary>
    public const double LeastSound = 0.5;

    /// <returns>Null if no two vehicles from different lanes meet.</returns>
    public static BodyGap? LeastIn(Intersection intersection)
    {
        var geometry = new Clearances(intersection.Movements, intersection.Following);
        var roads = intersection
            .Movements.Index()
            .Where(one => !one.Item.IsCrosswalk)
            .Select(one => one.Index)
            .ToList();
        var gaps =
            from first in roads
            from second in roads
            where intersection.LaneOf(first) != intersection.LaneOf(second)
            select Between(intersection, geometry, first, second);
        return gaps.OfType<BodyGap>().MinBy(gap => gap.Seconds);
    }

    private static BodyGap? Between(Intersection intersection, Clearances geometry, int first, int second)
    {
        var one = intersection.UsualPassage(first);
        var other = intersection.UsualPassage(second);
        var written = intersection.Written(first, second);
        var hasPaths =
            intersection.Movements[first].Track is not null && intersection.Movements[second].Track is not null;
        var places = hasPaths ? geometry.ContactsOf(one, other) : [(Leaves: one.Length + other.Width, Arrives: 0)];
        if (places.Length == 0 || (!hasPaths && written == 0))
            return null;
        if (written == 0)
            return new(Seconds: 0, first, second, hasPaths);

        // What their own errors add to a separation, they may also use up.
        var betweenEntries = Milliseconds.ToSeconds(written + intersection.Margin - (2 * Intersection.Tolerance));
        var steady = betweenEntries - places.Max(place => (place.Leaves / one.Speed) - (place.Arrives / other.Speed));

        // One that accelerates across gets the margin, and what the file adds to the need of one that does not.
        var mayAccelerate =
            (intersection.Movements[first].StopLine ?? intersection.Movements[second].StopLine) is not null;
        var added = Math.Max(0, (written - geometry.Between(one, other)) ?? 0);
        var accelerating = mayAccelerate ? Milliseconds.ToSeconds(intersection.Margin + added) : steady;
        return new(Math.Max(0, Math.Min(steady, accelerating)), first, second, hasPaths);
    }
}
