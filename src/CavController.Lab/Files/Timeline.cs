namespace CavController.Lab.Files;

/// <summary>Puts a file's times on one axis. It settles what single cells leave open, and refuses to guess what the file itself leaves open.</summary>
public static class Timeline
{
    private const long HalfDay = Stamp.Day / 2, LongestIdle = Stamp.Day * 5 / 6;

    /// <returns>Milliseconds: as written for seconds, and otherwise from the first day's midnight. Also that day, if there are dates.</returns>
    /// <exception cref="InputException">The times are of mixed forms, or ambiguous.</exception>
    public static (long[] Times, DateOnly? FirstDay) Of(string file, IReadOnlyList<(int Line, Stamp Stamp)> cells)
    {
        if (cells.Count == 0)
            return ([], null);
        var (first, marked) = (cells[0], cells.FirstOrDefault(cell => cell.Stamp.Mark is not null));
        Refuse(stamp => stamp.Kind != first.Stamp.Kind, $"this time is of another form than the one on line {first.Line}. Write all as one of: {Stamp.Forms}.");
        Refuse(stamp => stamp.Mark is not null && stamp.Mark != marked.Stamp.Mark, $"this number's decimal mark is not that of line {marked.Line}, so one may mark thousands. Use one mark, and none for thousands.");
        long[] written = [.. cells.Select(cell => cell.Stamp.Milliseconds)];
        if (first.Stamp.Kind <= StampKind.Clock)
            return (first.Stamp.Kind == StampKind.Clock ? AcrossMidnight(written) : written, null);

        var (monthFirst, dayFirst) = (Dated(stamp => stamp.MonthFirst), Dated(stamp => stamp.DayFirst));
        if ((monthFirst ?? dayFirst) is null)
            Refuse(stamp => stamp.MonthFirst is null, "this date has its day first, but another has its month first. Write dates as 2024-04-15.");
        if (monthFirst is var (one, _) && dayFirst is var (other, _) && !one.SequenceEqual(other))
        {
            Refuse(
                stamp => stamp.MonthFirst - stamp.DayFirst != first.Stamp.MonthFirst - first.Stamp.DayFirst,
                $"the file does not show whether day or month comes first, and the time from line {first.Line} to here depends on it. Write dates as 2024-04-15.");
        }

        return (monthFirst ?? dayFirst)!.Value;

        void Refuse(Func<Stamp, bool> isWrong, string why)
        {
            foreach (var (line, _) in cells.Where(cell => isWrong(cell.Stamp)))
                throw new InputException($"{file}:{line}: {why}");
        }

        (long[], DateOnly?)? Dated(Func<Stamp, int?> dayOf)
        {
            if (cells.Any(cell => dayOf(cell.Stamp) is null))
                return null;
            var earliest = cells.Select(cell => cell.Stamp).MinBy(stamp => Instant(stamp));
            return ([.. cells.Select(cell => Instant(cell.Stamp) - Instant(earliest) + earliest.Milliseconds)], DateOnly.FromDayNumber(dayOf(earliest)!.Value));

            long Instant(Stamp stamp) => (dayOf(stamp)!.Value * Stamp.Day) + stamp.Milliseconds - stamp.Offset;
        }
    }

    /// <summary>
    /// Times that leave most of the day empty between them lie either side of one midnight, in whatever order. In a file that
    /// is otherwise in order, each fall of more than half a day is a midnight.
    /// </summary>
    private static long[] AcrossMidnight(long[] times)
    {
        var (sorted, falls) = (times.Order().ToList(), times.Zip(times.Skip(1), (before, after) => before - after).Where(fall => fall > 0).ToList());
        var (idle, resumes) = sorted.Zip(sorted.Skip(1), (before, after) => (after - before, after)).DefaultIfEmpty().Max();
        if (idle > (falls.Count > 0 ? HalfDay : LongestIdle))
            return Array.ConvertAll(times, time => time < resumes ? time + Stamp.Day : time);
        if (!falls.TrueForAll(fall => fall > HalfDay))
            return times;
        var days = 0;
        return [.. times.Select((time, i) => time + (Stamp.Day * (days += i > 0 && time < times[i - 1] ? 1 : 0)))];
    }
}
