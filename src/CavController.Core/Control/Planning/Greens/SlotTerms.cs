using CavController.Core.Control.State;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Planning.Greens;

/// <summary>What a plan allows between the greens and a slot.</summary>
internal sealed class SlotTerms(Site site)
{
    private IEnumerable<int> Groups => Enumerable.Range(0, site.Timings.Signals.Groups.Count);

    /// <summary>Milliseconds from a group's red to a slot. The grant must wait for the red, and then needs its lead.</summary>
    /// <returns>0 if the two never meet.</returns>
    public long AfterRed(int group, Passage passage) =>
        site.Timings.ClearanceBefore(group, passage) is > 0 and var clearance
            ? Math.Max(clearance, LeadOf(passage))
            : 0;

    public Stage GroupsAcross(Passage passage) =>
        Stage.Of(Groups.Where(group => site.Timings.ClearanceBefore(group, passage) > 0));

    public PlannedSlot Of(Passage passage) =>
        new(
            GroupsAcross(passage),
            [.. Groups.Select(group => Milliseconds.ToSeconds(AfterRed(group, passage)))],
            [.. Groups.Select(group => Milliseconds.ToSeconds(site.Timings.ClearanceAfter(passage, group)))],
            Milliseconds.ToSeconds(LeadOf(passage))
        );

    private long LeadOf(Passage passage)
    {
        if (passage.Promise != Promise.PathAndTime)
            return 0;
        return passage.SpeedUp is null
            ? site.Intersection.UsualMotion(site.Intersection.Movements[passage.Movement]).Lead
            : Milliseconds.FromSeconds(passage.Speed / passage.Braking) + Cadence.Repeat;
    }
}
