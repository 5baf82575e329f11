using CavController.Core.Control.Reservations;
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
        var trips = candidates.Select(candidate => candidate.Trip).Concat(taken.Select(slot => slot.Trip));
        var unusual = trips.Select(trip => trip.Passage).Where(passage => !IsUsual(passage)).Distinct().ToList();
        var isUpToDate =
            unusual.Count == 0 ? addedMovements.Count == 0 : unusual.TrueForAll(addedMovements.ContainsKey);
        if (!isUpToDate)
            Extend(unusual);

        var requests = candidates.Select(candidate => RequestOf(candidate, maxWait));
        var slots = taken.Select(slot => new Slot(MovementOf(slot.Trip.Passage), slot.Entry));
        return new(extended ?? intersection, [.. requests], [.. slots]);
    }

    private Request RequestOf(Candidate candidate, long? maxWait)
    {
        var trip = candidate.Trip;
        var deadline = (trip.Unhindered + maxWait) ?? long.MaxValue;
        return new(
            MovementOf(trip.Passage),
            candidate.FirstEntry,
            deadline,
            (trip.Priority?.Weight ?? 1) + candidate.HeldBehind
        );
    }

    private bool IsUsual(Passage passage) => passage == intersection.UsualPassage(passage.Movement);

    private int MovementOf(Passage passage) => IsUsual(passage) ? passage.Movement : addedMovements[passage];

    private void Extend(List<Passage> unusual)
    {
        addedMovements.Clear();
        foreach (var (index, passage) in unusual.Index())
            addedMovements[passage] = intersection.Movements.Count + index;

        var ways = unusual.Select(passage => intersection.Movements[passage.Movement]);
        extended = unusual.Count == 0 ? null : spacing.WithMovementsFor(unusual, ways);
    }
}
