using CavController.Core.Control.Lamps;
using CavController.Core.Control.State;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Planning;

/// <summary>The separations that a plan keeps around a platoon: its green, its amber and its clearance.</summary>
internal sealed class GreenSpacing(Site site)
{
    /// <summary>
    /// What a change of green is charged beyond its true time, for those who are not yet known and will wait for it.
    /// </summary>
    private const long ChargeForChange = 1000;

    private readonly SignalTimings timings = site.Timings;

    /// <summary>Whether a request that is planned before a platoon keeps that one's group from its green.</summary>
    public bool Excludes(PlanRequest first, PlanRequest second)
    {
        var group = second.Platoon!.Lamp.Index;
        if (first.Platoon is not { Lamp.Index: var other })
            return timings.ClearanceAfter(PassageOf(first), group) > 0;

        // Two queues that both stand do not keep each other from a gap.
        var needsGap = first.NeedsProtection && !second.NeedsProtection && other != group;
        return timings.Bars(other, group)
            || timings.Bars(group, other)
            || (needsGap && timings.GivesWay(other, group))
            || BarsSlotIn(group, first);
    }

    /// <summary>
    /// Whether a group in use keeps a trip, or a platoon's blind leader, from its slot. Two greens may show together where
    /// one gives way, but a slot gives way to nobody.
    /// </summary>
    public bool BarsSlotIn(int group, PlanRequest request) =>
        (request.Trip ?? request.Platoon!.BlindLeader) is { } trip && timings.ClearanceBefore(group, trip.Passage) > 0;

    /// <summary>From a group's red to a slot. The grant must wait for the red, and then needs its lead.</summary>
    public long TimeToSlot(int group, Passage passage)
    {
        var clearance = timings.ClearanceBefore(group, passage);
        if (clearance == 0 || passage.Promise != Promise.PathAndTime)
            return clearance;

        var movement = site.Intersection.Movements[passage.Movement];
        var lead = passage.SpeedUp is null
            ? site.Intersection.UsualMotion(movement).Lead
            : Milliseconds.FromSeconds(passage.Speed / passage.Braking) + Cadence.Repeat;
        return Math.Max(clearance, lead);
    }

    /// <summary>From the end of a group's green to a request's entry; null if the two may go together.</summary>
    public long? TimeFromEndOfGreen(GroupLamp lamp, PlanRequest next)
    {
        var untilRed = lamp.Group.Amber + (2 * GroupLamp.RoundTrip);
        if (next.Platoon is not { Lamp.Index: var group })
            return TimeToSlot(lamp.Index, PassageOf(next)) is > 0 and var afterRed ? untilRed + afterRed : null;

        var mustEnd =
            timings.Bars(lamp.Index, group)
            || (next.NeedsProtection && timings.GivesWay(group, lamp.Index))
            || BarsSlotIn(lamp.Index, next);
        return mustEnd ? untilRed + timings.Clearance(lamp.Index, group) + Platoon.StartUp : null;
    }

    private static Passage PassageOf(PlanRequest request) => request.Trip!.Passage;

    private static long UntilRed(Platoon platoon) => platoon.Duration + platoon.Lamp.Group.Amber + GroupLamp.RoundTrip;

    public long Between(Passage first, PlanRequest second)
    {
        var clearance = timings.ClearanceAfter(first, second.Platoon!.Lamp.Index);
        if (clearance > 0)
            return clearance + GroupLamp.RoundTrip + Platoon.StartUp;
        return IsInLane(first, second) ? Math.Max(1, second.Platoon.Queue.Headway) : 0;
    }

    public long Between(PlanRequest first, Passage second)
    {
        var platoon = first.Platoon!;
        var afterRed = TimeToSlot(platoon.Lamp.Index, second);
        if (afterRed > 0)
            return UntilRed(platoon) + afterRed;
        return IsInLane(second, first) ? platoon.Duration + Math.Max(1, platoon.Queue.Headway) : 0;
    }

    public long Between(PlanRequest first, PlanRequest second)
    {
        var platoon = first.Platoon!;
        if (first.Lane == second.Lane)
            return platoon.Duration + Math.Max(1, platoon.Queue.Headway);
        if (!Excludes(first, second) && !Excludes(second, first))
            return 0;

        var group = platoon.Lamp.Index;
        var nextGroup = second.Platoon!.Lamp.Index;
        if (timings.Bars(nextGroup, group) && !timings.Bars(group, nextGroup))
            return Platoon.StartUp;

        var clearance = timings.Clearance(group, nextGroup);
        return UntilRed(platoon) + clearance + Platoon.StartUp + ChargeForChange;
    }

    private bool IsInLane(Passage passage, PlanRequest platoon) =>
        site.Intersection.Movements[passage.Movement].Lane == platoon.Lane;
}
