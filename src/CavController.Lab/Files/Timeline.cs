using System.ComponentModel;

namespace CavController.Lab.Files;

/// <summary>
/// Puts a file's times on one axis. It settles what single cells leave open, and refuses to guess what the file itself
/// leaves open.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Timeline
{
    private const long HalfDay = Stamp.Day / 2;

    /// <summary>A file in order may have a gap up to this long, 20 hours, and still be of one day.</summary>
    private const long LongestIdle = 20 * TimeSpan.MillisecondsPerHour;

    /// <returns>
    /// Milliseconds: as written for seconds, and otherwise from the first day's midnight. Also that day, if there are
    /// dates.
    /// </returns>
    /// <exception cref="InputException">The times are of mixed forms, or ambiguous.</exception>
    public static (long[] Times, DateOnly? FirstDay) Of(string file, IReadOnlyList<(int Line, Stamp Stamp)> cells)
    {
        if (cells.Count == 0)
            return ([], null);
        var first = cells[0];
        var marked = cells.FirstOrDefault(cell => cell.Stamp.Mark is not null);
        Refuse(
            stamp => stamp.Kind != first.Stamp.Kind,
            $"this time is of another form than the one on line {first.Line}. Write all as one of: {Stamp.Forms}."
        );
        Refuse(
            stamp => stamp.Mark is not null && stamp.Mark != marked.Stamp.Mark,
            $"this number's decimal mark is not that of line {marked.Line}, so one may mark thousands. "
                + "Use one mark, and none for thousands."
        );
        if (
            first.Stamp.Kind == StampKind.Seconds
            && SerialDates.Resolve(file, cells) is [{ Stamp.Kind: not StampKind.Seconds }, ..] dated
        )
        {
            return Of(file, dated);
        }

        if (first.Stamp.Kind != StampKind.Seconds)
            RefuseTwelveHourClock(file, cells);

        long[] written = [.. cells.Select(cell => cell.Stamp.Milliseconds)];
        if (first.Stamp.Kind <= StampKind.Clock)
            return (first.Stamp.Kind == StampKind.Clock ? AcrossMidnight(written) : written, null);

        var monthFirst = Dated(stamp => stamp.MonthFirst);
        var dayFirst = Dated(stamp => stamp.DayFirst);
        if ((monthFirst ?? dayFirst) is null)
        {
            Refuse(
                stamp => stamp.MonthFirst is null,
                "this date has its day first, but another has its month first. Write dates as 2024-04-15."
            );
        }
        if (monthFirst is var (one, _) && dayFirst is var (other, _) && !one.SequenceEqual(other))
        {
            Refuse(
                stamp => stamp.MonthFirst - stamp.DayFirst != first.Stamp.MonthFirst - first.Stamp.DayFirst,
                "the file does not show whether day or month comes first, "
                    + $"and the time from line {first.Line} to here depends on it. Write dates as 2024-04-15."
            );
        }

        return (monthFirst ?? dayFirst)!.Value;

        void Refuse(Func<Stamp, bool> isWrong, string why)
        {
            foreach (var (line, stamp) in cells)
            {
                if (isWrong(stamp))
                    throw new InputException($"{file}:{line}: {why}");
            }
        }

        (long[], DateOnly?)? Dated(Func<Stamp, int?> dayOf)
        {
            if (cells.Any(cell => dayOf(cell.Stamp) is null))
                return null;
            var earliest = cells.Select(cell => cell.Stamp).MinBy(stamp => Instant(stamp));
            return (
                [.. cells.Select(cell => Instant(cell.Stamp) - Instant(earliest) + earliest.Milliseconds)],
                DateOnly.FromDayNumber(dayOf(earliest)!.Value)
            );

            long Instant(Stamp stamp) => (dayOf(stamp)!.Value * Stamp.Day) + stamp.Milliseconds - stamp.Offset;
        }
    }

    /// <summary>
    /// Where no hour is above 12, and a file that is otherwise in order falls by hours to one that could be of the
    /// afternoon, that may have lost its PM.
    /// </summary>
    private static void RefuseTwelveHourClock(string file, IReadOnlyList<(int Line, Stamp Stamp)> cells)
    {
        const int Noon = 12;
        const int LateAfternoon = 6;
        if (cells.Any(cell => cell.Stamp.SaysHalfOfDay || HourOf(cell.Stamp) is 0 or > Noon))
            return;

        var falls = cells
            .Zip(cells.Skip(1), (before, after) => (Before: before.Stamp, After: after.Stamp, after.Line))
            .Where(pair =>
                (pair.Before.MonthFirst, pair.Before.DayFirst) == (pair.After.MonthFirst, pair.After.DayFirst)
            )
            .Where(pair => pair.After.Milliseconds < pair.Before.Milliseconds)
            .ToList();
        if (
            falls.Count > 0
            && falls.TrueForAll(fall =>
                HourOf(fall.After) <= LateAfternoon && HourOf(fall.Before) - HourOf(fall.After) > 1
            )
        )
        {
            throw new InputException(
                $"{file}:{falls[0].Line}: this time follows a later one, so it could be at night or in the afternoon. "
                    + "Write 13:00 or 1:00 PM, or put the rows in order."
            );
        }

        static long HourOf(Stamp stamp) => stamp.Milliseconds / TimeSpan.MillisecondsPerHour;
    }

    /// <summary>
    /// Times that leave most of the day empty between them lie either side of one midnight, in whatever order. In a
    /// file that is otherwise in order, each fall of more than half a day is a midnight.
    /// </summary>
    private static long[] AcrossMidnight(long[] times)
    {
        var sorted = times.Order().ToList();
        var falls = times.Zip(times.Skip(1), (before, after) => before - after).Where(fall => fall > 0).ToList();
        var gaps = sorted.Zip(sorted.Skip(1), (before, after) => (Length: after - before, End: after));
        var (idle, resumes) = gaps.DefaultIfEmpty().Max();
        if (idle > (falls.Count > 0 ? HalfDay : LongestIdle))
            return Array.ConvertAll(times, time => time < resumes ? time + Stamp.Day : time);
        if (!falls.TrueForAll(fall => fall > HalfDay))
            return times;

        var dated = new long[times.Length];
        var midnight = 0L;
        for (var i = 0; i < times.Length; i++)
        {
            if (i > 0 && times[i] < times[i - 1])
                midnight += Stamp.Day;
            dated[i] = midnight + times[i];
        }

        return dated;
    }
}
