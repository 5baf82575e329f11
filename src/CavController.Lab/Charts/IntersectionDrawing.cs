using System.ComponentModel;
using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using ScottPlot;

namespace CavController.Lab.Charts;

/// <summary>An intersection from above, where it has paths, beside the table of its separations and its signals.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class IntersectionDrawing
{
    /// <summary>Of each panel, in pixels.</summary>
    private const int Side = 900;

    private const int PointsPerLine = 100;

    // Metres, in the view from above.
    private const double RoadBeforeHoldLine = 5;
    private const double RoadAfterZone = 20;
    private const double HalfHoldLine = 1.5;
    private const double FirstLabelAfter = 2;
    private const double BetweenLabels = 3;

    // The table of separations.
    private const int MostMovementsWithFigures = 32;
    private const int LongestRowName = 36;
    private const int HeadwayColour = 5;
    private const int ClearanceColour = 1;
    private const double LeastOpacity = 0.15;
    private const double OpacityRange = 0.7;
    private const float LargestFigure = 18;
    private const float FigureSizeOverAll = 240;

    public static void Save(Intersection intersection, string path)
    {
        Plot[] panels = intersection.Movements.Any(movement => movement.Track is not null)
            ? [FromAbove(intersection), Separations(intersection)]
            : [Separations(intersection)];
        panels = [.. panels, .. SignalDrawing.Panels(intersection)];
        var columns = Math.Min(2, panels.Length);
        Canvas.Save(path, Side * columns, Side * ((panels.Length + 1) / 2), columns, panels);
    }

    /// <summary>For a reader who needs no hold lines or numbers: the roads, the ways across, and the stop lines.</summary>
    internal static Plot Layout(Intersection intersection)
    {
        var plot = Canvas.Panel($"Junction {intersection.Id}", "Metres", "");
        var drawn = intersection.Movements.Index().Where(movement => movement.Item.Track is not null).ToList();
        var roads = drawn.Select(movement => movement.Item).Where(movement => !movement.IsCrosswalk).ToList();
        foreach (var track in roads.Select(movement => movement.Track!))
        {
            plot
                .Add.ScatterLine(Along(track, -RoadAfterZone, track.Length + RoadAfterZone), Colors.LightGray)
                .LineWidth = 18;
        }
        foreach (var (index, movement) in drawn)
        {
            var track = movement.Track!;
            var colour = movement.IsCrosswalk ? Colors.Black : Canvas.Colour(intersection.LaneOf(index));
            var line = plot.Add.ScatterLine(
                Along(track, movement.IsCrosswalk ? 0 : -RoadAfterZone, track.Length),
                colour
            );
            (line.LineWidth, line.LinePattern) = (2, movement.IsCrosswalk ? LinePattern.Dashed : LinePattern.Solid);
        }

        foreach (var movement in roads)
        {
            var place = -(movement.StopLine?.Distance ?? 0);
            var line = plot.Add.Line(
                At(movement.Track!, place, -HalfHoldLine),
                At(movement.Track!, place, HalfHoldLine)
            );
            (line.LineColor, line.LineWidth) = (Colors.Black, 4);
        }

        plot.Axes.SquareUnits();
        return plot;
    }

    private static Plot FromAbove(Intersection intersection)
    {
        var plot = Canvas.Panel($"{intersection.Id}: paths by lane, and hold lines", "Metres", "");
        var drawn = (
            from movement in intersection.Movements.Index()
            where movement.Item.Track is not null
            select (movement.Index, Track: movement.Item.Track!, intersection.Map.Movements[movement.Index].HoldLine)
        ).ToList();
        var reach = drawn.Max(movement => movement.HoldLine) + RoadBeforeHoldLine;
        foreach (var (_, track, _) in drawn.Where(one => !intersection.Movements[one.Index].IsCrosswalk))
            plot.Add.ScatterLine(Along(track, -reach, track.Length + RoadAfterZone), Colors.LightGray).LineWidth = 9;
        foreach (var (index, track, holdLine) in drawn)
        {
            var colour = Canvas.Colour(intersection.LaneOf(index));
            plot.Add.ScatterLine(Along(track, 0, track.Length), colour).LineWidth = 2;
            plot
                .Add.ScatterLine(
                    new List<Coordinates> { At(track, -holdLine, -HalfHoldLine), At(track, -holdLine, HalfHoldLine) },
                    colour
                )
                .LineWidth = 4;
            plot.Add.Marker(At(track, 0), MarkerShape.FilledCircle, size: 8, colour);

            // Movements that share an exit have their numbers in a row.
            var labelsBefore = drawn.Count(other =>
                other.Index < index && other.Track.Path[^1].Distance(track.Path[^1]) < 1
            );
            var label = plot.Add.Text(
                $"{index + 1}",
                At(track, track.Length + FirstLabelAfter + (BetweenLabels * labelsBefore))
            );
            label.LabelFontColor = colour;
            label.LabelFontSize = Canvas.TextSize;
            label.LabelBold = true;
            label.LabelAlignment = Alignment.MiddleCenter;
        }

        plot.Axes.SquareUnits();
        return plot;
    }

    private static Plot Separations(Intersection intersection)
    {
        var plot = Canvas.Panel("Seconds from the row's entry to the column's", "", "");
        var all = Enumerable.Range(0, intersection.Movements.Count).ToList();
        foreach (var (first, second) in all.SelectMany(_ => all, (first, second) => (first, second)))
        {
            var separation = intersection.Separation(first, second);
            if (separation == 0)
                continue;
            var cell = plot.Add.Rectangle(second - 0.5, second + 0.5, first - 0.5, first + 0.5);
            var colour = Canvas.Colour(
                intersection.LaneOf(first) == intersection.LaneOf(second) ? HeadwayColour : ClearanceColour
            );
            cell.FillColor = colour.WithAlpha(
                LeastOpacity + (OpacityRange * separation / intersection.LongestSeparation)
            );
            cell.LineColor = Colors.White;
            if (all.Count > MostMovementsWithFigures)
                continue;
            var label = plot.Add.Text($"{Milliseconds.ToSeconds(separation):0.0}", second, first);
            label.LabelFontSize = Math.Min(LargestFigure, FigureSizeOverAll / all.Count);
            label.LabelAlignment = Alignment.MiddleCenter;
            label.LabelFontColor = Colors.Black;
        }

        plot.Axes.Bottom.SetTicks([.. all.Select(i => (double)i)], [.. all.Select(i => $"{i + 1}")]);
        var names = intersection.Movements.Select(movement =>
            string.Concat((movement.Note ?? movement.Id).Take(LongestRowName))
        );
        plot.Axes.Left.SetTicks([.. all.Select(i => (double)i)], [.. names.Select((name, i) => $"{name}   {i + 1}")]);
        plot.Axes.SetLimits(-0.5, all.Count - 0.5, all.Count - 0.5, -0.5);
        plot.HideGrid();
        return plot;
    }

    private static Coordinates At(Track track, double place, double left = 0)
    {
        var point = track.At(place, left);
        return new(point.X, point.Y);
    }

    private static List<Coordinates> Along(Track track, double from, double to) =>
        [.. Enumerable.Range(0, PointsPerLine + 1).Select(i => At(track, from + ((to - from) * i / PointsPerLine)))];
}
