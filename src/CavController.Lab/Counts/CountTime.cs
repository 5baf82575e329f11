using System.Text.RegularExpressions;
using CavController.Lab.Files;

namespace CavController.Lab.Counts;

/// <summary>When one row was counted, as its cells say.</summary>
/// <param name="Length">Null if the row does not say.</param>
internal readonly partial record struct CountTime(Stamp Stamp, TimeSpan? Length)
{
    private const int FirstYear = 1900;
    private const int LastYear = 2200;

    /// <returns>Null if the cells are no such time.</returns>
    public static CountTime? Parse(string time, string? end, string? date)
    {
        if (Span().Match(time) is { Success: true } span)
            (time, end) = (span.Groups["start"].Value, span.Groups["end"].Value);
        if (StampOf(time, date) is not { } start)
            return null;
        if (string.IsNullOrEmpty(end))
            return new(start, Length: null);
        if (StampOf(end, date) is not { } last)
            return null;

        // Only a count from midnight to midnight may name one time twice.
        if (last == start && start.Milliseconds != 0)
            return null;

        // In "1:00-1:15 PM" and "11:45-12:00 PM", the start is the one that makes the count short.
        var length = (last.Milliseconds - start.Milliseconds + Stamp.Day) % Stamp.Day;
        if (last.SaysHalfOfDay && !start.SaysHalfOfDay && length > Stamp.Day / 2)
        {
            length -= Stamp.Day / 2;
            start = start with
            {
                Milliseconds = (start.Milliseconds + (Stamp.Day / 2)) % Stamp.Day,
                SaysHalfOfDay = true,
            };
        }

        return new(start, WithLastMinute(length == 0 ? Stamp.Day : length));
    }

    /// <summary>A count "to 7:14" or "to 7:14:59" runs to 7:15.</summary>
    private static TimeSpan WithLastMinute(long length)
    {
        const int UsualStep = 5;
        var minutes = (int)Math.Ceiling(TimeSpan.FromMilliseconds(length).TotalMinutes);
        return TimeSpan.FromMinutes((minutes + 1) % UsualStep == 0 ? minutes + 1 : minutes);
    }

    private static Stamp? StampOf(string time, string? date)
    {
        // Counters write 8:15 as 0815, which a spreadsheet shortens to 815.
        var isShort = time.Length is > 0 and <= 4 && time.All(char.IsAsciiDigit);
        var text = isShort ? time.PadLeft(3, '0').Insert(Math.Max(1, time.Length - 2), ":") : SerialDates.AsText(time);
        var stamp = Stamp.Parse(text, date);
        var day = stamp?.MonthFirst ?? stamp?.DayFirst;
        var hasCredibleDate = day is not null && DateOnly.FromDayNumber(day.Value).Year is >= FirstYear and <= LastYear;
        return stamp?.Kind == StampKind.Clock || hasCredibleDate ? stamp : null;
    }

    [GeneratedRegex(
        @"^(?<start>([0-9]{3,4}|[0-9]{1,2}:[0-9:]{2,5})(\s*[AP]M)?)\s*(-|\u2013|to)\s*(?<end>([0-9]{3,4}|[0-9]{1,2}:[0-9:]{2,5})\s*([AP]M)?)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Span();
}
