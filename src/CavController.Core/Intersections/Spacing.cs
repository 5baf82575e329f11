using System.ComponentModel;
using CavController.Core.Geometry;
using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>
/// Separations for each pair of vehicles. What the file writes is for the site's usual vehicle, and is never undercut;
/// a longer, wider or slower one gets as much more as it needs. The margin and each one's errors come on top. For one
/// thread at a time.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Spacing(Intersection intersection)
{
    private const int KnownPairs = 32_768;

    private readonly Clearances geometry = new(intersection.Movements, intersection.Following);

    [NonSerialized]
    private readonly Dictionary<(Passage, Passage), int> known = [];
    private readonly double fastest = intersection.Movements.Max(movement => movement.RoadSpeed);

    /// <summary>The least time from one entry to the next, or 0 if the two are independent.</summary>
    /// <remarks>
    /// Beside one that keeps no time, no time is safe. The figure is then a forecast for the plan: the first has left, and the second
    /// gets its grant.
    /// </remarks>
    public int Between(Passage first, Passage second)
    {
        if (first.Promise == Promise.PathAndTime && second.Promise == Promise.PathAndTime)
            return Timed(first, second);
        if (second.MayFollow(first))
            return intersection.Headway;

        var isAnyPathUnknown = first.Promise == Promise.Nothing || second.Promise == Promise.Nothing;
        if (!isAnyPathUnknown && Timed(first, second) == 0)
            return 0;
        var lead =
            second.Promise == Promise.PathAndTime
                ? intersection.UsualMotion(intersection.Movements[second.Movement]).Lead
                : 0;
        return (int)(Math.Max(1, CrossingTime(first)) + lead);
    }

    /// <summary>An intersection in which each of these passages is one more movement, so that solvers need know no vehicles.</summary>
    /// <param name="ways">The movement that stands for each.</param>
    internal Intersection WithMovementsFor(List<Passage> unusual, IEnumerable<Movement> ways)
    {
        var usual = Enumerable.Range(0, intersection.Movements.Count).Select(intersection.UsualPassage);
        List<Passage> passages = [.. usual, .. unusual];
        var isAllWritten = intersection.Margin == 0 && passages[0].Tube == default;
        List<Conflict> conflicts = isAllWritten ? [.. intersection.Conflicts] : [];
        for (var added = isAllWritten ? intersection.Movements.Count : 0; added < passages.Count; added++)
        {
            for (var other = 0; other <= added; other++)
            {
                var afterOther = Between(passages[other], passages[added]);
                if (afterOther > 0)
                    conflicts.Add(new(other, added, afterOther, Between(passages[added], passages[other])));
            }
        }

        var movements = intersection.Movements.Concat(ways).Select((movement, i) => movement with { Id = $"{i}" });
        return new(intersection.Id, [.. movements], intersection.Headway, conflicts, intersection.ConfirmExit)
        {
            // Its conflicts hold the margin and the errors already.
            Vehicle = intersection.Vehicle with
            {
                TimingError = null,
                PositionError = null,
            },
        };
    }

    /// <summary>Milliseconds from its entry until its rear has left, if it is as late as its errors allow.</summary>
    public long CrossingTime(Passage passage)
    {
        // Without a path, the way across follows from the time that the file gives the usual vehicle.
        var usual = intersection.UsualPassage(passage.Movement);
        var usualWayOut = usual.Speed * intersection.CrossingTime / Milliseconds.PerSecond;
        var wayAcross = intersection.Movements[passage.Movement].Track?.Length ?? usualWayOut - usual.Length;
        var wayOut = wayAcross + Math.Max(passage.Length, usual.Length);
        var seconds = passage.Profile.SecondsTo(wayOut + passage.Tube.Metres) + passage.Lag + passage.Tube.Seconds;
        return Milliseconds.FromSeconds(seconds);
    }

    /// <summary>
    /// Its crossing time. For one that accelerates across, this adds the time to open the gap that the fastest follower
    /// would want.
    /// </summary>
    public long TimeToPullClear(Passage passage)
    {
        if (passage.SpeedUp is not { } profile)
            return CrossingTime(passage);

        var following = intersection.Following;
        var wayToBrake = fastest * fastest / (2 * intersection.Vehicle.Braking!.Value);
        var seconds = following.Seconds + ((following.Metres + wayToBrake) / profile.TopSpeed);
        return CrossingTime(passage) + Milliseconds.FromSeconds(seconds);
    }

    /// <summary>
    /// Sweeps the usual vehicle along every path now, so that the first unusual one does not wait for that.
    /// </summary>
    public void WarmUp()
    {
        for (var movement = 0; movement < intersection.Movements.Count; movement++)
            geometry.Between(intersection.UsualPassage(movement), intersection.UsualPassage(movement));
    }

    /// <summary>
    /// No separation between the usual vehicle and the site's classes is longer, judged by how slow they are to leave.
    /// The second one's own errors come on top. People have no slots, so their time to walk across does not count.
    /// </summary>
    public long LongestAmongClasses() => LongestAmongClasses(TimeToPullClear);

    /// <summary>The same from a slot to a green, for which the first need only have left.</summary>
    internal long LongestBeforeGreen() => LongestAmongClasses(CrossingTime);

    private long LongestAmongClasses(Func<Passage, long> afterStart)
    {
        var longest = intersection
            .Movements.Select(
                (way, first) => way.IsCrosswalk ? 0 : intersection.SeparationsAfter(first).ToArray().Max()
            )
            .Max();
        var slower =
            from vehicleClass in intersection.Classes
            from movement in intersection.Map.Movements.Index()
            where !movement.Item.Crosswalk
            let traits = intersection.Map.TraitsOf(vehicleClass.Id, Traits.None)
            let motion = intersection.Map.MotionOf(movement.Item, traits)
            let crossing = CrossingTime(Passage.Of(movement.Index, traits, motion, motion.CrossingSpeed))
            let covered = movement.Item.Path is null ? CrossingTime(intersection.UsualPassage(movement.Index)) : 0
            select longest + crossing - covered;
        return slower.Concat(SlowestStarts(afterStart)).Append(longest).Max();
    }

    /// <summary>
    /// Behind a vehicle that starts from rest at the edge, and asks for the slowest crossing that it may.
    /// </summary>
    private IEnumerable<long> SlowestStarts(Func<Passage, long> timeAfter) =>
        from movement in intersection.Map.Movements.Index()
        where movement.Item.StopLine is not null
        from classId in intersection.Classes.Select(known => known.Id).Append(null)
        let traits = intersection.Map.TraitsOf(classId, new() { Accelerates = true, CrossingSpeed = 0 })
        let motion = intersection.Map.MotionOf(movement.Item, traits)
        select timeAfter(Passage.Of(movement.Index, traits, motion, motion.CreepSpeed))
            + (2 * Intersection.Tolerance)
            + intersection.Margin;

    /// <summary>
    /// The written time is for vehicles that keep one speed, so it may be undercut here. What it adds to their need is
    /// still added.
    /// </summary>
    private int WithSpeedUp(Passage first, Passage second, int written, int margin)
    {
        if (known.TryGetValue((first, second), out var separation))
            return separation;

        var usualFirst = intersection.UsualPassage(first.Movement);
        var neededByUsual = geometry.Between(usualFirst, intersection.UsualPassage(second.Movement));
        if (geometry.BetweenTubes(first, second, margin) is { } needed && (written == 0 || neededByUsual is not null))
        {
            separation = needed + Math.Max(0, (written - neededByUsual) ?? 0);
        }
        else if (written > 0)
        {
            // Where the two meet is unknown, so the second waits until the first has left.
            separation = (int)CrossingTime(first) + (2 * Intersection.Tolerance) + margin + second.EntryError;
        }

        // The headway holds between true entries.
        var timingErrors = Milliseconds.FromSeconds(first.Tube.Seconds + second.Tube.Seconds);
        if (timingErrors > 0 && intersection.LaneOf(first.Movement) == intersection.LaneOf(second.Movement))
            separation = Math.Max(separation, intersection.Headway + (int)timingErrors);

        if (known.Count >= KnownPairs)
            known.Clear();
        return known[(first, second)] = separation;
    }

    private int Timed(Passage first, Passage second)
    {
        if (first == intersection.UsualPassage(first.Movement) && second == intersection.UsualPassage(second.Movement))
            return intersection.Separation(first.Movement, second.Movement);

        var written = intersection.Written(first.Movement, second.Movement);
        var margin = intersection.MarginBetween(first.Movement, second.Movement);
        if (first.SpeedUp is not null || second.SpeedUp is not null)
            return WithSpeedUp(first, second, written, margin);

        var exact = AtSteadySpeeds(first.Exact, second.Exact, written);
        return exact == 0 ? 0 : exact + margin + first.EntryError + second.EntryError;
    }

    /// <summary>Without the margin and their errors.</summary>
    private int AtSteadySpeeds(Passage first, Passage second, int written)
    {
        var usualFirst = intersection.UsualPassage(first.Movement).Exact;
        var usualSecond = intersection.UsualPassage(second.Movement).Exact;
        if (first == usualFirst && second == usualSecond)
            return written;

        if (geometry.Between(first, second) is { } needed)
        {
            // Whatever the file adds to the need of usual vehicles is added for these too.
            var neededByUsual = written > 0 ? geometry.Between(usualFirst, usualSecond) : null;
            var added = Math.Max(0, (written - neededByUsual) ?? 0);
            return Math.Max(written, needed + added);
        }

        // Where the two meet is unknown, so the first is allowed all that it is slower to leave.
        return written == 0 ? 0 : written + (int)Math.Max(0, CrossingTime(first) - CrossingTime(usualFirst));
    }
}
