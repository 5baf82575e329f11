using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Scheduling;

public enum ViolationKind
{
    /// <summary>A vehicle enters before it can be there.</summary>
    TooEarly,

    /// <summary>A vehicle enters before the one ahead of it in its lane.</summary>
    Overtakes,

    /// <summary>Two vehicles enter less than their headway or clearance apart.</summary>
    TooClose,
}

/// <summary>A broken rule. Vehicles are indices of requests; taken slots are numbered on from there.</summary>
/// <param name="Required">The first entry that would have kept the rule.</param>
public readonly record struct Violation(ViolationKind Kind, int Vehicle, int Other, long Required);

/// <summary>
/// Judges plans by the rules as they are written. On purpose it uses nothing that the solvers use:
/// it reads the lanes and conflicts themselves, not the table of separations made from them.
/// </summary>
public sealed class SafetyCheck
{
    private const int Nobody = -1;

    /// <summary>By the first vehicle's movement, and then the second's.</summary>
    private readonly int[,] clearances;

    /// <summary>By movement: the first movement of its lane.</summary>
    private readonly int[] lanes;

    /// <summary>By movement: the milliseconds that the usual vehicle's errors add, before it and behind it.</summary>
    private readonly int[] errors;
    private readonly int reach;

    public SafetyCheck(Intersection intersection)
    {
        Intersection = intersection;
        var laneNames = intersection.Movements.Select(movement => movement.Lane).ToList();
        lanes = [.. laneNames.Select(name => laneNames.IndexOf(name))];
        clearances = new int[lanes.Length, lanes.Length];
        reach = intersection.Headway;
        foreach (var conflict in intersection.Conflicts)
        {
            clearances[conflict.A, conflict.B] = Math.Max(clearances[conflict.A, conflict.B], conflict.BAfterA);
            clearances[conflict.B, conflict.A] = Math.Max(clearances[conflict.B, conflict.A], conflict.AAfterB);
            reach = Math.Max(reach, Math.Max(conflict.BAfterA, conflict.AAfterB));
        }

        var tube = Tube.Of(DriveTraits.Of(intersection.Vehicle));
        errors = [.. intersection.Movements.Select(movement => tube.WidthAt(movement.Speed))];
        reach += intersection.Margin + (2 * errors.Max());
    }

    public Intersection Intersection { get; }

    public IEnumerable<Violation> Violations(Request[] requests, long[] plan, Slot[] taken)
    {
        var lastInLane = new int[lanes.Length];
        Array.Fill(lastInLane, Nobody);
        for (var i = 0; i < requests.Length; i++)
        {
            if (plan[i] < requests[i].Earliest)
                yield return new(ViolationKind.TooEarly, i, i, requests[i].Earliest);
            var lane = lanes[requests[i].Movement];
            var ahead = lastInLane[lane];
            if (ahead != Nobody && plan[i] < plan[ahead])
                yield return new(ViolationKind.Overtakes, i, ahead, plan[ahead] + Intersection.Headway);
            lastInLane[lane] = i;
        }

        var entries = new long[plan.Length + taken.Length];
        var vehicles = new int[entries.Length];
        for (var i = 0; i < entries.Length; i++)
        {
            entries[i] = i < plan.Length ? plan[i] : taken[i - plan.Length].Entry;
            vehicles[i] = i;
        }

        Array.Sort(entries, vehicles);
        for (var i = 0; i < entries.Length; i++)
        {
            for (var j = i + 1; j < entries.Length && entries[j] - entries[i] < reach; j++)
            {
                var first = vehicles[i];
                var second = vehicles[j];
                var required = entries[i] + Gap(MovementOf(first), MovementOf(second));
                var isAnyNew = Math.Min(first, second) < requests.Length;
                if (entries[j] < required && isAnyNew)
                    yield return new(ViolationKind.TooClose, second, first, required);
            }
        }

        int MovementOf(int vehicle) =>
            vehicle < requests.Length ? requests[vehicle].Movement : taken[vehicle - requests.Length].Movement;
    }

    private int Gap(int first, int second)
    {
        var isSameLane = lanes[first] == lanes[second];
        var written = Math.Max(isSameLane ? Intersection.Headway : 0, clearances[first, second]);
        if (written == 0)
            return 0;
        return written + (isSameLane ? 0 : Intersection.Margin) + errors[first] + errors[second];
    }
}
