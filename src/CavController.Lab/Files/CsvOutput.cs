using System.ComponentModel;
using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace CavController.Lab.Files;

/// <summary>Writes CSV in which text stays text when a spreadsheet opens it.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class CsvOutput
{
    private const string FormulaStarts = "=+-@";

    public static void Write(TextWriter target, IEnumerable<string> header, IEnumerable<IEnumerable<string>> rows)
    {
        using var csv = new CsvWriter(
            target,
            new CsvConfiguration(CultureInfo.InvariantCulture) { NewLine = "\n" },
            leaveOpen: true
        );
        foreach (var row in rows.Prepend(header))
        {
            foreach (var cell in row)
                csv.WriteField(LooksLikeFormula(cell) ? "'" + cell : cell);
            csv.NextRecord();
        }
    }

    /// <summary>Takes off the apostrophe that <see cref="Write"/> put before a cell.</summary>
    public static string Unguard(string cell) =>
        cell.StartsWith('\'') && LooksLikeFormula(cell[1..]) ? cell[1..] : cell;

    private static bool LooksLikeFormula(string cell) =>
        cell.AsSpan().TrimStart(" '") is [var first, ..]
        && FormulaStarts.Contains(first, StringComparison.Ordinal)
        && !decimal.TryParse(
            cell,
            NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint,
            CultureInfo.InvariantCulture,
            out _
        );
}
