using System.ComponentModel;
using CavController.Lab.Files;

namespace CavController.Lab.Sumo.Study;

/// <summary>Runs side by side.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ResultTable
{
    private static readonly Column[] Usual =
    [
        new("finished", run => $"{run.Finished}"),
        new("trips", run => $"{run.Delays.Count}"),
        new("mean delay s", run => $"{run.MeanDelay:0.0}"),
        new("95% delay s", run => $"{run.Delay95:0.0}"),
        new("stops", run => $"{run.Stops:0.00}"),
        new("fuel g", run => $"{run.Fuel:0.0}"),
        new("collisions", CollisionsOf),
        new("entry error ms", run => $"{run.Loop?.EntryError:0}"),
    ];

    /// <summary>These come last, so that the others keep their places.</summary>
    private static readonly Column[] OfMargins =
    [
        new("least pet s", run => $"{run.Loop?.LeastPostEncroachment:0.00}"),
        new("hardest braking m/s2", run => $"{run.Loop?.HardestBraking:0.0}"),
    ];

    private static readonly Column[] OfDrivers =
    [
        new("connected", run => $"{run.Population.Connected}"),
        new("human delay s", run => $"{run.HumanDelay:0.0}"),
    ];

    private static readonly Column[] OfPeople =
    [
        new("people", run => $"{run.PeopleDelays.Count - run.PeopleUnderWay}"),
        new("people delay s", run => $"{run.PeopleDelays.DefaultIfEmpty().Average():0.0}"),
        new("people longest s", run => $"{run.PeopleDelays.DefaultIfEmpty().Max():0.0}"),
    ];

    public static void WriteCsv(TextWriter target, IEnumerable<RunResult> results)
    {
        var rows = Rows([.. results]);
        CsvOutput.Write(target, rows[0].Select(name => name.Replace(' ', '_').Replace('/', '_')), rows.Skip(1));
    }

    /// <summary>Aligned for a terminal, and valid Markdown.</summary>
    public static string ToText(IEnumerable<RunResult> results)
    {
        var rows = Rows([.. results]);
        var widths = rows[0].Select((_, column) => rows.Max(row => row[column].Length)).ToList();
        rows.Insert(1, [.. widths.Select(width => new string('-', width))]);
        return string.Join('\n', rows.Select(row => $"| {string.Join(" | ", row.Select(Aligned))} |"));

        string Aligned(string cell, int column) =>
            column == 0 ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);
    }

    /// <summary>The header comes first.</summary>
    private static List<string[]> Rows(List<RunResult> results)
    {
        Column[] columns =
        [
            .. Usual,
            .. results.Exists(run => !run.Population.IsAllConnected) ? OfDrivers : [],
            .. results.Exists(run => run.Population.HasPedestrians) ? OfPeople : [],
            .. OfMargins,
        ];
        return
        [
            ["control", "demand", .. columns.Select(column => column.Name)],
            .. results.Select(
                string[] (run) => [run.Control, $"{run.Scale}", .. columns.Select(column => CellOf(run, column))]
            ),
        ];
    }

    private static string CellOf(RunResult run, Column column)
    {
        if (run.Failure is null || column == OfDrivers[0])
            return column.Cell(run);
        return column == Usual[0] ? "failed" : "";
    }

    private static string CollisionsOf(RunResult run) =>
        run.Control == Baselines.Floor ? "" : $"{Math.Max(run.Collisions, run.Loop?.Contacts.Count ?? 0)}";

    private sealed record Column(string Name, Func<RunResult, string> Cell);
}
