namespace CavController.Core.Scheduling;

/// <summary>What a solver knows of the plan that it leaves.</summary>
/// <param name="Proven">No plan costs less.</param>
/// <param name="Bound">No plan costs less than this.</param>
/// <param name="OutOfBudget">The budget ended the search, so another run may give another plan.</param>
public readonly record struct Verdict(bool Proven, Int128 Bound, bool OutOfBudget);

/// <summary>Orders vehicles. One instance serves one caller at a time.</summary>
public interface ISolver
{
    /// <summary>
    /// Replaces the feasible <paramref name="plan"/> by a cheaper one, if it finds one within the budget.
    /// </summary>
    Verdict Improve(Problem problem, long[] plan, IBudget budget);
}

/// <summary>The time that a solver may take. The caller supplies it, because Core reads no clock.</summary>
public interface IBudget
{
    /// <summary>Zero or less once it is spent.</summary>
    TimeSpan Remaining { get; }
}

/// <summary>Starts a budget of so many milliseconds.</summary>
public delegate IBudget BudgetStarter(long milliseconds);
