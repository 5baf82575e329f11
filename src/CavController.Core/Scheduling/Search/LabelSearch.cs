using CavController.Core.Intersections;

namespace CavController.Core.Scheduling.Search;

/// <summary>
/// The exact, anytime solver. It cuts the plan at idle gaps and searches each block alone with ever wider beams.
/// A beam that dropped nothing proves its block; blocks that are proven and do not touch prove the whole.
/// </summary>
/// <param name="memoryLimit">Bytes that labels may take. A search that needs more ends without a proof.</param>
public sealed class LabelSearch(long memoryLimit = LabelSearch.DefaultMemoryLimit) : ISolver
{
    public const long DefaultMemoryLimit = 16 << 20;
    private const int FirstWidth = 2;
    private const int Widening = 4;

    /// <summary>Once a beam this wide finds nothing better, effort goes into the bound too.</summary>
    private const int WidthForTails = 8192;

    private readonly Sequence sequence = new();
    private Block block = null!;
    private Beam beam = null!;
    private TailSearch tailSearch = null!;
    private ReadyTimes ready = null!;
    private int[] candidate = [];
    private long[] candidateEntries = [];

    /// <summary>At the start of a proven block, its end; otherwise 0.</summary>
    private int[] provenUntil = [];

    public Verdict Improve(Problem problem, long[] plan, IBudget budget)
    {
        Prepare(problem.Intersection, plan.Length);
        sequence.Load(problem, plan);
        Int128 bound = 0;
        for (var width = FirstWidth; ; width *= Widening)
        {
            var (sweepBound, canWiden, outOfBudget) = Sweep(problem, width, budget);
            bound = Int128.Max(bound, sweepBound);
            var proven = bound == sequence.Cost(0, sequence.Count);
            if (proven || outOfBudget || !canWiden)
            {
                sequence.Store(plan);
                return new(proven, bound, outOfBudget && !proven);
            }
        }
    }

    private void Prepare(Intersection intersection, int count)
    {
        if (block?.Intersection != intersection)
        {
            block = new(intersection);
            var tails = new Tails();
            beam = new(block, tails);
            tailSearch = new(block, beam, tails);
            ready = new(intersection);
        }

        Buffers.Reserve(ref candidate, count);
        Buffers.Reserve(ref candidateEntries, count);
        Buffers.Reserve(ref provenUntil, count);
        provenUntil.AsSpan(0, count).Clear();
    }

    /// <summary>Searches every block that is not proven yet, at one width.</summary>
    private (Int128 Bound, bool CanWiden, bool OutOfBudget) Sweep(Problem problem, int width, IBudget budget)
    {
        var bound = Int128.Zero;
        var canWiden = false;
        for (int start = 0, end; start < sequence.Count; start = end)
        {
            end = BlockEnd(start);
            if (provenUntil[start] > 0)
            {
                bound += sequence.Cost(start, end);
                continue;
            }

            while (true)
            {
                var known = sequence.Cost(start, end);
                if (
                    budget.Remaining <= TimeSpan.Zero
                    || Search(problem, start, end, width, budget) is not var (cost, blockBound)
                )
                {
                    return (bound, CanWiden: false, OutOfBudget: true);
                }

                // A better order that would hold up those after the block is searched again together with them.
                var order = candidate.AsSpan(0, end - start);
                var entries = candidateEntries.AsSpan(0, end - start);
                if (cost < known && sequence.Reaches(order, entries, end))
                {
                    end = Join(start, end);
                    continue;
                }

                if (cost < known)
                    sequence.Replace(start, order, entries);
                if (blockBound == Int128.Min(cost, known))
                    provenUntil[start] = end;
                else
                    canWiden |= width < beam.WidestWithin(memoryLimit, Math.Min(end - start, block.Capacity));
                bound += blockBound;
                break;
            }
        }

        // A search for tails that was cut short has still given its bound.
        return (bound, canWiden, OutOfBudget: !canWiden && budget.Remaining <= TimeSpan.Zero);
    }

    private int BlockEnd(int start)
    {
        if (provenUntil[start] > 0)
            return provenUntil[start];
        var end = start + 1;
        while (
            end < sequence.Count
            && provenUntil[end] == 0
            && sequence.Reaches(sequence.Requests[start..end], sequence.Entries[start..end], end)
        )
        {
            end++;
        }
        return end;
    }

    /// <summary>
    /// Takes in the blocks that follow, growing by a quarter at least so that repeated joins stay linear.
    /// </summary>
    private int Join(int start, int end)
    {
        var least = end + ((end - start) / 4);
        do
        {
            var next = BlockEnd(end);
            provenUntil[end] = 0;
            end = next;
        } while (end < Math.Min(least, sequence.Count));
        return end;
    }

    /// <summary>
    /// Leaves a block's best order in the candidate if it is cheaper than the known one; null if the budget ran out.
    /// A block too long for one search is taken in pieces, one after the other, and only the first gives a bound.
    /// </summary>
    private (Int128 Cost, Int128 Bound)? Search(Problem problem, int start, int end, int width, IBudget budget)
    {
        var cost = Int128.Zero;
        var bound = Int128.Zero;
        ready.Reset();
        for (int from = start, to; from < end; from = to)
        {
            to = Math.Min(end, from + block.Capacity);
            while (sequence.Entries[to - 1] - sequence.Entries[from] > Block.MaxSpan)
                to--;
            block.Load(problem, sequence.Requests[from..to], ready);
            var isWhole = to - from == end - start;
            var known = isWhole ? (long)sequence.Cost(from, to) - block.SoloCost : long.MaxValue;
            var widest = beam.WidestWithin(memoryLimit, block.Count);
            var fitting = Math.Min(width, widest);
            var pass = known == 0 ? default : beam.Run(fitting, known, budget);
            if (pass.OutOfBudget)
                return null;
            if (from == start)
                bound = block.SoloCost + pass.Bound;
            if (pass.Cost == known)
            {
                if (pass.Bound < known && width >= Math.Min(WidthForTails, widest))
                    bound = Int128.Max(bound, block.SoloCost + BoundByTails(end, known, budget));
                return (block.SoloCost + known, bound);
            }

            beam.ReadOrder(candidate.AsSpan(from - start, to - from));
            for (var i = from - start; i < to - start; i++)
            {
                var (movement, earliest, _, _) = problem.Requests[candidate[i]];
                candidateEntries[i] = problem.NextFree(movement, Math.Max(earliest, ready[movement]));
                ready.Pass(movement, candidateEntries[i]);
                cost += problem.Cost(candidate[i], candidateEntries[i]);
            }
        }

        candidateEntries.AsSpan(0, end - start).Sort(candidate.AsSpan(0, end - start));
        return (cost, bound);
    }

    /// <summary>The blocks after this one that are not proven keep their share of the budget.</summary>
    private long BoundByTails(int end, long known, IBudget budget)
    {
        var unprovenAfter = 0;
        for (var place = end; place < sequence.Count; place = Math.Max(place + 1, provenUntil[place]))
            unprovenAfter += provenUntil[place] == 0 ? 1 : 0;

        var keptBack = budget.Remaining / (block.Count + unprovenAfter) * unprovenAfter;
        return tailSearch.Bound(known, beam.WidestProbeWithin(memoryLimit), budget, keptBack);
    }
}
