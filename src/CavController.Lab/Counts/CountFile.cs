using System.Globalization;
using CavController.Lab.Files;
using CavController.Protocol;

namespace CavController.Lab.Counts;

/// <summary>Fifteen minutes at one site.</summary>
/// <param name="Counts">By <see cref="CountFile.Turns"/>; null where one is missing.</param>
public sealed record CountRow(int Line, string Site, DateTime Start, int?[] Counts)
{
    public int Total => Counts.Sum() ?? 0;
}

/// <summary>Reads turning counts: a row for each 15 minutes, a column for each of NBL, NBT, NBR and so on.</summary>
public static class CountFile
{
    private const int MaxCount = 10_000;

    // The places of the columns.
    private const int DateCell = 0;
    private const int TimeCell = 1;
    private const int SiteCell = 2;
    private const int FirstTurnCell = 3;

    /// <summary>The bound and the turn. Northbound traffic comes from the south leg.</summary>
    public static IReadOnlyList<string> Turns { get; } =
    [.. from bound in "NSEW" from turn in "LTRU" select $"{bound}B{turn}"];

    public static TimeSpan Interval { get; } = TimeSpan.FromMinutes(15);

    /// <summary>Stands for the day in a file without dates.</summary>
    public static DateTime NoDate => DateTime.UnixEpoch;

    public static List<CountRow> Read(TextFile file)
    {
        Column[] columns =
        [
            new("date", Required: false),
            new("time", Required: true, "start", "start time"),
            new("site", Required: false, "intid", "intersection", "location"),
            .. Turns.Select(turn => new Column(turn, Required: false)),
        ];
        var faults = new Faults();
        var undated = new List<(CountRow Row, Stamp Stamp)>();
        foreach (var (line, cells) in CsvTable.Rows(file, columns, faults))
        {
            if (cells.Skip(FirstTurnCell).All(cell => cell is null))
            {
                throw new InputException(
                    $"{file.Name}: no column is named NBL, NBT, NBR, SBL or the like. Is this a file of turning counts?"
                );
            }
            undated.Add(ReadRow(line, cells, fault => faults.Add($"{file.Name}:{line}", fault)));
        }

        faults.ThrowIfAny();
        if (undated.Count == 0)
            throw new InputException($"{file.Name}: there are no counts in it.");

        // Without dates, each site's clock starts anew.
        var hasDates = undated[0].Stamp.Kind != StampKind.Clock;
        var timelines = undated.GroupBy(one => hasDates ? "" : one.Row.Site);
        List<CountRow> rows =
        [
            .. timelines.SelectMany(timeline => Dated(file, [.. timeline])).OrderBy(row => row.Start),
        ];
        CheckIntervals(file, rows);
        return rows;
    }

    private static (CountRow Row, Stamp Stamp) ReadRow(int line, string?[] cells, Action<string> fault)
    {
        var stamp = Stamp.Parse(AsClock(cells[TimeCell]!), cells[DateCell]);
        if (stamp is not { Kind: not StampKind.Seconds })
        {
            fault(
                $"{Ids.Quote($"{cells[DateCell]} {cells[TimeCell]}".Trim())} "
                    + "is no date and time such as 2025-11-16 0815 or 8:15."
            );
        }
        if (cells[SiteCell] is "")
            fault("the site is empty.");
        var counts = Turns.Select((turn, i) => ReadCount(turn, cells[FirstTurnCell + i], fault));
        return (new(line, cells[SiteCell] ?? "", Start: default, [.. counts]), stamp ?? default);
    }

    private static int? ReadCount(string turn, string? cell, Action<string> fault)
    {
        // Most counts have no columns for U-turns. Any other that is absent may be misspelt.
        if (cell is null)
            return turn.EndsWith('U') ? 0 : null;
        if (cell.ToUpperInvariant() is "" or "*" or "-" or "NA" or "N/A")
            return null;

        var isNumber = decimal.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out var count);
        if (isNumber && count is >= 0 and <= MaxCount && decimal.IsInteger(count))
            return (int)count;
        fault($"{turn} must be a whole number up to {MaxCount}, or * if it is missing, not {Ids.Quote(cell)}.");
        return null;
    }

    private static IEnumerable<CountRow> Dated(TextFile file, List<(CountRow Row, Stamp Stamp)> rows)
    {
        var (times, firstDay) = Timeline.Of(file.Name, rows.ConvertAll(one => (one.Row.Line, one.Stamp)));
        var midnight = firstDay?.ToDateTime(TimeOnly.MinValue) ?? NoDate;
        return rows.Zip(times, (one, time) => one.Row with { Start = midnight.AddMilliseconds(time) });
    }

    private static void CheckIntervals(TextFile file, List<CountRow> rows)
    {
        var faults = new Faults();
        foreach (var (before, row) in rows.GroupBy(row => row.Site).SelectMany(site => site.Zip(site.Skip(1))))
        {
            if (row.Start - before.Start < Interval)
            {
                faults.Add(
                    $"{file.Name}:{row.Line}",
                    $"this count starts less than 15 minutes after that of line {before.Line}, at the same site. "
                        + "Counts must be of 15 minutes, each given once."
                );
            }
        }

        faults.ThrowIfAny();
    }

    /// <summary>Counters write 8:15 as 0815, which a spreadsheet shortens to 815.</summary>
    private static string AsClock(string cell) =>
        cell.Length is > 0 and <= 4 && cell.All(char.IsAsciiDigit) ? cell.PadLeft(4, '0').Insert(2, ":") : cell;
}
