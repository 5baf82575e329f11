using CavController.Core.Control.Reservations;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Policies;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>Orders the waiting trips by the policy. Emergency vehicles, and those ahead of them, come first.</summary>
internal sealed class Sequencer(IntersectionState site, Planner planner)
{
    /// <summary>Added to a rank, so that a rolling window that is still open comes after all that are solved.</summary>
    private const long UnsettledRank = long.MaxValue / 4;

    /// <summary>
    /// The milliseconds of total delay that a new order must save. Less is only noise in the reports.
    /// </summary>
    private const long LeastGain = 500;

    private const long LeastGainWithNewcomer = 20;

    private readonly ControlOptions options = site.Options;
    private long rollingWindow;

    /// <summary>Whether a rolling window ends with this step. Ask once a step.</summary>
    public bool ClosesWindow()
    {
        var previous = rollingWindow;
        rollingWindow = (site.Now + (options.Tick / 2)) / options.Window;
        return options.Policy == Policy.Rolling && (rollingWindow != previous || options.Window == options.Tick);
    }

    /// <param name="candidates">Lane by lane, front first.</param>
    /// <returns>A slot for each candidate, and what the solver found if it ran.</returns>
    public (List<Reservation> Slots, Plan? Solved) Order(
        List<Candidate> candidates,
        List<Reservation> taken,
        bool closesWindow
    )
    {
        var slots = EmergencySlots(candidates, taken);
        var order = MergeLanes(slots.Count == 0 ? candidates : Behind(slots, candidates), RankOf);
        var maxWait = options.Policy == Policy.Receding ? options.MaxWait : null;
        var problem = site.Passages.ProblemOf(order, [.. taken, .. slots], maxWait);
        var (entries, solved) =
            options.Policy == Policy.Receding ? Optimise(order, problem) : KeepOrder(order, problem, closesWindow);
        slots.AddRange(SlotsOf(order, entries));
        return (slots, solved);
    }

    private static IEnumerable<Reservation> SlotsOf(Candidate[] order, long[] entries) =>
        order.Zip(entries, (candidate, entry) => new Reservation(candidate.Trip, entry));

    private static long ArrivalOf(Trip trip) => trip.Unhindered - trip.Movement.TravelTime;

    private int LaneOf(Trip trip) => site.Intersection.LaneOf(trip.MovementIndex);

    /// <summary>For each emergency vehicle and all that are ahead of it: as soon as they can.</summary>
    private List<Reservation> EmergencySlots(List<Candidate> candidates, List<Reservation> taken)
    {
        if (!candidates.Exists(candidate => candidate.Trip.IsEmergency))
            return [];

        var upToLastEmergency = candidates
            .GroupBy(candidate => LaneOf(candidate.Trip))
            .SelectMany(lane => lane.Reverse().SkipWhile(candidate => !candidate.Trip.IsEmergency).Reverse());
        var urgent = MergeLanes([.. upToLastEmergency], candidate => candidate.FirstEntry);
        var plan = planner.InOrder(site.Passages.ProblemOf(urgent, taken, maxWait: null));
        return [.. SlotsOf(urgent, plan.Entries)];
    }

    /// <summary>
    /// The candidates that have none of these slots, each kept behind those that have one in its lane.
    /// </summary>
    private List<Candidate> Behind(List<Reservation> slots, List<Candidate> candidates)
    {
        var served = slots.Select(slot => slot.Trip).ToHashSet();
        var entriesByLane = slots.ToLookup(slot => LaneOf(slot.Trip), slot => slot.Entry);
        return
        [
            .. from candidate in candidates
            where !served.Contains(candidate.Trip)
            let firstEntry = entriesByLane[LaneOf(candidate.Trip)].Append(candidate.FirstEntry).Max()
            select candidate with
            {
                FirstEntry = firstEntry,
            },
        ];
    }

    private (long[] Entries, Plan? Solved) Optimise(Candidate[] order, Problem problem)
    {
        var hasNewcomer = Array.Exists(order, candidate => !candidate.Trip.IsPlanned);
        var plan = planner.Solve(problem, options.Budget, hasNewcomer ? LeastGainWithNewcomer : LeastGain);
        return (plan.Entries, plan);
    }

    /// <summary>
    /// First come, first served. When a rolling window closes, its own trips are then put in their best order.
    /// </summary>
    private (long[] Entries, Plan? Solved) KeepOrder(Candidate[] order, Problem problem, bool closesWindow)
    {
        var entries = planner.InOrder(problem).Entries;
        var firstUnsettled = Array.FindIndex(order, candidate => !candidate.Trip.IsSettled);
        if (!closesWindow || firstUnsettled < 0)
            return (entries, null);

        var ready = new ReadyTimes(problem.Intersection);
        for (var i = 0; i < firstUnsettled; i++)
            ready.Pass(problem.Requests[i].Movement, entries[i]);
        var solved = RollingWindow.Solve(
            planner,
            problem,
            firstUnsettled..order.Length,
            ready,
            entries,
            options.Budget
        );
        foreach (var candidate in order)
            candidate.Trip.Settle();
        return (entries, solved);
    }

    /// <summary>Merges the lanes by rank. Each lane keeps its own order.</summary>
    private Candidate[] MergeLanes(List<Candidate> candidates, Func<Candidate, long> rankOf)
    {
        var order = candidates.ToArray();
        var keys = new (long Rank, int Place)[order.Length];
        for (var i = 0; i < order.Length; i++)
        {
            var followsInLane = i > 0 && LaneOf(order[i].Trip) == LaneOf(order[i - 1].Trip);
            var rankAhead = followsInLane ? keys[i - 1].Rank : long.MinValue;
            keys[i] = (Math.Max(rankOf(order[i]), rankAhead), i);
        }

        Array.Sort(keys, order);
        return order;
    }

    /// <summary>The order to start from: that of the last plan, or of arrival.</summary>
    private long RankOf(Candidate candidate)
    {
        var trip = candidate.Trip;
        return options.Policy switch
        {
            Policy.Receding => trip.IsPlanned ? trip.Advice : candidate.FirstEntry,
            Policy.Rolling => trip.IsSettled ? trip.Advice : UnsettledRank + ArrivalOf(trip),
            _ => ArrivalOf(trip),
        };
    }
}
