namespace CavController.Core.Scheduling;

/// <summary>A plan that has passed the safety check.</summary>
/// <param name="SolverFault">Why the solver's answer was set aside for the requests' own order, if it was.</param>
public sealed record Plan(long[] Entries, Verdict Verdict, string? SolverFault = null);

/// <summary>Stands between a solver and its callers: whatever the solver does, a checked plan comes out.</summary>
public sealed class Planner(ISolver solver, BudgetStarter startBudget)
{
    private SafetyCheck? safety;

    public bool IsSafe(Problem problem, long[] plan)
    {
        if (safety?.Intersection != problem.Intersection)
            safety = new(problem.Intersection);
        return !safety.Violations(problem.Requests, plan, problem.Taken).Any();
    }

    /// <summary>The requests in their own order, with no search.</summary>
    public Plan InOrder(Problem problem)
    {
        var entries = problem.PlanInOrder();
        return IsSafe(problem, entries)
            ? new(entries, default)
            : throw new InvalidOperationException("The plan in order of request failed the safety check.");
    }

    /// <param name="leastGain">
    /// The solver's plan is taken only if it saves this much against the requests' own order.
    /// </param>
    public Plan Solve(Problem problem, long budget, long leastGain = 0) =>
        Solve(problem, () => startBudget(budget), leastGain);

    /// <summary>The same, but the search also ends once it has looked at its budget so many times.</summary>
    internal Plan SolveBriefly(Problem problem, long budget, long leastGain, int looks) =>
        Solve(problem, () => new CountedBudget(startBudget(budget), looks), leastGain);

    private Plan Solve(Problem problem, Func<IBudget> start, long leastGain)
    {
        var fallback = InOrder(problem);
        long[] entries = [.. fallback.Entries];
        Verdict verdict;
        try
        {
            verdict = solver.Improve(problem, entries, start());
        }
        catch (Exception error)
        {
            return fallback with { SolverFault = error.Message };
        }

        var isUnchanged = entries.AsSpan().SequenceEqual(fallback.Entries);
        if (!isUnchanged && !IsSafe(problem, entries))
            return fallback with { SolverFault = "Its plan failed the safety check." };
        var fallbackCost = problem.Cost(fallback.Entries);
        if (fallbackCost - problem.Cost(entries) >= leastGain)
            return new(entries, verdict);
        return fallback with { Verdict = verdict with { Proven = verdict.Proven && fallbackCost == verdict.Bound } };
    }

    private sealed class CountedBudget(IBudget budget, int looks) : IBudget
    {
        private int looksLeft = looks;

        public TimeSpan Remaining => looksLeft-- > 0 ? budget.Remaining : TimeSpan.Zero;
    }
}
