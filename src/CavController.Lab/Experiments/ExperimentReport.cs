using System.ComponentModel;
using System.Runtime.InteropServices;
using CavController.Core;

namespace CavController.Lab.Experiments;

/// <summary>
/// An experiment in Markdown, with the printed figures beside ours. Every comparison in it is computed.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ExperimentReport
{
    private static readonly string[] DelayColumns =
    [
        "Scenario",
        "Vehicles (printed)",
        "FCFS (printed)",
        "Rolling (printed)",
        "Receding",
        "Optimum (Gurobi, printed)",
        "CP-SAT",
        "Rolling below FCFS (printed)",
    ];

    private static readonly string[] TimeColumns =
    [
        "Scenario",
        "Rolling (printed)",
        "Receding, all its plans",
        "Optimum (Gurobi, printed)",
        "Proven",
        "CP-SAT",
        "Proven by CP-SAT",
    ];

    private static string Machine =>
        $"{Plural.Of(Environment.ProcessorCount, "core")} ({RuntimeInformation.ProcessArchitecture}), "
        + $"{RuntimeInformation.FrameworkDescription}";

    public static string Of(Experiment experiment) =>
        $"""
            # The paper, run again

            Bai, Fu, Zhao, Li and Yao, "An Optimal Scheduling Model for Connected Automated Vehicles at an Unsignalized
            Intersection", Algorithms 2025, 18(4), 194. Four straight lanes, a 300 m zone at 15 m/s, headway 0.5 s,
            clearance 1 s, 100 s of Poisson arrivals, 20 s windows, {Plural.Of(experiment.Options.Seeds, "seed")},
            no bound on waiting. Run on {Machine}.

            The authors' arrivals are not published, so ours differ, and nothing is tuned to match. CP-SAT stands in
            for Gurobi: the paper's model over the whole horizon, two workers, no hint,
            {Seconds(experiment.Options.CpSatLimit)} s a trace. Where it finds nothing better, it counts with the FCFS
            order.

            ## Mean delay, s

            {Table(DelayColumns, experiment.Scenarios.Select(Delays))}

            {Differences(experiment)}

            ![Mean delay](delay.png)

            ## Solve time for a trace

            {Table(TimeColumns, experiment.Scenarios.Select(Times))}

            Our times include the safety check. The printed ones are from the authors' machine and solver.

            ![Solve time](solve-time.png)

            ## Window sweep

            Scenario 1 over 900 s, under the rolling policy. {Windows(experiment)}

            ![Window sweep](window-sweep.png)

            ## Headway sweep

            Scenario 1. Each cell gives the mean delay in seconds as FCFS / rolling / optimum, then how far rolling is
            below FCFS. Where {Seconds(experiment.Options.SweepBudget)} s a trace gave no proof, the optimum lies in the
            range shown.

            {HeadwayTable(experiment.Headways)}

            {Headways(experiment.Headways)}

            ![Headway sweep](headway-sweep.png)

            """;

    public static string Duration(double seconds) =>
        seconds switch
        {
            < 0.1 => $"{seconds * Milliseconds.PerSecond:0.0} ms",
            < 1 => $"{seconds * Milliseconds.PerSecond:0} ms",
            _ => $"{seconds:0.0} s",
        };

    private static double Seconds(long milliseconds) => Milliseconds.ToSeconds(milliseconds);

    private static string Table(string[] header, IEnumerable<string[]> rows)
    {
        string[][] lines = [header, [.. header.Select(_ => "---")], .. rows];
        return string.Join('\n', lines.Select(cells => $"| {string.Join(" | ", cells)} |"));
    }

    /// <summary>A range, unless every run is proven.</summary>
    private static string Optimum(Trials trials, string format)
    {
        var delay = trials.MeanDelay.ToString(format, null);
        return trials.Proven == trials.Runs.Count ? delay : $"{trials.MeanBound.ToString(format, null)} to {delay}";
    }

    private static string[] Delays(ScenarioResult ours)
    {
        var printed = ours.Printed;
        var gurobi = printed.Gurobi is { } delay ? $"{delay:0.00}" : "unsolved";
        return
        [
            $"{printed.Number}",
            $"{ours.Fcfs.Runs.Average(run => run.Vehicles):0} ({printed.Vehicles})",
            $"{ours.Fcfs.MeanDelay:0.00} ({printed.Fcfs:0.00})",
            $"{ours.Rolling.MeanDelay:0.000} ({printed.Rolling:0.00})",
            $"{ours.Receding.MeanDelay:0.000}",
            $"{Optimum(ours.Optimal, "0.000")} ({gurobi})",
            $"{ours.CpSat.MeanDelay:0.000}",
            $"{ours.Rolling.Below(ours.Fcfs):0.0}% ({1 - (printed.Rolling / printed.Fcfs):0.0%})",
        ];
    }

    private static string[] Times(ScenarioResult ours)
    {
        var printed = ours.Printed;
        var gurobi = printed.GurobiTime is { } time ? $"{time} s" : "over 12 h";
        return
        [
            $"{printed.Number}",
            $"{Duration(ours.Rolling.MeanSeconds)} ({printed.RollingTime} s)",
            Duration(ours.Receding.MeanSeconds),
            $"{Duration(ours.Optimal.MeanSeconds)} ({gurobi})",
            $"{ours.Optimal.Proven} of {ours.Optimal.Runs.Count}",
            Duration(ours.CpSat.MeanSeconds),
            $"{ours.CpSat.Proven} of {ours.CpSat.Runs.Count}",
        ];
    }

    private static string Differences(Experiment experiment)
    {
        var rollingRatios = Range(experiment.Scenarios.Select(ours => ours.Printed.Rolling / ours.Rolling.MeanDelay));
        var fcfsRatios = Range(experiment.Scenarios.Select(ours => ours.Printed.Fcfs / ours.Fcfs.MeanDelay));
        var heaviest = experiment.Scenarios[^1];
        var slowHeaviest = experiment.SlowHeaviest;
        var slowLightest = Find(experiment.Headways, slowHeaviest.Headway, slowHeaviest.Clearance);
        return $"Where they differ: the printed rolling delays are {rollingRatios} times ours, "
            + $"and the printed FCFS delays {fcfsRatios} times. "
            + $"In scenario {heaviest.Printed.Number} the paper prints {heaviest.Printed.Rolling} s for rolling, "
            + $"where its stated model gives {heaviest.Rolling.MeanDelay:0.00} s on our arrivals. "
            + "With a headway of 1 s in place of 0.5 s, that scenario gives "
            + $"{slowHeaviest.Fcfs.MeanDelay:0.0} s under FCFS and "
            + $"{slowHeaviest.Rolling.MeanDelay:0.0} s under rolling; "
            + $"scenario 1 then gives {slowLightest.Fcfs.MeanDelay:0.00} "
            + $"s and {slowLightest.Rolling.MeanDelay:0.00} s. "
            + "So compare policies on the same arrivals, not our figures with theirs.";

        static string Range(IEnumerable<double> ratios) => $"{ratios.Min():0.0} to {ratios.Max():0.0}";
    }

    private static HeadwayResult Find(IReadOnlyList<HeadwayResult> all, int headway, int clearance) =>
        all.First(result => result.Headway == headway && result.Clearance == clearance);

    private static string Windows(Experiment experiment)
    {
        var first = experiment.Windows[0];
        var last = experiment.Windows[^1];
        var quickest = experiment.Windows.MinBy(window => window.Rolling.MeanSeconds);
        var slowest = experiment.Windows.Max(window => window.Rolling.MeanSeconds);
        return "The paper reports that delay falls, unevenly, as the window grows. "
            + $"Ours goes from {first.Rolling.MeanDelay:0.000} s at {first.Window} s "
            + $"to {last.Rolling.MeanDelay:0.000} s at {last.Window} s; "
            + $"the optimum is {Optimum(experiment.WindowOptimum, "0.000")} s. "
            + "It reports the least solve time at 20 s. "
            + $"Ours lies between {Duration(quickest.Rolling.MeanSeconds)} (at {quickest.Window} s) "
            + $"and {Duration(slowest)} for all 900 s, which is no reason to choose a window.";
    }

    private static string HeadwayTable(IReadOnlyList<HeadwayResult> all)
    {
        var clearances = all.Select(result => $"Clearance {Seconds(result.Clearance)} s").Distinct();
        var rows = all.GroupBy(result => result.Headway)
            .Select(row => row.Select(Cell).Prepend($"{Seconds(row.Key)} s").ToArray());
        return Table(["Headway", .. clearances], rows);

        static string Cell(HeadwayResult result) =>
            $"{result.Fcfs.MeanDelay:0.0} / {result.Rolling.MeanDelay:0.0} / {Optimum(result.Optimal, "0.0")}, "
            + $"{result.Rolling.Below(result.Fcfs):0}%";
    }

    private static string Headways(IReadOnlyList<HeadwayResult> all)
    {
        var reductions =
            from result in all
            group result.Rolling.Below(result.Fcfs) by result.Clearance - result.Headway into difference
            orderby difference.Key
            select $"{difference.Average():0}% at {Seconds(difference.Key)} s";
        var equal = Find(all, headway: 1500, clearance: 1500);
        var cut = all.Sum(result => result.Rolling.Runs.Count(run => run.WasCut));
        var caveat =
            cut > 0 ? $" The budget cut {Plural.Of(cut, "rolling run")} short, so another run may differ." : "";
        return "The paper reports that the reduction grows with clearance less headway. "
            + $"Ours, averaged by that difference: {string.Join(", ", reductions)}. "
            + "It reports no reduction with both at 1.5 s; "
            + $"ours is {equal.Rolling.Below(equal.Fcfs):0}% there.{caveat}";
    }
}
