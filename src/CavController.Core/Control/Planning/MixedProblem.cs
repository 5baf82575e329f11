using CavController.Core.Control.Lamps;
using CavController.Core.Control.Reservations;
using CavController.Core.Control.State;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Protocol;

namespace CavController.Core.Control.Planning;

/// <summary>One request of a plan with signals: a trip that needs a slot, or a platoon that needs a green.</summary>
/// <param name="Lane">Within one, the requests keep their order.</param>
internal sealed record MixedRequest(string Lane, long Earliest, long Deadline, int Weight)
{
    public Candidate? Slot { get; init; }

    public Platoon? Platoon { get; init; }

    /// <summary>The platoon gives way, and has found no gap. So it is planned as if it conflicted with those.</summary>
    public bool NeedsProtection { get; init; }

    /// <summary>Its time in the last plan, from which the search starts.</summary>
    public long Rank { get; init; }
}

/// <summary>
/// Shows the solvers an intersection in which each platoon is a movement of its own, with its green, amber and
/// clearance as its separations. They then need to know nothing of signals.
/// </summary>
internal sealed class MixedProblem(IntersectionState site)
{
    /// <summary>
    /// What a change of green is charged beyond its true time, for those who are not yet known and will wait for it.
    /// </summary>
    private const long ChargeForChange = 1000;

    private readonly SignalTimings timings = site.Signals.Timings;

    public Problem Of(IReadOnlyList<MixedRequest> requests, List<Reservation> taken)
    {
        // Trips with the same passage share a movement, and taken slots have theirs too.
        var slotRequests = requests.Where(request => request.Slot is not null).ToList();
        var passages = slotRequests
            .Select(PassageOf)
            .Concat(taken.Select(slot => slot.Trip.Passage))
            .Distinct()
            .ToList();
        var platoons = requests.Where(request => request.Platoon is not null).ToList();
        var lanes = passages
            .Select(passage => site.Intersection.Movements[passage.Movement].Lane)
            .Concat(platoons.Select(request => request.Lane));

        var conflicts = new List<Conflict>();
        for (var a = 0; a < passages.Count + platoons.Count; a++)
        {
            for (var b = 0; b <= a; b++)
            {
                if (Separation(a, b) is > 0 and var bAfterA)
                    conflicts.Add(new(a, b, bAfterA, Math.Max(1, Separation(b, a))));
            }
        }

        var movements = lanes.Select((lane, index) => new Movement($"{index}", lane, ZoneLength: 1, Speed: 1));
        var intersection = new Intersection(
            site.Intersection.Id,
            [.. movements],
            site.Intersection.Headway,
            conflicts,
            confirmExit: true
        );
        var nextPlatoon = passages.Count;
        return new(
            intersection,
            [.. requests.Select(one => new Request(MovementOf(one), one.Earliest, one.Deadline, one.Weight))],
            [.. taken.Select(slot => new Slot(passages.IndexOf(slot.Trip.Passage), slot.Entry))]
        );

        int MovementOf(MixedRequest request) =>
            request.Slot is null ? nextPlatoon++ : passages.IndexOf(PassageOf(request));

        int Separation(int first, int second) =>
            (int)(
                (first < passages.Count, second < passages.Count) switch
                {
                    (true, true) => site.Spacing.Between(passages[first], passages[second]),
                    (true, false) => Between(passages[first], platoons[second - passages.Count]),
                    (false, true) => Between(platoons[first - passages.Count], passages[second]),
                    _ => first == second
                        ? 0
                        : Between(platoons[first - passages.Count], platoons[second - passages.Count]),
                }
            );
    }

    /// <summary>Whether a request that is planned before a platoon keeps that one's group from its green.</summary>
    public bool Excludes(MixedRequest first, MixedRequest second)
    {
        var group = second.Platoon!.Lamp.Index;
        if (first.Platoon is not { Lamp.Index: var other })
            return timings.ClearanceAfter(PassageOf(first), group) > 0;

        // Two queues that both stand do not keep each other from a gap.
        var needsGap = first.NeedsProtection && !second.NeedsProtection && other != group;
        return timings.Bars(other, group) || timings.Bars(group, other) || (needsGap && timings.GivesWay(other, group));
    }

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
    public long? TimeFromEndOfGreen(GroupLamp lamp, MixedRequest next)
    {
        var untilRed = lamp.Group.Amber + (2 * GroupLamp.RoundTrip);
        if (next.Platoon is not { Lamp.Index: var group })
            return TimeToSlot(lamp.Index, PassageOf(next)) is > 0 and var afterRed ? untilRed + afterRed : null;

        var mustEnd = timings.Bars(lamp.Index, group) || (next.NeedsProtection && timings.GivesWay(group, lamp.Index));
        return mustEnd ? untilRed + timings.Clearance(lamp.Index, group) + Platoon.StartUp : null;
    }

    private static Passage PassageOf(MixedRequest request) => request.Slot!.Value.Trip.Passage;

    private static long UntilRed(Platoon platoon) => platoon.Duration + platoon.Lamp.Group.Amber + GroupLamp.RoundTrip;

    private long Between(Passage first, MixedRequest second)
    {
        var clearance = timings.ClearanceAfter(first, second.Platoon!.Lamp.Index);
        if (clearance > 0)
            return clearance + GroupLamp.RoundTrip + Platoon.StartUp;
        return IsInLane(first, second) ? Math.Max(1, second.Platoon.Queue.Headway) : 0;
    }

    private long Between(MixedRequest first, Passage second)
    {
        var platoon = first.Platoon!;
        var afterRed = TimeToSlot(platoon.Lamp.Index, second);
        if (afterRed > 0)
            return UntilRed(platoon) + afterRed;
        return IsInLane(second, first) ? platoon.Duration + Math.Max(1, platoon.Queue.Headway) : 0;
    }

    private long Between(MixedRequest first, MixedRequest second)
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

    private bool IsInLane(Passage passage, MixedRequest platoon) =>
        site.Intersection.Movements[passage.Movement].Lane == platoon.Lane;
}
