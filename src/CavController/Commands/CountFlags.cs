using System.CommandLine;
using System.Globalization;
using CavController.Core;
using CavController.Lab.Counts;
using CavController.Lab.Files;
using Ids = CavController.Protocol.Ids;

namespace CavController.Commands;

/// <summary>The flags that choose a period from a file of turning counts.</summary>
internal sealed class CountFlags
{
    private const string TimeForm = "[DATE] TIME";

    private static readonly string[] DateForms = ["yyyy-MM-dd H:mm", "yyyy-MM-dd H:mm:ss", "yyyy-MM-dd"];

    private readonly Option<string> counts = Flags.Text(
        "--counts",
        "FILE",
        "Turning counts (NBL, NBT, NBR, ...), as CSV or .xlsx, as the demand."
    );
    private readonly Option<string> site = Flags.Text("--site", "ID", "The site, if the counts have several.");
    private readonly Option<string> from = Flags.Text(
        "--from",
        TimeForm,
        "The start of the period, such as \"2025-11-17 07:00\". Default: the peak hour."
    );
    private readonly Option<string> to = Flags.Text("--to", TimeForm, "Its end. Default: an hour later.");
    private readonly Option<bool> allowMissing = new("--allow-missing")
    {
        Description = "Go on without the counts that are missing from the period.",
    };
    private readonly Option<string> leaveOut = Flags.Text(
        "--leave-out",
        "TURN[,TURN...]",
        "Turns that do not cross the junction, such as NBR on a slip lane."
    );

    public CountFlags(Command command) =>
        Array.ForEach<Option>([counts, site, from, to, allowMissing, leaveOut], command.Add);

    /// <summary>The file and the site.</summary>
    public string Describe(ParseResult parsed, CountPeriod period) =>
        Path.GetFileName(parsed.GetValue(counts)) + (period.Site[0].Site is [_, ..] name ? $", site {name}" : "");

    /// <returns>Null if no counts are asked for.</returns>
    public CountPeriod? Read(ParseResult parsed, Action<string> notice)
    {
        if (parsed.GetValue(counts) is not { } path)
        {
            if (
                (parsed.GetValue(site) ?? parsed.GetValue(from) ?? parsed.GetValue(to) ?? parsed.GetValue(leaveOut))
                is not null
            )
            {
                throw new InputException("--counts: --site, --from, --to and --leave-out need it.");
            }
            return null;
        }

        var notices = new List<string>();
        var all = CountFile.Read(TextFile.Read(path, CsvTable.MaxBytes), notices);
        notices.ForEach(notice);
        var rows = Without(parsed.GetValue(leaveOut), CountPeriod.SiteOf(all, parsed.GetValue(site)), notice);
        var chosen = ReadPeriod(parsed, rows);
        var period = chosen ?? CountPeriod.PeakHour(rows);
        if (!period.Rows.Any())
        {
            var counted = Span(rows[0].Start, rows[^1].End);
            throw new InputException(
                $"--from: nothing is counted in this period. The site's counts run from {counted}."
            );
        }

        CheckGaps(period, path, parsed.GetValue(allowMissing), notice);
        var vehicles = Plural.Of(period.Rows.Sum(row => row.Total), "vehicle");
        notice($"{(chosen is null ? "The peak hour, from" : "From")} {Span(period.From, period.To)}: {vehicles}.");
        return period;
    }

    private static string Span(DateTime start, DateTime end) => $"{CountPeriod.Show(start)} to {CountPeriod.Show(end)}";

    private static List<CountRow> Without(string? list, List<CountRow> rows, Action<string> notice)
    {
        if (list is null)
            return rows;
        var turns = list.ToUpperInvariant().Split(',', StringSplitOptions.TrimEntries);
        var counted = rows.SelectMany(row => row.Tallies.Keys).Select(tally => tally.Turn).Distinct().ToList();
        if (turns.Except(counted).FirstOrDefault() is { } unknown)
        {
            throw new InputException(
                $"--leave-out: the count has no turn {Ids.Quote(unknown)}. {Spelling.Suggest(unknown, counted)}"
            );
        }

        notice($"Left out, as asked: {string.Join(", ", turns)}.");
        return rows.ConvertAll(row =>
            row with
            {
                Tallies = row.Tallies.Where(tally => !turns.Contains(tally.Key.Turn)).ToDictionary(),
            }
        );
    }

    private static void CheckGaps(CountPeriod period, string path, bool areAllowed, Action<string> notice)
    {
        var faults = new Faults();
        foreach (var gap in period.Gaps)
        {
            if (areAllowed)
                notice($"Missing, and left out: {gap}.");
            else
                faults.Add(path, $"{gap}. Missing is not zero: choose another period, or say --allow-missing.");
        }

        faults.ThrowIfAny();
        if (period.NeverCounted.Any())
        {
            notice($"Missing throughout at this site, and left out: {string.Join(", ", period.NeverCounted)}.");
        }
    }

    private static DateTime? ParseTime(string text, List<CountRow> rows, DateTime? after)
    {
        var culture = CultureInfo.InvariantCulture;
        DateTime time;
        if (TimeOnly.TryParseExact(text, "H:mm", culture, DateTimeStyles.None, out var clock))
            time = NextTimeAt(clock, after?.AddTicks(1) ?? StartOfOnlyDay(rows));
        else if (!DateTime.TryParseExact(text.Replace('T', ' '), DateForms, culture, DateTimeStyles.None, out time))
            throw new FormatException("write 2025-11-17 07:00, or 07:00 alone.");

        if (rows.Find(row => row.Start < time && time < row.End) is { } split)
        {
            throw new FormatException(
                $"it lies inside a {split.Length.TotalMinutes}-minute count. Choose the start of one."
            );
        }

        return time;
    }

    /// <summary>A count is never cut, so the hour runs on to the end of its last.</summary>
    private static DateTime EndOfHourFrom(DateTime start, List<CountRow> rows)
    {
        var end = start.AddHours(1);
        return rows.Find(row => row.Start < end && end < row.End)?.End ?? end;
    }

    private static DateTime StartOfOnlyDay(List<CountRow> rows) =>
        rows[^1].Start < rows[0].Start.AddDays(1)
            ? rows[0].Start
            : throw new FormatException("the counts cover several days, so give the date too.");

    private static DateTime NextTimeAt(TimeOnly clock, DateTime earliest)
    {
        var sameDay = earliest.Date + clock.ToTimeSpan();
        return sameDay >= earliest ? sameDay : sameDay.AddDays(1);
    }

    /// <returns>Null if no period is named.</returns>
    private CountPeriod? ReadPeriod(ParseResult parsed, List<CountRow> rows)
    {
        var faults = new Faults();
        var start = parsed.Get(from, faults, text => ParseTime(text, rows, after: null), otherwise: null);
        faults.ThrowIfAny();
        var end = parsed.Get(
            to,
            faults,
            text => ParseTime(text, rows, after: start ?? throw new FormatException("it needs --from.")),
            otherwise: start is { } first ? EndOfHourFrom(first, rows) : null
        );
        faults.ThrowIfAny();
        return start is null ? null : new(rows, start.Value, end!.Value);
    }
}
