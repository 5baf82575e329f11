using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Interlock;

/// <summary>
/// What keeps anybody from starting, even into an empty conflict zone. A gate ends no hold. Times are milliseconds.
/// </summary>
/// <param name="grantMargin">How long before its lead a slot may be granted.</param>
internal sealed class Gates(Intersection intersection, long grantMargin)
{
    private readonly SortedSet<string> closed = new(StringComparer.Ordinal);

    /// <summary>The lead of a vehicle with a slower drive than the site's classes, while its slot may lie ahead.</summary>
    private (long Lead, long Until) slowDrive = (0, long.MinValue / 2);

    private long endOfSafeGap = long.MinValue;
    private long endOfSafeGapForGreens = long.MinValue;

    /// <summary>Until then, lamps that the intersection no longer has may be in use.</summary>
    private long formerLampsEnd = long.MinValue / 2;

    /// <summary>Why the intersection is paused, in a sentence; null if it is not.</summary>
    public string? PauseCause { get; set; }

    public bool IsJournalFailing { get; set; }

    /// <summary>Whether commands reach the broker.</summary>
    public bool IsConnected { get; set; }

    /// <summary>Whether the lamps cannot be relied on.</summary>
    public bool IsCabinetAtFault { get; set; }

    /// <summary>By id, since a closure can outlast its movement in the intersection file.</summary>
    public IReadOnlySet<string> ClosedMovements => closed;

    /// <summary>The end of the safe gap. Nothing but a green starts before it.</summary>
    public long FirstSlot => Math.Max(endOfSafeGap, formerLampsEnd);

    /// <summary>The same for a green. Drivers keep their own distance, so a slow vehicle need only have left.</summary>
    public long FirstGreen => Math.Max(endOfSafeGapForGreens, formerLampsEnd);

    /// <summary>Why nobody at all may start; null if these gates are open.</summary>
    public Refusal? ShutForAll
    {
        get
        {
            if (PauseCause is not null)
                return Refusal.Paused;
            if (IsJournalFailing)
                return Refusal.JournalFailing;
            if (!IsConnected)
                return Refusal.BrokerLost;
            return IsCabinetAtFault ? Refusal.CabinetAtFault : null;
        }
    }

    public void Close(string movement) => closed.Add(movement);

    public void Open(string movement) => closed.Remove(movement);

    public bool IsClosed(Way way)
    {
        if (way.Group is { } group)
            return intersection.Signals!.Groups[group].Movements.Any(IsClosed);
        return way.IsUnknown ? closed.Count > 0 : IsClosed(way.Passage.Movement);
    }

    /// <summary>No slot is granted further ahead than this. So it also bounds the slots that are not known here.</summary>
    public long LatestSlot(long now) => now + LongestLead(now) + grantMargin;

    /// <summary>For a vehicle that is about to get a slot, or has one in the journal.</summary>
    public void AllowForLead(long lead, long now)
    {
        if (lead > intersection.LongestLead)
            slowDrive = (Math.Max(LongestLead(now), lead), Math.Max(slowDrive.Until, now + lead + grantMargin));
    }

    /// <summary>
    /// Keeps new holds clear of any slot that may have been granted until now, known or not. It replaces an
    /// earlier gap, even a longer one: after a jump of the clock, that could end hours from now.
    /// </summary>
    /// <param name="longestBeforeGreen">From a slot to a green across it; null for as long as to another slot.</param>
    public void KeepSafeGap(long now, long longestSeparation, long? longestBeforeGreen = null)
    {
        endOfSafeGap = LatestSlot(now) + longestSeparation + Limits.ClockSkew;
        endOfSafeGapForGreens = LatestSlot(now) + (longestBeforeGreen ?? longestSeparation) + Limits.ClockSkew;
    }

    /// <summary>Lengthens the safe gap, but never shortens it.</summary>
    public void KeepClearUntil(long time)
    {
        endOfSafeGap = Math.Max(endOfSafeGap, time);
        endOfSafeGapForGreens = Math.Max(endOfSafeGapForGreens, time);
    }

    public void WaitForFormerLamps(long until) => formerLampsEnd = Math.Max(formerLampsEnd, until);

    public void FollowClockJump(long jump)
    {
        slowDrive.Until += jump;
        formerLampsEnd += jump;
    }

    private long LongestLead(long now) =>
        Math.Max(intersection.LongestLead, now < slowDrive.Until ? slowDrive.Lead : 0);

    private bool IsClosed(int movement) => closed.Contains(intersection.MovementIds[movement]);
}
