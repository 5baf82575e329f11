namespace CavController.Core.Scheduling.Search;

/// <summary>
/// Finds a block's <see cref="Tails"/>, from the shortest to the longest and each with the help of those before: a
/// Russian doll search. Most need only a narrow beam, so the time goes to the few that begin in a jam.
/// </summary>
internal sealed class TailSearch(Block block, Beam beam, Tails tails)
{
    /// <summary>Each tail is longer than the last by so many vehicles.</summary>
    private const int Step = 12;

    /// <summary>The vehicles that a search looks ahead. Beyond them it relies on the shorter tails, and loses a little.</summary>
    private const int ShortLook = 64;

    /// <summary>Every few tails look further, and win back what those between have lost.</summary>
    private const int LongLook = 130;

    private const int LongLookEvery = 5 * Step;

    private const int FirstWidth = 64;
    private const int Widening = 4;

    /// <summary>A tail may take so many times its even share of the time that is left.</summary>
    private const int SharesOfHardTail = 8;

    /// <summary>No plan for the block costs less.</summary>
    /// <param name="keptBack">The part of the budget that it should leave.</param>
    public long Bound(long knownCost, int widest, IBudget budget, TimeSpan keptBack)
    {
        block.RankVehicles();
        tails.Begin(block.Count);
        for (var firstRank = (block.Count - 1) / Step * Step; firstRank >= 0; firstRank -= Step)
        {
            var tailsLeft = (firstRank / Step) + 1;
            var share = (budget.Remaining - keptBack) / (tailsLeft + SharesOfHardTail - 1) * SharesOfHardTail;
            if (!TryRaise(firstRank, knownCost, widest, budget, share))
                break;
        }

        return tails.Highest;
    }

    /// <summary>The whole block is searched to its end, since only that can be a proof.</summary>
    private int LookOf(int firstRank)
    {
        if (firstRank == 0)
            return block.Count;
        return firstRank % LongLookEvery == 0 ? LongLook : ShortLook;
    }

    /// <summary>Widens the beam until a wider one could give no more, or would take too long.</summary>
    /// <returns>False if the budget ran out.</returns>
    private bool TryRaise(int firstRank, long ceiling, int widest, IBudget budget, TimeSpan share)
    {
        var layers = Math.Min(LookOf(firstRank), block.Count - firstRank);
        var bound = 0L;
        for (var width = Math.Min(FirstWidth, widest); ; width = Math.Min(width * Widening, widest))
        {
            var remainingBefore = budget.Remaining;
            if (beam.Probe(firstRank, layers, width, ceiling, budget) is not { } probe)
                return false;

            bound = Math.Max(bound, probe.Bound);
            tails.Raise(firstRank, bound);
            ceiling = probe.Ceiling;
            var nextWouldTake = (remainingBefore - budget.Remaining) * Widening;
            if (bound >= ceiling || width == widest || nextWouldTake > share)
                return true;
        }
    }
}
