using System.ComponentModel;
using CavController.Core.Policies;
using CavController.Lab.Files;
using CavController.Lab.Traffic;
using CavController.Protocol;

namespace CavController.Lab.Counts;

/// <summary>The counts of one site from one time up to another.</summary>
/// <param name="Site">All of the site's rows, in order.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record CountPeriod(IReadOnlyList<CountRow> Site, DateTime From, DateTime To)
{
    public IEnumerable<CountRow> Rows => Site.Where(row => row.Start >= From && row.Start < To);

    /// <summary>The turns with no number anywhere at this site. They may not exist there.</summary>
    public IEnumerable<string> NeverCounted =>
        CountFile
            .Turns.Where((_, turn) => Site.All(row => row.Counts[turn] is null))
            .Except(CountedAt(Site).Select(tally => tally.Turn));

    /// <summary>The turns that have vehicles in this period: those of <see cref="CountFile.Turns"/> first.</summary>
    public IReadOnlyList<string> DrivenTurns
    {
        get
        {
            var driven = Rows.SelectMany(row => row.Tallies)
                .Where(tally => tally.Value > 0)
                .Select(tally => tally.Key.Turn)
                .ToHashSet();
            return [.. CountFile.Turns.Union(driven.Order(StringComparer.Ordinal)).Where(driven.Contains)];
        }
    }

    /// <summary>Where a count that the site otherwise has is missing from this period.</summary>
    public IEnumerable<string> Gaps
    {
        get
        {
            var counted = CountedAt(Site);
            var next = From;
            foreach (var row in Rows)
            {
                if (row.Start > next)
                    yield return NoCount(next, row.Start);
                if (MissingIn(row, counted) is [_, ..] missing)
                    yield return $"line {row.Line} lacks {string.Join(", ", missing)}";
                next = row.End;
            }

            if (To > next)
                yield return NoCount(next, To);
        }
    }

    public static string Show(DateTime time) =>
        time.ToString(time.Year <= CountFile.NoDate.Year ? "HH:mm" : "yyyy-MM-dd HH:mm", null);

    /// <param name="site">May be null if the file has only one.</param>
    public static List<CountRow> SiteOf(List<CountRow> rows, string? site)
    {
        var sites = rows.Select(row => row.Site).Distinct().Order(StringComparer.Ordinal).ToList();
        if (site is null ? sites.Count == 1 : sites.Contains(site))
            return rows.FindAll(row => row.Site == (site ?? sites[0]));
        var fault = site is null ? "the file has several sites; choose one." : $"there is no site {Ids.Quote(site)}.";
        throw new InputException($"--site: {fault} {Spelling.Suggest("", sites)}");
    }

    /// <summary>The busiest hour among those with nothing missing; the earliest, if several are as busy.</summary>
    public static CountPeriod PeakHour(IReadOnlyList<CountRow> site)
    {
        var counted = CountedAt(site);
        var whole = site.Where(row => MissingIn(row, counted).Count == 0).ToList();
        var hours = whole.Select((_, first) => HourFrom(whole, first)).OfType<List<CountRow>>();
        return hours.MaxBy(hour => hour.Sum(row => row.Total)) is [var first, ..]
            ? new(site, first.Start, first.Start.AddHours(1))
            : throw new InputException(
                "--counts: no hour at this site is counted whole, so there is no peak hour. "
                    + "Choose a period with --from and --to."
            );
    }

    /// <summary>
    /// Exactly the counted vehicles, each at a random time within its interval. Time 0 is the period's start.
    /// </summary>
    /// <param name="movementsOf">The movements that serve a turn. Its vehicles are dealt among them at random.</param>
    public List<Arrival> Arrivals(Func<string, IReadOnlyList<int>> movementsOf, int seed)
    {
        if (Rows.Sum(row => (long)row.Total) > CsvTable.MaxRows)
            throw new InputException($"--counts: this period has more than the limit of {CsvTable.MaxRows} vehicles.");
        var random = new Random(Demand.Scatter(seed));
        var faults = new Faults();
        var turns = DrivenTurns.Select(turn => (Name: turn, Movements: faults.Try(() => movementsOf(turn)))).ToList();
        faults.ThrowIfAny();
        var arrivals =
            from row in Rows
            from turn in turns
            from tally in row.Tallies.Where(tally => tally.Key.Turn == turn.Name)
            from vehicle in Enumerable.Range(0, tally.Value ?? 0)
            let time = (long)(row.Start - From).TotalMilliseconds + random.Next((int)row.Length.TotalMilliseconds)
            select new Arrival("", time, turn.Movements![random.Next(turn.Movements.Count)])
            {
                Class = tally.Key.Class,
            };
        return
        [
            .. arrivals.OrderBy(arrival => arrival.Time).Select((arrival, i) => arrival with { Vehicle = $"v{i + 1}" }),
        ];
    }

    /// <returns>Null unless rows fill it exactly.</returns>
    private static List<CountRow>? HourFrom(List<CountRow> rows, int first)
    {
        var end = rows[first].Start.AddHours(1);
        var last = first;
        while (rows[last].End < end && last + 1 < rows.Count && rows[last + 1].Start == rows[last].End)
            last++;
        return rows[last].End == end ? rows[first..(last + 1)] : null;
    }

    private static string NoCount(DateTime start, DateTime end) =>
        $"there is no count from {Show(start)} to {Show(end)}";

    private static List<Tally> CountedAt(IReadOnlyList<CountRow> site) =>
        [
            .. site.SelectMany(row => row.Tallies)
                .Where(tally => tally.Value is not null)
                .Select(tally => tally.Key)
                .Distinct(),
        ];

    private static List<Tally> MissingIn(CountRow row, List<Tally> counted) =>
        counted.FindAll(tally => row.Tallies.GetValueOrDefault(tally) is null);
}
