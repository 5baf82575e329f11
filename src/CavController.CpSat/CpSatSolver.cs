using CavController.Core.Scheduling;
using Google.OrTools.Sat;
using static System.FormattableString;

namespace CavController.CpSat;

/// <summary>
/// The paper's model, stated directly for CP-SAT: one entry time a vehicle, one order variable a conflicting pair.
/// </summary>
/// <param name="hint">Whether to start from the plan that it is given.</param>
public sealed class CpSatSolver(int workers = 2, bool hint = true) : ISolver
{
    /// <summary>The model grows with the square of this. A larger problem keeps the plan that it came with.</summary>
    public const int MaxVehicles = 1000;

    private const double ShortestLimit = 0.001;

    public Verdict Improve(Problem problem, long[] plan, IBudget budget)
    {
        if (plan.Length > MaxVehicles)
        {
            throw new NotSupportedException(
                $"CP-SAT takes at most {MaxVehicles} vehicles at once; this solve has {plan.Length}."
            );
        }
        var known = problem.Cost(plan);
        if (known == 0)
            return new(Proven: true, 0, OutOfBudget: false);

        var model = new PairwiseModel(problem, plan, hint);
        using var solver = new CpSolver();
        var seconds = Math.Max(ShortestLimit, budget.Remaining.TotalSeconds);
        solver.StringParameters = Invariant(
            $"max_time_in_seconds:{seconds:0.000},num_workers:{workers},catch_sigint_signal:false,absolute_gap_limit:0"
        );
        var status = solver.Solve(model.Model);
        if (status is CpSolverStatus.ModelInvalid or CpSolverStatus.Infeasible)
            throw new InvalidOperationException($"CP-SAT found its model {status}.");
        if (status != CpSolverStatus.Unknown && model.Read(solver) is var found && problem.Cost(found) < known)
            found.CopyTo(plan, 0);
        return status == CpSolverStatus.Optimal
            ? new(Proven: true, problem.Cost(plan), OutOfBudget: false)
            : new(Proven: false, (Int128)Math.Max(0, Math.Floor(solver.BestObjectiveBound)), OutOfBudget: true);
    }
}
