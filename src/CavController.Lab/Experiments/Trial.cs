using System.ComponentModel;
using System.Diagnostics;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Solving;

namespace CavController.Lab.Experiments;

/// <summary>One policy on one set of arrivals. Delays are totals, in milliseconds.</summary>
/// <param name="Bound">No schedule has less delay. Only for a solve of the whole horizon.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Trial(int Seed, int Vehicles, long Delay, long? Bound, double Seconds, bool WasCut)
{
    public bool IsProven => Bound == Delay;

    /// <summary>As in the paper, there is no bound on waiting.</summary>
    public static Trial Run(Scheduler scheduler, int seed, IReadOnlyList<Arrival> arrivals, ScheduleOptions options)
    {
        var watch = Stopwatch.StartNew();
        var (schedule, solves, bound) = scheduler.Run(arrivals, options with { MaxWait = null });
        return new(
            seed,
            arrivals.Count,
            schedule.TotalDelay,
            (long?)bound,
            watch.Elapsed.TotalSeconds,
            solves.OutOfBudget > 0
        );
    }
}

/// <summary>
/// One policy on several seeds. Delays are the total over all vehicles, divided by their number, in seconds.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Trials(IReadOnlyList<Trial> Runs)
{
    public double MeanDelay => Milliseconds.ToSeconds(Runs.Sum(run => run.Delay)) / Runs.Sum(run => run.Vehicles);

    public double MeanBound => Milliseconds.ToSeconds(Runs.Sum(run => run.Bound ?? 0)) / Runs.Sum(run => run.Vehicles);

    public double MeanSeconds => Runs.Average(run => run.Seconds);

    public int Proven => Runs.Count(run => run.IsProven);

    public static Trials Run(
        Intersection intersection,
        IEnumerable<IReadOnlyList<Arrival>> traces,
        ScheduleOptions options,
        Scheduler? scheduler = null
    )
    {
        scheduler ??= Solvers.Offline(intersection);
        return new([.. traces.Select((arrivals, i) => Trial.Run(scheduler, i + 1, arrivals, options))]);
    }

    /// <summary>Per cent less delay than another's.</summary>
    public double Below(Trials other) => 100 * (1 - (MeanDelay / other.MeanDelay));
}
