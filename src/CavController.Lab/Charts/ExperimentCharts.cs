using System.ComponentModel;
using CavController.Core;
using CavController.Lab.Experiments;
using ScottPlot;

namespace CavController.Lab.Charts;

[EditorBrowsable(EditorBrowsableState.Never)]
public static class ExperimentCharts
{
    // Places among the colours.
    private const int Fcfs = 6;
    private const int Rolling = 1;
    private const int Receding = 0;
    private const int Optimal = 2;
    private const int CpSat = 4;
    private const int Printed = 3;

    /// <summary>Seconds after which the paper gave Gurobi up.</summary>
    private const double TwelveHours = 43_200;

    /// <summary>The log scale of solve times starts at so many seconds.</summary>
    private const double ShortestTime = 1e-5;

    private const double Headroom = 1.2;

    public static void Save(Experiment experiment, string directory)
    {
        Canvas.Save(
            Path.Combine(directory, "delay.png"),
            width: 1000,
            height: 500,
            columns: 1,
            Delays(experiment.Scenarios)
        );
        Canvas.Save(
            Path.Combine(directory, "solve-time.png"),
            width: 1200,
            height: 560,
            columns: 1,
            SolveTimes(experiment.Scenarios)
        );
        Canvas.Save(
            Path.Combine(directory, "window-sweep.png"),
            width: 1200,
            height: 450,
            columns: 2,
            WindowSweep(experiment)
        );
        Canvas.Save(
            Path.Combine(directory, "headway-sweep.png"),
            width: 1200,
            height: 480,
            columns: 2,
            HeadwaySweep(experiment.Headways)
        );
    }

    private static List<string> Groups(IEnumerable<ScenarioResult> scenarios) =>
        [
            .. scenarios.Select(scenario =>
                $"Scenario {scenario.Printed.Number}: {scenario.Printed.Volumes.Sum()} veh/h"
            ),
        ];

    private static Plot Delays(IReadOnlyList<ScenarioResult> scenarios)
    {
        var plot = Canvas.Panel("Mean delay on the same arrivals", "", "Seconds");
        plot.Bars(
            Groups(scenarios),
            [
                Series(Fcfs, "FCFS", scenario => scenario.Fcfs),
                Series(Rolling, "Rolling (the paper's)", scenario => scenario.Rolling),
                Series(Receding, "Receding (the default)", scenario => scenario.Receding),
                Series(Optimal, "Optimum", scenario => scenario.Optimal),
            ]
        );
        return plot;

        (int, string, IReadOnlyList<(double, string)>) Series(
            int colour,
            string name,
            Func<ScenarioResult, Trials> pick
        ) =>
            (
                colour,
                name,
                [.. scenarios.Select(scenario => (pick(scenario).MeanDelay, $"{pick(scenario).MeanDelay:0.00}"))]
            );
    }

    private static Plot SolveTimes(IReadOnlyList<ScenarioResult> scenarios)
    {
        var plot = Canvas.Panel("Time to solve a 100 s trace (\">\": stopped without a proof)", "", "Log scale");
        plot.Bars(
            Groups(scenarios),
            [
                (
                    Printed,
                    "Gurobi, whole horizon, as printed",
                    [
                        .. scenarios.Select(scenario =>
                            scenario.Printed.GurobiTime is { } time ? Bar(time) : (Height(TwelveHours), "> 12 h")
                        ),
                    ]
                ),
                (Rolling, "Rolling, as printed", [.. scenarios.Select(scenario => Bar(scenario.Printed.RollingTime))]),
                (CpSat, "CP-SAT, whole horizon", [.. scenarios.Select(scenario => Measured(scenario.CpSat))]),
                (Optimal, "Our search, whole horizon", [.. scenarios.Select(scenario => Measured(scenario.Optimal))]),
            ]
        );
        plot.Axes.Left.SetTicks(
            [0, 1, 2, 3, 4, 5, 6, 7, 8, 9],
            ["", "0.1 ms", "1 ms", "10 ms", "0.1 s", "1 s", "10 s", "100 s", "1,000 s", "10,000 s"]
        );
        return plot;

        static double Height(double seconds) => Math.Log10(seconds / ShortestTime);

        static (double, string) Bar(double seconds, string prefix = "") =>
            (Height(seconds), prefix + ExperimentReport.Duration(seconds));

        static (double, string) Measured(Trials trials) =>
            Bar(trials.MeanSeconds, trials.Proven < trials.Runs.Count ? "> " : "");
    }

    private static Plot[] WindowSweep(Experiment experiment)
    {
        var delay = Canvas.Panel("Mean delay, scenario 1 over 900 s", "Window, s", "Seconds");
        var time = Canvas.Panel("Solve time for all 900 s", "Window, s", "Milliseconds");
        delay.Line(
            Rolling,
            "Rolling",
            experiment.Windows.Select(window => ((double)window.Window, window.Rolling.MeanDelay))
        );
        delay
            .Add.HorizontalLine(
                experiment.WindowOptimum.MeanDelay,
                width: 2,
                Canvas.Colour(Optimal),
                LinePattern.Dashed
            )
            .LegendText = "Optimum";
        delay.ShowLegend(Alignment.UpperRight);
        time.Line(
            Rolling,
            "",
            experiment.Windows.Select(window =>
                ((double)window.Window, window.Rolling.MeanSeconds * Milliseconds.PerSecond)
            )
        );
        time.Axes.SetLimitsY(
            0,
            experiment.Windows.Max(window => window.Rolling.MeanSeconds) * Milliseconds.PerSecond * Headroom
        );
        return [delay, time];
    }

    private static Plot[] HeadwaySweep(IReadOnlyList<HeadwayResult> results)
    {
        var delay = Canvas.Panel("Mean delay under rolling, scenario 1", "Headway, s", "Seconds");
        var reduction = Canvas.Panel("Less delay than FCFS", "Headway, s", "Per cent");
        foreach (var (index, line) in results.GroupBy(result => result.Clearance).Index())
        {
            delay.Line(
                index,
                $"Clearance {Milliseconds.ToSeconds(line.Key)} s",
                line.Select(result => (Milliseconds.ToSeconds(result.Headway), result.Rolling.MeanDelay))
            );
            reduction.Line(
                index,
                "",
                line.Select(result => (Milliseconds.ToSeconds(result.Headway), result.Rolling.Below(result.Fcfs)))
            );
        }

        delay.ShowLegend(Alignment.UpperLeft);
        reduction.Axes.SetLimitsY(0, 100);
        return [delay, reduction];
    }
}
