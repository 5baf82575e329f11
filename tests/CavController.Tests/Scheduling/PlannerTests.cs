using CavController.Core.Scheduling;
using CavController.Lab.Solving;
using CavController.Tests.Support;

namespace CavController.Tests.Scheduling;

public class PlannerTests
{
    private static readonly long[] InOrder = [0, 1000, 2000];
    private static readonly Problem Crossing = new(Samples.FourWay, [new(0, 0), new(1, 0), new(0, 0)], []);

    [Fact]
    public void A_solver_that_throws_costs_only_optimality()
    {
        var plan = Samples
            .Planner(new FakeSolver(_ => throw new InvalidOperationException("broken")))
            .Solve(Crossing, 50);

        Assert.Equal(InOrder, plan.Entries);
        Assert.Equal("broken", plan.SolverFault);
    }

    [Fact]
    public void An_unsafe_plan_from_a_solver_is_set_aside()
    {
        var plan = Samples.Planner(new FakeSolver(entries => entries[1]--)).Solve(Crossing, 50);

        Assert.Equal(InOrder, plan.Entries);
        Assert.Contains("safety check", plan.SolverFault, StringComparison.Ordinal);
    }

    [Fact]
    public void A_solver_that_hangs_is_left_behind_and_not_started_again()
    {
        var release = new TaskCompletionSource();
        var calls = 0;
        var planner = new Planner(
            new GuardedSolver(
                new FakeSolver(_ =>
                {
                    Interlocked.Increment(ref calls);
                    release.Task.Wait();
                })
            ),
            Solvers.StartBudget
        );

        Plan[] plans = [planner.Solve(Crossing, 20), planner.Solve(Crossing, 20)];
        release.SetResult();

        Assert.All(plans, plan => Assert.Equal(InOrder, plan.Entries));
        Assert.All(plans, plan => Assert.True(plan.Verdict.OutOfBudget));
        Assert.InRange(calls, 0, 1);
    }

    [Theory]
    [InlineData(1000, new long[] { 0, 1500, 500 })]
    [InlineData(1001, new long[] { 0, 1000, 2000 })]
    public void A_new_order_is_taken_only_for_the_least_gain(long leastGain, long[] expected) =>
        Assert.Equal(expected, Samples.Planner().Solve(Crossing, 50, leastGain).Entries);

    [Theory]
    [InlineData(new long[] { 0, 1000, 2000 }, null)]
    [InlineData(new long[] { 0, 999, 2000 }, ViolationKind.TooClose)]
    [InlineData(new long[] { 0, 1499, 499 }, ViolationKind.TooClose)]
    [InlineData(new long[] { -1, 1000, 2000 }, ViolationKind.TooEarly)]
    [InlineData(new long[] { 2000, 1000, 0 }, ViolationKind.Overtakes)]
    [InlineData(new long[] { 0, 1000, 9001 }, ViolationKind.TooClose)]
    public void The_safety_check_is_exact_to_the_millisecond(long[] plan, ViolationKind? expected) =>
        Assert.Equal(
            expected,
            new SafetyCheck(Samples.FourWay)
                .Violations(Crossing.Requests, plan, [new(3, 10_000)])
                .Select(v => (ViolationKind?)v.Kind)
                .SingleOrDefault()
        );

    private sealed class FakeSolver(Action<long[]> act) : ISolver
    {
        public Verdict Improve(Problem problem, long[] plan, IBudget budget)
        {
            act(plan);
            return new(Proven: true, 0, OutOfBudget: false);
        }
    }
}
