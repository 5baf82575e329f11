using CavController.Core.Control.State;
using CavController.Core.Interlock;
using CavController.Core.Intersections;

namespace CavController.Core.Control.Planning;

/// <summary>
/// Shows the solvers an intersection in which each passage, such as a truck's, and each platoon is a movement of its
/// own. They then need to know nothing of vehicles or signals.
/// </summary>
internal sealed class ProblemBuilder(Site site)
{
    private readonly GreenSpacing greens = new(site);

    /// <summary>The last one that had no platoons. It serves for as long as it has every passage.</summary>
    private (Intersection Intersection, Dictionary<Passage, int> Passages)? last;

    public MovementTable TableFor(List<PlanRequest> requests, List<Hold> taken)
    {
        var platoons = requests.FindAll(request => request.Platoon is not null);
        var needed = requests
            .Where(request => request.Trip is not null)
            .Select(request => request.Trip!.Passage)
            .Concat(taken.Select(slot => slot.Way.Passage));
        if (platoons.Count == 0 && needed.All(IsUsual))
            return new(site.Intersection, passages: null, platoons, taken);
        if (platoons.Count == 0 && last is var (known, movements) && needed.All(movements.ContainsKey))
            return new(known, movements, platoons, taken);

        var passages = needed.Distinct().ToList();
        var intersection = IntersectionOf(passages, platoons);
        var places = passages.Index().ToDictionary(passage => passage.Item, passage => passage.Index);
        last = platoons.Count == 0 ? (intersection, places) : last;
        return new(intersection, places, platoons, taken);
    }

    private bool IsUsual(Passage passage) => passage == site.Intersection.UsualPassage(passage.Movement);

    private Intersection IntersectionOf(List<Passage> passages, List<PlanRequest> platoons)
    {
        var conflicts = new List<Conflict>();
        for (var a = 0; a < passages.Count + platoons.Count; a++)
        {
            for (var b = 0; b <= a; b++)
            {
                if (Separation(a, b) is > 0 and var bAfterA)
                    conflicts.Add(new(a, b, bAfterA, Math.Max(1, Separation(b, a))));
            }
        }

        var movements = passages
            .Select(passage => site.Intersection.Movements[passage.Movement].Lane)
            .Concat(platoons.Select(request => request.Lane))
            .Select((lane, index) => new Movement($"{index}", lane, ZoneLength: 1, Speed: 1));
        return new(site.Intersection.Id, [.. movements], site.Intersection.Headway, conflicts, confirmExit: true);

        int Separation(int first, int second) =>
            (int)(
                (first < passages.Count, second < passages.Count) switch
                {
                    (true, true) => site.Spacing.Between(passages[first], passages[second]),
                    (true, false) => greens.Between(passages[first], PlatoonAt(second)),
                    (false, true) => greens.Between(PlatoonAt(first), passages[second]),
                    _ => first == second ? 0 : greens.Between(PlatoonAt(first), PlatoonAt(second)),
                }
            );

        PlanRequest PlatoonAt(int movement) => platoons[movement - passages.Count];
    }
}
