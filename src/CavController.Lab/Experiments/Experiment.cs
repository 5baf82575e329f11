using System.ComponentModel;
using CavController.Core;
using CavController.Core.Policies;
using CavController.CpSat;
using CavController.Lab.Solving;
using CavController.Lab.Traffic;

namespace CavController.Lab.Experiments;

/// <param name="CpSatLimit">Milliseconds for CP-SAT on each trace.</param>
/// <param name="SweepBudget">Milliseconds for each solve in the headway sweep.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ExperimentOptions(int Seeds = Paper.Seeds, long CpSatLimit = 5000, long SweepBudget = 500);

[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ScenarioResult(
    PaperScenario Printed,
    Trials Fcfs,
    Trials Rolling,
    Trials Receding,
    Trials Optimal,
    Trials CpSat
);

/// <summary>Headway and clearance are in milliseconds.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record HeadwayResult(int Headway, int Clearance, Trials Fcfs, Trials Rolling, Trials Optimal);

/// <summary>The paper's tables and its two sweeps, run again.</summary>
/// <param name="Windows">The rolling policy, by its window in seconds.</param>
/// <param name="WindowOptimum">The optimum on the arrivals of that sweep.</param>
/// <param name="SlowHeaviest">Scenario 4 with a headway of 1 s, which comes nearer to its printed row.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Experiment(
    ExperimentOptions Options,
    IReadOnlyList<ScenarioResult> Scenarios,
    IReadOnlyList<(int Window, Trials Rolling)> Windows,
    Trials WindowOptimum,
    IReadOnlyList<HeadwayResult> Headways,
    HeadwayResult SlowHeaviest
)
{
    private const long SweepLength = 900_000;
    private const int SlowHeadway = 1000;

    // The paper's sweeps: headways and clearances in milliseconds, and windows in seconds.
    private static readonly int[] SweptHeadways = [500, 750, 1000, 1250, 1500];
    private static readonly int[] SweptClearances = [1000, 1250, 1500, 1750, 2000];
    private static readonly int[] SweptWindows = [10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30];

    /// <param name="doing">Told what is being run.</param>
    public static Experiment Run(ExperimentOptions options, Action<string> doing)
    {
        var intersection = Paper.Intersection();
        var fcfs = ScheduleOptions.DefaultsFor(Policy.Fcfs);
        var rolling = ScheduleOptions.DefaultsFor(Policy.Rolling);
        var optimal = ScheduleOptions.DefaultsFor(Policy.Optimal);
        var cpSat = new Scheduler(intersection, new CpSatSolver(hint: false), Solvers.StartBudget);
        var longTraces = Enumerable
            .Range(1, options.Seeds)
            .Select(seed => Demand.Poisson(Paper.Scenarios[0].Volumes, seed, SweepLength))
            .ToList();

        // The sweeps come first, so that the tables time compiled code.
        var headways =
            from headway in SweptHeadways
            from clearance in SweptClearances
            select Sweep(scenario: 1, headway, clearance);
        var swept = headways.ToList();
        doing("Window sweep");
        Trials.Run(intersection, longTraces, ScheduleOptions.DefaultsFor(Policy.Receding));
        var windows = SweptWindows
            .Select(seconds =>
                (
                    seconds,
                    Trials.Run(intersection, longTraces, rolling with { Window = Milliseconds.FromSeconds(seconds) })
                )
            )
            .ToList();
        List<ScenarioResult> scenarios = [.. Paper.Scenarios.Select(Scenario)];
        var windowOptimum = Trials.Run(intersection, longTraces, optimal);
        var slowHeaviest = Sweep(Paper.Scenarios[^1].Number, SlowHeadway, Paper.Clearance);
        return new(options, scenarios, windows, windowOptimum, swept, slowHeaviest);

        List<IReadOnlyList<Arrival>> Traces(int scenario) =>
            [.. Enumerable.Range(1, options.Seeds).Select(seed => Paper.Arrivals(scenario, seed))];

        ScenarioResult Scenario(PaperScenario printed)
        {
            doing($"Scenario {printed.Number} of {Paper.Scenarios.Count}");
            var traces = Traces(printed.Number);
            return new(
                printed,
                Trials.Run(intersection, traces, fcfs),
                Trials.Run(intersection, traces, rolling),
                Trials.Run(intersection, traces, ScheduleOptions.DefaultsFor(Policy.Receding)),
                Trials.Run(intersection, traces, optimal),
                Trials.Run(intersection, traces, optimal with { Budget = options.CpSatLimit }, cpSat)
            );
        }

        HeadwayResult Sweep(int scenario, int headway, int clearance)
        {
            doing(
                $"Headway sweep: headway {Milliseconds.ToSeconds(headway)} s, "
                    + $"clearance {Milliseconds.ToSeconds(clearance)} s"
            );
            var varied = Paper.Intersection(headway, clearance);
            var traces = Traces(scenario);
            return new(
                headway,
                clearance,
                Trials.Run(varied, traces, fcfs),
                Trials.Run(varied, traces, rolling with { Budget = options.SweepBudget }),
                Trials.Run(varied, traces, optimal with { Budget = options.SweepBudget })
            );
        }
    }
}
