using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace CavController.Core.Scheduling.Search;

/// <summary>What one pass over a block gave. Costs leave out the block's solo cost.</summary>
/// <param name="Cost">The cost of the plan found; the known cost if there is none cheaper.</param>
/// <param name="Bound">
/// No plan is cheaper. It equals <paramref name="Cost"/> if the width was enough for a proof.
/// </param>
internal readonly record struct Pass(long Cost, long Bound, bool OutOfBudget);

/// <summary>Searches one block layer by layer, in order of entry time, keeping the best labels of each layer.</summary>
internal sealed class Beam
{
    private const int LabelsBetweenBudgetChecks = 32;

    /// <summary>A step holds a lane in its low bits, and the parent's place above them.</summary>
    private const int LaneBits = 8;

    private const int LaneMask = (1 << LaneBits) - 1;

    /// <summary>The parent's place must fit in a step, for twice this many labels.</summary>
    private const int Widest = 1 << 22;

    /// <summary>The trail has a step for each label of each layer, and its buffer may be half as large again.</summary>
    private const long TrailBytesPerLabel = 6;

    /// <summary>Up to this width, a probe goes on after a cut.</summary>
    private const int WidestScout = 4096;

    private readonly Block block;
    private readonly Tails tails;
    private readonly Vector128<int>[] child;
    private readonly int[] starts;
    private readonly int[] cursor;
    private Layer current;
    private Layer next;
    private uint expanded;
    private int[] trail = [];
    private int[] layerStarts = [];

    public Beam(Block block, Tails tails)
    {
        this.tails = tails;
        this.block = block;
        child = new Vector128<int>[block.LabelVectors];
        starts = new int[block.Lanes];
        cursor = new int[block.Lanes];
        current = new(block.ReadyVectors, block.LabelVectors);
        next = new(block.ReadyVectors, block.LabelVectors);
    }

    /// <summary>The widest beam over so many vehicles that fits in so much memory.</summary>
    public int WidestWithin(long bytes, int vehicles)
    {
        var bothLayers = 2L * Layer.BytesPerWidth(block.LabelVectors);
        return (int)Math.Clamp(bytes / (bothLayers + (TrailBytesPerLabel * vehicles)), 1, Widest);
    }

