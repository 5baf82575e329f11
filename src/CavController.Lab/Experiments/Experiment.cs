using CavController.Core.Policies;
using CavController.CpSat;
using CavController.Lab.Solving;
using CavController.Lab.Traffic;

namespace CavController.Lab.Experiments;

/// <param name="CpSatLimit">Milliseconds for CP-SAT on each trace.</param>
/// <param name="SweepBudget">Milliseconds for each solve in the headway sweep.</param>
public sealed record ExperimentOptions(int Seeds = Paper.Seeds, long CpSatLimit = 5000, long SweepBudget = 500);

public sealed record ScenarioResult(PaperScenario Printed, Trials Fcfs, Trials Rolling, Trials Receding, Trials Optimal, Trials CpSat);

/// <summary>Headway and clearance are in milliseconds.</summary>
public sealed record HeadwayResult(int Headway, int Clearance, Trials Fcfs, Trials Rolling, Trials Optimal);

/// <summary>The paper's tables and its two sweeps, run again.</summary>
/// <param name="Windows">The rolling policy, by its window in seconds.</param>
/// <param name="WindowOptimum">The optimum on the arrivals of that sweep.</param>
/// <param name="SlowHeaviest">Scenario 4 with a headway of 1 s, which comes nearer to its printed row.</param>
public sealed record Experiment(
    ExperimentOptions Options, IReadOnlyList<ScenarioResult> Scenarios, IReadOnlyList<(int Window, Trials Rolling)> Windows, Trials WindowOptimum,
    IReadOnlyList<HeadwayResult> Headways, HeadwayResult SlowHeaviest)
{
    private const long SweepLength = 900_000;

    /// <param name="doing">Told what is being run.</param>
    public static Experiment Run(ExperimentOptions options, Action<string> doing)
    {
        var intersection = Paper.Intersection();
        var (fcfs, rolling, optimal) = (ScheduleOptions.DefaultsFor(Policy.Fcfs), ScheduleOptions.DefaultsFor(Policy.Rolling), ScheduleOptions.DefaultsFor(Policy.Optimal));
        var cpSat = new Scheduler(intersection, new CpSatSolver(hint: false), Solvers.StartBudget);
        var longTraces = Enumerable.Range(1, options.Seeds).Select(seed => Demand.Poisson(Paper.Scenarios[0].Volumes, seed, SweepLength)).ToList();

        // The sweeps come first, so that the tables time compiled code.
        var headways = from headway in Enumerable.Range(0, 5) from clearance in Enumerable.Range(0, 5) select Sweep(1, 500 + (250 * headway), 1000 + (250 * clearance));
        var swept = headways.ToList();
        doing("Window sweep");
        Trials.Run(intersection, longTraces, ScheduleOptions.DefaultsFor(Policy.Receding));
        var windows = Enumerable.Range(5, 11).Select(half => (2 * half, Trials.Run(intersection, longTraces, rolling with { Window = 2000 * half }))).ToList();
        return new(options, [.. Paper.Scenarios.Select(Scenario)], windows, Trials.Run(intersection, longTraces, optimal), swept, Sweep(4, 1000, Paper.Clearance));

        List<IReadOnlyList<Arrival>> Traces(int scenario) => [.. Enumerable.Range(1, options.Seeds).Select(seed => Paper.Arrivals(scenario, seed))];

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
                Trials.Run(intersection, traces, optimal with { Budget = options.CpSatLimit }, cpSat));
        }

        HeadwayResult Sweep(int scenario, int headway, int clearance)
        {
            doing($"Headway sweep: headway {headway / 1000.0} s, clearance {clearance / 1000.0} s");
            var (varied, traces) = (Paper.Intersection(headway, clearance), Traces(scenario));
            return new(
                headway,
                clearance,
                Trials.Run(varied, traces, fcfs),
                Trials.Run(varied, traces, rolling with { Budget = options.SweepBudget }),
                Trials.Run(varied, traces, optimal with { Budget = options.SweepBudget }));
        }
    }
}
