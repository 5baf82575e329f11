using BenchmarkDotNet.Attributes;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.Lab.Solving;

namespace CavController.Benchmarks;

/// <summary>
/// The search alone, from the order of arrival to a proof. Times are for one problem, averaged over all five seeds.
/// </summary>
[MemoryDiagnoser]
public class SearchBenchmarks
{
    private readonly LabelSearch search = new();
    private readonly IBudget budget = Solvers.StartBudget(3_600_000);
    private readonly (Problem Problem, long[] InOrder, long[] Plan)[] windows3 = Prepare(Policy.Rolling, 3);
    private readonly (Problem Problem, long[] InOrder, long[] Plan)[] windows4 = Prepare(Policy.Rolling, 4);
    private readonly (Problem Problem, long[] InOrder, long[] Plan)[] traces4 = Prepare(Policy.Optimal, 4);

    [Benchmark(OperationsPerInvoke = 25)]
    public void WindowOfScenario3() => Prove(windows3);

    [Benchmark(OperationsPerInvoke = 25)]
    public void WindowOfScenario4() => Prove(windows4);

    [Benchmark(OperationsPerInvoke = 5)]
    public void WholeTraceOfScenario4() => Prove(traces4);

    private static (Problem, long[], long[])[] Prepare(Policy policy, int scenario) =>
        [
            .. Workloads
                .Seeds.SelectMany(seed => Workloads.Problems(policy, scenario, seed))
                .Select(problem => (problem, problem.PlanInOrder(), problem.PlanInOrder())),
        ];

    private void Prove((Problem Problem, long[] InOrder, long[] Plan)[] cases)
    {
        foreach (var (problem, inOrder, plan) in cases)
        {
            inOrder.CopyTo(plan, 0);
            if (!search.Improve(problem, plan, budget).Proven)
                throw new InvalidOperationException("The search ended without a proof.");
        }
    }
}
