using CavController.Core.Intersections;

namespace CavController.Core.Interlock;

/// <summary>
/// Says whether one hold is in the way of a new one. The separations come from the intersection's file and geometry,
/// and are milliseconds.
/// </summary>
internal sealed class Conflicts(Intersection intersection, Spacing spacing, SignalTimings timings)
{
    /// <summary>From one road user's entry, or a group's red, to the next entry or green; 0 if the ways never meet.</summary>
    public int Between(Way first, Way second) =>
        (first.Group, second.Group) switch
        {
            (null, null) => spacing.Between(first.Passage, second.Passage),
            (null, { } green) => timings.ClearanceAfter(first.Passage, green),
            ({ } red, null) => timings.ClearanceBefore(red, second.Passage),
            ({ } red, { } green) => MustClear(red, green) ? timings.Clearance(red, green) : 0,
        };

    /// <summary>From a group's red to its own next green.</summary>
    public int ShortestRed(int group) => timings.ShortestRed(group);

    /// <returns>Why the hold keeps somebody from entering a way at that time; null if it does not.</returns>
    public Refusal? Objection(Hold hold, Way way, long entry)
    {
        if (Between(hold.Way, way) == 0 || GivesWayOnGreen(hold, way))
            return null;

        if (hold.State == HoldState.InDoubt)
            return hold.Kind == HoldKind.Slot ? Refusal.Blocked : Refusal.InUse;

        var areBothSlots = hold.Kind == HoldKind.Slot && way.Kind == HoldKind.Slot;
        if (areBothSlots && !AreApart(hold, way, entry))
            return Refusal.TooClose;

        if (hold.Proof is { } proof)
            return EarliestAfter(hold, proof, way) <= entry ? null : Refusal.InUse;

        // Beside somebody who keeps no time, no entry time is safe.
        return areBothSlots || MayFollow(hold, way) ? null : Refusal.InUse;
    }

    /// <summary>From then on, a hold that is clearing can be in nobody's way. A green's is kept for good.</summary>
    public long MattersUntil(Hold hold, Proof proof)
    {
        if (hold.Kind == HoldKind.Green)
            return long.MaxValue;

        var endOfMargin = proof.Time + intersection.Margin;
        if (hold.Kind == HoldKind.Zone)
            return endOfMargin;

        var endOfSeparations =
            hold.SlotTime + intersection.LongestSeparation + spacing.TimeToPullClear(hold.Way.Passage);
        return Math.Max(endOfMargin, endOfSeparations);
    }

    /// <summary>Once its green has ended, a turn no longer looks out for those that it gave way to.</summary>
    private bool MustClear(int red, int green) =>
        timings.Conflict(red, green) || (red != green && timings.GivesWay(red, green));

    private bool GivesWayOnGreen(Hold hold, Way way) =>
        hold.Consent != Consent.None
        && (hold.Way.Group, way.Group) is ({ } turn, { } next)
        && !timings.Conflict(turn, next);

    /// <summary>A vehicle that keeps no time drives by sight, so it may follow one that has been let onto its path.</summary>
    private static bool MayFollow(Hold ahead, Way way) =>
        ahead is { Kind: not HoldKind.Green, Consent: not Consent.None } && way.Passage.MayFollow(ahead.Way.Passage);

    /// <summary>A new slot may lie before the other, or after it.</summary>
    private bool AreApart(Hold slot, Way way, long entry) =>
        slot.SlotTime + Between(slot.Way, way) <= entry || entry + Between(way, slot.Way) <= slot.SlotTime;

    /// <summary>The first entry after a hold that is clearing, apart from the separation between two slots.</summary>
    private long EarliestAfter(Hold hold, Proof proof, Way way)
    {
        if (hold.Kind == HoldKind.Green)
            return proof.Time + Between(hold.Way, way);
        return Math.Max(EndOfMargin(hold, proof, way), EndOfSlot(hold, proof, way));
    }

    /// <summary>The holder may have left long after its slot, or have had none. So the margin counts from its exit.</summary>
    private long EndOfMargin(Hold hold, Proof proof, Way way)
    {
        if (proof.Grounds != Grounds.HasLeft || IsSameLane(hold.Way, way))
            return long.MinValue;

        var mayComeEarlyBy = way.Kind == HoldKind.Slot ? Intersection.Tolerance + way.Passage.EntryError : 0;
        return proof.Time + intersection.Margin + mayComeEarlyBy;
    }

    /// <summary>Whoever keeps no time waits until a slot that has ended can no longer be in use.</summary>
    private long EndOfSlot(Hold hold, Proof proof, Way way)
    {
        if (hold.Kind != HoldKind.Slot || way.Kind == HoldKind.Slot)
            return long.MinValue;
        if (way.Kind == HoldKind.Green)
            return hold.SlotTime + Between(hold.Way, way);
        if (proof.Grounds == Grounds.HasLeft)
            return hold.SlotTime;
        return hold.SlotTime + Intersection.Tolerance + spacing.CrossingTime(hold.Way.Passage) + intersection.Margin;
    }

    private bool IsSameLane(Way one, Way other) => LaneOf(one) is { } lane && lane == LaneOf(other);

    private int? LaneOf(Way way) =>
        way.Group is null && !way.IsUnknown ? intersection.LaneOf(way.Passage.Movement) : null;
}
