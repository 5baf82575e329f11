using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>Applies the policy to the waiting trips. Emergency vehicles, and those ahead of them, come before any policy.</summary>
internal sealed class Sequencer(Intersection intersection, ControlOptions options, Planner planner, PassageTable table, Site site)
{
    /// <summary>Ranks a rolling window that is still open after every one that is solved.</summary>
    private const long Unsettled = long.MaxValue / 4;

    /// <summary>The milliseconds of total delay that a new order must save. Without a newcomer, a small gain is only noise in the reports.</summary>
    private const long LeastGain = 500, LeastGainWithNewcomer = 20;

    private long window;

    /// <summary>Whether a rolling window ends with this step. Asked once a step.</summary>
    public bool ClosesWindow()
    {
        (var before, window) = (window, (site.Now + (options.Tick / 2)) / options.Window);
        return options.Policy == Policy.Rolling && (window != before || options.Window == options.Tick);
    }

    /// <param name="candidates">Lane by lane, front first.</param>
    public List<(Trip Trip, long Entry)> Plan(List<Candidate> candidates, List<(Trip Trip, long Entry)> taken, bool windowClosed)
    {
        var urgent = candidates.Exists(IsEmergency)
            ? Rank([.. candidates.GroupBy(LaneOf).SelectMany(lane => lane.Reverse().SkipWhile(c => !IsEmergency(c)).Reverse())], c => c.Floor)
            : [];
        List<(Trip Trip, long Entry)> slots = urgent.Length == 0 ? [] : [.. urgent.Select(c => c.Trip).Zip(planner.InOrder(table.ProblemOf(urgent, taken, null)).Entries)];
        if (slots.Count > 0)
        {
            var lastInLane = slots.GroupBy(s => intersection.LaneOf(s.Trip.MovementIndex)).ToDictionary(lane => lane.Key, lane => lane.Max(s => s.Entry));
            candidates = [.. candidates.Except(urgent).Select(c => c with { Floor = Math.Max(c.Floor, lastInLane.GetValueOrDefault(LaneOf(c), c.Floor)) })];
        }

        var order = Rank(candidates, RankOf);
        var problem = table.ProblemOf(order, [.. taken, .. slots], options.Policy == Policy.Receding ? options.MaxWait : null);
        var entries = options.Policy == Policy.Receding
            ? (site.Output.Solved = planner.Solve(problem, options.Budget, Array.TrueForAll(order, c => c.Trip.IsPlanned) ? LeastGain : LeastGainWithNewcomer)).Entries
            : InOrderOrRolling(order, problem, windowClosed);
        slots.AddRange(order.Select(c => c.Trip).Zip(entries));
        return slots;
    }

    private static bool IsEmergency(Candidate candidate) => candidate.Trip.Priority?.IsEmergency == true;

    private static long Arrival(Trip trip) => trip.Unhindered - trip.Movement.TravelTime;

    private int LaneOf(Candidate candidate) => intersection.LaneOf(candidate.Trip.MovementIndex);

    private long[] InOrderOrRolling(Candidate[] order, Problem problem, bool windowClosed)
    {
        var entries = planner.InOrder(problem).Entries;
        var start = Array.FindIndex(order, c => !c.Trip.IsSettled);
        if (windowClosed && start >= 0)
        {
            var ready = new ReadyTimes(problem.Intersection);
            for (var i = 0; i < start; i++)
                ready.Pass(problem.Requests[i].Movement, entries[i]);
            site.Output.Solved = RollingWindow.Solve(planner, problem, start..order.Length, ready, entries, options.Budget);
            Array.ForEach(order, c => c.Trip.IsSettled = true);
        }

        return entries;
    }

    /// <summary>Merges the lanes by rank. Each keeps its own order.</summary>
    private Candidate[] Rank(List<Candidate> candidates, Func<Candidate, long> rankOf)
    {
        var order = candidates.ToArray();
        var ranks = new (long Time, int Place)[order.Length];
        for (var i = 0; i < order.Length; i++)
            ranks[i] = (Math.Max(rankOf(order[i]), i > 0 && LaneOf(order[i]) == LaneOf(order[i - 1]) ? ranks[i - 1].Time : long.MinValue), i);
        Array.Sort(ranks, order);
        return order;
    }

    /// <summary>The order to start from: that of the last plan, or of arrival.</summary>
    private long RankOf(Candidate candidate) => (options.Policy, candidate.Trip) switch
    {
        (Policy.Receding, { IsPlanned: false }) => candidate.Floor,
        (Policy.Receding, _) or (Policy.Rolling, { IsSettled: true }) => candidate.Trip.Advice,
        (Policy.Rolling, var trip) => Unsettled + Arrival(trip),
        (_, var trip) => Arrival(trip),
    };
}
