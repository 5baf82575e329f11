using System.ComponentModel;
using CavController.Core.Scheduling;

namespace CavController.Lab.Solving;

/// <summary>
/// Runs a solver that may not keep to its budget on another thread, and stops waiting for it when the budget ends.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class GuardedSolver(ISolver solver) : ISolver
{
    /// <summary>The solver is told to end this much sooner, so that its answer is in time.</summary>
    private const double Share = 0.8;

    private Task running = Task.CompletedTask;

    public Verdict Improve(Problem problem, long[] plan, IBudget budget)
    {
        var overrun = new Verdict(Proven: false, 0, OutOfBudget: true);
        if (!running.IsCompleted)
            return overrun;
        long[] copy = [.. plan];
        var own = Solvers.StartBudget((long)(budget.Remaining.TotalMilliseconds * Share));
        var solve = Task.Factory.StartNew(
            () => solver.Improve(problem, copy, own),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        running = solve;
        if (Task.WaitAny([solve], (int)Math.Max(0, budget.Remaining.TotalMilliseconds)) < 0)
            return overrun;
        var verdict = solve.GetAwaiter().GetResult();
        copy.CopyTo(plan, 0);
        return verdict;
    }
}
