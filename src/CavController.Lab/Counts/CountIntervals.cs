using CavController.Lab.Files;

namespace CavController.Lab.Counts;

/// <summary>Puts a count's lines on one axis of time, finds their length, and joins those of one interval.</summary>
internal sealed class CountIntervals(string file, CountLayout layout, ICollection<string> notices)
{
    private const string TotalsLeftOut = "Left out: the totals of turns whose cars are given too.";

    /// <summary>A step that is so many times rarer than the commonest is a slip.</summary>
    private const int Rarity = 4;

    /// <summary>Rows that lie further apart are separate counts, and do not show how long each is.</summary>
    private static readonly TimeSpan LongestUsual = TimeSpan.FromHours(1);

    private readonly Faults faults = new();

    public List<CountRow> RowsOf(List<CountLine> lines)
    {
        // Without dates, each site's clock starts anew, and so does that of each class.
        var hasDates = lines[0].Time.Stamp.Kind != StampKind.Clock;
        var dated = lines
            .GroupBy(line => hasDates ? default : (line.Site, line.Class))
            .SelectMany(timeline => Dated([.. timeline]));
        var intervals = dated
            .GroupBy(one => (one.Line.Site, one.Time), one => one.Line)
            .OrderBy(interval => interval.Key.Time)
            .ToList();
        var steps = intervals
            .GroupBy(interval => interval.Key.Site, interval => interval.Key.Time)
            .ToDictionary(site => site.Key, site => layout.StatedInterval ?? UsualStep([.. site]));

        // A site with a single row is taken to be counted like the others.
        var otherwise = new Lazy<TimeSpan>(() => steps.Values.Min() ?? Assumed());
        var rows = intervals.ConvertAll(interval =>
            RowOf(
                [.. interval],
                interval.Key.Time,
                interval.First().Time.Length ?? steps[interval.Key.Site] ?? otherwise.Value
            )
        );

        foreach (var (before, row) in rows.GroupBy(row => row.Site).SelectMany(site => site.Zip(site.Skip(1))))
        {
            if (row.Start < before.End)
            {
                Fault(
                    row.Line,
                    $"this count starts less than {before.Length.TotalMinutes} minutes after that of line {before.Line}, at the same site. Counts must not overlap."
                );
            }
        }

        faults.ThrowIfAny();
        return rows;
    }

    private static int?[] ByUsualTurn(Dictionary<Tally, int?> tallies) =>
        [
            .. CountFile.Turns.Select(turn =>
                tallies.Where(tally => tally.Key.Turn == turn).Select(tally => tally.Value).ToList() switch
                {
                    // Most counts have no columns for U-turns. Any other that is absent may be misspelt.
                    [] => turn.EndsWith('U') ? 0 : null,
                    var counts => counts.Contains(null) ? null : counts.Sum(),
                }
            ),
        ];

    private IEnumerable<(CountLine Line, DateTime Time)> Dated(List<CountLine> lines)
    {
        var (times, firstDay) = Timeline.Of(file, lines.ConvertAll(line => (line.Line, line.Time.Stamp)));
        var midnight = firstDay?.ToDateTime(TimeOnly.MinValue) ?? CountFile.NoDate;
        return lines.Zip(times, (line, time) => (line, midnight.AddMilliseconds(time)));
    }

    private TimeSpan? UsualStep(List<DateTime> starts)
    {
        if (
            starts.Count > 1
            && starts.TrueForAll(start => start.TimeOfDay.TotalMinutes <= TimeSpan.HoursPerDay)
            && starts[1] - starts[0] == TimeSpan.FromMinutes(1)
        )
        {
            throw new InputException(
                $"{file}: its times could be hours, or minutes after midnight. Write them as 7:00."
            );
        }

        var steps = starts
            .Zip(starts.Skip(1), (before, after) => after - before)
            .Where(step => step <= LongestUsual)
            .CountBy(step => step)
            .OrderBy(step => step.Key)
            .ToList();

        // Longer steps than the shortest are gaps.
        return steps.Count > 0 ? steps.First(step => Rarity * step.Value >= steps.Max(other => other.Value)).Key : null;
    }

    private TimeSpan Assumed()
    {
        notices.Add(
            $"The file does not show how long a count is, so {CountFile.Interval.TotalMinutes} minutes is assumed. "
                + "To say so, write the time as 7:00-8:00."
        );
        return CountFile.Interval;
    }

    private CountRow RowOf(List<CountLine> lines, DateTime time, TimeSpan length)
    {
        foreach (var twice in lines.GroupBy(line => line.Class).Where(alike => alike.Count() > 1))
        {
            Fault(
                twice.ElementAt(1).Line,
                $"this count is given on line {twice.First().Line} already, for the same site and time."
            );
        }

        var tallies = new Dictionary<Tally, int?>();
        foreach (var (tally, count) in lines.SelectMany(line => line.Tallies))
            tallies[tally] = tallies.GetValueOrDefault(tally, 0) + count;
        ResolveTotals(tallies, lines[0].Line);

        var start = layout.StartCell is null ? time - length : time;
        return new(lines[0].Line, lines[0].Site, start, ByUsualTurn(tallies)) { Length = length, Tallies = tallies };
    }

    /// <summary>Beside "of which heavy", the rest of a total is cars. Beside the cars themselves, it adds nothing.</summary>
    private void ResolveTotals(Dictionary<Tally, int?> tallies, int line)
    {
        foreach (var total in tallies.Keys.Where(tally => tally.Class == ClassNames.Total).ToList())
        {
            tallies.Remove(total, out var all);
            var cars = all - tallies.Where(part => part.Key.Turn == total.Turn).Sum(part => part.Value);
            if (!tallies.TryAdd(new(total.Turn), cars) && !notices.Contains(TotalsLeftOut))
                notices.Add(TotalsLeftOut);
            if (cars < 0)
                Fault(line, $"the classes of {total.Turn} add up to more than its total.");
        }
    }

    private void Fault(int line, string what) => faults.Add($"{file}:{line}", what);
}
