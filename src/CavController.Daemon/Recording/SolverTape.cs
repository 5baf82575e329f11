using CavController.Core.Scheduling;

namespace CavController.Daemon.Recording;

/// <summary>Notes what a solver gives, for the recording.</summary>
internal sealed class SolverTape(ISolver solver) : ISolver
{
    private List<Solve>? solves;

    /// <summary>Those since the last call.</summary>
    public IReadOnlyList<Solve> Take()
    {
        var taken = solves;
        solves = null;
        return taken is null ? Array.Empty<Solve>() : taken;
    }

    public Verdict Improve(Problem problem, long[] plan, IBudget budget)
    {
        solves ??= [];
        try
        {
            var verdict = solver.Improve(problem, plan, budget);
            solves.Add(new([.. plan]));
            return verdict;
        }
        catch (Exception error)
        {
            solves.Add(new([], error.Message));
            throw;
        }
    }
}
