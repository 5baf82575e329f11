using System.CommandLine;
using System.Globalization;
using CavController.Lab.Counts;
using CavController.Lab.Files;

namespace CavController.Commands;

/// <summary>The flags of generate that choose a period from a file of turning counts.</summary>
internal sealed class CountFlags
{
    private const string TimeForm = "[DATE] TIME";

    private readonly Option<string> counts = Flags.Text("--counts", "FILE", "15-minute turning counts (NBL, NBT, NBR, ...), as CSV or .xlsx, in place of volumes.");
    private readonly Option<string> site = Flags.Text("--site", "ID", "The site, if the counts have several.");
    private readonly Option<string> from = Flags.Text("--from", TimeForm, "The start of the period, such as \"2025-11-17 07:00\". Default: the peak hour.");
    private readonly Option<string> to = Flags.Text("--to", TimeForm, "Its end. Default: an hour later.");
    private readonly Option<bool> allowMissing = new("--allow-missing") { Description = "Go on without the counts that are missing from the period." };

    public CountFlags(Command command) => Array.ForEach<Option>([counts, site, from, to, allowMissing], command.Add);

    /// <returns>Null if no counts are asked for.</returns>
    public CountPeriod? Read(ParseResult parsed, Terminal terminal)
    {
        if (parsed.GetValue(counts) is not { } path)
            return (parsed.GetValue(site) ?? parsed.GetValue(from) ?? parsed.GetValue(to)) is null ? null : throw new InputException("--counts: --site, --from and --to need it.");
        var (rows, faults) = (CountPeriod.SiteOf(CountFile.Read(TextFile.Read(path, CsvTable.MaxBytes)), parsed.GetValue(site)), new Faults());
        var start = parsed.Get<DateTime?>(from, faults, text => Time(text, rows, after: null), null);
        faults.ThrowIfAny();
        var end = parsed.Get(to, faults, text => Time(text, rows, start ?? throw new FormatException("it needs --from.")), start?.AddHours(1));
        faults.ThrowIfAny();
        var period = start is null ? CountPeriod.PeakHour(rows) : new(rows, start.Value, end!.Value);
        if (!period.Rows.Any())
            throw new InputException($"--from: nothing is counted in this period. The site's counts run from {CountPeriod.Show(rows[0].Start)} to {CountPeriod.Show(rows[^1].Start + CountFile.Interval)}.");

        foreach (var gap in period.Gaps)
        {
            if (parsed.GetValue(allowMissing))
                terminal.Error.WriteLine($"Missing, and left out: {gap}.");
            else
                faults.Add(path, $"{gap}. Missing is not zero: choose another period, or say --allow-missing.");
        }

        faults.ThrowIfAny();
        if (period.NeverCounted.Any())
            terminal.Error.WriteLine($"Missing throughout at this site, and left out: {string.Join(", ", period.NeverCounted)}.");
        terminal.Error.WriteLine($"{(start is null ? "The peak hour, from" : "From")} {CountPeriod.Show(period.From)} to {CountPeriod.Show(period.To)}: {period.Rows.Sum(row => row.Total)} vehicles.");
        return period;
    }

    /// <summary>A time without a date is the first such time after the start, or on the site's only day.</summary>
    private static DateTime? Time(string text, List<CountRow> rows, DateTime? after)
    {
        if (TimeOnly.TryParseExact(text, "H:mm", CultureInfo.InvariantCulture, DateTimeStyles.None, out var clock))
        {
            var earliest = after?.AddTicks(1) ?? (rows[^1].Start < rows[0].Start.AddDays(1) ? rows[0].Start : throw new FormatException("the counts cover several days, so give the date too."));
            return Aligned(earliest.Date.Add(clock.ToTimeSpan()) is var sameDay && sameDay >= earliest ? sameDay : sameDay.AddDays(1));
        }

        return DateTime.TryParseExact(text.Replace('T', ' '), ["yyyy-MM-dd H:mm", "yyyy-MM-dd H:mm:ss", "yyyy-MM-dd"], CultureInfo.InvariantCulture, DateTimeStyles.None, out var time)
            ? Aligned(time)
            : throw new FormatException("write 2025-11-17 07:00, or 07:00 alone.");

        DateTime Aligned(DateTime value) => (value - rows[0].Start).Ticks % CountFile.Interval.Ticks == 0 ? value : throw new FormatException("it lies inside a 15-minute count. Choose the start of one.");
    }
}
