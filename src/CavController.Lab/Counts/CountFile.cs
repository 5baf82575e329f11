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
    private const int MaxCount = 10_000, Leading = 3;

    /// <summary>The bound and the turn. Northbound traffic comes from the south leg.</summary>
    public static IReadOnlyList<string> Turns { get; } = [.. from bound in "NSEW" from turn in "LTRU" select $"{bound}B{turn}"];

    public static TimeSpan Interval { get; } = TimeSpan.FromMinutes(15);

    /// <summary>Stands for the day in a file without dates.</summary>
    public static DateTime NoDate => DateTime.UnixEpoch;

    public static List<CountRow> Read(TextFile file)
    {
        Column[] columns = [new("date", false), new("time", true, "start", "start time"), new("site", false, "intid", "intersection", "location"), .. Turns.Select(turn => new Column(turn, false))];
        var (faults, rows, stamps) = (new Faults(), new List<CountRow>(), new List<(int, Stamp)>());
        foreach (var (line, cells) in CsvTable.Rows(file, columns, faults))
        {
            if (cells.Skip(Leading).All(cell => cell is null))
                throw new InputException($"{file.Name}: no column is named NBL, NBT, NBR, SBL or the like. Is this a file of turning counts?");
            if (Stamp.Parse(AsClock(cells[1]!), cells[0]) is { Kind: not StampKind.Seconds } stamp)
                stamps.Add((line, stamp));
            else
                faults.Add($"{file.Name}:{line}", $"{Ids.Quote($"{cells[0]} {cells[1]}".Trim())} is no date and time such as 2025-11-16 0815 or 8:15.");
            if (cells[2] is "")
                faults.Add($"{file.Name}:{line}", "the site is empty.");
            rows.Add(new(line, cells[2] ?? "", default, [.. Turns.Select((turn, i) => Count(turn, cells[Leading + i]))]));

            int? Count(string turn, string? cell)
            {
                // Most counts have no columns for U-turns. Any other that is absent may be misspelt.
                if (cell?.ToUpperInvariant() is null or "" or "*" or "-" or "NA" or "N/A")
                    return cell is null && turn[^1] == 'U' ? 0 : null;
                if (decimal.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out var count) && count is >= 0 and <= MaxCount && decimal.IsInteger(count))
                    return (int)count;
                faults.Add($"{file.Name}:{line}", $"{turn} must be a whole number up to {MaxCount}, or * if it is missing, not {Ids.Quote(cell)}.");
                return null;
            }
        }

        faults.ThrowIfAny();
        rows = [.. rows.Index().GroupBy(row => stamps[0].Item2.Kind == StampKind.Clock ? row.Item.Site : "").SelectMany(Dated).OrderBy(row => row.Start)];
        foreach (var (before, row) in rows.GroupBy(row => row.Site).SelectMany(site => site.Zip(site.Skip(1))).Where(pair => pair.Second.Start - pair.First.Start < Interval))
            faults.Add($"{file.Name}:{row.Line}", $"this count starts less than 15 minutes after that of line {before.Line}, at the same site. Counts must be of 15 minutes, each given once.");
        faults.ThrowIfAny();
        return rows.Count > 0 ? rows : throw new InputException($"{file.Name}: there are no counts in it.");

        // Without dates, each site's clock starts anew.
        IEnumerable<CountRow> Dated(IEnumerable<(int Index, CountRow Item)> group)
        {
            var (times, firstDay) = Timeline.Of(file.Name, [.. group.Select(row => stamps[row.Index])]);
            return group.Zip(times, (row, time) => row.Item with { Start = (firstDay?.ToDateTime(default) ?? NoDate).AddMilliseconds(time) });
        }
    }

    /// <summary>Counters write 8:15 as 0815, which a spreadsheet shortens to 815.</summary>
    private static string AsClock(string cell) => cell.Length is > 0 and <= 4 && cell.All(char.IsAsciiDigit) ? cell.PadLeft(4, '0').Insert(2, ":") : cell;
}
