using CavController.Lab.Files;
using CavController.Protocol;

namespace CavController.Lab.Counts;

/// <summary>The places of the columns in a count that has a row for each turn.</summary>
/// <param name="Leg">Says where the traffic comes from, or how it is bound.</param>
/// <param name="Bound">Says how it is bound. "North" alone could mean either there.</param>
internal sealed record TurnRow(int Turn, int Volume, int? Leg, int? Bound)
{
    public bool Has(int place) => place == Turn || place == Volume || place == Leg || place == Bound;

    /// <summary>What a row says, as a column's heading would. Its bound or its turn is null if that is not clear.</summary>
    public Heading HeadingOf(string[] cells)
    {
        var leg = Cell(Leg);
        return Heading
            .Of(Cell(Turn))
            .Below(Heading.Of(Cell(Bound)))
            .Below(new(Heading.Of(leg).Bound ?? Heading.Of($"from {leg}").Bound));

        string Cell(int? place) => string.Concat((CsvTable.CellAt(cells, place) ?? "").Take(Limits.IdLength));
    }

    public string NameOf(string[] cells) =>
        Ids.Quote(
            string.Join(' ', new[] { Leg, Bound, Turn }.Select(place => CsvTable.CellAt(cells, place)).OfType<string>())
        );
}
