using System.Globalization;
using CavController.Protocol;
using CsvHelper;
using CsvHelper.Configuration;

namespace CavController.Lab.Files;

/// <summary>A column by its name, and the others that it goes by.</summary>
public sealed record Column(string Name, bool Required = true, params string[] Aliases)
{
    public bool IsCalled(string header) => Aliases.Append(Name).Contains(header.Trim(), StringComparer.OrdinalIgnoreCase);
}

/// <summary>Reads named columns from CSV as spreadsheets save it: any common separator, title lines, empty rows, extra columns.</summary>
public static class CsvTable
{
    public const int MaxBytes = 256 << 20, MaxRows = 5_000_000;
    private const int MaxTitleLines = 50;
    private static readonly string[] Separators = [",", ";", "\t", "|"];

    /// <summary>Each row's line and its cells, in the order of <paramref name="columns"/>; null for an optional column that is absent.</summary>
    public static IEnumerable<(int Line, string?[] Cells)> Rows(TextFile file, Column[] columns, Faults faults)
    {
        var (separator, headerLine, header) = FindHeader(file, columns);
        var places = Array.ConvertAll(columns, column => Array.FindIndex(header, column.IsCalled));
        foreach (var column in columns.Where(c => header.Count(c.IsCalled) > 1))
            faults.Add($"{file.Name}:{headerLine}", $"more than one column stands for {column.Name}. Keep one.");

        var count = 0;
        foreach (var (line, cells) in Records(file, separator).Where(r => r.Line > headerLine && !r.Cells.All(string.IsNullOrWhiteSpace)))
        {
            if (++count > MaxRows)
                throw new InputException($"{file.Name}: the file has more than the limit of {MaxRows} rows.");
            if (cells.Skip(header.Length).Any(cell => !string.IsNullOrWhiteSpace(cell)))
                faults.Add($"{file.Name}:{line}", $"the row has {cells.Length} cells but the header has {header.Length}. Quote a cell that holds {Ids.Quote(separator)}.");
            else if (Array.Exists(cells, cell => cell.Contains('\n', StringComparison.Ordinal) && cell.Count(c => c == separator[0]) >= header.Length - 1))
                faults.Add($"{file.Name}:{line}", "a quoted cell runs on over other rows. Close its quote.");
            else
                yield return (line, Array.ConvertAll(places, place => place < 0 ? null : place < cells.Length ? cells[place].Trim() : ""));
        }
    }

    private static (string Separator, int Line, string[] Header) FindHeader(TextFile file, Column[] columns)
    {
        var required = columns.Where(c => c.Required).ToList();
        var best = Separators
            .SelectMany(separator => Records(file, separator).Take(MaxTitleLines).Select(r => (separator, r.Line, r.Cells, Found: required.Count(c => r.Cells.Any(c.IsCalled)))))
            .OrderByDescending(candidate => candidate.Found).ThenBy(candidate => candidate.Line).FirstOrDefault();
        if (best.Found == required.Count)
            return (best.separator, best.Line, best.Cells);
        var missing = string.Join(", ", required.Where(c => best.Cells?.Any(c.IsCalled) != true).Select(c => c.Name));
        throw new InputException($"{file.Name}:{Math.Max(1, best.Line)}: no column is named {missing}. The header should read {string.Join(',', columns.Select(c => c.Name))}");
    }

    private static IEnumerable<(int Line, string[] Cells)> Records(TextFile file, string separator)
    {
        var options = new CsvConfiguration(CultureInfo.InvariantCulture) { Delimiter = separator, BadDataFound = null, IgnoreBlankLines = false, TrimOptions = TrimOptions.Trim };
        using var parser = new CsvParser(new StringReader(file.Text), options);
        for (var line = 1; parser.Read(); line = parser.RawRow + 1)
            yield return (line, parser.Record!);
    }
}
