using CavController.Core.Control.State;
using CavController.Core.Interlock;
using CavController.Core.Intersections;

namespace CavController.Core.Control.Planning;

/// <summary>
/// Shows the solvers an intersection in which each passage, such as a truck's, is a movement of its own. They then need
/// to know nothing of vehicles.
/// </summary>
internal sealed class ProblemBuilder(Site site)
{
    /// <summary>It serves for as long as it has every passage.</summary>
    private (Intersection Intersection, Dictionary<Passage, int> Passages)? last;

    public MovementTable TableFor(List<PlanRequest> requests, List<Hold> taken)
    {
        var needed = requests.Select(request => request.Trip.Passage).Concat(taken.Select(slot => slot.Way.Passage));
        if (needed.All(IsUsual))
            return new(site.Intersection, passages: null, taken);
        if (last is var (known, movements) && needed.All(movements.ContainsKey))
            return new(known, movements, taken);

        var passages = needed.Distinct().ToList();
        last = (IntersectionOf(passages), passages.Index().ToDictionary(one => one.Item, one => one.Index));
        return new(last.Value.Intersection, last.Value.Passages, taken);
    }

    private bool IsUsual(Passage passage) => passage == site.Intersection.UsualPassage(passage.Movement);

    private Intersection IntersectionOf(List<Passage> passages)
    {
        var conflicts = new List<Conflict>();
        for (var a = 0; a < passages.Count; a++)
        {
            for (var b = 0; b <= a; b++)
            {
                if (site.Spacing.Between(passages[a], passages[b]) is > 0 and var bAfterA)
                    conflicts.Add(new(a, b, bAfterA, Math.Max(1, site.Spacing.Between(passages[b], passages[a]))));
            }
        }

        var movements = passages
            .Select(passage => site.Intersection.Movements[passage.Movement].Lane)
            .Select((lane, index) => new Movement($"{index}", lane, ZoneLength: 1, Speed: 1));
        return new(site.Intersection.Id, [.. movements], site.Intersection.Headway, conflicts, confirmExit: true);
    }
}
