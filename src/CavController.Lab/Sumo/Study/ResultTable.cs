using CavController.Lab.Files;

namespace CavController.Lab.Sumo.Study;

/// <summary>Runs side by side.</summary>
public static class ResultTable
{
    private static readonly string[] Header = ["control", "demand", "finished", "trips", "mean delay s", "95% delay s", "stops", "fuel g", "collisions", "entry error ms"];

    public static void WriteCsv(TextWriter target, IEnumerable<RunResult> results) => CsvOutput.Write(target, Header.Select(name => name.Replace(' ', '_')), results.Select(Cells));

    /// <summary>Aligned for a terminal, and valid Markdown.</summary>
    public static string ToText(IEnumerable<RunResult> results)
    {
        List<string[]> rows = [Header, .. results.Select(Cells)];
        var widths = Header.Select((_, column) => rows.Max(row => row[column].Length)).ToList();
        rows.Insert(1, [.. widths.Select(width => new string('-', width))]);
        return string.Join('\n', rows.Select(row => $"| {string.Join(" | ", row.Select((cell, i) => i == 0 ? cell.PadRight(widths[i]) : cell.PadLeft(widths[i])))} |"));
    }

    private static string[] Cells(RunResult run) => run.Failure is not null
        ? [run.Control, $"{run.Scale}", "failed", .. Enumerable.Repeat("", Header.Length - 3)]
        :
        [
            run.Control, $"{run.Scale}", $"{run.Finished}", $"{run.Delays.Count}", $"{run.MeanDelay:0.0}", $"{run.Delay95:0.0}", $"{run.Stops:0.00}", $"{run.Fuel:0.0}",
            run.Control == Baselines.Floor ? "" : $"{Math.Max(run.Collisions, run.Loop?.Contacts.Count ?? 0)}", $"{run.Loop?.EntryError:0}",
        ];
}
