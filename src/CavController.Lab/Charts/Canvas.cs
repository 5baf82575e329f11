using ScottPlot;

namespace CavController.Lab.Charts;

/// <summary>What all charts share.</summary>
internal static class Canvas
{
    public const int TitleSize = 16;
    public const int AxisLabelSize = 14;
    public const int TextSize = 13;

    /// <summary>
    /// The share of the room between two groups that their bars take, and of its own room that each bar takes.
    /// </summary>
    private const double GroupShare = 0.86;

    private const double BarShare = 0.92;

    /// <summary>The axis ends this much above the highest bar, for its label.</summary>
    private const double Headroom = 1.12;

    /// <summary>Okabe and Ito's colours, which stay apart for the colour-blind.</summary>
    private static readonly string[] Colours =
    [
        "#0072B2",
        "#E69F00",
        "#009E73",
        "#D55E00",
        "#CC79A7",
        "#56B4E9",
        "#555555",
    ];

    public static Color Colour(int series) => Color.FromHex(Colours[series % Colours.Length]);

    public static Plot Panel(string title, string x, string y)
    {
        var plot = new Plot();
        plot.Title(title, TitleSize);
        plot.XLabel(x, AxisLabelSize);
        plot.YLabel(y, AxisLabelSize);
        plot.Legend.FontSize = TextSize;
        plot.Axes.Bottom.TickLabelStyle.FontSize = TextSize;
        plot.Axes.Left.TickLabelStyle.FontSize = TextSize;
        return plot;
    }

    public static void Line(this Plot plot, int series, string name, IEnumerable<(double X, double Y)> points)
    {
        var line = plot.Add.Scatter(points.Select(point => new Coordinates(point.X, point.Y)).ToList(), Colour(series));
        line.LegendText = name;
        line.LineWidth = 2;
        line.MarkerSize = 7;
    }

    /// <summary>Groups of labelled bars.</summary>
    public static void Bars(
        this Plot plot,
        IReadOnlyList<string> groups,
        IReadOnlyList<(int Colour, string Name, IReadOnlyList<(double Height, string Label)> Bars)> series
    )
    {
        var width = GroupShare / series.Count;
        foreach (var (index, (colour, name, heights)) in series.Index())
        {
            var offset = (index - ((series.Count - 1) / 2.0)) * width;
            var bars = plot.Add.Bars(
                heights
                    .Select(
                        (bar, group) =>
                            new Bar
                            {
                                Position = group + offset,
                                Value = bar.Height,
                                Size = width * BarShare,
                                FillColor = Colour(colour),
                                LineWidth = 0,
                                Label = bar.Label,
                            }
                    )
                    .ToList()
            );
            bars.LegendText = name;
            bars.ValueLabelStyle.FontSize = 12;
        }

        plot.Axes.Bottom.SetTicks([.. groups.Select((_, i) => (double)i)], [.. groups]);
        plot.Grid.XAxisStyle.IsVisible = false;
        plot.Axes.SetLimitsY(0, series.Max(one => one.Bars.Max(bar => bar.Height)) * Headroom);
        plot.ShowLegend(Alignment.UpperLeft);
    }

    /// <summary>Draws panels in a grid, row by row, as PNG or, by the file's name, SVG.</summary>
    public static void Save(string path, int width, int height, int columns, params IReadOnlyList<Plot> panels)
    {
        using var file = File.Create(path);
        Draw(file, path.EndsWith(".svg", StringComparison.OrdinalIgnoreCase), (width, height), columns, panels);
    }

    /// <summary>The same in one row, as the bytes of a PNG.</summary>
    public static byte[] ToPng(int width, int height, params IReadOnlyList<Plot> panels)
    {
        using var memory = new MemoryStream();
        Draw(memory, isSvg: false, (width, height), panels.Count, panels);
        return memory.ToArray();
    }

    private static void Draw(
        Stream file,
        bool isSvg,
        (int Width, int Height) size,
        int columns,
        IReadOnlyList<Plot> panels
    )
    {
        var (width, height) = size;
        var rows = (panels.Count + columns - 1) / columns;
        var cellWidth = (float)width / columns;
        var cellHeight = (float)height / rows;
        using var bitmap = new SkiaSharp.SKBitmap(width, height);
        using (var canvas = isSvg ? SkiaSharp.SKSvgCanvas.Create(new(0, 0, width, height), file) : new(bitmap))
        {
            canvas.Clear(SkiaSharp.SKColors.White);
            foreach (var (index, panel) in panels.Index())
            {
                var left = index % columns * cellWidth;
                var top = index / columns * cellHeight;
                panel.Font.Set("DejaVu Sans");
                panel.RenderManager.ClearCanvasBeforeEachRender = false;
                panel.Render(canvas, new PixelRect(left, left + cellWidth, top + cellHeight, top));
                panel.Dispose();
            }
        }

        if (!isSvg)
            bitmap.Encode(file, SkiaSharp.SKEncodedImageFormat.Png, quality: 100);
    }
}
