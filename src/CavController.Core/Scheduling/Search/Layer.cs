using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace CavController.Core.Scheduling.Search;

/// <summary>A partial plan. Its ready times and lane heads lie in the layer's vectors.</summary>
internal struct Label
{
    public long Cost;

    /// <summary>
    /// The cost plus a lower bound on the rest; <see cref="Layer.Dominated"/> once a better label is known.
    /// </summary>
    public long Estimate;
    public uint Hash;

    /// <summary>The parent's place in its layer, and in the low bits the lane that went.</summary>
    public int Step;
    public int NextInBucket;
}

/// <summary>The best labels with the same number of vehicles gone, none dominated by another.</summary>
internal sealed class Layer(int readyVectors, int labelVectors)
{
    public const long Dominated = long.MaxValue;

    private const int LeastGrowth = 64;

    /// <summary>A product's low bits depend on few of the hash's, so a bucket is chosen by those above them.</summary>
    private const int PoorlyMixedBits = 40;

    private Label[] labels = [];
    private Vector128<int>[] vectors = [];
    private long[] estimates = [];
    private int[] buckets = [];
    private int bucketMask;
    private int width;

    public int Count { get; private set; }

    /// <summary>
    /// Labels with this estimate or more are of no use: too dear for the beam, or no better than the known plan.
    /// </summary>
    public long Cutoff { get; private set; }

    /// <summary>The lowest estimate that was dropped for lack of room, or the known plan's cost if none was.</summary>
    public long LowestCut { get; private set; }

    /// <summary>Of the labels that <see cref="Trim"/> has kept.</summary>
    public long LowestEstimate { get; private set; }

    public ref readonly Label this[int index] => ref labels[index];

    /// <summary>
    /// The memory that one unit of width can take in a layer, with spare room and the slack of growing buffers.
    /// </summary>
    public static int BytesPerWidth(int labelVectors)
    {
        const int LabelsPerWidth = 3;
        const int BucketAndEstimateBytes = 24;
        var stateBytes = Unsafe.SizeOf<Vector128<int>>() * labelVectors;
        return LabelsPerWidth * (stateBytes + Unsafe.SizeOf<Label>() + BucketAndEstimateBytes);
    }

    public ReadOnlySpan<Vector128<int>> Vectors(int index) => vectors.AsSpan(index * labelVectors, labelVectors);

    public void Reset(int beamWidth, long knownCost, int expected)
    {
        width = beamWidth;
        Count = 0;
        Cutoff = knownCost;
        LowestCut = knownCost;
        bucketMask = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Min(expected, 2 * width) * 2) - 1;
        Buffers.Reserve(ref buckets, bucketMask + 1);
        buckets.AsSpan(0, bucketMask + 1).Fill(-1);
    }

    /// <summary>
    /// Adds a label unless one with the same vehicles gone is as cheap and nowhere later; drops those that it beats so.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(Label label, ReadOnlySpan<Vector128<int>> state)
    {
        if (Count == labels.Length)
        {
            Buffers.Reserve(ref labels, Count + LeastGrowth);
            Buffers.Reserve(ref vectors, labels.Length * labelVectors);
        }

        ref var bucket = ref buckets[Bucket(label.Hash)];
        for (ref var link = ref bucket; link >= 0; )
        {
            ref var other = ref labels[link];
            if (other.Hash == label.Hash && Compare(state, Vectors(link), out var later, out var sooner))
            {
                if (other.Cost <= label.Cost && !sooner)
                    return;
                if (label.Cost <= other.Cost && !later)
                {
                    other.Estimate = Dominated;
                    link = other.NextInBucket;
                    continue;
                }
            }

            link = ref other.NextInBucket;
        }

        label.NextInBucket = bucket;
        bucket = Count;
        labels[Count] = label;
        Copy(state, Count);
        if (++Count >= 2 * width)
        {
            Trim();
            Relink();
        }
    }

    /// <summary>
    /// Keeps the best labels, as many as the beam is wide. The layer can then be read, but not added to.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Trim()
    {
        var limit = Dominated;
        var roomAtLimit = 0;
        if (Count > width)
        {
            Buffers.Reserve(ref estimates, Count);
            var values = estimates.AsSpan(0, Count);
            for (var i = 0; i < values.Length; i++)
                values[i] = labels[i].Estimate;
            limit = Selection.Nth(values, width);
            if (limit != Dominated)
                roomAtLimit = values[..width].Count(limit);
            LowestCut = Cutoff = Math.Min(Cutoff, limit);
        }

        var kept = 0;
        LowestEstimate = Dominated;
        for (var i = 0; i < Count; i++)
        {
            var estimate = labels[i].Estimate;
            if (estimate > limit || (estimate == limit && roomAtLimit-- <= 0))
                continue;
            if (kept != i)
            {
                labels[kept] = labels[i];
                Copy(Vectors(i), kept);
            }

            kept++;
            LowestEstimate = Math.Min(LowestEstimate, estimate);
        }

        Count = kept;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Bucket(uint hash) => (int)((hash * Block.HashMultiplier) >> PoorlyMixedBits) & bucketMask;

    /// <summary>
    /// False if other vehicles have gone; otherwise says whether <paramref name="state"/> is anywhere later, and
    /// anywhere sooner.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Compare(
        ReadOnlySpan<Vector128<int>> state,
        ReadOnlySpan<Vector128<int>> other,
        out bool later,
        out bool sooner
    )
    {
        Vector128<int> greater = default,
            less = default,
            different = default;
        for (var v = 0; v < readyVectors; v++)
        {
            greater |= Vector128.GreaterThan(state[v], other[v]);
            less |= Vector128.LessThan(state[v], other[v]);
        }

        for (var v = readyVectors; v < state.Length; v++)
            different |= state[v] ^ other[v];
        later = greater != default;
        sooner = less != default;
        return different == default;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Copy(ReadOnlySpan<Vector128<int>> state, int index)
    {
        var target = vectors.AsSpan(index * labelVectors, state.Length);
        for (var v = 0; v < state.Length; v++)
            target[v] = state[v];
    }

    private void Relink()
    {
        buckets.AsSpan(0, bucketMask + 1).Fill(-1);
        for (var i = 0; i < Count; i++)
        {
            ref var bucket = ref buckets[Bucket(labels[i].Hash)];
            labels[i].NextInBucket = bucket;
            bucket = i;
        }
    }
}
