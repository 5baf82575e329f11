namespace CavController.Vda5050.Relaying;

/// <summary>What the orders of one fleet manager show of its habits. Times are on the monotonic clock.</summary>
internal sealed class FleetManager
{
    /// <summary>
    /// A forced withdrawal also frees nodes that a robot still has, so one such sight does not count for good.
    /// </summary>
    private const long NoLocksFor = 300_000;

    private long? sharedNodeAt;

    /// <summary>The most nodes that it has released ahead of a robot, while it kept others back.</summary>
    public int LookAhead { get; private set; }

    /// <summary>It has left a robot standing before a junction, with a base too short for the way through.</summary>
    public bool IsShortSighted { get; set; }

    /// <summary>It has left a robot's base short, just before a node of another's.</summary>
    public bool HasShownLocks { get; set; }

    public void NoteBase(int nodesAhead) => LookAhead = Math.Max(LookAhead, nodesAhead);

    /// <summary>It has released one node to two robots at once.</summary>
    public void NoteSharedNode(long now) => (sharedNodeAt, HasShownLocks) = (now, false);

    public bool MayHaveLocks(long now) => !(now - sharedNodeAt < NoLocksFor);
}

/// <summary>How a fleet manager may keep its own robots apart: by a lock on each node of their bases.</summary>
/// <param name="LookAhead">How many nodes beyond a robot it will lock.</param>
/// <param name="IsKnown">See <see cref="FleetManager.HasShownLocks"/>.</param>
internal sealed record NodeLocking(FleetManager Fleet, int LookAhead, bool IsKnown);
