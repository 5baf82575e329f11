using CavController.Core.Intersections;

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
    private readonly Dictionary<(int First, int Second), int> clearances = [];
    private readonly int reach;

    public SafetyCheck(Intersection intersection)
    {
        Intersection = intersection;
        foreach (var conflict in intersection.Conflicts)
        {
            clearances[(conflict.A, conflict.B)] = Math.Max(
                conflict.BAfterA,
                clearances.GetValueOrDefault((conflict.A, conflict.B))
            );
            clearances[(conflict.B, conflict.A)] = Math.Max(
                conflict.AAfterB,
                clearances.GetValueOrDefault((conflict.B, conflict.A))
            );
        }

        reach = clearances.Values.Append(intersection.Headway).Max();
    }

    public Intersection Intersection { get; }

    public IEnumerable<Violation> Violations(Request[] requests, long[] plan, Slot[] taken)
    {
        var lastInLane = new Dictionary<string, int>();
        for (var i = 0; i < requests.Length; i++)
        {
            if (plan[i] < requests[i].Earliest)
                yield return new(ViolationKind.TooEarly, i, i, requests[i].Earliest);
            var lane = Intersection.Movements[requests[i].Movement].Lane;
            if (lastInLane.TryGetValue(lane, out var ahead) && plan[i] < plan[ahead])
                yield return new(ViolationKind.Overtakes, i, ahead, plan[ahead] + Intersection.Headway);
            lastInLane[lane] = i;
        }

        long[] entries = [.. plan, .. taken.Select(slot => slot.Entry)];
        int[] movements = [.. requests.Select(request => request.Movement), .. taken.Select(slot => slot.Movement)];
        int[] vehicles = [.. Enumerable.Range(0, entries.Length)];
        Array.Sort(entries, vehicles);
        for (var i = 0; i < entries.Length; i++)
        {
            for (var j = i + 1; j < entries.Length && entries[j] - entries[i] < reach; j++)
            {
                var first = vehicles[i];
                var second = vehicles[j];
                var required = entries[i] + Gap(movements[first], movements[second]);
                var isAnyNew = Math.Min(first, second) < requests.Length;
                if (entries[j] < required && isAnyNew)
                    yield return new(ViolationKind.TooClose, second, first, required);
            }
        }
    }

    private int Gap(int first, int second)
    {
        var sameLane = Intersection.Movements[first].Lane == Intersection.Movements[second].Lane;
        return Math.Max(sameLane ? Intersection.Headway : 0, clearances.GetValueOrDefault((first, second)));
    }
}
