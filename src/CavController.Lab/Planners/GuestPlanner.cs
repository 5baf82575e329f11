using CavController.Core.Scheduling;

namespace CavController.Lab.Planners;

/// <summary>Somebody else's ordering, for one run. It may take its time over a plan, but not for ever.</summary>
internal sealed class GuestPlanner(ISolver guest, TimeSpan patience, CancellationToken cancel) : ISolver, IDisposable
{
    /// <summary>Enough for a first answer from a program that loads a large model.</summary>
    private static readonly TimeSpan LeastPatience = TimeSpan.FromSeconds(20);

    /// <summary>Checks what it can before any run.</summary>
    /// <param name="name">A shell's command line, or a .NET assembly with one <see cref="ISolver"/>.</param>
    /// <param name="budget">Milliseconds for one plan.</param>
    /// <param name="notice">Told each line that a command writes to standard error.</param>
    /// <returns>What starts it anew.</returns>
    public static Func<GuestPlanner> For(string name, long budget, Action<string> notice, CancellationToken cancel)
    {
        var patience = LeastPatience + TimeSpan.FromMilliseconds(budget);
        var create = SolverAssembly.IsOne(name) ? SolverAssembly.Load(name) : () => new PlannerCommand(name, notice);
        return () => new(create(), patience, cancel);
    }

    public Verdict Improve(Problem problem, long[] plan, IBudget budget)
    {
        // A guest that has been given up may still write to its copy.
        long[] copy = [.. plan];
        var answer = Task.Run(() => guest.Improve(problem, copy, budget), cancel);
        if (Task.WaitAny([answer], (int)patience.TotalMilliseconds, cancel) < 0)
        {
            throw new SolverException(
                $"The planner has not answered for {patience.TotalSeconds:0} s. A command must end each answer with a "
                    + "line break, and flush it. To give it longer, raise --budget."
            );
        }

        var verdict = answer.GetAwaiter().GetResult();
        copy.CopyTo(plan, 0);
        return verdict;
    }

    public void Dispose() => (guest as IDisposable)?.Dispose();
}
