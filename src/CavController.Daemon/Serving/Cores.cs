using System.Diagnostics;
using CavController.Core.Scheduling;

namespace CavController.Daemon.Serving;

/// <summary>
/// Lets only as many teams compute at once as the machine has cores. In an overload the others wait their turn,
/// their windows merge, and the few threads that read from the broker are not crowded out by hundreds.
/// </summary>
internal static class Cores
{
    /// <summary>Steps that never end must not hold all others up.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromMilliseconds(500);

    /// <summary>What a search may take although others wait. It is enough for most proofs.</summary>
    private static readonly TimeSpan ShortSearch = TimeSpan.FromMilliseconds(0.3);

    private static readonly SemaphoreSlim Free = new(Math.Max(2, Environment.ProcessorCount));
    private static int waiting;

    public static IDisposable Take()
    {
        if (Free.Wait(0))
            return new Turn(hasCore: true);

        Interlocked.Increment(ref waiting);
        var hasCore = Free.Wait(LongestWait);
        Interlocked.Decrement(ref waiting);
        return new Turn(hasCore);
    }

    /// <summary>A budget that also ends when another team waits for a core, or when its own cannot wait.</summary>
    public static IBudget StartBudget(long milliseconds, Func<bool> mustGiveWay) =>
        new YieldingBudget(Solvers.StartBudget(milliseconds), mustGiveWay);

    private sealed class Turn(bool hasCore) : IDisposable
    {
        public void Dispose()
        {
            if (hasCore)
                Free.Release();
        }
    }

    private sealed class YieldingBudget(IBudget budget, Func<bool> mustGiveWay) : IBudget
    {
        private readonly long startedAt = Stopwatch.GetTimestamp();

        public TimeSpan Remaining =>
            Stopwatch.GetElapsedTime(startedAt) > ShortSearch && (Volatile.Read(ref waiting) > 0 || mustGiveWay())
                ? TimeSpan.Zero
                : budget.Remaining;
    }
}
