using System.Runtime.InteropServices;

namespace CavController.Lab.Experiments;

/// <summary>An experiment in Markdown, with the printed figures beside ours. Every comparison in it is computed.</summary>
public static class ExperimentReport
{
    public static string Of(Experiment experiment) => $"""
        # The paper, run again

        Bai, Fu, Zhao, Li and Yao, "An Optimal Scheduling Model for Connected Automated Vehicles at an Unsignalized Intersection",
        Algorithms 2025, 18(4), 194. Four straight lanes, a 300 m zone at 15 m/s, headway 0.5 s, clearance 1 s, 100 s of Poisson arrivals,
        20 s windows, {experiment.Options.Seeds} seeds, no bound on waiting. Run on {Environment.ProcessorCount} cores ({RuntimeInformation.ProcessArchitecture}), {RuntimeInformation.FrameworkDescription}.

        The authors' arrivals are not published, so ours differ, and nothing is tuned to match. CP-SAT stands in for Gurobi: the paper's model
        over the whole horizon, two workers, no hint, {experiment.Options.CpSatLimit / 1000.0} s a trace. Where it finds nothing better, it counts with the FCFS order.

        ## Mean delay, s

        {Table("Scenario | Vehicles (printed) | FCFS (printed) | Rolling (printed) | Receding | Optimum (Gurobi, printed) | CP-SAT | Rolling below FCFS (printed)", experiment.Scenarios.Select(Delays))}

        {Differences(experiment)}

        ![Mean delay](delay.png)

        ## Solve time for a trace

        {Table("Scenario | Rolling (printed) | Receding, all its plans | Optimum (Gurobi, printed) | Proven | CP-SAT | Proven by CP-SAT", experiment.Scenarios.Select(Times))}

        Our times include the safety check. The printed ones are from the authors' machine and solver.

        ![Solve time](solve-time.png)

        ## Window sweep

        Scenario 1 over 900 s, under the rolling policy. {Windows(experiment)}

        ![Window sweep](window-sweep.png)

        ## Headway sweep

        Scenario 1. Each cell gives the mean delay in seconds as FCFS / rolling / optimum, then how far rolling is below FCFS.
        Where {experiment.Options.SweepBudget / 1000.0} s a trace gave no proof, the optimum lies in the range shown.

        {Table("Headway | " + string.Join(" | ", experiment.Headways.Select(h => $"Clearance {h.Clearance / 1000.0} s").Distinct()), experiment.Headways.GroupBy(h => h.Headway).Select(Row))}

        {Headways(experiment.Headways)}

        ![Headway sweep](headway-sweep.png)

        """;

    public static string Duration(double seconds) => seconds < 0.1 ? $"{seconds * 1000:0.0} ms" : seconds < 1 ? $"{seconds * 1000:0} ms" : $"{seconds:0.0} s";

    private static string Table(string header, IEnumerable<string> rows) =>
        string.Join('\n', rows.Prepend(string.Join(" | ", header.Split('|').Select(_ => "---"))).Prepend(header).Select(row => $"| {row} |"));

    private static string Optimum(Trials trials, string format) =>
        trials.Proven == trials.Runs.Count ? trials.MeanDelay.ToString(format, null) : $"{trials.MeanBound.ToString(format, null)} to {trials.MeanDelay.ToString(format, null)}";

    private static string Delays(ScenarioResult s) =>
        $"{s.Printed.Number} | {s.Fcfs.Runs.Average(r => r.Vehicles):0} ({s.Printed.Vehicles}) | {s.Fcfs.MeanDelay:0.00} ({s.Printed.Fcfs:0.00}) | {s.Rolling.MeanDelay:0.000} ({s.Printed.Rolling:0.00}) | "
        + $"{s.Receding.MeanDelay:0.000} | {Optimum(s.Optimal, "0.000")} ({(s.Printed.Gurobi is { } gurobi ? $"{gurobi:0.00}" : "unsolved")}) | {s.CpSat.MeanDelay:0.000} | "
        + $"{s.Rolling.Below(s.Fcfs):0.0}% ({100 * (1 - (s.Printed.Rolling / s.Printed.Fcfs)):0.0}%)";

