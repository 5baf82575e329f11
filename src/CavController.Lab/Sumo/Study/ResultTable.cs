using CavController.Lab.Files;

namespace CavController.Lab.Sumo.Study;

/// <summary>Runs side by side.</summary>
public static class ResultTable
{
    private static readonly string[] Header =
    [
        "control",
        "demand",
        "finished",
        "trips",
        "mean delay s",
        "95% delay s",
        "stops",
        "fuel g",
        "collisions",
        "entry error ms",
    ];

    public static void WriteCsv(TextWriter target, IEnumerable<RunResult> results) =>
        CsvOutput.Write(target, Header.Select(name => name.Replace(' ', '_')), results.Select(Cells));

    /// <summary>Aligned for a terminal, and valid Markdown.</summary>
    public static string ToText(IEnumerable<RunResult> results)
    {
        List<string[]> rows = [Header, .. results.Select(Cells)];
        var widths = Header.Select((_, column) => rows.Max(row => row[column].Length)).ToList();
        rows.Insert(1, [.. widths.Select(width => new string('-', width))]);
        return string.Join('\n', rows.Select(row => $"| {string.Join(" | ", row.Select(Aligned))} |"));

        string Aligned(string cell, int column) =>
            column == 0 ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);
    }

    private static string[] Cells(RunResult run)
    {
        string[] start = [run.Control, $"{run.Scale}"];
        if (run.Failure is not null)
            return [.. start, "failed", .. Enumerable.Repeat("", Header.Length - start.Length - 1)];

        var collisions =
            run.Control == Baselines.Floor ? "" : $"{Math.Max(run.Collisions, run.Loop?.Contacts.Count ?? 0)}";
        return
        [
            .. start,
            $"{run.Finished}",
            $"{run.Delays.Count}",
            $"{run.MeanDelay:0.0}",
            $"{run.Delay95:0.0}",
            $"{run.Stops:0.00}",
            $"{run.Fuel:0.0}",
            collisions,
            $"{run.Loop?.EntryError:0}",
        ];
    }
}
