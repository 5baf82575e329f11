using System.ComponentModel;
using CavController.Core.Scheduling;

namespace CavController.Core.Policies;

/// <summary>How a run's solves ended.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SolveTally
{
    public int Count { get; private set; }

    public int Proven { get; private set; }

    /// <summary>Only these can make two runs on one input differ.</summary>
    public int OutOfBudget { get; private set; }

    /// <summary>The last failure of the solver, if there was one.</summary>
    public string? Fault { get; private set; }

    public void Add(Plan plan)
    {
        Count++;
        Proven += plan.Verdict.Proven ? 1 : 0;
        OutOfBudget += plan.Verdict.OutOfBudget ? 1 : 0;
        Fault = plan.SolverFault ?? Fault;
    }
}
