using System.Diagnostics;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.CpSat;

namespace CavController.Lab.Solving;

public enum SolverKind
{
    Search,
    CpSat,
}

/// <summary>Joins the solvers to a real clock.</summary>
public static class Solvers
{
    /// <summary>Offline there is one large solve to make, and no edge box to share.</summary>
    public const long OfflineMemory = 256 << 20;

    public static ISolver Create(SolverKind kind, long memoryLimit = LabelSearch.DefaultMemoryLimit) =>
        kind == SolverKind.CpSat ? new CpSatSolver() : new LabelSearch(memoryLimit);

    public static Scheduler Offline(Intersection intersection, SolverKind kind = SolverKind.Search) =>
        new(intersection, Create(kind, OfflineMemory), StartBudget);

    public static IBudget StartBudget(long milliseconds) =>
        new Budget(Stopwatch.GetTimestamp(), TimeSpan.FromMilliseconds(milliseconds));

    private sealed class Budget(long start, TimeSpan length) : IBudget
    {
        public TimeSpan Remaining => length - Stopwatch.GetElapsedTime(start);
    }
}
