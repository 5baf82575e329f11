using System.ComponentModel;
using CavController.Lab.Files;
using CavController.Lab.Studies;

namespace CavController.Lab.Sumo.Study;

/// <summary>Controls side by side, each in its best phasing, as means over the seeds.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ResultTable
{
    private static readonly Measure[] Usual =
    [
        Measure.Finished,
        Measure.Trips,
        Measure.Delay with
        {
            Column = "mean delay s",
        },
        Measure.Delay95 with
        {
            Column = "95% delay s",
        },
        Measure.Stops,
        Measure.Fuel with
        {
            Column = "fuel g",
        },
        Measure.Collisions,
        new("entry error ms", "", "", "0", run => run.Loop?.EntryError),
    ];

    /// <summary>These come last, so that the others keep their places.</summary>
    private static readonly Measure[] OfMargins =
    [
        Measure.LeastEncroachment with
        {
            Column = "least pet s",
        },
        new("hardest braking m/s2", "", "", "0.0", run => run.Loop?.HardestBraking is > 0 and var rate ? rate : null),
    ];

    private static readonly Measure Share = new("connected", "", "", "R", run => run.Population.Connected);

    private static readonly Measure[] OfDrivers = [Share, Measure.HumanDelay with { Column = "human delay s" }];

    private static readonly Measure[] OfPeople =
    [
        Measure.People,
        Measure.PeopleDelay with
        {
            Column = "people delay s",
        },
        Measure.PeopleLongest with
        {
            Column = "people longest s",
        },
    ];

    /// <summary>With several seeds, each figure's interval has a column of its own at the end.</summary>
    public static void WriteCsv(TextWriter target, IEnumerable<RunResult> results)
    {
        var rows = Rows([.. results], areIntervalsApart: true);
        CsvOutput.Write(target, rows[0].Select(name => name.Replace(' ', '_').Replace('/', '_')), rows.Skip(1));
    }

    /// <summary>Aligned for a terminal, and valid Markdown.</summary>
    public static string ToText(IEnumerable<RunResult> results)
    {
        var rows = Rows([.. results], areIntervalsApart: false);
        var widths = rows[0].Select((_, column) => rows.Max(row => row[column].Length)).ToList();
        rows.Insert(1, [.. widths.Select(width => new string('-', width))]);
        return string.Join('\n', rows.Select(row => $"| {string.Join(" | ", row.Select(Aligned))} |"));

        string Aligned(string cell, int column) =>
            rows[0][column] is "control" or "phasing" or "note"
                ? cell.PadRight(widths[column])
                : cell.PadLeft(widths[column]);
    }

    /// <summary>The header comes first.</summary>
    private static List<string[]> Rows(List<RunResult> results, bool areIntervalsApart)
    {
        Measure[] measures =
        [
            .. Usual,
            .. results.Exists(run => !run.Population.IsAllConnected) ? OfDrivers : [],
            .. results.Exists(run => run.Population.HasPedestrians) ? OfPeople : [],
            .. OfMargins,
        ];
        var hasSeeds = results.DistinctBy(run => run.Population.Seed).Count() > 1;
        var apart = measures.Where(measure => areIntervalsApart && hasSeeds && measure != Share).ToList();
        string[] header =
        [
            "control",
            "demand",
            .. measures.Select(measure => measure.Column),
            "phasing",
            "note",
            .. apart.Select(measure => $"{measure.Column} ci95"),
        ];
        return [header, .. Comparison.Of(results).SelectMany(all => all.InBestPhasings, RowOf)];

        string[] RowOf(Comparison all, ControlRow row) =>
            [
                row.Control,
                $"{all.Scale}",
                .. measures.Select(measure => measure == Share ? $"{all.Share}" : CellOf(row, measure)),
                row.Phasing ?? "",
                string.Join("; ", all.NotesOn(row)),
                .. apart.Select(measure => Estimate.Show(row.Of(measure)?.Margin, measure.Format)),
            ];

        string CellOf(ControlRow row, Measure measure)
        {
            if (row.Of(measure) is not { } estimate)
                return measure == Measure.Finished ? "failed" : "";
            return areIntervalsApart ? Estimate.Show(estimate.Mean, measure.Format) : estimate.Show(measure.Format);
        }
    }
}
