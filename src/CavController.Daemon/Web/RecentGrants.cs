using CavController.Core.Control;
using CavController.Core.Intersections;

namespace CavController.Daemon.Web;

/// <summary>A grant that was given and not cancelled.</summary>
internal readonly record struct PastGrant(TripKey Key, Passage Passage, long Unhindered, long Entry)
{
    public long Delay => Entry - Unhindered;
}

/// <summary>An intersection's latest grants, for the page. Any thread may use it.</summary>
internal sealed class RecentGrants
{
    /// <summary>Milliseconds.</summary>
    public const int KeptFor = 600_000;

    private const int MostKept = 5000;

    /// <summary>Oldest first.</summary>
    private readonly Queue<PastGrant> grants = [];

    public void Add(PastGrant grant, long now)
    {
        lock (grants)
        {
            grants.Enqueue(grant);
            DropOld(now);
        }
    }

    public void Remove(TripKey cancelled)
    {
        lock (grants)
        {
            for (var left = grants.Count; left > 0; left--)
            {
                var grant = grants.Dequeue();
                if (grant.Key != cancelled)
                    grants.Enqueue(grant);
            }
        }
    }

    public PastGrant[] At(long now)
    {
        lock (grants)
        {
            DropOld(now);
            return [.. grants];
        }
    }

    private void DropOld(long now)
    {
        while (grants.TryPeek(out var oldest) && (grants.Count > MostKept || Math.Abs(now - oldest.Entry) > KeptFor))
            grants.Dequeue();
    }
}
