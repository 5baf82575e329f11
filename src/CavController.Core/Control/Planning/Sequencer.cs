using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>Applies the policy to the waiting trips.</summary>
internal sealed class Sequencer(Intersection intersection, ControlOptions options, Planner planner, Site site)
{
    /// <summary>Ranks a rolling window that is still open after every one that is solved.</summary>
    private const long Unsettled = long.MaxValue / 4;

    private long window;

    /// <summary>Whether a rolling window ends with this step. Asked once a step.</summary>
    public bool ClosesWindow()
    {
        (var before, window) = (window, (site.Now + (options.Tick / 2)) / options.Window);
        return options.Policy == Policy.Rolling && (window != before || options.Window == options.Tick);
    }

    /// <param name="candidates">Lane by lane, front first.</param>
    public (Candidate[] Order, long[] Entries) Plan(List<Candidate> candidates, Slot[] taken, bool windowClosed)
    {
        var order = Rank(candidates);
        var problem = new Problem(intersection, Array.ConvertAll(order, ToRequest), taken);
        if (options.Policy == Policy.Receding)
            return (order, (site.Output.Solved = planner.Solve(problem, options.Budget, options.LeastGain)).Entries);

        var entries = planner.InOrder(problem).Entries;
        var start = Array.FindIndex(order, c => !c.Trip.IsSettled);
        if (windowClosed && start >= 0)
        {
            var ready = new ReadyTimes(intersection);
            for (var i = 0; i < start; i++)
                ready.Pass(order[i].Trip.MovementIndex, entries[i]);
            site.Output.Solved = RollingWindow.Solve(planner, problem, start..order.Length, ready, entries, options.Budget);
            Array.ForEach(order, c => c.Trip.IsSettled = true);
        }

        return (order, entries);
    }

    private Request ToRequest(Candidate candidate) => new(
        candidate.Trip.MovementIndex,
        candidate.Floor,
        options is { Policy: Policy.Receding, MaxWait: { } maxWait } ? candidate.Trip.Unhindered + maxWait : long.MaxValue);

    /// <summary>The order to start from: that of the last plan, or of arrival. Each lane keeps its own.</summary>
    private Candidate[] Rank(List<Candidate> candidates)
    {
        var order = candidates.ToArray();
        var ranks = new (long Time, int Place)[order.Length];
        for (var i = 0; i < order.Length; i++)
        {
            var sameLane = i > 0 && intersection.LaneOf(order[i].Trip.MovementIndex) == intersection.LaneOf(order[i - 1].Trip.MovementIndex);
            ranks[i] = (Math.Max(RankOf(order[i]), sameLane ? ranks[i - 1].Time : long.MinValue), i);
        }

        Array.Sort(ranks, order);
        return order;
    }

    private long RankOf(Candidate candidate) => (options.Policy, candidate.Trip) switch
    {
        (Policy.Receding, { IsPlanned: false }) => candidate.Floor,
        (Policy.Receding, _) or (Policy.Rolling, { IsSettled: true }) => candidate.Trip.Advice,
        (Policy.Rolling, var trip) => Unsettled + Arrival(trip),
        (_, var trip) => Arrival(trip),
    };

    private static long Arrival(Trip trip) => trip.Unhindered - trip.Movement.TravelTime;
}
