using CavController.Core.Interlock;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>An intersection for the solvers, and the movement in it that stands for each passage.</summary>
/// <param name="passages">Null if each is the usual one of its movement.</param>
internal sealed class MovementTable(Intersection intersection, Dictionary<Passage, int>? passages, List<Hold> taken)
{
    /// <param name="served">Requests that have their entries already.</param>
    public Problem ProblemOf(PlanRequest[] order, List<(PlanRequest Request, long Entry)> served)
    {
        var requests = Array.ConvertAll(order, one => new Request(
            MovementOf(one.Trip.Passage),
            one.Earliest,
            one.Deadline,
            one.Weight
        ));
        Slot[] slots =
        [
            .. taken.Select(slot => new Slot(MovementOf(slot.Way.Passage), slot.SlotTime)),
            .. served.Select(one => new Slot(MovementOf(one.Request.Trip.Passage), one.Entry)),
        ];
        return new(intersection, requests, slots);
    }

    private int MovementOf(Passage passage) => passages?[passage] ?? passage.Movement;
}
