using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.CpSat;
using CavController.Lab.Traffic;
using CavController.Tests.Support;

namespace CavController.Tests.Scheduling;

public class SolverTests
{
    [Fact]
    public void The_search_proves_what_brute_force_finds()
    {
        var planner = Samples.Planner();
        foreach (var (seed, problem) in RandomProblems(3000, mostVehicles: 7))
        {
            var plan = planner.Solve(problem, 1000);
            Assert.True(plan is { SolverFault: null, Verdict.Proven: true }, $"Seed {seed}: {plan}");
            Assert.Equal((seed, BruteForce.LeastCost(problem)), (seed, problem.Cost(plan.Entries)));
        }
    }

    [Fact]
    public void CP_SAT_proves_what_brute_force_finds()
    {
        var planner = Samples.Planner(new CpSatSolver(workers: 1));
        foreach (var (seed, problem) in RandomProblems(300, mostVehicles: 7))
        {
            var plan = planner.Solve(problem, 1000);
            Assert.True(plan is { SolverFault: null, Verdict.Proven: true }, $"Seed {seed}: {plan}");
            Assert.Equal((seed, BruteForce.LeastCost(problem)), (seed, problem.Cost(plan.Entries)));
        }
    }

    [Fact]
    public void The_solvers_agree_on_problems_too_large_for_brute_force()
    {
        var search = Samples.Planner();
        var cpSat = Samples.Planner(new CpSatSolver(workers: 1));
        foreach (var (seed, problem) in RandomProblems(60, mostVehicles: 12))
        {
            Assert.Equal(
                (seed, problem.Cost(cpSat.Solve(problem, 1000).Entries)),
                (seed, problem.Cost(search.Solve(problem, 1000).Entries))
            );
        }
    }

    [Fact]
    public void A_search_cut_short_at_any_point_leaves_a_safe_plan_and_a_true_bound()
    {
        var cuts = 0;
        foreach (var (seed, problem) in RandomProblems(300, mostVehicles: 25))
        {
            var optimum = problem.Cost(Samples.Planner().Solve(problem, 1000).Entries);
            var plan = new Planner(new LabelSearch(memoryLimit: seed % 2 == 0 ? 4096 : 1 << 20), _ => new CountedBudget(
                seed % 9
            )).Solve(problem, 1);
            Assert.Null(plan.SolverFault);
            Assert.InRange(optimum, plan.Verdict.Bound, problem.Cost(plan.Entries));
            Assert.True(!plan.Verdict.Proven || optimum == problem.Cost(plan.Entries));
            cuts += plan.Verdict.OutOfBudget ? 1 : 0;
        }

        Assert.InRange(cuts, 50, 299);
    }

    [Fact]
    public void A_beam_too_narrow_for_a_proof_still_gives_a_true_and_close_bound()
    {
        var (unproven, bounds, optima) = (0, Int128.Zero, Int128.Zero);
        foreach (var (seed, problem) in RandomProblems(200, mostVehicles: 40))
        {
            var best = new Planner(new LabelSearch(), _ => new CountedBudget(2000)).Solve(problem, 1);
            var narrow = new Planner(new LabelSearch(memoryLimit: 16_384), _ => new CountedBudget(int.MaxValue));
            var verdict = narrow.Solve(problem, 1).Verdict;
            var optimum = problem.Cost(best.Entries);

            Assert.True(verdict.Bound <= optimum, $"Seed {seed}: {verdict.Bound} is above {optimum}.");
            if (!verdict.Proven && problem.Requests.All(request => request.Deadline == long.MaxValue))
                (unproven, bounds, optima) = (unproven + 1, bounds + verdict.Bound, optima + optimum);
        }

        Assert.InRange(unproven, 10, 200);
        Assert.InRange((double)bounds / (double)optima, 0.74, 1);
    }

    [Fact]
    public void A_warm_search_allocates_nothing()
    {
        var problem = new Problem(
            Samples.FourWay,
            [
                .. Samples
                    .Arrivals("paper-4-seed-1", Samples.FourWay)
                    .Select(a => Schedule.RequestOf(Samples.FourWay, a)),
            ],
            []
        );
        var search = new LabelSearch();
        var budget = new CountedBudget(int.MaxValue);
        var plan = problem.PlanInOrder();
        search.Improve(problem, problem.PlanInOrder(), budget);
        search.Improve(problem, problem.PlanInOrder(), budget);

        var before = GC.GetAllocatedBytesForCurrentThread();
        search.Improve(problem, plan, budget);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void A_saturated_search_stays_within_its_memory_limit()
    {
        var intersection = Samples.Intersection("turns-3-lanes");
        var problem = new Problem(
            intersection,
            [.. Samples.Arrivals("turns-1300", intersection).Select(a => Schedule.RequestOf(intersection, a))],
            []
        );
        var plan = problem.PlanInOrder();

        var before = GC.GetAllocatedBytesForCurrentThread();
        var verdict = new LabelSearch(memoryLimit: 2 << 20).Improve(problem, plan, new CountedBudget(int.MaxValue));

        // All that it ever allocated counts here, outgrown buffers too.
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 1, 6 << 20);
        Assert.False(verdict.Proven || verdict.OutOfBudget);
    }

    /// <summary>Uneven clearances; and in some, taken slots, weights and bounds on waiting.</summary>
    private static IEnumerable<(int Seed, Problem Problem)> RandomProblems(int count, int mostVehicles) =>
        Enumerable
            .Range(1, count)
            .Select(seed =>
            {
                var random = new Random(Demand.Scatter(seed));
                var intersection = Samples.RandomIntersection(random, _ => (100, 10));
                var span = random.Next(1, mostVehicles * 1000);
                var grain = random.Next(2) == 0 ? 1 : 500;
                var weighted = random.Next(4) == 0;
                var bounded = random.Next(4) == 0;
                var requests = Enumerable
                    .Range(0, random.Next(1, mostVehicles + 1))
                    .Select(_ => random.Next(span) / grain * grain)
                    .Order()
                    .Select(time => time + (seed % 5 == 0 ? random.Next(2000) : 0))
                    .Select(time => new Request(
                        Movement(),
                        time,
                        bounded ? time + random.Next(-500, 3000) : long.MaxValue,
                        weighted ? random.Next(1, 6) : 1
                    ));
                var taken = Enumerable
                    .Range(0, random.Next(3) == 0 ? random.Next(4) : 0)
                    .Select(_ => new Slot(Movement(), random.Next(span + 3000) / grain * grain));
                return (seed, new Problem(intersection, [.. requests], [.. taken]));

                int Movement() => random.Next(intersection.Movements.Count);
            });
}
