using CavController.Core.Scheduling;
using Google.OrTools.Sat;

namespace CavController.CpSat;

/// <summary>
/// A problem as variables and constraints. Each variable is a vehicle's delay, which keeps the numbers small.
/// </summary>
internal sealed class PairwiseModel
{
    private readonly Problem problem;
    private readonly long[] known;
    private readonly bool hint;
    private readonly IntVar[] delays;
    private readonly long[] latest;

    public PairwiseModel(Problem problem, long[] known, bool hint)
    {
        this.problem = problem;
        this.known = known;
        this.hint = hint;
        var requests = problem.Requests;

        // No vehicle of a better plan costs more than the whole known plan, or waits while the intersection stands
        // idle.
        var allHaveArrived = Math.Max(problem.FreeFrom, requests.Max(request => request.Earliest));
        var horizon = allHaveArrived + ((long)requests.Length * problem.Intersection.LongestSeparation);
        var knownCost = problem.Cost(known);
        latest =
        [
            .. requests.Select(
                (request, i) => Math.Max(known[i], (long)Int128.Min(horizon, request.Earliest + knownCost))
            ),
        ];
        delays = [.. requests.Select((request, i) => Model.NewIntVar(0, latest[i] - request.Earliest, ""))];

        var cost = LinearExpr.NewBuilder().AddWeightedSum(delays, requests.Select(request => request.Weight));
        for (var i = 0; i < requests.Length; i++)
        {
            if (hint)
                Model.AddHint(delays[i], known[i] - requests[i].Earliest);
            for (var j = 0; j < i; j++)
                KeepApart(j, i);
            foreach (var slot in problem.Taken)
                KeepClear(i, slot);
            if (requests[i].Deadline < latest[i])
                cost.Add(PriceOfWaiting(i));
        }

        Model.Minimize(cost);
    }

    public CpModel Model { get; } = new();

    public long[] Read(CpSolver solver) =>
        [.. problem.Requests.Select((request, i) => request.Earliest + solver.Value(delays[i]))];

    private LinearExpr Entry(int vehicle) => delays[vehicle] + problem.Requests[vehicle].Earliest;

    private void KeepApart(int first, int second)
    {
        var intersection = problem.Intersection;
        var one = problem.Requests[first].Movement;
        var other = problem.Requests[second].Movement;
        if (intersection.LaneOf(one) == intersection.LaneOf(other))
        {
            Model.Add(Entry(second) - Entry(first) >= intersection.Separation(one, other));
        }
        else if (intersection.Separation(one, other) > 0)
        {
            EitherOrder(
                Entry(second) - Entry(first),
                intersection.Separation(one, other),
                intersection.Separation(other, one),
                known[first] < known[second]
            );
        }
    }

    private void KeepClear(int vehicle, Slot slot)
    {
        var intersection = problem.Intersection;
        var movement = problem.Requests[vehicle].Movement;
        var after = intersection.Separation(slot.Movement, movement);
        if (after > 0 && problem.Requests[vehicle].Earliest < slot.Entry + after)
        {
            EitherOrder(
                Entry(vehicle) - slot.Entry,
                after,
                intersection.Separation(movement, slot.Movement),
                slot.Entry < known[vehicle]
            );
        }
    }

    private void EitherOrder(LinearExpr gap, int ifAfter, int ifBefore, bool knownAfter)
    {
        var after = Model.NewBoolVar("");
        Model.Add(gap >= ifAfter).OnlyEnforceIf(after);
        Model.Add(gap <= -ifBefore).OnlyEnforceIf(after.Not());
        if (hint)
            Model.AddHint(after, knownAfter);
    }

    private LinearExpr PriceOfWaiting(int vehicle)
    {
        var most = latest[vehicle] - problem.Requests[vehicle].Deadline;
        var excess = Model.NewIntVar(0, most, "");
        Model.AddMaxEquality(excess, [Entry(vehicle) - problem.Requests[vehicle].Deadline, LinearExpr.Constant(0)]);
        var priced = AtMost(WaitPrice.GreatestExcess);
        var steep = AtMost(WaitPrice.SteepestExcess);
        var product = Model.NewIntVar(
            0,
            Math.Min(most, WaitPrice.GreatestExcess) * Math.Min(most, WaitPrice.SteepestExcess),
            ""
        );
        Model.AddMultiplicationEquality(product, priced, steep);
        return (WaitPrice.Linear * priced) + (WaitPrice.Quadratic * product);

        IntVar AtMost(long cap)
        {
            if (most <= cap)
                return excess;
            var capped = Model.NewIntVar(0, cap, "");
            Model.AddMinEquality(capped, [excess, LinearExpr.Constant(cap)]);
            return capped;
        }
    }
}
