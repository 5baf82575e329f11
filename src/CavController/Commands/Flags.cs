using System.CommandLine;
using CavController.Core.Intersections;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Layouts;
using CavController.Protocol;

namespace CavController.Commands;

/// <summary>
/// Flags and arguments that several commands share. Values are read as text and parsed later, so that all faults are
/// listed together.
/// </summary>
internal static class Flags
{
    /// <summary>Milliseconds.</summary>
    public const int RoadMargin = 1000;

    public static Option<string> Text(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    public static Option<string> Out() => Text("--out", "FILE", "Write the result here, not to standard output.");

    public static Option<string> Intersection() =>
        new("--intersection")
        {
            HelpName = "FILE",
            Description = "The intersection file.",
            Required = true,
        };

    public static Intersection ReadIntersection(string path, Terminal terminal)
    {
        var intersection = IntersectionFile.Read(path);
        if (Doubts.AboutConflicts(intersection) is { } doubt)
            terminal.Error.WriteLine($"{path}: warning: {doubt}");
        return intersection;
    }

    public static Option<string> Plot(string what) => Text("--plot", "FILE", $"Also draw {what}, as .png or .svg.");

    public static string? ParsePlot(string path)
    {
        Terminal.CheckWritable(path);
        return Path.GetExtension(path).ToUpperInvariant() is ".PNG" or ".SVG"
            ? path
            : throw new FormatException("the file's name must end in .png or .svg.");
    }

    public static Argument<string> Table(string name, string columns) =>
        new(name) { Description = $"CSV with the columns {columns}; - for standard input." };

    /// <param name="parse">Throws a <see cref="FormatException"/> for a bad value.</param>
    public static T Get<T>(
        this ParseResult parsed,
        Option<string> flag,
        Faults faults,
        Func<string, T> parse,
        T otherwise
    )
    {
        try
        {
            return parsed.GetValue(flag) is { } text ? parse(text) : otherwise;
        }
        catch (FormatException error)
        {
            faults.Add(flag.Name, error.Message);
            return otherwise;
        }
    }

    public static Option<string> Margin(string byDefault) =>
        Text("--margin", "S", $"The least seconds between two bodies from different lanes. Default: {byDefault}.");

    public static int ParseMargin(string text) =>
        (int)ValueParser.Seconds(text, least: 0, most: IntersectionFile.MaxMargin);

    public static Option<string> Drive() =>
        Text("--drive", "ideal|real", "Real drives have a lag, a limit on jerk and noisy sensors. Default: ideal.");

    /// <returns>Whether the drives are real.</returns>
    public static bool ParseDrive(string text) =>
        text switch
        {
            "ideal" => false,
            "real" => true,
            _ => throw new FormatException($"{Ids.Quote(text)} must be ideal or real."),
        };

    public static Option<string> RobotSize() =>
        Text(
            "--robot-size",
            "LENGTHxWIDTH",
            "For a layout: the largest robot with its load, in metres. Default: 1.2x0.8."
        );

    public static RobotType ParseRobotSize(string text) =>
        text.Split('x', 'X', '×') is [var length, var width]
            ? new(Metres(length, most: 30), Metres(width, most: 6))
            : throw new FormatException($"{Ids.Quote(text)} must be a length and a width in metres, such as 1.2x0.8.");

    private static double Metres(string text, double most) =>
        ValueParser.Number(text.Trim(), least: 0.1, most, "metres");
}
