using System.ComponentModel;
using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>What an intersection file allows, but its writer is unlikely to mean.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Doubts
{
    public static string? AboutConflicts(Intersection intersection) =>
        intersection.Lanes.Count > 1
        && intersection.Conflicts.All(conflict => intersection.LaneOf(conflict.A) == intersection.LaneOf(conflict.B))
            ? "there are several lanes but no conflicts between them, "
                + "so every lane is let in without regard to the others."
            : null;

    public static IEnumerable<string> About(Intersection intersection)
    {
        if (AboutConflicts(intersection) is { } doubt)
            yield return doubt;
        foreach (
            var alike in intersection
                .Lanes.GroupBy(lane => lane.Trim(' ', '.'), StringComparer.OrdinalIgnoreCase)
                .Where(alike => alike.Count() > 1)
        )
        {
            yield return $"{string.Join(" and ", alike.Select(Ids.Quote))} are different lanes, whose vehicles keep no headway. If they are one, spell them alike.";
        }

        var bare = intersection.Movements.FirstOrDefault(movement => movement is { Track: null, IsCrosswalk: false });
        if (intersection.Zone is not null && bare is not null)
        {
            yield return $"movement {Ids.Quote(bare.Id)} has no path, so no robot's route can be matched to it, "
                + "and such robots cross alone.";
        }
        foreach (var aboutSignals in AboutSignals(intersection))
            yield return aboutSignals;

        var shorterThanLead = intersection.Movements.Where(movement =>
            !movement.IsCrosswalk && movement.TravelTime < intersection.UsualMotion(movement).Lead
        );
        foreach (var movement in shorterThanLead)
        {
            yield return $"movement {Ids.Quote(movement.Id)} crosses its zone in "
                + $"{Milliseconds.AsSeconds(movement.TravelTime)} s, less than its lead of "
                + $"{Milliseconds.ToSeconds(intersection.UsualMotion(movement).Lead)} s, "
                + "so even a lone vehicle is delayed. Lengthen the zone or lower the speed.";
        }
    }

    /// <summary>
    /// Where the paths need more than the file gives, as after an edit of a speed. This sweeps every pair, so it takes
    /// a moment.
    /// </summary>
    public static IEnumerable<string> AboutClearances(Intersection intersection)
    {
        var geometry = new Clearances(intersection.Movements, intersection.Following);
        var all = Enumerable.Range(0, intersection.Movements.Count).ToList();
        return from first in all
            from second in all
            let needed = geometry.Between(intersection.UsualPassage(first), intersection.UsualPassage(second))
            let given = intersection.Written(first, second)
            where needed > given
            select $"by their paths, movement {NameOf(second)} after {NameOf(first)} needs "
                + $"{Milliseconds.AsSeconds(needed.Value)} s, but the file gives {Milliseconds.AsSeconds(given)} s.";

        string NameOf(int movement) => Ids.Quote(intersection.MovementIds[movement]);
    }

    /// <summary>The bounds are the MUTCD's, in milliseconds.</summary>
    private static string? AboutTimes(SignalGroup group, Intersection intersection)
    {
        const int ShortestWalk = 4000;
        const int ShortestAmber = 3000;
        const int LongestAmber = 6000;
        var name = Ids.Quote(group.Id);
        if (group.Movements.All(movement => intersection.Movements[movement].IsCrosswalk))
        {
            return group.MinGreen < ShortestWalk
                ? $"the walk of group {name} is under 4 s, too short for people to step out."
                : null;
        }

        var amber = $"the amber of group {name} is {Milliseconds.AsSeconds(group.Amber)} s.";
        return group.Amber switch
        {
            < ShortestAmber => $"{amber} Drivers expect 3 s at least, and a conflict monitor may trip below 2.7 s.",
            > LongestAmber => $"{amber} Drivers learn to run one that is over 6 s.",
            _ => null,
        };
    }

    private static IEnumerable<string> AboutSignals(Intersection intersection)
    {
        if (intersection.Signals is not { } signals)
            yield break;

        foreach (var (index, group) in signals.Groups.Index())
        {
            var own = signals.Detectors.Where(detector => detector.Group == index && !detector.IsInZone).ToList();
            var isOnlyArrow = group.Protected.Count == group.Movements.Count && own.Count == 0;
            if (own.Count == 0 && !isOnlyArrow)
                yield return $"group {Ids.Quote(group.Id)} has no detector or button, so it is always called.";
            else if (!isOnlyArrow && own.TrueForAll(detector => detector.Distance > 0))
                yield return $"group {Ids.Quote(group.Id)} has no detector at its stop line, so it is always called.";
            if (AboutTimes(group, intersection) is { } doubt)
                yield return doubt;
        }

        var (round, last) = new SignalTimings(intersection).LongestRoundWithHeadStarts();
        if (round > signals.MaxWait)
        {
            yield return $"group {Ids.Quote(signals.Groups[last].Id)} may wait {Milliseconds.AsSeconds(round)} s, which is "
                + "over maxWait, since a turn across oncoming traffic shares no green with people. Raise maxWait.";
        }

        var lit = signals.Groups.SelectMany(group => group.Movements).Select(index => intersection.Movements[index]);
        if (
            intersection.Zone is null
            && lit.FirstOrDefault(way => way is { IsCrosswalk: false, StopLine: null }) is { } bare
        )
        {
            yield return $"movement {Ids.Quote(bare.Id)} has lamps but no stopLine, so connected vehicles wait far "
                + "before them, and waste much of each green.";
        }

        foreach (var crosswalk in intersection.Movements.Where(way => way is { IsCrosswalk: true, Track: null }))
        {
            yield return $"crosswalk {Ids.Quote(crosswalk.Id)} has no path, so people have only the clearances that "
                + "the file writes. They must cover the whole walk across.";
        }
    }
}
