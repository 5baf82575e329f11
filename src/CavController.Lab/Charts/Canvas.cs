using ScottPlot;

namespace CavController.Lab.Charts;

/// <summary>What all charts share.</summary>
internal static class Canvas
{
    /// <summary>Okabe and Ito's colours, which stay apart for the colour-blind.</summary>
    private static readonly string[] Colours = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#555555"];

    public static Color Colour(int series) => Color.FromHex(Colours[series % Colours.Length]);

    public static Plot Panel(string title, string x, string y)
    {
        var plot = new Plot();
        plot.Title(title, 16);
        plot.XLabel(x, 14);
        plot.YLabel(y, 14);
        plot.Legend.FontSize = plot.Axes.Bottom.TickLabelStyle.FontSize = plot.Axes.Left.TickLabelStyle.FontSize = 13;
        return plot;
    }

    public static void Line(this Plot plot, int series, string name, IEnumerable<(double X, double Y)> points)
    {
        var line = plot.Add.Scatter(points.Select(p => new Coordinates(p.X, p.Y)).ToList(), Colour(series));
        (line.LegendText, line.LineWidth, line.MarkerSize) = (name, 2, 7);
    }

    /// <summary>Groups of labelled bars.</summary>
    public static void Bars(this Plot plot, IReadOnlyList<string> groups, IReadOnlyList<(int Colour, string Name, IReadOnlyList<(double Height, string Label)> Bars)> series)
    {
        var width = 0.86 / series.Count;
        foreach (var (index, (colour, name, heights)) in series.Index())
        {
            var bars = plot.Add.Bars(heights.Select((bar, group) => new Bar
            {
                Position = group + ((index - ((series.Count - 1) / 2.0)) * width),
                Value = bar.Height,
                Size = width * 0.92,
                FillColor = Colour(colour),
                LineWidth = 0,
                Label = bar.Label,
            }).ToList());
            (bars.LegendText, bars.ValueLabelStyle.FontSize) = (name, 12);
        }

        plot.Axes.Bottom.SetTicks([.. groups.Select((_, i) => (double)i)], [.. groups]);
        plot.Grid.XAxisStyle.IsVisible = false;
        plot.Axes.SetLimitsY(0, series.Max(s => s.Bars.Max(b => b.Height)) * 1.12);
        plot.ShowLegend(Alignment.UpperLeft);
    }

    /// <summary>Draws panels in a grid, row by row, as PNG or, by the file's name, SVG.</summary>
    public static void Save(string path, int width, int height, int columns, params IReadOnlyList<Plot> panels)
    {
        var isSvg = path.EndsWith(".svg", StringComparison.OrdinalIgnoreCase);
        var (cellWidth, cellHeight) = ((float)width / columns, (float)height / ((panels.Count + columns - 1) / columns));
        using var file = File.Create(path);
        using var bitmap = new SkiaSharp.SKBitmap(width, height);
        using (var canvas = isSvg ? SkiaSharp.SKSvgCanvas.Create(new(0, 0, width, height), file) : new(bitmap))
        {
            canvas.Clear(SkiaSharp.SKColors.White);
            foreach (var (index, panel) in panels.Index())
            {
                var (left, top) = (index % columns * cellWidth, index / columns * cellHeight);
                panel.Font.Set("DejaVu Sans");
                panel.RenderManager.ClearCanvasBeforeEachRender = false;
                panel.Render(canvas, new PixelRect(left, left + cellWidth, top + cellHeight, top));
                panel.Dispose();
            }
        }

        if (!isSvg)
            bitmap.Encode(file, SkiaSharp.SKEncodedImageFormat.Png, 100);
    }
}
