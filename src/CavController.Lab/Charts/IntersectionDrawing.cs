using CavController.Core.Geometry;
using CavController.Core.Intersections;
using ScottPlot;

namespace CavController.Lab.Charts;

/// <summary>An intersection from above, where it has paths, beside the table of its separations.</summary>
public static class IntersectionDrawing
{
    private const int Side = 900;

    public static void Save(Intersection intersection, string path)
    {
        Plot[] panels = intersection.Movements.Any(m => m.Track is not null) ? [FromAbove(intersection), Separations(intersection)] : [Separations(intersection)];
        Canvas.Save(path, Side * panels.Length, Side, panels.Length, panels);
    }

    private static Plot FromAbove(Intersection intersection)
    {
        var plot = Canvas.Panel($"{intersection.Id}: paths by lane, and hold lines", "Metres", "");
        var drawn = intersection.Movements.Index().Where(m => m.Item.Track is not null).Select(m => (m.Index, Track: m.Item.Track!, intersection.Map.Movements[m.Index].HoldLine)).ToList();
        var reach = drawn.Max(m => m.HoldLine) + 5;
        foreach (var (_, track, _) in drawn)
            plot.Add.ScatterLine(Along(track, -reach, track.Length + 20), Colors.LightGray).LineWidth = 9;
        foreach (var (index, track, holdLine) in drawn)
        {
            var colour = Canvas.Colour(intersection.LaneOf(index));
            plot.Add.ScatterLine(Along(track, 0, track.Length), colour).LineWidth = 2;
            plot.Add.ScatterLine(new List<Coordinates> { At(track, -holdLine, -1.5), At(track, -holdLine, 1.5) }, colour).LineWidth = 4;
            plot.Add.Marker(At(track, 0), MarkerShape.FilledCircle, 8, colour);
            var label = plot.Add.Text($"{index + 1}", At(track, track.Length + 2 + (3 * drawn.Count(m => m.Index < index && m.Track.Path[^1].Distance(track.Path[^1]) < 1))));
            (label.LabelFontColor, label.LabelFontSize, label.LabelBold, label.LabelAlignment) = (colour, 13, true, Alignment.MiddleCenter);
        }

        plot.Axes.SquareUnits();
        return plot;
    }

    private static Plot Separations(Intersection intersection)
    {
        var plot = Canvas.Panel("Seconds from the row's entry to the column's", "", "");
        var all = Enumerable.Range(0, intersection.Movements.Count).ToList();
        foreach (var (first, second) in all.SelectMany(a => all.Select(b => (a, b))).Where(pair => intersection.Separation(pair.a, pair.b) > 0))
        {
            var separation = intersection.Separation(first, second);
            var cell = plot.Add.Rectangle(second - 0.5, second + 0.5, first - 0.5, first + 0.5);
            var colour = Canvas.Colour(intersection.LaneOf(first) == intersection.LaneOf(second) ? 5 : 1);
            (cell.FillColor, cell.LineColor) = (colour.WithAlpha(0.15 + (0.7 * separation / intersection.LongestSeparation)), Colors.White);
            if (all.Count > 32)
                continue;
            var label = plot.Add.Text($"{separation / 1000.0:0.0}", second, first);
            (label.LabelFontSize, label.LabelAlignment, label.LabelFontColor) = (Math.Min(18, 240f / all.Count), Alignment.MiddleCenter, Colors.Black);
        }

        plot.Axes.Bottom.SetTicks([.. all.Select(i => (double)i)], [.. all.Select(i => $"{i + 1}")]);
        plot.Axes.Left.SetTicks([.. all.Select(i => (double)i)], [.. intersection.Movements.Select((m, i) => $"{string.Concat((m.Note ?? m.Id).Take(36))}   {i + 1}")]);
        plot.Axes.SetLimits(-0.5, all.Count - 0.5, all.Count - 0.5, -0.5);
        plot.HideGrid();
        return plot;
    }

    private static Coordinates At(Track track, double place, double left = 0) => track.At(place, left) is var point ? new(point.X, point.Y) : default;

    private static List<Coordinates> Along(Track track, double from, double to) => [.. Enumerable.Range(0, 101).Select(i => At(track, from + ((to - from) * i / 100)))];
}
