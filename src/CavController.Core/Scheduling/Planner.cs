using CavController.Protocol;

namespace CavController.Core.Scheduling;

/// <summary>A solver that is obeyed has failed, or has given no safe plan.</summary>
public sealed class SolverException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>A plan that has passed the safety check.</summary>
/// <param name="SolverFault">Why the solver's answer was set aside for the requests' own order, if it was.</param>
public sealed record Plan(long[] Entries, Verdict Verdict, string? SolverFault = null);

/// <summary>Stands between a solver and its callers: whatever the solver does, a checked plan comes out.</summary>
public sealed class Planner(ISolver solver, BudgetStarter startBudget)
{
    /// <summary>Milliseconds after the last request by which an obeyed solver must let everyone in, so that a run ends.</summary>
    private const long FurthestEntry = 7 * 24 * Milliseconds.PerHour;

    private SafetyCheck? safety;

    /// <summary>
    /// For research: every safe plan of the solver's is taken, whatever it costs. A solver that throws, or whose plan is
    /// unsafe, then ends the run with a <see cref="SolverException"/>.
    /// </summary>
    public bool ObeysSolver { get; init; }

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
        ObeysSolver
            ? Solve(problem, budget)
            : Solve(problem, () => new CountedBudget(startBudget(budget), looks), leastGain);

    private Plan Solve(Problem problem, Func<IBudget> start, long leastGain)
    {
        var fallback = InOrder(problem);
        long[] entries = [.. fallback.Entries];
        if (ObeysSolver)
            return Obey(problem, entries, start());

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

    private Plan Obey(Problem problem, long[] entries, IBudget budget)
    {
        Verdict verdict;
        try
        {
            verdict = solver.Improve(problem, entries, budget);
        }
        catch (Exception error) when (error is not SolverException)
        {
            throw new SolverException($"The planner failed: {error.Message}", error);
        }

        foreach (var (kind, vehicle, other, _) in safety!.Violations(problem.Requests, entries, problem.Taken))
        {
            var fault = kind switch
            {
                ViolationKind.TooEarly => "enters before it can be there",
                ViolationKind.Overtakes => $"goes before {NameOf(other)}, which is ahead of it in its lane",
                _ => $"enters too soon after {NameOf(other)}",
            };
            throw new SolverException($"The planner's plan is unsafe: {NameOf(vehicle)} {fault}.");
        }

        var latest = problem.Requests.Select(request => request.Earliest).DefaultIfEmpty().Max() + FurthestEntry;
        return Array.FindIndex(entries, entry => entry > latest) is >= 0 and var late
            ? throw new SolverException($"The planner puts {NameOf(late)} off for more than a week.")
            : new(entries, verdict);

        string NameOf(int request) =>
            problem.Requesters.ElementAtOrDefault(request) is { } known ? Ids.Quote(known.Id) : "a granted vehicle";
    }

    private sealed class CountedBudget(IBudget budget, int looks) : IBudget
    {
        private int looksLeft = looks;

        public TimeSpan Remaining => looksLeft-- > 0 ? budget.Remaining : TimeSpan.Zero;
    }
}
