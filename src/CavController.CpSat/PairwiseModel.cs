using CavController.Core.Scheduling;
using Google.OrTools.Sat;
using static Google.OrTools.Sat.DecisionStrategyProto.Types;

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
    private readonly TimeWindows windows;

    /// <summary>For two vehicles whose order is open: that the first goes before the second.</summary>
    private readonly Dictionary<(int First, int Second), ILiteral> orders = [];

    /// <summary>The same variables, from the first vehicle on.</summary>
    private readonly List<BoolVar> decisions = [];

    /// <param name="tailBounds">At n, what the last n vehicles cost at least.</param>
    public PairwiseModel(Problem problem, long[] known, bool hint, long[] tailBounds)
    {
        this.problem = problem;
        this.known = known;
        this.hint = hint;
        var requests = problem.Requests;
        windows = new(problem, known);
        delays =
        [
            .. requests.Select(
                (request, i) =>
                    Model.NewIntVar(windows.First[i] - request.Earliest, windows.Last[i] - request.Earliest, "")
            ),
        ];

        for (var i = 0; i < requests.Length; i++)
        {
            if (hint)
                Model.AddHint(delays[i], known[i] - requests[i].Earliest);
            for (var j = 0; j < i; j++)
                KeepApart(j, i);
            foreach (var slot in problem.Taken)
                KeepClear(i, slot);
        }

        LinkOrders();
        Model.Minimize(CostByTails(tailBounds));
        Model.AddDecisionStrategy(
            decisions,
            VariableSelectionStrategy.ChooseFirst,
            DomainReductionStrategy.SelectMaxValue
        );
    }

    public CpModel Model { get; } = new();

    public long[] Read(CpSolver solver) =>
        [.. problem.Requests.Select((request, i) => request.Earliest + solver.Value(delays[i]))];

    private LinearExpr Entry(int vehicle) => delays[vehicle] + problem.Requests[vehicle].Earliest;

    /// <summary>One variable for the cost from each vehicle on, so that what is learnt of a tail holds for any head.</summary>
    private LinearExpr CostByTails(long[] tailBounds)
    {
        var requests = problem.Requests;
        var tail = LinearExpr.Constant(0);
        var most = long.CreateSaturating(problem.Cost(known));
        var knownTail = 0L;
        for (var vehicle = requests.Length - 1; vehicle >= 0; vehicle--)
        {
            var own = requests[vehicle].Weight * delays[vehicle];
            if (requests[vehicle].Deadline < windows.Last[vehicle])
                own += PriceOfWaiting(vehicle);
            var longer = Model.NewIntVar(tailBounds[requests.Length - vehicle], most, "");
            Model.Add(longer >= own + tail);
            knownTail += problem.Cost(vehicle, known[vehicle]);
            if (hint)
                Model.AddHint(longer, knownTail);
            tail = longer;
        }

        return tail;
    }

    private void KeepApart(int first, int second)
    {
        var (ifAfter, ifBefore) = (windows.Separation(first, second), windows.Separation(second, first));
        if (windows.Last[first] + ifAfter <= windows.First[second])
            return;
        var intersection = problem.Intersection;
        var lane = intersection.LaneOf(problem.Requests[first].Movement);
        if (lane == intersection.LaneOf(problem.Requests[second].Movement))
        {
            if (!FollowsFromThoseBetween(first, second))
                Model.Add(Entry(second) - Entry(first) >= ifAfter);
        }
        else if (ifAfter > 0 && windows.Last[second] + ifBefore > windows.First[first])
        {
            var inOrder = EitherOrder(Entry(second) - Entry(first), ifAfter, ifBefore, known[first] < known[second]);
            orders[(first, second)] = inOrder;
            decisions.Add(inOrder);
            orders[(second, first)] = inOrder.Not();
        }
    }

    private bool FollowsFromThoseBetween(int first, int second)
    {
        var between = windows.Ahead[second];
        return between != first
            && windows.Separation(first, between) + windows.Separation(between, second)
                >= windows.Separation(first, second);
    }

    /// <summary>To go before a vehicle is to go before the one behind it too.</summary>
    private void LinkOrders()
    {
        foreach (var ((first, second), inOrder) in orders)
        {
            if (orders.TryGetValue((first, windows.Behind[second]), out var beforeNext))
                Model.AddImplication(inOrder, beforeNext);
        }
    }

    private void KeepClear(int vehicle, Slot slot)
    {
        var intersection = problem.Intersection;
        var movement = problem.Requests[vehicle].Movement;
        var ifAfter = intersection.Separation(slot.Movement, movement);
        var ifBefore = intersection.Separation(movement, slot.Movement);
        if (ifAfter > 0 && windows.First[vehicle] < slot.Entry + ifAfter)
            EitherOrder(Entry(vehicle) - slot.Entry, ifAfter, ifBefore, slot.Entry < known[vehicle]);
    }

    private BoolVar EitherOrder(LinearExpr gap, int ifAfter, int ifBefore, bool knownAfter)
    {
        var after = Model.NewBoolVar("");
        Model.Add(gap >= ifAfter).OnlyEnforceIf(after);
        Model.Add(gap <= -ifBefore).OnlyEnforceIf(after.Not());
        if (hint)
            Model.AddHint(after, knownAfter);
        return after;
    }

    private LinearExpr PriceOfWaiting(int vehicle)
    {
        var most = windows.Last[vehicle] - problem.Requests[vehicle].Deadline;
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
