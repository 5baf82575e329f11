using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>Keeps the advice in step with a checked plan, and turns it into a grant when it is one lead away.</summary>
internal sealed class Dispatcher(Intersection intersection, ControlOptions options, Planner planner, PassageTable table, Site site, Traffic traffic)
{
    /// <summary>Advice further off than this is changed in silence; the vehicle hears of it with its next repeat.</summary>
    private const long AdviceHorizon = 60_000;

    private readonly Sequencer sequencer = new(intersection, options, planner, table, site);
    private List<Candidate> due = [];

    /// <summary>The grants that this step has made.</summary>
    public HashSet<Trip> NewGrants { get; } = [];

    /// <param name="candidates">Lane by lane, front first.</param>
    public void Run(List<Candidate> candidates)
    {
        var windowClosed = sequencer.ClosesWindow() && candidates.Exists(c => !c.Trip.IsSettled);
        if (candidates.Count > 0 && (traffic.PlanIsStale || windowClosed || candidates.Exists(c => !c.Trip.IsPlanned || c.Trip.Advice < c.Floor)))
            Replan(candidates, windowClosed);
        traffic.PlanIsStale = false;
        GrantDue(candidates);
    }

    /// <summary>Grants a robot. It may be in the zone at any time, so the check takes it to enter together with all who hold a slot.</summary>
    public void Release(Trip robot)
    {
        Check([new(robot, robot.Advice = Math.Max(site.Now, robot.Earliest))], [.. traffic.Live.Where(t => t.HoldsSlot).Select(t => (t, robot.Advice))]);
        Grant(robot);
        traffic.PlanIsStale = true;
    }

    private void Replan(List<Candidate> candidates, bool windowClosed)
    {
        foreach (var (trip, entry) in sequencer.Plan(candidates, traffic.TakenSlots(), windowClosed))
        {
            if (!trip.IsPlanned || trip.Advice != entry)
                traffic.Advise(trip, entry, hold: null, tell: !trip.IsPlanned || Math.Min(trip.Advice, entry) < site.Now + AdviceHorizon);
        }

        if (site.Output.Solved?.SolverFault is { } fault)
            site.Output.Warn($"The solver failed, so the vehicles keep their order: {fault}");
    }

    private void GrantDue(List<Candidate> candidates)
    {
        // From the back, because a vehicle with a long lead needs those ahead of it to be granted too.
        due.Clear();
        for (int i = candidates.Count - 1, dueLane = -1; i >= 0; i--)
        {
            var trip = candidates[i].Trip;
            if (trip.Robot is null && trip.Advice - site.Now <= trip.Lead + options.GrantMargin)
                dueLane = intersection.LaneOf(trip.MovementIndex);
            if (dueLane == intersection.LaneOf(trip.MovementIndex))
                due.Add(candidates[i]);
        }

        due.Reverse();
        if (traffic.Robots.Count > 0)
            due = [.. due.GroupBy(c => traffic.LaneOf(c.Trip)).SelectMany(lane => lane.TakeWhile(c => c.Trip.Robot is null && !traffic.RobotsInTheWayOf(c.Trip).Any()))];
        if (due.Count == 0)
            return;

        // The plan was checked when it was made. What becomes binding is checked again, against the slots as they are now.
        Check(due, [.. traffic.TakenSlots(), .. from robot in traffic.Robots where robot.HoldsSlot from c in due select (robot, c.Trip.Advice)]);
        due.ForEach(c => Grant(c.Trip));
    }

    private void Check(List<Candidate> slots, List<(Trip Trip, long Entry)> taken)
    {
        if (!planner.IsSafe(table.ProblemOf(slots, taken, maxWait: null), [.. slots.Select(c => c.Trip.Advice)]))
            throw new InvalidOperationException("Slots that were due to be granted failed the safety check.");
    }

    private void Grant(Trip trip)
    {
        traffic.Grant(trip);
        NewGrants.Add(trip);
    }
}
