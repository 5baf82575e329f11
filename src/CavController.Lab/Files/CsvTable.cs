using System.ComponentModel;
using System.Globalization;
using CavController.Protocol;
using CsvHelper;
using CsvHelper.Configuration;

namespace CavController.Lab.Files;

/// <summary>
/// Reads named columns from CSV as spreadsheets save it: any common separator, title lines, empty rows, extra columns.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class CsvTable
{
    public const int MaxBytes = 256 << 20;
    public const int MaxRows = 5_000_000;
    internal const int MaxTitleLines = 50;
    internal static readonly string[] Separators = [",", ";", "\t", "|"];
    private const int MaxLine = 65_536;

    /// <summary>
    /// Each row's line and its cells, in the order of <paramref name="columns"/>; null for an optional column that is
    /// absent.
    /// </summary>
    public static IEnumerable<(int Line, string?[] Cells)> Rows(TextFile file, Column[] columns, Faults faults) =>
        Rows(file, columns, faults, notices: []);

    /// <param name="notices">Told of the other columns that hold numbers, once all rows are read.</param>
    internal static IEnumerable<(int Line, string?[] Cells)> Rows(
        TextFile file,
        Column[] columns,
        Faults faults,
        ICollection<string> notices
    )
    {
        CheckSize(file);
        var (separator, headerLine, header) = FindHeader(file, columns);
        var places = Array.ConvertAll(columns, column =>
            column.PlacesIn(header) is [var place, ..] ? place : (int?)null
        );
        foreach (var column in columns.Where(column => column.PlacesIn(header).Count > 1))
            faults.Add($"{file.Name}:{headerLine}", $"more than one column stands for {column.Name}. Keep one.");

        var unread = Enumerable.Range(0, header.Length).Where(place => !places.Contains(place)).ToList();
        var withNumbers = new SortedSet<int>();
        foreach (var (line, cells) in Body(file, separator, headerLine, header.Length, faults))
        {
            if (unread.Count > 0)
                withNumbers.UnionWith(unread.Where(place => IsNumber(CellAt(cells, place)!)));
            yield return (line, Array.ConvertAll(places, place => CellAt(cells, place)));
        }

        if (withNumbers.Count > 0)
        {
            notices.Add(
                LeftOut(
                    withNumbers.Select(place =>
                        header[place].Length > 0 ? Ids.Quote(header[place]) : $"column {place + 1}"
                    )
                )
            );
        }
    }

    internal static string LeftOut(IEnumerable<string> columns) =>
        $"These columns hold numbers, but are not used: {string.Join(", ", columns)}.";

    internal static bool IsNumber(string cell) => TryParseNumber(cell, out _);

    /// <summary>With a decimal point or a decimal comma.</summary>
    internal static bool TryParseNumber(string cell, out decimal number) =>
        decimal.TryParse(cell.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out number);

    internal static void CheckSize(TextFile file)
    {
        var hasTooManyLines = file.Text.AsSpan().Count('\n') > MaxRows + MaxTitleLines;
        var hasEndlessLine = file.Text.Length > MaxLine && !file.Text.AsSpan(0, MaxLine).ContainsAny('\n', '\n');
        if (hasTooManyLines || hasEndlessLine)
        {
            throw new InputException(
                $"{file.Name}: the file has more than the limit of {MaxRows} rows, "
                    + $"or a first line of more than {MaxLine} characters."
            );
        }
    }

    /// <summary>The rows below the header that are neither empty nor malformed.</summary>
    internal static IEnumerable<(int Line, string[] Cells)> Body(
        TextFile file,
        string separator,
        int headerLine,
        int width,
        Faults faults
    )
    {
        var count = 0;
        var belowHeader = Records(file, separator).Where(record => record.Line > headerLine);
        foreach (var (line, cells) in belowHeader.Where(record => !record.Cells.All(string.IsNullOrWhiteSpace)))
        {
            if (++count > MaxRows)
                throw new InputException($"{file.Name}: the file has more than the limit of {MaxRows} rows.");
            if (cells.Skip(width).Any(cell => !string.IsNullOrWhiteSpace(cell)))
            {
                faults.Add(
                    $"{file.Name}:{line}",
                    $"the row has {cells.Length} cells but the header has {width}. "
                        + $"Quote a cell that holds {Ids.Quote(separator)}."
                );
            }
            else if (Array.Exists(cells, cell => HoldsWholeRow(cell, separator[0], width)))
            {
                faults.Add($"{file.Name}:{line}", "a quoted cell runs on over other rows. Close its quote.");
            }
            else
            {
                yield return (line, cells);
            }
        }
    }

    private static bool HoldsWholeRow(string cell, char separator, int columns) =>
        cell.Contains('\n', StringComparison.Ordinal) && cell.AsSpan().Count(separator) >= columns - 1;

    /// <returns>Null for a column that is absent, and empty for one that this row leaves off.</returns>
    internal static string? CellAt(string[] cells, int? column)
    {
        if (column is not { } place)
            return null;
        return place < cells.Length ? Plain(cells[place].Trim()) : "";
    }

    /// <summary>Exports write ="0015" so that a spreadsheet keeps the zeros.</summary>
    private static string Plain(string cell) => cell is ['=', '"', .. var text, '"'] ? text : cell;

    private static (string Separator, int Line, string[] Header) FindHeader(TextFile file, Column[] columns)
    {
        var required = columns.Where(column => column.Required).ToList();
        var candidates =
            from separator in Separators
            from record in Records(file, separator).Take(MaxTitleLines)
            let found = Array.FindAll(columns, column => column.PlacesIn(record.Cells).Count > 0)
            orderby found.Count(column => column.Required) descending, found.Length descending, record.Line
            select (separator, record.Line, record.Cells, Found: found);
        var best = candidates.FirstOrDefault();
        var missing = string.Join(", ", required.Except(best.Found ?? []).Select(column => column.Name));
        if (missing.Length == 0)
            return (best.separator, best.Line, best.Cells);
        throw new InputException(
            $"{file.Name}:{Math.Max(1, best.Line)}: no column is named {missing}. "
                + $"The header needs {string.Join(", ", required.Select(column => column.Name))}."
        );
    }

    internal static IEnumerable<(int Line, string[] Cells)> Records(TextFile file, string separator)
    {
        var options = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            BadDataFound = null,
            IgnoreBlankLines = false,
            TrimOptions = TrimOptions.Trim,
        };
        using var parser = new CsvParser(new StringReader(file.Text), options);
        for (var line = 1; parser.Read(); line = parser.RawRow + 1)
            yield return (line, parser.Record!);
    }
}
