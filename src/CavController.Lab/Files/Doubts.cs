using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>What an intersection file allows, but its writer is unlikely to mean.</summary>
public static class Doubts
{
    public static string? AboutConflicts(Intersection intersection) =>
        intersection.Lanes.Count > 1 && intersection.Conflicts.All(c => intersection.LaneOf(c.A) == intersection.LaneOf(c.B))
            ? "there are several lanes but no conflicts between them, so every lane is let in without regard to the others."
            : null;

    public static IEnumerable<string> About(Intersection intersection)
    {
        if (AboutConflicts(intersection) is { } doubt)
            yield return doubt;
        if (intersection.Zone is not null && intersection.Movements.FirstOrDefault(m => m.Track is null) is { } bare)
            yield return $"movement {Ids.Quote(bare.Id)} has no path, so no robot's route can be matched to it, and such robots cross alone.";
        foreach (var movement in intersection.Movements.Where(m => m.TravelTime < intersection.UsualMotion(m).Lead))
        {
            yield return $"movement {Ids.Quote(movement.Id)} crosses its zone in {Milliseconds.AsSeconds(movement.TravelTime)} s, less than its lead of "
                + $"{intersection.UsualMotion(movement).Lead / 1000} s, so even a lone vehicle is delayed. Lengthen the zone or lower the speed.";
        }
    }

    /// <summary>Where the paths need more than the file gives, as after an edit of a speed. This sweeps every pair, so it takes a moment.</summary>
    public static IEnumerable<string> AboutClearances(Intersection intersection)
    {
        var (geometry, all) = (new Clearances(intersection.Movements, intersection.Following), Enumerable.Range(0, intersection.Movements.Count).ToList());
        return
            from a in all
            from b in all
            let needed = geometry.Between(intersection.UsualPassage(a), intersection.UsualPassage(b))
            where needed > intersection.Separation(a, b)
            select $"by their paths, movement {Ids.Quote(intersection.Movements[b].Id)} after {Ids.Quote(intersection.Movements[a].Id)} needs "
                + $"{Milliseconds.AsSeconds(needed.Value)} s, but the file gives {Milliseconds.AsSeconds(intersection.Separation(a, b))} s.";
    }
}
