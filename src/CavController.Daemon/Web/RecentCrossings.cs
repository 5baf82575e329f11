using CavController.Core.Control;

namespace CavController.Daemon.Web;

/// <summary>Those who have lately crossed an intersection, for the page's figures. Any thread may use it.</summary>
internal sealed class RecentCrossings(TimeProvider time)
{
    /// <summary>Milliseconds.</summary>
    private const int KeptFor = 600_000;

    private const int MostKept = 5000;

    /// <summary>Oldest first, each with when it was counted, on the monotonic clock.</summary>
    private readonly Queue<(long At, Crossed Who)> crossings = [];
    private long wholeFrom = time.Monotonic();

    /// <summary>After a time in which nobody was counted.</summary>
    public void StartAnew()
    {
        lock (crossings)
        {
            crossings.Clear();
            wholeFrom = time.Monotonic();
        }
    }

    public void Add(Crossed crossed)
    {
        lock (crossings)
        {
            crossings.Enqueue((time.Monotonic(), crossed));
            DropOld();
        }
    }

    /// <returns>All of them, and the milliseconds over which they were counted.</returns>
    public (Crossed[] All, long Span) Now()
    {
        lock (crossings)
        {
            DropOld();
            return ([.. crossings.Select(one => one.Who)], Math.Min(time.Monotonic() - wholeFrom, KeptFor));
        }
    }

    private void DropOld()
    {
        var now = time.Monotonic();
        while (crossings.TryPeek(out var oldest) && (crossings.Count > MostKept || now - oldest.At > KeptFor))
            wholeFrom = crossings.Dequeue().At;
    }
}
