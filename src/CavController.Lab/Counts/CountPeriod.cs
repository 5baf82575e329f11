using CavController.Core.Policies;
using CavController.Lab.Files;
using CavController.Lab.Traffic;
using CavController.Protocol;

namespace CavController.Lab.Counts;

/// <summary>The counts of one site from one time up to another.</summary>
/// <param name="Site">All of the site's rows, in order.</param>
public sealed record CountPeriod(IReadOnlyList<CountRow> Site, DateTime From, DateTime To)
{
    private const int CountsPerHour = 4;

    public IEnumerable<CountRow> Rows => Site.Where(row => row.Start >= From && row.Start < To);

    /// <summary>The turns with no number anywhere at this site. They may not exist there.</summary>
    public IEnumerable<string> NeverCounted => CountFile.Turns.Where((_, turn) => !IsCounted(Site, turn));

    /// <summary>Where a count that the site otherwise has is missing from this period.</summary>
    public IEnumerable<string> Gaps
    {
        get
        {
            var counted = CountFile.Turns.Index().Where(turn => IsCounted(Site, turn.Index)).ToList();
            var next = From;
            foreach (var row in Rows)
            {
                if (row.Start > next)
                    yield return NoCount(next, row.Start);
                var missing = counted.Where(turn => row.Counts[turn.Index] is null).Select(turn => turn.Item).ToList();
                if (missing.Count > 0)
                    yield return $"line {row.Line} lacks {string.Join(", ", missing)}";
                next = row.Start + CountFile.Interval;
            }

            if (To > next)
                yield return NoCount(next, To);
        }
    }

    public static string Show(DateTime time) =>
        time.ToString(time.Year == CountFile.NoDate.Year ? "HH:mm" : "yyyy-MM-dd HH:mm", null);

    /// <param name="site">May be null if the file has only one.</param>
    public static List<CountRow> SiteOf(List<CountRow> rows, string? site)
    {
        var sites = rows.Select(row => row.Site).Distinct().Order(StringComparer.Ordinal).ToList();
        if (site is null ? sites.Count == 1 : sites.Contains(site))
            return rows.FindAll(row => row.Site == (site ?? sites[0]));
        var fault = site is null ? "the file has several sites; choose one." : $"there is no site {Ids.Quote(site)}.";
        throw new InputException($"--site: {fault} {Spelling.Suggest("", sites)}");
    }

    /// <summary>
    /// The busiest four counts in a row among those with nothing missing; the earliest, if several are as busy.
    /// </summary>
    public static CountPeriod PeakHour(IReadOnlyList<CountRow> site)
    {
        var counted = Enumerable.Range(0, CountFile.Turns.Count).Where(turn => IsCounted(site, turn)).ToList();
        var whole = site.Where(row => counted.TrueForAll(turn => row.Counts[turn] is not null)).ToList();
        var hours =
            from start in Enumerable.Range(0, Math.Max(0, whole.Count - CountsPerHour + 1))
            let hour = whole.GetRange(start, CountsPerHour)
            where hour[^1].Start - hour[0].Start == (CountsPerHour - 1) * CountFile.Interval
            select hour;
        return hours.MaxBy(hour => hour.Sum(row => row.Total)) is [var first, ..]
            ? new(site, first.Start, first.Start.AddHours(1))
            : throw new InputException(
                "--counts: no hour at this site is counted whole, so there is no peak hour. "
                    + "Choose a period with --from and --to."
            );
    }

    /// <summary>
    /// Exactly the counted vehicles, each at a random time within its 15 minutes. Time 0 is the period's start.
    /// </summary>
    /// <param name="movementsOf">The movements that serve a turn. Its vehicles are dealt among them at random.</param>
    public List<Arrival> Arrivals(Func<string, IReadOnlyList<int>> movementsOf, int seed)
    {
        if (Rows.Sum(row => (long)row.Total) > CsvTable.MaxRows)
            throw new InputException($"--counts: this period has more than the limit of {CsvTable.MaxRows} vehicles.");
        var random = new Random(Demand.Scatter(seed));
        var faults = new Faults();
        var movements = CountFile
            .Turns.Select((turn, i) => Rows.Any(row => row.Counts[i] > 0) ? faults.Try(() => movementsOf(turn)) : [])
            .ToList();
        faults.ThrowIfAny();
        var arrivals =
            from row in Rows
            from turn in row.Counts.Index()
            from vehicle in Enumerable.Range(0, turn.Item ?? 0)
            let time = (long)(row.Start - From).TotalMilliseconds
                + random.Next((int)CountFile.Interval.TotalMilliseconds)
            select new Arrival("", time, movements[turn.Index]![random.Next(movements[turn.Index]!.Count)]);
        return
        [
            .. arrivals.OrderBy(arrival => arrival.Time).Select((arrival, i) => arrival with { Vehicle = $"v{i + 1}" }),
        ];
    }

    private static string NoCount(DateTime start, DateTime end) =>
        $"there is no count from {Show(start)} to {Show(end)}";

    private static bool IsCounted(IReadOnlyList<CountRow> site, int turn) =>
        site.Any(row => row.Counts[turn] is not null);
}
