using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>
/// Shows the solvers an intersection in which each unusual passage, such as a truck's, is a movement of its own.
/// They then need to know nothing of vehicles.
/// </summary>
internal sealed class PassageTable(Intersection intersection, Spacing spacing)
{
    private readonly Dictionary<Passage, int> unusual = [];
    private Intersection? extended;

    /// <summary>The longest separation among the site's classes and the passages last asked about.</summary>
    public long LongestSeparation => Math.Max(spacing.LongestAmongClasses(), extended?.LongestSeparation ?? 0);

    public Problem ProblemOf(IReadOnlyList<Candidate> candidates, IReadOnlyList<(Trip Trip, long Entry)> taken, long? maxWait)
    {
        var passages = candidates.Select(c => c.Trip.Passage).Concat(taken.Select(t => t.Trip.Passage)).Where(p => !IsUsual(p)).Distinct().ToList();
        if (passages.Count == 0 ? unusual.Count > 0 : !passages.TrueForAll(unusual.ContainsKey))
            Rebuild(passages);
        return new(
            extended ?? intersection,
            [.. candidates.Select(c => new Request(IndexOf(c.Trip.Passage), c.Floor, (c.Trip.Unhindered + maxWait) ?? long.MaxValue, c.Trip.Priority?.Weight ?? 1))],
            [.. taken.Select(t => new Slot(IndexOf(t.Trip.Passage), t.Entry))]);
    }

    private bool IsUsual(Passage passage) => passage == intersection.UsualPassage(passage.Movement);

    private int IndexOf(Passage passage) => IsUsual(passage) ? passage.Movement : unusual[passage];

    private void Rebuild(List<Passage> added)
    {
        List<Passage> all = [.. Enumerable.Range(0, intersection.Movements.Count).Select(intersection.UsualPassage), .. added];
        List<Conflict> conflicts = [.. intersection.Conflicts];
        unusual.Clear();
        for (var b = intersection.Movements.Count; b < all.Count; b++)
        {
            unusual[all[b]] = b;
            for (var a = 0; a <= b; a++)
            {
                if (spacing.Between(all[a], all[b]) is > 0 and var after)
                    conflicts.Add(new(a, b, after, spacing.Between(all[b], all[a])));
            }
        }

        var movements = all.Select((passage, i) => intersection.Movements[passage.Movement] with { Id = $"{i}" });
        extended = added.Count == 0 ? null : new(intersection.Id, [.. movements], intersection.Headway, conflicts, intersection.ConfirmExit);
    }
}
