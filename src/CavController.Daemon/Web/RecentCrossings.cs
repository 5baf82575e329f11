using CavController.Core.Control;

namespace CavController.Daemon.Web;

/// <summary>Those who have lately crossed an intersection, for the page's figures. Any thread may use it.</summary>
internal sealed class RecentCrossings(long start)
{
    /// <summary>Milliseconds.</summary>
    private const int KeptFor = 600_000;

    private const int MostKept = 5000;

    /// <summary>Oldest first, each with when it was counted.</summary>
    private readonly Queue<(long At, Crossed Who)> crossings = [];
    private long wholeFrom = start;

    public void Add(Crossed crossed, long now)
    {
        lock (crossings)
        {
            crossings.Enqueue((now, crossed));
            DropOld(now);
        }
    }

    /// <returns>All of them, and the milliseconds over which they were counted.</returns>
    public (Crossed[] All, long Span) At(long now)
    {
        lock (crossings)
        {
            DropOld(now);
            return ([.. crossings.Select(one => one.Who)], Math.Clamp(now - wholeFrom, 0, KeptFor));
        }
    }

    private void DropOld(long now)
    {
        while (crossings.TryPeek(out var oldest) && (crossings.Count > MostKept || Math.Abs(now - oldest.At) > KeptFor))
            wholeFrom = crossings.Dequeue().At;
    }
}
