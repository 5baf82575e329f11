namespace CavController.Core.Scheduling.Search;

/// <summary>
/// Lower bounds on what a block's last vehicles cost among themselves. A label then pays for conflicts that are still to
/// come.
/// </summary>
internal sealed class Tails
{
    /// <summary>By the rank of the tail's first vehicle.</summary>
    private long[] bounds = [];

    /// <summary>By rank: what one label makes each vehicle wait. All zero between two estimates.</summary>
    private long[] waits = [];
    private int lastWaiting = -1;

    public bool AreInUse { get; private set; }

    public long Highest => bounds[0];

    public void Forget() => AreInUse = false;

    public void Begin(int vehicles)
    {
        AreInUse = true;
        bounds = new long[vehicles + 1];
        waits = new long[vehicles];
    }

    /// <summary>It holds for every longer tail too.</summary>
    public void Raise(int firstRank, long bound)
    {
        for (var rank = firstRank; rank >= 0 && bounds[rank] < bound; rank--)
            bounds[rank] = bound;
    }

    /// <summary>Counts a cost that <see cref="TakeEstimate"/> may replace by a tail's bound.</summary>
    public void NoteWait(int rank, long cost)
    {
        waits[rank] = cost;
        lastWaiting = Math.Max(lastWaiting, rank);
    }

    /// <summary>Wherever the tail is taken to begin, those before it cost their waits. The highest such sum counts.</summary>
    /// <param name="firstRank">No vehicle from this rank on has gone.</param>
    public long TakeEstimate(int firstRank)
    {
        var best = bounds[firstRank];
        var waited = 0L;
        for (var rank = firstRank; rank <= lastWaiting; rank++)
        {
            waited += waits[rank];
            waits[rank] = 0;
            best = Math.Max(best, waited + bounds[rank + 1]);
        }

        lastWaiting = -1;
        return best;
    }
}
