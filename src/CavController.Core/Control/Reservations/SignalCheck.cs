using CavController.Core.Control.Lamps;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Reservations;

/// <summary>
/// Holds greens against the same safety check as slots, by the conflicts as they are written. A group counts as a
/// vehicle on each of its movements, which enters at the last moment at which anyone can have.
/// </summary>
internal sealed class SignalCheck(Intersection intersection, GroupLamp[] lamps)
{
    private SafetyCheck Safety => field ??= new(intersection);

    /// <param name="holders">The movements of all who hold a reservation.</param>
    public void CheckGreen(GroupLamp next, long now, IReadOnlyList<int> holders)
    {
        var giveWays = intersection.Signals!.GiveWays;
        foreach (var movement in next.Group.Movements)
        {
            var greens = LastEntries(now)
                .Where(slot =>
                    !giveWays.Contains(new(movement, slot.Movement)) && !giveWays.Contains(new(slot.Movement, movement))
                );
            Check(movement, now, greens.Concat(holders.Select(holder => new Slot(holder, now))));
        }
    }

    public void CheckEntry(int movement, long entry)
    {
        if (lamps.Length > 0)
            Check(movement, entry, LastEntries(entry));
    }

    private IEnumerable<Slot> LastEntries(long ifNotRed) =>
        from lamp in lamps
        from movement in lamp.Group.Movements
        select new Slot(movement, lamp.RedSince ?? ifNotRed);

    private void Check(int movement, long entry, IEnumerable<Slot> others)
    {
        var lane = intersection.Movements[movement].Lane;
        Slot[] inOtherLanes = [.. others.Where(slot => intersection.Movements[slot.Movement].Lane != lane)];
        if (Safety.Violations([new(movement, entry)], [entry], inOtherLanes).Any())
            throw new InvalidOperationException("A green or a slot beside one failed the safety check.");
    }
}
