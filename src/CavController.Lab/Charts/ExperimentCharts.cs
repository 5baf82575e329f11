using CavController.Lab.Experiments;
using ScottPlot;

namespace CavController.Lab.Charts;

public static class ExperimentCharts
{
    private const int Fcfs = 6, Rolling = 1, Receding = 0, Optimal = 2, CpSat = 4, Printed = 3;

    public static void Save(Experiment experiment, string directory)
    {
        Canvas.Save(Path.Combine(directory, "delay.png"), 1000, 500, columns: 1, Delays(experiment.Scenarios));
        Canvas.Save(Path.Combine(directory, "solve-time.png"), 1200, 560, columns: 1, SolveTimes(experiment.Scenarios));
        Canvas.Save(Path.Combine(directory, "window-sweep.png"), 1200, 450, columns: 2, WindowSweep(experiment));
        Canvas.Save(Path.Combine(directory, "headway-sweep.png"), 1200, 480, columns: 2, HeadwaySweep(experiment.Headways));
    }

    private static List<string> Groups(IEnumerable<ScenarioResult> scenarios) => [.. scenarios.Select(s => $"Scenario {s.Printed.Number}: {s.Printed.Volumes.Sum()} veh/h")];

    private static Plot Delays(IReadOnlyList<ScenarioResult> scenarios)
    {
        var plot = Canvas.Panel("Mean delay on the same arrivals", "", "Seconds");
        plot.Bars(Groups(scenarios), [Series(Fcfs, "FCFS", s => s.Fcfs), Series(Rolling, "Rolling (the paper's)", s => s.Rolling), Series(Receding, "Receding (the default)", s => s.Receding), Series(Optimal, "Optimum", s => s.Optimal)]);
        return plot;

        (int, string, IReadOnlyList<(double, string)>) Series(int colour, string name, Func<ScenarioResult, Trials> pick) =>
            (colour, name, [.. scenarios.Select(s => (pick(s).MeanDelay, $"{pick(s).MeanDelay:0.00}"))]);
    }

    private static Plot SolveTimes(IReadOnlyList<ScenarioResult> scenarios)
    {
        var plot = Canvas.Panel("Time to solve a 100 s trace (\">\": stopped without a proof)", "", "Log scale");
        plot.Bars(
            Groups(scenarios),
            [
                (Printed, "Gurobi, whole horizon, as printed", [.. scenarios.Select(s => s.Printed.GurobiTime is { } time ? Bar(time) : (Height(43_200), "> 12 h"))]),
                (Rolling, "Rolling, as printed", [.. scenarios.Select(s => Bar(s.Printed.RollingTime))]),
                (CpSat, "CP-SAT, whole horizon", [.. scenarios.Select(s => Measured(s.CpSat))]),
                (Optimal, "Our search, whole horizon", [.. scenarios.Select(s => Measured(s.Optimal))]),
            ]);
        plot.Axes.Left.SetTicks([0, 1, 2, 3, 4, 5, 6, 7, 8, 9], ["", "0.1 ms", "1 ms", "10 ms", "0.1 s", "1 s", "10 s", "100 s", "1,000 s", "10,000 s"]);
        return plot;

        static double Height(double seconds) => Math.Log10(seconds) + 5;

        static (double, string) Bar(double seconds, string prefix = "") => (Height(seconds), prefix + ExperimentReport.Duration(seconds));

        static (double, string) Measured(Trials trials) => Bar(trials.MeanSeconds, trials.Proven < trials.Runs.Count ? "> " : "");
    }

    private static Plot[] WindowSweep(Experiment experiment)
    {
        var (delay, time) = (Canvas.Panel("Mean delay, scenario 1 over 900 s", "Window, s", "Seconds"), Canvas.Panel("Solve time for all 900 s", "Window, s", "Milliseconds"));
        delay.Line(Rolling, "Rolling", experiment.Windows.Select(w => ((double)w.Window, w.Rolling.MeanDelay)));
        delay.Add.HorizontalLine(experiment.WindowOptimum.MeanDelay, 2, Canvas.Colour(Optimal), LinePattern.Dashed).LegendText = "Optimum";
        delay.ShowLegend(Alignment.UpperRight);
        time.Line(Rolling, "", experiment.Windows.Select(w => ((double)w.Window, w.Rolling.MeanSeconds * 1000)));
        time.Axes.SetLimitsY(0, experiment.Windows.Max(w => w.Rolling.MeanSeconds) * 1200);
        return [delay, time];
    }

    private static Plot[] HeadwaySweep(IReadOnlyList<HeadwayResult> results)
    {
        var (delay, reduction) = (Canvas.Panel("Mean delay under rolling, scenario 1", "Headway, s", "Seconds"), Canvas.Panel("Less delay than FCFS", "Headway, s", "Per cent"));
        foreach (var (index, line) in results.GroupBy(h => h.Clearance).Index())
        {
            delay.Line(index, $"Clearance {line.Key / 1000.0} s", line.Select(h => (h.Headway / 1000.0, h.Rolling.MeanDelay)));
            reduction.Line(index, "", line.Select(h => (h.Headway / 1000.0, h.Rolling.Below(h.Fcfs))));
        }

        delay.ShowLegend(Alignment.UpperLeft);
        reduction.Axes.SetLimitsY(0, 100);
        return [delay, reduction];
    }
}
