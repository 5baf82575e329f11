using CavController.Core.Scheduling;

namespace CavController.Tests.Scheduling;

/// <summary>
/// Tries every order that keeps the lanes, each vehicle as early as the ones before it allow. It prunes nothing.
/// </summary>
internal static class BruteForce
{
    public static Int128 LeastCost(Problem problem) => Extend(problem, [], new long[problem.Requests.Length]);

    private static Int128 Extend(Problem problem, List<int> gone, long[] plan)
    {
        if (gone.Count == plan.Length)
            return problem.Cost(plan);
        var intersection = problem.Intersection;
        var requests = problem.Requests;
        var best = Int128.MaxValue;
        foreach (
            var next in Enumerable
                .Range(0, plan.Length)
                .Except(gone)
                .GroupBy(i => intersection.LaneOf(requests[i].Movement))
                .Select(lane => lane.First())
                .ToList()
        )
        {
            var movement = requests[next].Movement;
            var from = gone.Where(i => intersection.Separation(requests[i].Movement, movement) > 0)
                .Select(i => plan[i] + intersection.Separation(requests[i].Movement, movement))
                .Append(requests[next].Earliest)
                .Max();
            plan[next] = problem
                .Taken.Select(s => s.Entry + intersection.Separation(s.Movement, movement))
                .Append(from)
                .Where(time => time >= from)
                .Order()
                .First(time =>
                    problem.Taken.All(s =>
                        time >= s.Entry + intersection.Separation(s.Movement, movement)
                        || time + intersection.Separation(movement, s.Movement) <= s.Entry
                    )
                );
            best = Int128.Min(best, Extend(problem, [.. gone, next], plan));
        }

        return best;
    }
}