    private static string Times(ScenarioResult s) =>
        $"{s.Printed.Number} | {Duration(s.Rolling.MeanSeconds)} ({s.Printed.RollingTime} s) | {Duration(s.Receding.MeanSeconds)} | "
        + $"{Duration(s.Optimal.MeanSeconds)} ({(s.Printed.GurobiTime is { } time ? $"{time} s" : "over 12 h")}) | {s.Optimal.Proven} of {s.Optimal.Runs.Count} | "
        + $"{Duration(s.CpSat.MeanSeconds)} | {s.CpSat.Proven} of {s.CpSat.Runs.Count}";

    private static string Differences(Experiment experiment)
    {
        var (scenarios, heaviest) = (experiment.Scenarios, experiment.Scenarios[^1]);
        var slower = experiment.Headways.First(h => (h.Headway, h.Clearance) == (1000, Paper.Clearance));
        return $"Where they differ: the printed rolling delays are {Range(scenarios.Select(s => s.Printed.Rolling / s.Rolling.MeanDelay))} times ours, and the printed FCFS delays "
            + $"{Range(scenarios.Select(s => s.Printed.Fcfs / s.Fcfs.MeanDelay))} times. In scenario {heaviest.Printed.Number} the paper prints {heaviest.Printed.Rolling} s for rolling, "
            + $"where its stated model gives {heaviest.Rolling.MeanDelay:0.00} s on our arrivals. With a headway of 1 s in place of 0.5 s, that scenario gives "
            + $"{experiment.SlowHeaviest.Fcfs.MeanDelay:0.0} s under FCFS and {experiment.SlowHeaviest.Rolling.MeanDelay:0.0} s under rolling; scenario 1 then gives "
            + $"{slower.Fcfs.MeanDelay:0.00} s and {slower.Rolling.MeanDelay:0.00} s. So compare policies on the same arrivals, not our figures with theirs.";

        static string Range(IEnumerable<double> ratios) => $"{ratios.Min():0.0} to {ratios.Max():0.0}";
    }

    private static string Windows(Experiment experiment)
    {
        var (first, last, quickest) = (experiment.Windows[0], experiment.Windows[^1], experiment.Windows.MinBy(w => w.Rolling.MeanSeconds));
        return $"The paper reports that delay falls, unevenly, as the window grows. Ours goes from {first.Rolling.MeanDelay:0.000} s at {first.Window} s to {last.Rolling.MeanDelay:0.000} s "
            + $"at {last.Window} s; the optimum is {Optimum(experiment.WindowOptimum, "0.000")} s. It reports the least solve time at 20 s. Ours lies between "
            + $"{Duration(quickest.Rolling.MeanSeconds)} (at {quickest.Window} s) and {Duration(experiment.Windows.Max(w => w.Rolling.MeanSeconds))} for all 900 s, which is no reason to choose a window.";
    }

    private static string Row(IGrouping<int, HeadwayResult> row) =>
        $"{row.Key / 1000.0} s | " + string.Join(" | ", row.Select(h => $"{h.Fcfs.MeanDelay:0.0} / {h.Rolling.MeanDelay:0.0} / {Optimum(h.Optimal, "0.0")}, {h.Rolling.Below(h.Fcfs):0}%"));

    private static string Headways(IReadOnlyList<HeadwayResult> all)
    {
        var byGap = all.GroupBy(h => h.Clearance - h.Headway).OrderBy(gap => gap.Key).Select(gap => $"{gap.Average(h => h.Rolling.Below(h.Fcfs)):0}% at {gap.Key / 1000.0} s");
        var (equal, cut) = (all.First(h => (h.Headway, h.Clearance) == (1500, 1500)), all.Sum(h => h.Rolling.Runs.Count(r => r.WasCut)));
        return $"The paper reports that the reduction grows with clearance less headway. Ours, averaged by that difference: {string.Join(", ", byGap)}. "
            + $"It reports no reduction with both at 1.5 s; ours is {equal.Rolling.Below(equal.Fcfs):0}% there."
            + (cut > 0 ? $" The budget cut {cut} rolling runs short, so those may differ from run to run." : "");
    }
}
