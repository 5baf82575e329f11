using CavController.Core;
using CavController.Core.Intersections;
using CavController.Protocol;
using NetTopologySuite.Geometries;
using static System.FormattableString;

namespace CavController.Lab.Files;

/// <summary>Signals that are well written, but would be unsafe or could not keep their bound on waiting.</summary>
internal sealed class SignalFaults(Intersection intersection)
{
    /// <summary>Seconds that a driver takes to see amber, and begin to brake.</summary>
    private const double ReactionTime = 1;

    private readonly SignalTimings timings = new(intersection);

    private IReadOnlyList<SignalGroup> Groups => timings.Signals.Groups;

    public IEnumerable<string> All() =>
        [
            .. Enumerable.Range(0, intersection.Movements.Count).SelectMany(InCrosswalk),
            .. Groups.SelectMany(InGroup),
            .. InMaxWait(),
        ];

    private string NameOf(int movement) => Ids.Quote(intersection.MovementIds[movement]);

    private IEnumerable<string> InCrosswalk(int index)
    {
        var crosswalk = intersection.Movements[index];
        if (!crosswalk.IsCrosswalk)
            yield break;

        if (timings.GroupOf(index) is null)
            yield return $"crosswalk {NameOf(index)} is in no signal group, so nobody on it is protected.";

        foreach (var (other, way) in intersection.Movements.Index().Where(movement => !movement.Item.IsCrosswalk))
        {
            if (way.Lane == crosswalk.Lane)
                yield return $"crosswalk {NameOf(index)} is in the lane of movement {NameOf(other)}. Give it its own.";
            else if (intersection.Separation(index, other) == 0 && Cross(crosswalk, way))
                yield return $"the path of movement {NameOf(other)} crosses crosswalk {NameOf(index)}. List their conflict.";
        }
    }

    private static bool Cross(Movement one, Movement other) =>
        one.Track is { } first
        && other.Track is { } second
        && new LineString([.. first.Path]).Intersects(new LineString([.. second.Path]));

    /// <summary>On its arrow, a turn gives way to nobody.</summary>
    private bool MeetUnresolved(SignalGroup group, int one, int other) =>
        timings.IsUnresolved(one, other)
        || timings.Signals.GiveWays.Any(pair =>
            group.Protected.Contains(pair.Movement)
            && (pair == new GiveWay(one, other) || pair == new GiveWay(other, one))
        );

    private IEnumerable<string> InGroup(SignalGroup group)
    {
        var name = Ids.Quote(group.Id);
        foreach (var one in group.Movements)
        {
            foreach (var other in group.Movements.Where(other => other > one && MeetUnresolved(group, one, other)))
            {
                yield return $"group {name} holds movements {NameOf(one)} and {NameOf(other)}, which conflict. "
                    + "Put them in two groups, or say under giveWay which gives way.";
            }
        }

        var roads = group.Movements.Select(movement => intersection.Movements[movement]).Where(way => !way.IsCrosswalk);
        if (roads.Max(way => (double?)Math.Max(way.ApproachSpeed ?? 0, way.RoadSpeed)) is not { } speed)
            yield break;

        // Any shorter, and a driver could neither stop nor enter in time.
        var needed = Math.Ceiling(10 * (ReactionTime + (speed / (2 * intersection.Vehicle.Braking!.Value)))) / 10;
        if (Milliseconds.ToSeconds(group.Amber) < needed)
        {
            yield return Invariant($"the amber of group {name} is {Milliseconds.ToSeconds(group.Amber)} s, ")
                + Invariant($"too short to stop from {speed} m/s. It needs {needed} s.");
        }
    }

    private IEnumerable<string> InMaxWait()
    {
        var (time, group) = timings.LongestRound();
        if (time > timings.Signals.MaxWait)
        {
            yield return Invariant($"maxWait is {Milliseconds.ToSeconds(timings.Signals.MaxWait)} s, but group ")
                + Invariant($"{Ids.Quote(Groups[group].Id)} may have to wait {Milliseconds.ToSeconds(time)} s ")
                + "for the minimum greens, ambers and clearances of those that conflict with it.";
        }

        foreach (var slow in Groups.Where(one => one.MinRed > Math.Max(Signals.DefaultMinRed, timings.Signals.MaxWait)))
            yield return $"the minRed of group {Ids.Quote(slow.Id)} is longer than maxWait.";
    }
}
