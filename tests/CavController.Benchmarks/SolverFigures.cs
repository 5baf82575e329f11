using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.CpSat;
using CavController.Lab.Solving;

namespace CavController.Benchmarks;

/// <summary>
/// The search beside CP-SAT on the same problems, where single solves matter or CP-SAT is too slow to repeat.
/// </summary>
internal static class SolverFigures
{
    private const long CpSatLimit = 10_000;
    private const long Budget = 50;

    public static void WindowsBesideCpSat()
    {
        var search = new LabelSearch();
        var cpSat = new CpSatSolver();
        foreach (var scenario in new[] { 3, 4 })
        {
            var problems = Workloads
                .Seeds.Take(2)
                .SelectMany(seed => Workloads.Problems(Policy.Rolling, scenario, seed))
                .ToList();
            var ours = problems.Sum(problem =>
                Enumerable
                    .Range(0, 101)
                    .Select(_ => Solve(search, problem, CpSatLimit).Milliseconds)
                    .Order()
                    .ElementAt(50)
            );
            var theirs = problems.ConvertAll(problem => Solve(cpSat, problem, CpSatLimit));
            Console.WriteLine(
                $"Scenario {scenario}, {problems.Count} windows: search {ours / problems.Count:0.000} ms each; "
                    + $"CP-SAT {theirs.Average(t => t.Milliseconds):0} ms each, "
                    + $"{theirs.Count(t => t.Proven)} proven within {CpSatLimit / 1000} s; "
                    + $"ratio {theirs.Sum(t => t.Milliseconds) / ours:0} or more."
            );
        }
    }

    public static void Plans()
    {
        var problems = Workloads.Seeds.SelectMany(seed => Workloads.Problems(Policy.Receding, 4, seed)).ToList();
        var search = new LabelSearch();
        var cpSat = new CpSatSolver();
        var planner = new Planner(search, Solvers.StartBudget);
        for (var round = 0; round < 10; round++)
            problems.ForEach(problem => planner.Solve(problem, Budget));
        Console.WriteLine(
            "Receding plan, scenario 4, with its safety checks: "
                + $"{Workloads.Spread(problems.Select(problem => Workloads.Milliseconds(() => planner.Solve(problem, Budget))))}."
        );
        // The first solves load and compile CP-SAT, as the daemon's warm-up does.
        problems.Take(20).ToList().ForEach(problem => Solve(cpSat, problem, Budget));
        var ours = problems.ConvertAll(p => Solve(search, p, Budget));
        var theirs = problems.Where((_, i) => i % 10 == 0).Select(p => Solve(cpSat, p, Budget)).ToList();
        Console.WriteLine(
            $"  The search alone: {Workloads.Spread(ours.Select(t => t.Milliseconds))}; "
                + $"{ours.Count(t => t.Proven)} proven; {ours.Sum(t => t.Bytes)} bytes allocated."
        );
        Console.WriteLine(
            $"  CP-SAT, on every tenth: {Workloads.Spread(theirs.Select(t => t.Milliseconds))}; "
                + $"{theirs.Count(t => t.Proven)} proven."
        );

        var jam = Workloads.Jam();
        foreach (var (name, solver) in new (string, ISolver)[] { ("search", new LabelSearch()), ("CP-SAT", cpSat) })
        {
            var jamPlanner = new Planner(solver, Solvers.StartBudget);
            var before = GC.GetTotalAllocatedBytes(precise: true);
            var plans = new List<Plan>();
            var times = Enumerable
                .Range(0, 20)
                .Select(_ => Workloads.Milliseconds(() => plans.Add(jamPlanner.Solve(jam, Budget))))
                .ToList();
            Console.WriteLine(
                $"500 vehicles on 24 lanes, {Budget} ms budget, {name}: {Workloads.Spread(times)}; "
                    + $"{(GC.GetTotalAllocatedBytes(precise: true) - before) >> 20} MB allocated by all; "
                    + $"mean delay {MeanDelay(jam, plans[^1].Entries):0} s, "
                    + $"against {MeanDelay(jam, jam.PlanInOrder()):0} s in order of arrival."
            );
        }
    }

    private static double MeanDelay(Problem problem, long[] plan) =>
        problem.Requests.Select((request, i) => plan[i] - request.Earliest).Average() / 1000;

    private static (double Milliseconds, bool Proven, long Bytes) Solve(
        ISolver solver,
        Problem problem,
        long milliseconds
    )
    {
        var plan = problem.PlanInOrder();
        var budget = Solvers.StartBudget(milliseconds);
        var before = GC.GetAllocatedBytesForCurrentThread();
        var start = System.Diagnostics.Stopwatch.GetTimestamp();
        var verdict = solver.Improve(problem, plan, budget);
        return (
            System.Diagnostics.Stopwatch.GetElapsedTime(start).TotalMilliseconds,
            verdict.Proven,
            GC.GetAllocatedBytesForCurrentThread() - before
        );
    }
}
