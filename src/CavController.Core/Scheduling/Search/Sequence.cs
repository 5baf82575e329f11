namespace CavController.Core.Scheduling.Search;

/// <summary>
/// A plan in order of entry, and the idle gaps at which it falls into blocks that can be searched alone.
/// </summary>
internal sealed class Sequence
{
    private Problem problem = null!;
    private int[] requests = [];
    private long[] entries = [];
    private long[] earliestFrom = [];

    public int Count { get; private set; }

    public Span<int> Requests => requests.AsSpan(0, Count);

    public Span<long> Entries => entries.AsSpan(0, Count);

    public void Load(Problem source, ReadOnlySpan<long> plan)
    {
        problem = source;
        Count = plan.Length;
        Buffers.Reserve(ref requests, Count);
        Buffers.Reserve(ref entries, Count);
        Buffers.Reserve(ref earliestFrom, Count + 1);
        for (var i = 0; i < Count; i++)
            requests[i] = i;
        plan.CopyTo(entries);
        earliestFrom[Count] = long.MaxValue;
        Sort(0, Count);
    }

    public void Store(Span<long> plan)
    {
        for (var i = 0; i < Count; i++)
            plan[requests[i]] = entries[i];
    }

    public void Replace(int start, ReadOnlySpan<int> newRequests, ReadOnlySpan<long> newEntries)
    {
        newRequests.CopyTo(Requests[start..]);
        newEntries.CopyTo(Entries[start..]);
        Sort(start, start + newRequests.Length);
    }

    public Int128 Cost(int start, int end)
    {
        Int128 cost = 0;
        for (var i = start; i < end; i++)
            cost += problem.Cost(requests[i], entries[i]);
        return cost;
    }

    /// <summary>
    /// Whether these vehicles, in order of entry, could hold up any from <paramref name="position"/> on, however early
    /// it went.
    /// </summary>
    public bool Reaches(ReadOnlySpan<int> before, ReadOnlySpan<long> theirEntries, int position)
    {
        var intersection = problem.Intersection;
        var clearFrom = theirEntries[^1] + intersection.LongestSeparation;
        for (var j = position; earliestFrom[j] < clearFrom; j++)
        {
            var (movement, earliest, _, _) = problem.Requests[requests[j]];
            for (var i = before.Length - 1; i >= 0 && theirEntries[i] + intersection.LongestSeparation > earliest; i--)
            {
                var separation = intersection.Separation(problem.Requests[before[i]].Movement, movement);
                if (separation > 0 && theirEntries[i] + separation > earliest)
                    return true;
            }
        }

        return false;
    }

    private void Sort(int start, int end)
    {
        entries.AsSpan(start..end).Sort(requests.AsSpan(start..end));
        for (var i = end - 1; i >= start; i--)
            earliestFrom[i] = Math.Min(earliestFrom[i + 1], problem.Requests[requests[i]].Earliest);
    }
}
