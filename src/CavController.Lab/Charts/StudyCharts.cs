using CavController.Lab.Studies;
using ScottPlot;

namespace CavController.Lab.Charts;

/// <summary>A study's charts, as PNG. Each control keeps its colour in all of them, and whiskers are 95% intervals.</summary>
internal sealed class StudyCharts(List<Comparison> comparisons)
{
    private const int Width = 1100;
    private const int Height = 520;
    private const int HeightOfBar = 30;
    private const int HeightOfFrame = 110;

    /// <summary>A log scale begins at so many seconds.</summary>
    private const double LeastDelay = 0.5;

    /// <summary>Lines get a log scale if the highest is so many times the lowest, as a fixed plan can be.</summary>
    private const double WideRange = 8;

    /// <summary>Bars are cut at this multiple of the middle one.</summary>
    private const double LongestBar = 3;

    private const double RoomForLabels = 1.5;

    /// <summary>And their whiskers at this share of the longest bar.</summary>
    private const double LongestWhisker = 0.3;

    /// <summary>The share of the axis by which the lines are set apart, so that their whiskers do not hide each other.</summary>
    private const double Nudge = 0.004;

    private const double LongestEncroachment = 5;

    private static readonly double[] LogTicks = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];

    private static readonly MarkerShape[] Markers =
    [
        MarkerShape.FilledCircle,
        MarkerShape.FilledSquare,
        MarkerShape.FilledTriangleUp,
        MarkerShape.FilledDiamond,
        MarkerShape.FilledTriangleDown,
        MarkerShape.OpenCircle,
        MarkerShape.OpenSquare,
        MarkerShape.OpenDiamond,
    ];

    private readonly List<string> controls =
    [
        .. comparisons.SelectMany(all => all.Rows).Select(row => row.Control).Distinct(),
    ];
    private readonly double usualScale = comparisons.MinBy(all => Math.Abs(all.Scale - 1))!.Scale;
    private readonly double highestShare = comparisons.Max(all => all.Share);

    public bool HasShares => comparisons.Exists(all => all.Share != highestShare);

    public bool HasScales => comparisons.Exists(all => all.Scale != usualScale);

    /// <summary>With a panel for people, if there are any.</summary>
    public byte[] DelayByShare()
    {
        var chosen = comparisons.FindAll(all => all.Scale == usualScale);
        var panels = new[] { Measure.Delay, Measure.PeopleWait }
            .Where(measure => measure == Measure.Delay || chosen[0].Rows.Exists(row => row.Of(measure) is not null))
            .Select(measure => Lines(chosen, measure, "Per cent of vehicles connected", all => 100 * all.Share))
            .ToList();
        panels.ForEach(panel => panel.Axes.SetLimitsX(-3, 106));
        panels[0].HideLegend();
        panels[^1].ShowLegend(Edge.Right);
        return Canvas.ToPng(Width + ((panels.Count - 1) * Width / 2), Height, panels);
    }

    public byte[] DelayByDemand()
    {
        var chosen = comparisons.FindAll(all => all.Share == highestShare);
        var plot = Lines(chosen, Measure.Delay, "Demand, as a multiple of the scenario's", all => all.Scale);
        plot.ShowLegend(Edge.Right);
        return Canvas.ToPng(Width, Height, plot);
    }

    public byte[] DelayOfEachTrip()
    {
        var all = comparisons.Find(one => (one.Share, one.Scale) == (highestShare, usualScale)) ?? comparisons[0];
        var plot = Canvas.Panel($"Delay of each trip, {all.Name}", "Per cent of trips", "Seconds, log scale");
        foreach (var row in all.InBestPhasings)
        {
            var delays = row.Runs.SelectMany(run => run.Delays).Order().ToList();
            var points = delays.Select((delay, i) => new Coordinates(100.0 * (i + 1) / delays.Count, Log(delay)));
            if (delays.Count > 0)
                Style(plot.Add.ScatterLine(points.ToList()), row, Marked(row.Control, [row]));
        }

        UseLogTicks(plot);
        plot.ShowLegend(Edge.Right);
        return Canvas.ToPng(Width, Height, plot);
    }

    /// <summary>A bar for every control and phasing, the quickest on top.</summary>
    public byte[] DelayByControl(Comparison all)
    {
        var rows = all
            .Rows.Where(row => row.Of(Measure.Delay) is not null)
            .OrderByDescending(row => row.MeanDelay)
            .ToList();
        var plot = Canvas.Panel($"Mean delay, {all.Name}", "Seconds", "");
        var longest = Math.Max(LeastDelay, Math.Min(rows[0].MeanDelay, LongestBar * rows[rows.Count / 2].MeanDelay));
        foreach (var (place, row) in rows.Index())
        {
            var delay = row.Of(Measure.Delay)!.Value;
            var isCut = delay.Mean > longest;
            var (length, whisker) = isCut
                ? (longest, 0)
                : (delay.Mean, Math.Min(delay.Margin ?? 0, Math.Min(delay.Mean, LongestWhisker * longest)));
            var bar = new Bar
            {
                Position = place,
                Value = length,
                FillColor = ColourOf(row),
                LineWidth = 0,
            };
            plot.Add.Bars(new List<Bar> { bar }).Horizontal = true;
            if (whisker > 0)
                Whisker(plot, new(length - whisker, place), new(length + whisker, place), Colors.Black);
            var label = plot.Add.Text($" {(isCut ? "→ " : "")}{delay.Show("0.0")}", length + whisker, place);
            label.LabelAlignment = Alignment.MiddleLeft;
            label.LabelFontSize = Canvas.TextSize;
            label.LabelFontColor = Colors.Black;
        }

        plot.Axes.Left.SetTicks(
            [.. rows.Select((_, place) => (double)place)],
            [.. rows.Select(row => Marked(row.Name, [row]))]
        );
        plot.Grid.YAxisStyle.IsVisible = false;
        plot.Axes.SetLimits(0, longest * RoomForLabels, -0.6, rows.Count - 0.4);
        return Canvas.ToPng(Width, HeightOfFrame + (HeightOfBar * rows.Count), plot);
    }

    public byte[] Encroachments(Comparison all)
    {
        var plot = Canvas.Panel(
            $"Post-encroachment times, {all.Name}",
            "Seconds",
            "Passages a run with this time or less"
        );
        foreach (var row in new[] { all.Ours, all.Best, all.BestWithoutCollisions }.OfType<ControlRow>().Distinct())
        {
            var times = row
                .Runs.SelectMany(run => run.Closeness.Encroachments)
                .Where(time => time < LongestEncroachment);
            List<Coordinates> points =
            [
                new(0, 0),
                .. times.Order().Select((time, i) => new Coordinates(time, (i + 1.0) / row.Runs.Count)),
            ];
            var line = plot.Add.ScatterLine(points.Append(new(LongestEncroachment, points[^1].Y)).ToList());
            line.ConnectStyle = ConnectStyle.StepHorizontal;
            Style(line, row, row.Name);
            if (row != all.Best && !row.IsOurs)
                line.LinePattern = LinePattern.Dashed;
        }

        plot.Axes.AutoScale();
        plot.Axes.SetLimitsX(0, LongestEncroachment);
        plot.ShowLegend(Alignment.UpperLeft);
        return Canvas.ToPng(Width, Height, plot);
    }

    private static string Marked(string name, List<ControlRow> rows)
    {
        if (!rows.TrueForAll(row => row.IsSound))
            return $"{name} (not comparable)";
        return rows.Exists(row => row.Collides) ? $"{name} (collides)" : name;
    }

    private static double Log(double delay) => Math.Log10(Math.Max(LeastDelay, delay));

    private static void Whisker(Plot plot, Coordinates from, Coordinates to, Color colour)
    {
        var line = plot.Add.Line(from, to);
        (line.LineColor, line.LineWidth) = (colour, 2);
    }

    private static void UseLogTicks(Plot plot) =>
        plot.Axes.Left.SetTicks([.. LogTicks.Select(Log)], [.. LogTicks.Select(tick => $"{tick}")]);

    /// <summary>A line for each control, in its best phasing at each point. The axis holds them all.</summary>
    private Plot Lines(List<Comparison> chosen, Measure measure, string axis, Func<Comparison, double> placeOf)
    {
        var nudge = Nudge * (chosen.Max(placeOf) - chosen.Min(placeOf));
        var points = (
            from all in chosen.OrderBy(placeOf)
            from row in all.InBestPhasings
            let estimate = row.Of(measure)
            where estimate is not null
            select (
                Row: row,
                X: placeOf(all) + (nudge * controls.IndexOf(row.Control)),
                Y: estimate.Value.Mean,
                Margin: estimate.Value.Margin ?? 0
            )
        ).ToList();
        var heights = points.Select(point => point.Y).DefaultIfEmpty().ToList();
        var isLog = heights.Max() > WideRange * Math.Max(LeastDelay, heights.Min());
        Func<double, double> scaled = isLog ? Log : seconds => Math.Max(0, seconds);

        var plot = Canvas.Panel(measure.Title, axis, isLog ? "Seconds, log scale" : "Seconds");
        foreach (var control in points.GroupBy(point => point.Row.Control))
        {
            var row = control.First().Row;
            var line = plot.Add.Scatter(control.Select(point => new Coordinates(point.X, scaled(point.Y))).ToList());
            Style(line, row, Marked(row.Control, [.. control.Select(point => point.Row)]));
            (line.MarkerShape, line.MarkerSize) = (Markers[controls.IndexOf(row.Control) % Markers.Length], 10);
            foreach (var (_, x, y, margin) in control.Where(point => point.Margin > 0))
                Whisker(plot, new(x, scaled(y - margin)), new(x, scaled(y + margin)), ColourOf(row));
        }

        plot.Axes.AutoScale();
        if (isLog)
        {
            UseLogTicks(plot);
        }
        else
        {
            plot.Axes.SetLimitsY(
                0,
                1.1 * Math.Max(1, points.Select(point => point.Y + point.Margin).DefaultIfEmpty().Max())
            );
        }
        return plot;
    }

    private Color ColourOf(ControlRow row) => row.IsFloor ? Colors.Gray : Canvas.Colour(controls.IndexOf(row.Control));

    private void Style(ScottPlot.Plottables.Scatter line, ControlRow row, string name)
    {
        line.LegendText = name;
        line.LineWidth = row.IsOurs ? 4 : 2;
        line.Color = ColourOf(row);
        line.LinePattern = row.IsFloor ? LinePattern.Dotted : LinePattern.Solid;
    }
}
