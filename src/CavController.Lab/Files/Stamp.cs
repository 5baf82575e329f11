using System.ComponentModel;
using System.Globalization;
using System.Text.RegularExpressions;

namespace CavController.Lab.Files;

[EditorBrowsable(EditorBrowsableState.Never)]
public enum StampKind
{
    Seconds,
    Clock,
    Timestamp,
    TimestampWithZone,
}

/// <summary>
/// A time as one cell has it. What it means can depend on the other cells: see <see cref="Timeline"/>.
/// </summary>
/// <param name="Milliseconds">The number itself, or the time of day.</param>
/// <param name="MonthFirst">Its day number if the month is written first; null if it cannot be read so.</param>
/// <param name="Offset">Milliseconds ahead of UTC.</param>
/// <param name="Mark">The decimal mark of a number, if it has one.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly partial record struct Stamp(
    StampKind Kind,
    long Milliseconds,
    int? MonthFirst = 0,
    int? DayFirst = 0,
    int Offset = 0,
    char? Mark = null
)
{
    public const long Day = 86_400_000;
    public const string Forms = "seconds (12.345), a clock time (8:00:02.3) or a timestamp (2024-04-15 08:00:02.3)";

    /// <summary>Seconds either side of 0. Unix times fit.</summary>
    private const long MaxSeconds = 100_000_000_000;

    private const int LongestCell = 64;
    private const char TypesetMinus = '\u2212';

    /// <summary>The number as it was written, if that is finer than a thousandth.</summary>
    internal decimal? Exact { get; init; }

    /// <summary>It has AM or PM, so an hour up to 12 has one meaning.</summary>
    internal bool SaysHalfOfDay { get; init; }

    /// <param name="date">
    /// A cell of its own for the day, if the file has one. A spreadsheet may have put a midnight after it.
    /// </param>
    public static Stamp? Parse(string cell, string? date) =>
        Parse(cell) is { Kind: StampKind.Clock } && date is not null
            ? Parse($"{SerialDates.AsText(WithMonthAsNumber(date)).Split(' ', 'T')[0]} {cell}")
            : Parse(cell);

    public static Stamp? Parse(string cell)
    {
        var plain = cell.Replace(',', '.').Replace(TypesetMinus, '-');
        if (decimal.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out var seconds))
            return FromSeconds(seconds, cell);
        if (
            cell.Length > LongestCell
            || Pattern().Match(WithMonthAsNumber(cell)) is not { Success: true } match
            || TimeOfDay(match) is not { } time
        )
        {
            return null;
        }

        var hasZone = match.Groups["zone"].Success;
        if (!match.Groups["first"].Success)
            return hasZone ? null : new(StampKind.Clock, time) { SaysHalfOfDay = match.Groups["half"].Success };
        var (monthFirst, dayFirst) = DayNumbers(match);
        if (monthFirst is null && dayFirst is null)
            return null;
        return new(
            hasZone ? StampKind.TimestampWithZone : StampKind.Timestamp,
            time,
            monthFirst,
            dayFirst,
            OffsetOf(match)
        )
        {
            SaysHalfOfDay = match.Groups["half"].Success,
        };
    }

    private static Stamp? FromSeconds(decimal seconds, string cell)
    {
        if (Math.Abs(seconds) > MaxSeconds)
            return null;
        var mark = cell.AsSpan().IndexOfAny(',', '.');
        return new(StampKind.Seconds, ToMilliseconds(seconds), Mark: mark < 0 ? null : cell[mark])
        {
            Exact = decimal.Round(seconds, decimals: 3) == seconds ? null : seconds,
        };
    }

    /// <summary>For 18-Mar-25 and March 18, 2025.</summary>
    private static string WithMonthAsNumber(string cell) =>
        NamedMonth().Match(cell) is { Success: true } date
        && DateOnly.TryParse(
            $"{date.Groups["day"]} {date.Groups["month"]} {date.Groups["year"]}",
            CultureInfo.InvariantCulture,
            out var day
        )
            ? $"{day:O}{cell[date.Length..]}"
            : cell;

    private static long ToMilliseconds(decimal seconds) => (long)Math.Round(seconds * Core.Milliseconds.PerSecond);

    /// <summary>Timetables count hours on past midnight, and a minute may have a leap second.</summary>
    private static long? TimeOfDay(Match match)
    {
        const int LatestHour = 47;
        const int HoursPerHalfDay = 12;
        var hour = Whole(match, "hour");
        var minute = Whole(match, "minute");
        var second = decimal.Parse("0" + match.Groups["second"].Value.Replace(',', '.'), CultureInfo.InvariantCulture);
        var half = match.Groups["half"].Value.ToUpperInvariant();
        if (
            minute >= TimeSpan.MinutesPerHour
            || second >= TimeSpan.SecondsPerMinute + 1
            || hour > (half == "" ? LatestHour : HoursPerHalfDay)
        )
        {
            return null;
        }

        if (half != "")
            hour = (hour % HoursPerHalfDay) + (half == "P" ? HoursPerHalfDay : 0);
        return (hour * TimeSpan.MillisecondsPerHour)
            + (minute * TimeSpan.MillisecondsPerMinute)
            + ToMilliseconds(second);
    }

    /// <summary>
    /// A date that starts with its year has one reading, and so has one with dots: the day comes first.
    /// </summary>
    private static (int? MonthFirst, int? DayFirst) DayNumbers(Match match)
    {
        var first = Whole(match, "first");
        var middle = Whole(match, "middle");
        var last = Whole(match, "last");
        if (match.Groups["first"].Length == "yyyy".Length)
            return (DayNumber(first, middle, last), DayNumber(first, middle, last));
        var dayFirst = DayNumber(year: last, month: middle, day: first);
        return (
            match.Groups["sep"].Value == "." ? dayFirst : DayNumber(year: last, month: first, day: middle),
            dayFirst
        );
    }

    private static int? DayNumber(int year, int month, int day)
    {
        const int ThisCentury = 2000;
        if (year < 100)
            year += ThisCentury;
        var exists = month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month);
        return exists ? new DateOnly(year, month, day).DayNumber : null;
    }

    private static int OffsetOf(Match match)
    {
        var offset =
            (Whole(match, "zoneHours") * Core.Milliseconds.PerHour)
            + (Whole(match, "zoneMinutes") * Core.Milliseconds.PerMinute);
        return match.Groups["zone"].Value.StartsWith('-') ? -offset : offset;
    }

    private static int Whole(Match match, string group) =>
        match.Groups[group].Success ? int.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(
        @"^((?<first>[0-9]{1,4})(?<sep>[-/.])(?<middle>[0-9]{1,2})\k<sep>(?<last>[0-9]{1,4})(T|,?\s+))?"
            + @"(?<hour>[0-9]{1,2}):(?<minute>[0-9]{1,2})(:(?<second>[0-9]{1,2}([.,][0-9]{1,12})?))?"
            + @"\s*((?<half>[AP])\.?M\.?)?"
            + @"\s*(?<zone>Z|UTC|[-+](?<zoneHours>[0-9]{2})(:?(?<zoneMinutes>[0-9]{2}))?)?$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Pattern();

    [GeneratedRegex(
        @"^((?<day>[0-9]{1,2})[ -](?<month>[A-Za-z]{3,9})|(?<month>[A-Za-z]{3,9}) (?<day>[0-9]{1,2}),?)[ -](?<year>[0-9]{2,4})\b"
    )]
    private static partial Regex NamedMonth();
}
