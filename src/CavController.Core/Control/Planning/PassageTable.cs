using CavController.Core.Control.Reservations;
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
    /// <summary>The movement that stands for each unusual passage in <see cref="extended"/>.</summary>
    private readonly Dictionary<Passage, int> addedMovements = [];

    private Intersection? extended;

    /// <summary>The longest separation among the site's classes and the passages last asked about.</summary>
    public long LongestSeparation => Math.Max(spacing.LongestAmongClasses(), extended?.LongestSeparation ?? 0);

    public Problem ProblemOf(IReadOnlyList<Candidate> candidates, IReadOnlyList<Reservation> taken, long? maxWait)
    {
        List<Passage> unusual = [];
        for (var i = 0; i < candidates.Count + taken.Count; i++)
        {
            var passage = (i < candidates.Count ? candidates[i].Trip : taken[i - candidates.Count].Trip).Passage;
            if (!IsUsual(passage))
                unusual.Add(passage);
        }

        var isUpToDate =
            unusual.Count == 0 ? addedMovements.Count == 0 : unusual.TrueForAll(addedMovements.ContainsKey);
        if (!isUpToDate)
            Extend([.. unusual.Distinct()]);

        var requests = new Request[candidates.Count];
        for (var i = 0; i < requests.Length; i++)
            requests[i] = RequestOf(candidates[i], maxWait);
        var slots = new Slot[taken.Count];
        for (var i = 0; i < slots.Length; i++)
            slots[i] = new(MovementOf(taken[i].Trip), taken[i].Entry);
        return new(extended ?? intersection, requests, slots);
    }

    private Request RequestOf(Candidate candidate, long? maxWait)
    {
        var trip = candidate.Trip;
        var deadline = (trip.Unhindered + maxWait) ?? long.MaxValue;
        return new(
            MovementOf(trip),
            candidate.FirstEntry,
            deadline,
            (trip.Priority?.Weight ?? 1) + candidate.HeldBehind
        );
    }

    private bool IsUsual(Passage passage) => passage == intersection.UsualPassage(passage.Movement);

    private int MovementOf(Trip trip) =>
        extended is null || IsUsual(trip.Passage) ? trip.Passage.Movement : addedMovements[trip.Passage];

    private void Extend(List<Passage> unusual)
    {
        addedMovements.Clear();
        foreach (var (index, passage) in unusual.Index())
            addedMovements[passage] = intersection.Movements.Count + index;

        var ways = unusual.Select(passage => intersection.Movements[passage.Movement]);
        extended = unusual.Count == 0 ? null : spacing.WithMovementsFor(unusual, ways);
    }
}
