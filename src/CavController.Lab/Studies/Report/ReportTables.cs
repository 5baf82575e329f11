using CavController.Lab.Files;

namespace CavController.Lab.Studies.Report;

/// <summary>The tables of one comparison. Each has a row for every control: ours first, and then by delay.</summary>
internal sealed class ReportTables(Comparison all)
{
    private const string Signed = "+0.0;−0.0;0.0";

    private readonly List<ControlRow> rows =
    [
        .. all.Rows.OrderBy(row => (!row.IsOurs, row.IsFloor, !row.IsSound, row.MeanDelay)),
    ];

    public Html Delay() =>
        Table(
            "Delay",
            rows,
            [
                ColumnOf(Measure.Finished with { Title = "Trips finished" }),
                ColumnOf(Measure.Delay),
                new("More than CavController, s", Excess),
                .. Given(Measure.Delay95, Measure.LongestDelay, Measure.HumanDelay),
            ]
        );

    public Html StopsAndFuel() =>
        Table(
            "Stops, fuel and people",
            rows,
            [
                .. Given(
                    Measure.Stops,
                    Measure.Fuel,
                    Measure.CarbonDioxide,
                    Measure.People,
                    Measure.PeopleWait,
                    Measure.PeopleLongestWait,
                    Measure.PeopleDelay
                ),
            ]
        );

    public Html Safety() =>
        Table("Safety", rows.FindAll(row => !row.IsFloor), [.. Measure.OfCloseness.Select(ColumnOf)]);

    /// <param name="legs">Those of one site.</param>
    public IEnumerable<Html> ByApproach(List<StudiedLeg> legs) =>
        [
            Table(
                "Delay in seconds, and level of service, by approach",
                rows,
                legs.ConvertAll(leg => new Column(leg.Name, row => Rated(row, leg)))
            ),
            Table(
                "95% queue in metres, by approach",
                rows,
                legs.ConvertAll(leg => ColumnOf(leg.Queue) with { Heading = leg.Name })
            ),
        ];

    private static Column ColumnOf(Measure measure) =>
        new(measure.Heading, row => row.Of(measure)?.Show(measure.Format));

    private static string? Rated(ControlRow row, StudiedLeg leg) =>
        row.Of(leg.Delay) is { } delay
            ? $"{delay.Show(leg.Delay.Format)}\u2003{StudiedLeg.LevelOfService(delay.Mean)}"
            : null;

    private IEnumerable<Column> Given(params Measure[] measures) =>
        measures.Where(measure => rows.Exists(row => row.Of(measure) is not null)).Select(ColumnOf);

    private string? Excess(ControlRow row)
    {
        if (
            all.Ours is not { IsSound: true } ours
            || row == ours
            || !row.IsSound
            || row.Over(ours, Measure.Delay) is not { } excess
        )
        {
            return null;
        }
        var margin = excess.Margin is null ? "" : $" ± {Estimate.Show(excess.Margin, Measure.Delay.Format)}";
        return Estimate.Show(excess.Mean, Signed) + margin;
    }

    private Html Table(string caption, List<ControlRow> shown, List<Column> columns)
    {
        var headings = columns.Select(column => Html.Of($"""<th scope="col">{column.Heading}</th>"""));
        return Html.Of(
            $"""
            <div class="table"><table>
            <caption>{caption}</caption>
            <thead><tr><th scope="col">Control</th>{headings}</tr></thead>
            <tbody>{shown.Select(RowOf)}</tbody>
            </table></div>
            """
        );

        Html RowOf(ControlRow row)
        {
            var name = Html.Of(
                $"""<th scope="row">{row.Name}<small>{string.Join("; ", all.NotesOn(row))}</small></th>"""
            );
            var cells = columns.Select(column => Html.Of($"<td>{column.Cell(row) ?? "–"}</td>"));
            return Html.Of($"""<tr class="{(row.IsOurs ? "ours" : "")}">{name}{cells}</tr>""");
        }
    }

    private sealed record Column(string Heading, Func<ControlRow, string?> Cell);
}
