using System.Diagnostics;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.Lab.Experiments;
using CavController.Lab.Files;
using CavController.Lab.Solving;

namespace CavController.Benchmarks;

internal static class Workloads
{
    public static Intersection FourWay { get; } = Paper.Intersection();

    public static IEnumerable<int> Seeds => Enumerable.Range(1, Paper.Seeds);

    /// <summary>The problems that a policy puts to its solver on one of the paper's traces.</summary>
    public static List<Problem> Problems(Policy policy, int scenario, int seed)
    {
        var recorder = new Recorder(new LabelSearch());
        new Scheduler(FourWay, recorder, Solvers.StartBudget).Run(
            Paper.Arrivals(scenario, seed),
            ScheduleOptions.DefaultsFor(policy)
        );
        return recorder.Seen;
    }

    /// <summary>
    /// Twenty-four lanes with two pairs in three in conflict, and 500 vehicles that could all go within 20 s.
    /// </summary>
    public static Problem Jam()
    {
        var random = new Random(1);
        var lanes = Enumerable.Range(0, 24).ToList();
        var conflicts =
            from a in lanes
            from b in lanes.Take(a)
            where random.Next(3) > 0
            select new Conflict(a, b, random.Next(800, 2500), random.Next(800, 2500));
        var intersection = new Intersection(
            "jam",
            [.. lanes.Select(i => new Movement($"{i}", $"{i}", 300, 15))],
            800,
            [.. conflicts],
            confirmExit: false
        );
        return new(
            intersection,
            [.. Enumerable.Range(0, 500).Select(i => new Request(random.Next(lanes.Count), i * 40, (i * 40) + 60_000))],
            []
        );
    }

    public static double Milliseconds(Action work)
    {
        var start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }

    /// <summary>The files of so many four-ways that confirm exits, named by number.</summary>
    public static IEnumerable<string> City(int count)
    {
        var file = IntersectionWriter.ToJson(FourWay.WithConfirmExit(true));
        return Enumerable
            .Range(0, count)
            .Select(site => file.Replace($"\"{FourWay.Id}\"", $"\"{site}\"", StringComparison.Ordinal));
    }

    public static string Spread(IEnumerable<double> milliseconds)
    {
        var sorted = milliseconds.Order().ToList();
        return $"median {sorted[sorted.Count / 2]:0.00} ms, 99% "
            + $"{sorted[(int)Math.Ceiling(sorted.Count * 0.99) - 1]:0.00} ms, slowest {sorted[^1]:0.00} ms, "
            + $"of {sorted.Count}";
    }

    private sealed class Recorder(ISolver solver) : ISolver
    {
        public List<Problem> Seen { get; } = [];

        public Verdict Improve(Problem problem, long[] plan, IBudget budget)
        {
            Seen.Add(new(FourWay, problem.Requests, problem.Taken));
            return solver.Improve(problem, plan, budget);
        }
    }
}
