using System.ComponentModel;
using CavController.Lab.Sumo.Study;
using ScottPlot;

namespace CavController.Lab.Charts;

[EditorBrowsable(EditorBrowsableState.Never)]
public static class SimulationCharts
{
    /// <summary>Delays are drawn on a log scale, from here.</summary>
    private const double LeastDelay = 0.5;

    public static void Save(IReadOnlyList<RunResult> results, string directory)
    {
        var scale = results.MinBy(run => Math.Abs(run.Scale - 1))!.Scale;
        var measured = results.Where(run => run.Failure is null && run.Delays.Count > 0).ToList();
        if (results.DistinctBy(run => run.Population.Connected).Count() > 1)
            SaveByShare(measured.FindAll(run => run.Scale == scale), directory);

        var highestShare = results.Max(run => run.Population.Connected);
        var controls = measured
            .Where(run => run.Population.Connected == highestShare)
            .GroupBy(run => run.Control)
            .ToList();
        var spread = Canvas.Panel($"Delay of each trip, at demand {scale}", "Per cent of trips", "Seconds, log scale");
        var sweep = Canvas.Panel(
            "Mean delay by demand",
            "Demand, as a multiple of the scenario's",
            "Seconds, log scale"
        );
        foreach (var (index, runs) in controls.Index())
        {
            foreach (var run in runs.Where(run => run.Scale == scale))
                Style(spread.Add.ScatterLine(Distribution(run.Delays)), index, runs.Key);
            Style(
                sweep.Add.Scatter(runs.Select(run => new Coordinates(run.Scale, Log(run.MeanDelay))).ToList()),
                index,
                runs.Key
            );
        }

        Finish(spread, "delays.png");
        if (results.DistinctBy(run => run.Scale).Count() > 1)
            Finish(sweep, "demand-sweep.png");

        void Finish(Plot plot, string name)
        {
            double[] ticks = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];
            plot.Axes.Left.SetTicks([.. ticks.Select(Log)], [.. ticks.Select(tick => $"{tick}")]);
            plot.ShowLegend(Edge.Right);
            Canvas.Save(Path.Combine(directory, name), width: 1100, height: 560, columns: 1, plot);
        }
    }

    private static void SaveByShare(List<RunResult> results, string directory)
    {
        List<(string Title, Func<RunResult, double?> Delay)> kinds =
        [
            ("All vehicles", run => run.MeanDelay),
            ("Human drivers", run => run.HumanDelay),
        ];
        if (results.Exists(run => run.PeopleDelays.Count > 0))
            kinds.Add(("Pedestrians", run => run.PeopleDelays.DefaultIfEmpty().Average()));

        // A fixed plan can be so far off that it would flatten all the rest.
        var top = 2 * results.Where(run => run.Loop is not null).Select(run => run.MeanDelay).DefaultIfEmpty(1).Max();
        var panels = kinds.ConvertAll(kind =>
        {
            var plot = Canvas.Panel(kind.Title, "Per cent connected", "Mean delay, s");
            foreach (var (index, runs) in results.GroupBy(run => run.Control).Index())
            {
                var points =
                    from run in runs
                    where kind.Delay(run) is not null
                    orderby run.Population.Connected
                    select new Coordinates(100 * run.Population.Connected, kind.Delay(run)!.Value);
                Style(plot.Add.Scatter(points.ToList()), index, runs.Key);
            }

            plot.Axes.SetLimits(left: -3, right: 103, bottom: 0, top);
            return plot;
        });
        panels.ForEach(panel => panel.HideLegend());
        panels[0].ShowLegend(Alignment.LowerLeft);
        Canvas.Save(
            Path.Combine(directory, "connected-sweep.png"),
            width: 520 * panels.Count,
            height: 480,
            panels.Count,
            panels
        );
    }

    private static double Log(double delay) => Math.Log10(Math.Max(LeastDelay, delay));

    private static List<Coordinates> Distribution(IReadOnlyList<double> delays) =>
        [.. delays.Select((delay, i) => new Coordinates(100.0 * (i + 1) / delays.Count, Log(delay)))];

    /// <summary>The first control is ours.</summary>
    private static void Style(ScottPlot.Plottables.Scatter line, int index, string control)
    {
        var isFloor = control == Baselines.Floor;
        line.LegendText = control;
        line.LineWidth = index == 0 ? 4 : 2;
        line.Color = isFloor ? Colors.Black : Canvas.Colour(index);
        line.LinePattern = isFloor ? LinePattern.Dotted : LinePattern.Solid;
    }
}
