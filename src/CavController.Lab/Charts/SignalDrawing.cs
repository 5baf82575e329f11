using CavController.Core;
using CavController.Core.Intersections;
using ScottPlot;

namespace CavController.Lab.Charts;

/// <summary>An intersection's signal groups: each one's shortest turn, and the clearances between them.</summary>
internal static class SignalDrawing
{
    private const int LongestName = 24;
    private const int MostGroupsWithFigures = 24;
    private const float FigureSize = 14;

    /// <summary>Half the height of a bar, in rows.</summary>
    private const double HalfBar = 0.35;

    private static readonly Color Green = Color.FromHex("#009E73");
    private static readonly Color Amber = Color.FromHex("#E69F00");
    private static readonly Color Red = Color.FromHex("#D55E00");

    public static Plot[] Panels(Intersection intersection)
    {
        var timings = new SignalTimings(intersection);
        return timings.Signals.Groups.Count == 0 ? [] : [ShortestTurns(timings), Clearances(timings)];
    }

    private static Plot ShortestTurns(SignalTimings timings)
    {
        var maxWait = Milliseconds.ToSeconds(timings.Signals.MaxWait);
        var plot = Canvas.Panel(
            $"Minimum green, amber and longest clearance. A call waits {maxWait} s at most.",
            "Seconds",
            ""
        );
        var groups = timings.Signals.Groups;
        var longest = 0.0;
        foreach (var (row, group) in groups.Index())
        {
            var clearance = Enumerable
                .Range(0, groups.Count)
                .Max(next => timings.Bars(row, next) ? timings.Clearance(row, next) : 0);
            var start = 0.0;
            foreach (var (time, colour) in new[] { (group.MinGreen, Green), (group.Amber, Amber), (clearance, Red) })
            {
                var seconds = Milliseconds.ToSeconds(time);
                AddCell(
                    plot,
                    new(start, start + seconds, row - HalfBar, row + HalfBar),
                    colour,
                    seconds > 0 ? $"{seconds:0.0}" : ""
                );
                start += seconds;
            }

            longest = Math.Max(longest, start);
        }

        plot.Axes.SetLimitsX(0, Math.Ceiling(longest));
        return WithRows(plot, groups);
    }

    private static Plot Clearances(SignalTimings timings)
    {
        var plot = Canvas.Panel("Seconds from the row's red to the column's green; in green, who gives way", "", "");
        var groups = timings.Signals.Groups;
        var all = Enumerable.Range(0, groups.Count).ToList();
        foreach (var (row, column) in all.SelectMany(_ => all, (row, column) => (row, column)))
        {
            var cell = new CoordinateRect(column - 0.5, column + 0.5, row - 0.5, row + 0.5);
            var hasFigures = groups.Count <= MostGroupsWithFigures;
            if (timings.Conflict(row, column))
            {
                AddCell(
                    plot,
                    cell,
                    Red,
                    hasFigures ? $"{Milliseconds.ToSeconds(timings.Clearance(row, column)):0.0}" : ""
                );
            }
            else if (timings.GivesWay(row, column))
            {
                AddCell(plot, cell, Green, hasFigures ? "yield" : "");
            }
        }

        plot.Axes.Bottom.SetTicks([.. all.Select(i => (double)i)], [.. all.Select(i => $"{i + 1}")]);
        plot.Axes.SetLimitsX(-0.5, groups.Count - 0.5);
        return WithRows(plot, groups);
    }

    private static void AddCell(Plot plot, CoordinateRect place, Color colour, string text)
    {
        var cell = plot.Add.Rectangle(place);
        cell.FillColor = colour.WithAlpha(0.55);
        cell.LineColor = Colors.White;
        var label = plot.Add.Text(text, place.Center);
        label.LabelFontSize = FigureSize;
        label.LabelAlignment = Alignment.MiddleCenter;
        label.LabelFontColor = Colors.Black;
    }

    private static Plot WithRows(Plot plot, IReadOnlyList<SignalGroup> groups)
    {
        var names = groups.Select((group, row) => $"{string.Concat(group.Id.Take(LongestName))}   {row + 1}");
        plot.Axes.Left.SetTicks([.. groups.Select((_, row) => (double)row)], [.. names]);
        plot.Axes.SetLimitsY(groups.Count - 0.5, -0.5);
        plot.HideGrid();
        return plot;
    }
}
