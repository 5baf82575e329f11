using CavController.Core.Scheduling;
using Google.OrTools.Sat;
using static System.FormattableString;

namespace CavController.CpSat;

/// <summary>
/// The paper's model for CP-SAT: one entry time a vehicle, one order variable a conflicting pair. The last few vehicles
/// are solved first, then ever more of them, and each optimum is a lower bound in the next model.
/// </summary>
/// <param name="workers">Threads for a problem that is too hard to be proven in that way.</param>
/// <param name="hint">Whether to start from the plan that it is given.</param>
public sealed class CpSatSolver(int workers = 2, bool hint = true) : ISolver
{
    /// <summary>The model grows with the square of this. A larger problem keeps the plan that it came with.</summary>
    public const int MaxVehicles = 1000;

    private const double ShortestLimit = 0.001;

    /// <summary>Each tail is longer than the last by so many vehicles.</summary>
    private const int TailStep = 7;

    /// <summary>Decides the orders from the first vehicle on, without preparations that cost more than they save.</summary>
    private const string InOrder =
        "num_workers:1,search_branching:FIXED_SEARCH,cp_model_presolve:false,cp_model_probing_level:0,"
        + "symmetry_level:0,linearization_level:0,new_linear_propagation:false,use_sat_inprocessing:false,"
        + "auto_detect_greater_than_at_least_one_of:false,transitive_precedences_work_limit:0,hint_conflict_limit:0,"
        + "binary_minimization_algorithm:NO_BINARY_MINIMIZATION,subsumption_during_conflict_analysis:false";

    public Verdict Improve(Problem problem, long[] plan, IBudget budget)
    {
        if (plan.Length > MaxVehicles)
        {
            throw new NotSupportedException(
                $"CP-SAT takes at most {MaxVehicles} vehicles at once; this solve has {plan.Length}."
            );
        }

        if (problem.Cost(plan) == 0)
            return new(Proven: true, 0, OutOfBudget: false);

        var tailBounds = new long[plan.Length + 1];
        var strategy = TryBoundTails(problem, tailBounds, budget) ? InOrder : Invariant($"num_workers:{workers}");
        return Solve(problem, plan, tailBounds, strategy, budget.Remaining);
    }

    /// <returns>False if half of the budget was not enough.</returns>
    private bool TryBoundTails(Problem problem, long[] tailBounds, IBudget budget)
    {
        var count = problem.Requests.Length;
        var reserve = budget.Remaining / 2;
        for (var length = (count % TailStep) + TailStep; length < count; length += TailStep)
        {
            var tail = new Problem(problem.Intersection, problem.Requests[^length..], problem.Taken);
            var verdict = Solve(tail, tail.PlanInOrder(), tailBounds, InOrder, budget.Remaining - reserve);
            tailBounds[length] = (long)verdict.Bound;
            if (!verdict.Proven)
                return false;
        }

        return true;
    }

    private Verdict Solve(Problem problem, long[] plan, long[] tailBounds, string strategy, TimeSpan limit)
    {
        var known = problem.Cost(plan);
        var model = new PairwiseModel(problem, plan, hint, tailBounds);
        using var solver = new CpSolver();
        var seconds = Math.Max(ShortestLimit, limit.TotalSeconds);
        solver.StringParameters = Invariant(
            $"max_time_in_seconds:{seconds:0.000},catch_sigint_signal:false,absolute_gap_limit:0,{strategy}"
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