    /// <summary>A probe leaves no trail, but that of earlier runs still takes its room.</summary>
    public int WidestProbeWithin(long bytes) => WidestWithin(bytes - (sizeof(int) * (long)trail.Length), vehicles: 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Pass Run(int width, long knownCost, IBudget budget)
    {
        tails.Forget();
        expanded = 0;
        Buffers.Reserve(ref layerStarts, block.Count);
        Start(firstRank: 0);
        var bound = knownCost;
        var trailLength = 0;
        for (var gone = 0; gone < block.Count; gone++)
        {
            if (!TryAdvance(width, knownCost, budget))
                return new(knownCost, 0, OutOfBudget: true);
            bound = Math.Min(bound, current.LowestCut);
            if (current.Count == 0)
                return new(knownCost, bound, OutOfBudget: false);

            layerStarts[gone] = trailLength;
            Buffers.Reserve(ref trail, trailLength + current.Count);
            for (var i = 0; i < current.Count; i++)
                trail[trailLength++] = current[i].Step;
        }

        // With everyone gone all labels have the same state, so dominance has left only the cheapest.
        return new(current[0].Cost, Math.Min(bound, current[0].Cost), OutOfBudget: false);
    }

    /// <summary>The requests in the order that the last pass found.</summary>
    public void ReadOrder(Span<int> order)
    {
        for (int gone = order.Length - 1, label = 0; gone >= 0; gone--)
        {
            var step = trail[layerStarts[gone] + label];
            order[gone] = step & LaneMask;
            label = step >> LaneBits;
        }

        block.LaneStarts.CopyTo(cursor);
        foreach (ref var laneThenRequest in order)
            laneThenRequest = block.Vehicles[cursor[laneThenRequest]++].Request;
    }

    /// <summary>Looks some layers into the tail that begins at a rank, for a lower bound on its cost.</summary>
    /// <param name="ceiling">A bound above it is not looked for.</param>
    /// <returns>The bound, and the highest that a wider beam could give; null if the budget ran out.</returns>
    public (long Bound, long Ceiling)? Probe(int firstRank, int layers, int width, long ceiling, IBudget budget)
    {
        Start(firstRank);
        var lowestCut = ceiling;
        var bound = 0L;
        var reached = 0L;
        for (var layer = 0; layer < layers && reached < ceiling; layer++)
        {
            // What lies above a cut cannot raise the bound. It is followed only to lower the ceiling, while that is cheap.
            if (!TryAdvance(width, width <= WidestScout ? ceiling : lowestCut, budget))
                return null;

            // No plan costs less than both the best label that was kept and every one that was cut.
            lowestCut = Math.Min(lowestCut, current.LowestCut);
            bound = Math.Max(bound, Math.Min(lowestCut, current.LowestEstimate));
            reached = Math.Max(reached, Math.Min(ceiling, current.LowestEstimate));
        }

        return (bound, reached);
    }

    private void Start(int firstRank)
    {
        block.WriteRoot(MemoryMarshal.Cast<Vector128<int>, int>(child.AsSpan()), firstRank);
        current.Reset(beamWidth: 1, Layer.Dominated, expected: 1);
        current.Add(default, child);
    }

    /// <summary>Lets one more vehicle go.</summary>
    /// <returns>False if the budget ran out.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryAdvance(int width, long cutoff, IBudget budget)
    {
        next.Reset(width, cutoff, current.Count * block.Lanes);
        for (var parent = 0; parent < current.Count; parent++)
        {
            if (++expanded % LabelsBetweenBudgetChecks == 0 && budget.Remaining <= TimeSpan.Zero)
                return false;
            Expand(parent);
        }

        next.Trim();
        (current, next) = (next, current);
        return true;
    }

    /// <summary>Offers the next layer one child for each lane whose head could go next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Expand(int parentIndex)
    {
        ref readonly var parent = ref current[parentIndex];
        var state = current.Vectors(parentIndex);
        var ready = MemoryMarshal.Cast<Vector128<int>, int>(state);
        var heads = ready.Slice(block.HeadsStart, block.Lanes);
        var childReady = MemoryMarshal.Cast<Vector128<int>, int>(child.AsSpan());
        var childHeads = childReady.Slice(block.HeadsStart, block.Lanes);
        var vehicles = block.Vehicles;
        for (var lane = 0; lane < heads.Length; lane++)
        {
            ref readonly var head = ref vehicles[heads[lane]];
            starts[lane] = head.Solo == Block.Never ? Block.Never : block.NextFree(head.Movement, ready[head.Movement]);
        }

        for (var lane = 0; lane < heads.Length; lane++)
        {
            var start = starts[lane];
            if (start == Block.Never)
                continue;
            ref readonly var vehicle = ref vehicles[heads[lane]];
            var updated = 0;
            var entry = Vector128.Create(start);
            foreach (var separation in block.SeparationsAfter(vehicle.Movement))
            {
                child[updated] = Vector128.Max(state[updated], entry + separation);
                updated++;
            }

            childReady[vehicle.Movement] = Math.Max(childReady[vehicle.Movement], vehicle.NextSolo);
            if (WastesAGap(lane, heads))
                continue;
            for (var v = updated; v < state.Length; v++)
                child[v] = state[v];
            childHeads[lane]++;
            var cost = parent.Cost + Block.Cost(vehicle, start);
            var estimate = Estimate(cost, childReady, childHeads);

            // With tails an estimate can fall from one layer to the next, but the parent's still holds.
            if (tails.AreInUse)
                estimate = Math.Max(estimate, parent.Estimate);
            if (estimate < next.Cutoff)
            {
                next.Add(
                    new()
                    {
                        Cost = cost,
                        Estimate = estimate,
                        Hash = parent.Hash + vehicle.Key,
                        Step = (parentIndex << LaneBits) | lane,
                    },
                    child
                );
            }
        }
    }

    /// <summary>
    /// Whether another lane's head could go first and hold nobody up. Any plan that starts with this lane is then
    /// matched by one with that head moved to the front. Equal times go by lane number, so one of them is always kept.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool WastesAGap(int lane, ReadOnlySpan<int> heads)
    {
        var start = starts[lane];
        var movement = block.Vehicles[heads[lane]].Movement;
        for (var other = 0; other < heads.Length; other++)
        {
            var otherStart = starts[other];
            if (otherStart > start || (otherStart == start && other >= lane))
                continue;
            var clearances = block.ClearancesAfter(block.Vehicles[heads[other]].Movement);
            if (otherStart + MemoryMarshal.Cast<Vector128<int>, int>(clearances)[movement] > start)
                continue;
            var entry = Vector128.Create(otherStart);
            var heldUp = Vector128<int>.Zero;
            for (var v = 0; v < clearances.Length; v++)
                heldUp |= Vector128.GreaterThan(entry + clearances[v], child[v]);
            if (heldUp == Vector128<int>.Zero)
                return true;
        }

        return false;
    }

    /// <summary>
    /// The cost so far plus that of each lane running alone from here. It also raises each movement's ready time to
    /// what its lane allows, which makes more labels comparable. It gives up once the label is of no use.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Estimate(long cost, Span<int> ready, ReadOnlySpan<int> heads)
    {
        var vehicles = block.Vehicles;
        var cutoff = next.Cutoff;
        var firstOfTail = tails.AreInUse ? FirstOfTail(heads) : int.MaxValue;
        foreach (var head in heads)
        {
            for (int i = head, time = 0; ; i++)
            {
                ref readonly var vehicle = ref vehicles[i];
                time = Math.Max(time, ready[vehicle.Movement]);
                if (time <= vehicle.Solo)
                    break;
                if (vehicle.Previous < head)
                    ready[vehicle.Movement] = time;
                if (vehicle.Rank < firstOfTail)
                    cost += Block.Cost(vehicle, time);
                else
                    tails.NoteWait(vehicle.Rank, Block.Cost(vehicle, time));
                time += vehicle.Gap;
            }

            if (cost >= cutoff)
                break;
        }

        return tails.AreInUse ? cost + tails.TakeEstimate(firstOfTail) : cost;
    }

    /// <summary>The rank after the last that has gone.</summary>
    private int FirstOfTail(ReadOnlySpan<int> heads)
    {
        var first = 0;
        for (var lane = 0; lane < heads.Length; lane++)
        {
            if (heads[lane] > block.LaneStarts[lane])
                first = Math.Max(first, block.Vehicles[heads[lane] - 1].Rank + 1);
        }

        return first;
    }
}
