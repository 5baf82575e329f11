using System.Globalization;
using System.Text.RegularExpressions;

namespace CavController.Lab.Files;

public enum StampKind
{
    Seconds,
    Clock,
    Timestamp,
    TimestampWithZone,
}

/// <summary>A time as one cell has it. What it means can depend on the other cells: see <see cref="Timeline"/>.</summary>
/// <param name="Milliseconds">The number itself, or the time of day.</param>
/// <param name="MonthFirst">Its day number if the month is written first; null if it cannot be read so.</param>
/// <param name="Offset">Milliseconds ahead of UTC.</param>
/// <param name="Mark">The decimal mark of a number, if it has one.</param>
public readonly partial record struct Stamp(StampKind Kind, long Milliseconds, int? MonthFirst = 0, int? DayFirst = 0, int Offset = 0, char? Mark = null)
{
    public const long Day = 86_400_000;
    public const string Forms = "seconds (12.345), a clock time (8:00:02.3) or a timestamp (2024-04-15 08:00:02.3)";

    /// <summary>Seconds either side of 0. Unix times fit.</summary>
    private const long MaxSeconds = 100_000_000_000;

    /// <param name="date">A cell of its own for the day, if the file has one. A spreadsheet may have put a midnight after it.</param>
    public static Stamp? Parse(string cell, string? date) =>
        Parse(cell) is { Kind: StampKind.Clock } && date is not null ? Parse($"{date.Split(' ', 'T')[0]} {cell}") : Parse(cell);

    public static Stamp? Parse(string cell)
    {
        if (decimal.TryParse(cell.Replace(',', '.').Replace('\u2212', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out var seconds))
        {
            var mark = cell.AsSpan().IndexOfAny(',', '.');
            return Math.Abs(seconds) <= MaxSeconds ? new(StampKind.Seconds, (long)Math.Round(seconds * 1000), Mark: mark < 0 ? null : cell[mark]) : null;
        }

        if (cell.Length > 64 || Pattern().Match(cell) is not { Success: true } match)
            return null;
        var (hour, half, zone) = (Whole("h"), match.Groups["half"].Value.ToUpperInvariant(), match.Groups["zone"]);
        var second = decimal.Parse("0" + match.Groups["s"].Value.Replace(',', '.'), CultureInfo.InvariantCulture);
        if (Whole("m") > 59 || second >= 61 || hour > (half.Length > 0 ? 12 : 47))
            return null;
        hour = half.Length == 0 ? hour : (hour % 12) + (half == "P" ? 12 : 0);
        var clock = new Stamp(StampKind.Clock, (((hour * 60L) + Whole("m")) * 60_000) + (long)Math.Round(second * 1000));
        if (!match.Groups["a"].Success)
            return zone.Success ? null : clock;

        var (a, b, c) = (Whole("a"), Whole("b"), Whole("c"));
        var (monthFirst, dayFirst) = match.Groups["a"].Length == 4 ? (DayNumber(a, b, c), DayNumber(a, b, c))
            : (match.Groups["sep"].Value == "." ? DayNumber(c, b, a) : DayNumber(c, a, b), DayNumber(c, b, a));
        return (monthFirst ?? dayFirst) is null ? null : clock with
        {
            Kind = zone.Success ? StampKind.TimestampWithZone : StampKind.Timestamp,
            MonthFirst = monthFirst,
            DayFirst = dayFirst,
            Offset = (zone.Value.StartsWith('-') ? -1 : 1) * ((Whole("zh") * 60) + Whole("zm")) * 60_000,
        };

        int Whole(string group) => match.Groups[group].Success ? int.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture) : 0;
    }

    private static int? DayNumber(int year, int month, int day)
    {
        year += year < 100 ? 2000 : 0;
        return month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month) ? new DateOnly(year, month, day).DayNumber : null;
    }

    [GeneratedRegex(
        @"^((?<a>[0-9]{1,4})(?<sep>[-/.])(?<b>[0-9]{1,2})\k<sep>(?<c>[0-9]{1,4})(T|,?\s+))?(?<h>[0-9]{1,2}):(?<m>[0-9]{1,2})(:(?<s>[0-9]{1,2}([.,][0-9]{1,12})?))?"
        + @"\s*((?<half>[AP])\.?M\.?)?\s*(?<zone>Z|UTC|[-+](?<zh>[0-9]{2})(:?(?<zm>[0-9]{2}))?)?$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex Pattern();
}
