using System.Globalization;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;

namespace CavController.Core.Policies;

/// <summary>
/// The policies know each recorded arrival by its index, and a truck's movement by a number. This gives a solver the names
/// from the user's files instead.
/// </summary>
internal sealed class NamedArrivals(ISolver solver, Intersection intersection, IReadOnlyList<Arrival> arrivals)
    : ISolver
{
    public static Requester Numbered(int index) =>
        new(index.ToString(CultureInfo.InvariantCulture), Lane: "", Movement: "");

    public Verdict Improve(Problem problem, long[] plan, IBudget budget)
    {
        problem.Requesters = [.. problem.Requesters.Select(Named)];
        return solver.Improve(problem, plan, budget);
    }

    private Requester Named(Requester numbered)
    {
        var arrival = arrivals[int.Parse(numbered.Id, CultureInfo.InvariantCulture)];
        var movement = intersection.Movements[arrival.Movement];
        return new(arrival.Vehicle, movement.Lane, movement.Id);
    }
}
