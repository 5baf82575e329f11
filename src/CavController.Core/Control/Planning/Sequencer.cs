using CavController.Core.Control.State;
using CavController.Core.Interlock;
using CavController.Core.Policies;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>How hard the sequencer looks for a better order than that of the ranks.</summary>
internal enum Search
{
    None,

    /// <summary>Only among the trips of a rolling window that has just closed.</summary>
    NewWindow,

    /// <summary>For slots between greens. Their times are a guess, so more would be wasted.</summary>
    Brief,

    Full,
}

/// <summary>Orders trips. Emergency vehicles, and all that are ahead of them in their lanes, go first.</summary>
internal sealed class Sequencer(Site site, Planner planner)
{
    /// <summary>
    /// The milliseconds of total delay that a new order must save. Less is only noise in the reports.
    /// </summary>
    private const long LeastGain = 500;

    private const long LeastGainWithNewcomer = 20;

    /// <summary>How often a brief search may look at its budget.</summary>
    private const int BriefEffort = 60;

    private readonly ProblemBuilder problems = new(site);

    /// <param name="requests">Within each lane, front first.</param>
    /// <param name="taken">The slots that are granted already.</param>
    public CrossingOrder Order(List<PlanRequest> requests, List<Hold> taken, Search search)
    {
        if (requests.Count == 0)
            return new([], Solved: null);

        var table = problems.TableFor(requests, taken);
        var entries = ServeUrgent(requests, table);
        var order = MergeLanes(entries.Count == 0 ? requests : Behind(entries, requests), request => request.Rank);
        var (times, solved) = Solve(order, Named(table.ProblemOf(order, served: entries), order), search);
        entries.AddRange(order.Zip(times));
        return new(entries, solved) { Settles = search == Search.NewWindow };
    }

    /// <summary>Merges the lanes by rank. Each lane keeps its own order.</summary>
    private static PlanRequest[] MergeLanes(List<PlanRequest> requests, Func<PlanRequest, long> rankOf)
    {
        var order = requests.ToArray();
        var keys = new (long Rank, int Place)[order.Length];
        var latestInLane = new Dictionary<string, long>();
        for (var place = 0; place < order.Length; place++)
        {
            var lane = order[place].Lane;
            var rank = Math.Max(rankOf(order[place]), latestInLane.GetValueOrDefault(lane, long.MinValue));
            latestInLane[lane] = rank;
            keys[place] = (rank, place);
        }

        Array.Sort(keys, order);
        return order;
    }

    /// <summary>The requests that are not served yet, each kept behind those in its lane that are.</summary>
    private static List<PlanRequest> Behind(List<(PlanRequest Request, long Entry)> served, List<PlanRequest> requests)
    {
        var entriesByLane = served.ToLookup(one => one.Request.Lane, one => one.Entry);
        return
        [
            .. from request in requests.Except(served.Select(one => one.Request))
            let earliest = entriesByLane[request.Lane].Append(request.Earliest).Max()
            select request with
            {
                Earliest = earliest,
            },
        ];
    }

    /// <summary>Gives the first entry that they can have to each urgent request, and to all that are ahead of it.</summary>
    private List<(PlanRequest Request, long Entry)> ServeUrgent(List<PlanRequest> requests, MovementTable table)
    {
        if (!requests.Exists(IsUrgent))
            return [];

        var upToLastUrgent = requests
            .GroupBy(request => request.Lane)
            .SelectMany(lane => lane.Reverse().SkipWhile(request => !IsUrgent(request)).Reverse());
        var urgent = MergeLanes([.. upToLastUrgent], request => request.Earliest);
        return [.. urgent.Zip(planner.InOrder(table.ProblemOf(urgent, served: [])).Entries)];

        static bool IsUrgent(PlanRequest request) => request.Trip.IsEmergency;
    }

    private Problem Named(Problem problem, PlanRequest[] order)
    {
        if (!planner.ObeysSolver)
            return problem;
        return new(problem.Intersection, problem.Requests, problem.Taken)
        {
            Now = site.Now,
            Requesters = [.. order.Select(one => new Requester(one.Trip.Key.Vehicle, one.Lane, one.Trip.Movement.Id))],
        };
    }

    private (long[] Entries, Plan? Solved) Solve(PlanRequest[] order, Problem problem, Search search)
    {
        if (search is Search.None or Search.NewWindow)
            return KeepOrder(order, problem, solvesWindow: search == Search.NewWindow);

        var budget = site.Options.Budget;
        var hasNewcomer = Array.Exists(order, request => !request.Trip.IsPlanned);
        var plan =
            search == Search.Brief
                ? planner.SolveBriefly(problem, budget, LeastGain, BriefEffort)
                : planner.Solve(problem, budget, hasNewcomer ? LeastGainWithNewcomer : LeastGain);
        return (plan.Entries, plan);
    }

    /// <summary>
    /// First come, first served. When a rolling window closes, its own trips are then put in their best order.
    /// </summary>
    private (long[] Entries, Plan? Solved) KeepOrder(PlanRequest[] order, Problem problem, bool solvesWindow)
    {
        var entries = planner.InOrder(problem).Entries;
        var firstUnsettled = Array.FindIndex(order, request => !request.Trip.IsSettled);
        if (!solvesWindow || firstUnsettled < 0)
            return (entries, null);

        var ready = new ReadyTimes(problem.Intersection);
        for (var i = 0; i < firstUnsettled; i++)
            ready.Pass(problem.Requests[i].Movement, entries[i]);
        var window = firstUnsettled..order.Length;
        return (
            entries,
            RollingWindow.Solve(planner, problem, window, ready, entries, (site.Now, site.Options.Budget))
        );
    }
}
