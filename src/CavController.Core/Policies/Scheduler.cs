using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;

namespace CavController.Core.Policies;

/// <summary>How to schedule recorded arrivals. Durations are milliseconds.</summary>
/// <param name="Budget">For each solve.</param>
public sealed record ScheduleOptions(Policy Policy, long Window, long Budget, long? MaxWait)
{
    public static ScheduleOptions DefaultsFor(Policy policy) =>
        policy switch
        {
            Policy.Receding => new(
                policy,
                ControlOptions.DefaultWindow,
                ControlOptions.DefaultBudget,
                ControlOptions.DefaultMaxWait
            ),
            Policy.Rolling => new(policy, Window: 20_000, Budget: 5000, MaxWait: null),
            _ => new(policy, Window: 0, Budget: 10_000, MaxWait: null),
        };
}

/// <summary>A checked schedule, and how the solves went.</summary>
/// <param name="Bound">
/// Under the optimal policy: no schedule costs less. Without a bound on waiting, the cost is the total delay.
/// </param>
public sealed record Outcome(Schedule Schedule, SolveTally Solves, Int128? Bound = null);

/// <summary>Schedules recorded arrivals under any policy.</summary>
public sealed class Scheduler(Intersection intersection, ISolver solver, BudgetStarter startBudget)
{
    /// <summary>One part in so many of the budget is kept for the lower bound.</summary>
    private const int PartsOfBudget = 10;

    /// <summary>In more milliseconds, the search finds a better bound by itself.</summary>
    private const long MostForGroups = 1000;

    private const int SmallestGroup = 8;

    /// <inheritdoc cref="Planner.ObeysSolver"/>
    public bool ObeysSolver { get; init; }

    private Planner Planner => field ??= new(solver, startBudget) { ObeysSolver = ObeysSolver };

    /// <param name="arrivals">In order of time.</param>
    /// <param name="progress">Told how many vehicles have their entry time.</param>
    public Outcome Run(IReadOnlyList<Arrival> arrivals, ScheduleOptions options, Action<int>? progress = null)
    {
        var (site, plain) = ClassedMovements.Of(intersection, arrivals);
        var told = ObeysSolver ? new NamedArrivals(solver, intersection, arrivals) : solver;
        var outcome = new Scheduler(site, told, startBudget) { ObeysSolver = ObeysSolver }.RunPlain(
            plain,
            options,
            progress
        );
        return outcome with { Schedule = new(intersection, arrivals, outcome.Schedule.Entries) };
    }

    /// <param name="arrivals">None has a class.</param>
    private Outcome RunPlain(IReadOnlyList<Arrival> arrivals, ScheduleOptions options, Action<int>? progress)
    {
        var problem = new Problem(
            intersection,
            [.. arrivals.Select(arrival => RequestOf(arrival, options.MaxWait))],
            []
        )
        {
            Now = arrivals.Count > 0 ? arrivals[0].Time : 0,
            Requesters = ObeysSolver ? [.. arrivals.Select((_, index) => NamedArrivals.Numbered(index))] : [],
        };
        var solves = new SolveTally();
        Int128? bound = null;
        var entries = options.Policy switch
        {
            Policy.Fcfs => Planner.InOrder(problem).Entries,
            Policy.Rolling => Rolling(arrivals, problem, options, solves, progress),
            Policy.Receding => new RecedingRun(intersection, arrivals, solves, progress).Entries(Planner, options),
            _ => Optimal(problem, options.Budget, solves, out bound),
        };
        var schedule = new Schedule(intersection, arrivals, entries);
        if (schedule.Violations().Any())
            throw new InvalidOperationException("The schedule failed the safety check.");
        return new(schedule, solves, bound);
    }

    private Request RequestOf(Arrival arrival, long? maxWait)
    {
        var request = Schedule.RequestOf(intersection, arrival);
        return request with { Deadline = (request.Earliest + maxWait) ?? long.MaxValue };
    }

    private long[] Rolling(
        IReadOnlyList<Arrival> arrivals,
        Problem problem,
        ScheduleOptions options,
        SolveTally solves,
        Action<int>? progress
    )
    {
        var entries = new long[arrivals.Count];
        var ready = new ReadyTimes(intersection);
        for (int start = 0, end = 0; start < arrivals.Count; start = end)
        {
            var closes = RecedingRun.WindowEnd(arrivals[start].Time, options.Window);
            while (end < arrivals.Count && arrivals[end].Time < closes)
                end++;
            solves.Add(RollingWindow.Solve(Planner, problem, start..end, ready, entries, (closes, options.Budget)));
            progress?.Invoke(end);
        }

        return entries;
    }

    private long[] Optimal(Problem problem, long budget, SolveTally solves, out Int128? bound)
    {
        var whole = startBudget(budget);
        var plan = Planner.Solve(problem, budget - Math.Min(budget / PartsOfBudget, MostForGroups));
        solves.Add(plan);
        if (ObeysSolver)
        {
            bound = null;
            return plan.Entries;
        }

        bound = plan.Verdict.Proven ? plan.Verdict.Bound : Int128.Max(plan.Verdict.Bound, GroupBound(problem, whole));
        return plan.Entries;
    }

    /// <summary>
    /// Groups of arrivals cost no more alone than they do together, so their optima add up to a bound. A wide search of
    /// a saturated whole has a weak one of its own. The groups grow for as long as the budget lasts.
    /// </summary>
    private Int128 GroupBound(Problem problem, IBudget budget)
    {
        Int128 best = 0;
        for (
            var size = SmallestGroup;
            size < problem.Requests.Length && budget.Remaining > TimeSpan.Zero;
            size += size / 2
        )
        {
            Int128 sum = 0;
            foreach (var group in problem.Requests.Chunk(size).TakeWhile(_ => budget.Remaining > TimeSpan.Zero))
            {
                sum += Planner
                    .Solve(new(intersection, group, []), (long)budget.Remaining.TotalMilliseconds)
                    .Verdict.Bound;
            }
            best = Int128.Max(best, sum);
        }

        return best;
    }
}
