using System.Text.RegularExpressions;
using CavController.Core;
using CavController.Lab.Files;
using CavController.Protocol;

namespace CavController.Lab.Counts;

/// <summary>One line of a count. There may be one for each class.</summary>
/// <param name="Class">What tells it from the other lines of its interval: its class, and perhaps its turn.</param>
/// <param name="Tallies">One of them may be a turn's total.</param>
internal sealed record CountLine(int Line, string Site, CountTime Time, string? Class, Dictionary<Tally, int?> Tallies);

/// <summary>Reads the lines below a count's header, and accounts for every number in them.</summary>
internal sealed partial class CountReader(TextFile file, CountLayout layout, ICollection<string> notices)
{
    private const int MaxCount = 100_000;
    private const char NoBreakSpace = '\u00A0';

    private readonly Faults faults = new();
    private readonly List<int> turnCells = [.. layout.TurnCells];
    private readonly SortedSet<int> unreadWithNumbers = [];
    private readonly List<int> summaries = [];
    private string[] above = [];
    private bool isBelowSummary;

    public List<CountLine> Read()
    {
        CheckColumns();
        var unread = Enumerable
            .Range(0, layout.Width)
            .Except(turnCells)
            .Where(place => !layout.IsAboutTheRow(place))
            .ToList();
        var lines = new List<CountLine>();
        foreach (var (line, cells) in CsvTable.Body(file, layout.Separator, layout.LastLine, layout.Width, faults))
        {
            unreadWithNumbers.UnionWith(unread.Where(place => CsvTable.IsNumber(CsvTable.CellAt(cells, place)!)));
            if (ReadLine(line, WithMergedCells(cells)) is { } read)
                lines.Add(read);
        }

        if (layout.TurnRow is not null)
            FillAbsentTurns(lines);
        AccountForTheRest();
        faults.ThrowIfAny();
        return lines.Count > 0 ? lines : throw new InputException($"{file.Name}: there are no counts in it.");
    }

    private static string? ClassOfTally(string? name) => name == ClassNames.Car ? null : name;

    [GeneratedRegex(@"\b((sub)?totals?|sum|phf|pcus?|pce|peak|average|apprch)\b|%", RegexOptions.IgnoreCase)]
    private static partial Regex Summary();

    private void CheckColumns()
    {
        foreach (var places in turnCells.GroupBy(place => layout.Headings[place] with { Class = null }).ToList())
        {
            var classes = places.ToLookup(place => layout.Headings[place].Class);
            var names = string.Join(" and ", places.Select(layout.NameOf));
            if (places.Key.Turn == Heading.SeveralTurns)
            {
                Fault(layout.LastLine, $"{names} is of several turns together. Give each turn a column.");
            }
            else if (classes.Count > 1 && classes.Contains(null))
            {
                Fault(
                    layout.LastLine,
                    $"of {names}, one may or may not include the others. Add \"cars\" or \"total\" to its name."
                );
            }
            else if (classes[null].Count() > 1)
            {
                Fault(
                    layout.LastLine,
                    $"more than one column stands for {places.Key.Bound}{places.Key.Turn}: {names}. Keep one."
                );
            }
        }
    }

    private void AccountForTheRest()
    {
        var halfNamed = unreadWithNumbers
            .Where(place => layout.Headings[place] is { IsOfNoVehicles: false, Turn: not null })
            .ToList();
        if (halfNamed.Count > 0)
        {
            Fault(
                layout.LastLine,
                $"it is not clear which way the traffic is bound in {string.Join(", ", halfNamed.Select(layout.NameOf))}. Name such a column as NBL."
            );
        }

        if (unreadWithNumbers.Count > 0)
            notices.Add(CsvTable.LeftOut(unreadWithNumbers.Select(layout.NameOf)));
        if (summaries.Count > 0)
        {
            notices.Add(
                $"Left out: {Plural.Of(summaries.Count, "row")} of totals or of people, from line {summaries[0]} on."
            );
        }
    }

    /// <summary>A file with a row for each turn seldom has one for a turn that nobody made.</summary>
    private void FillAbsentTurns(List<CountLine> lines)
    {
        var filled = 0;
        foreach (var site in lines.GroupBy(line => line.Site))
        {
            var counted = site.SelectMany(line => line.Tallies.Keys).ToHashSet();
            foreach (var interval in site.GroupBy(line => line.Time))
            {
                var absent = counted.Except(interval.SelectMany(line => line.Tallies.Keys)).ToList();
                absent.ForEach(tally => interval.First().Tallies[tally] = 0);
                filled += absent.Count;
            }
        }

        if (filled > 0)
        {
            notices.Add(
                $"Taken as zero: {Plural.Of(filled, "count")} of a turn or class that has no row in an interval where others have."
            );
        }
    }

    /// <summary>The date and the site, and the time of a row for each class, are often written only once.</summary>
    private string[] WithMergedCells(string[] cells)
    {
        int?[] merged = layout is { ClassCell: null, TurnRow: null }
            ? [layout.DateCell, layout.SiteCell]
            : [layout.DateCell, layout.StartCell, layout.EndCell, layout.SiteCell];
        foreach (var place in merged.OfType<int>().Where(place => place < cells.Length && place < above.Length))
        {
            if (string.IsNullOrWhiteSpace(cells[place]))
                cells[place] = above[place];
        }

        return above = cells;
    }

    private CountLine? ReadLine(int line, string[] cells)
    {
        var (date, start, end) = (Cell(layout.DateCell), Cell(layout.StartCell), Cell(layout.EndCell));
        var time = start is null ? CountTime.Parse(end!, end: null, date) : CountTime.Parse(start, end, date);
        var name = Cell(layout.ClassCell);
        var kind = name is "" ? ClassNames.Total : ClassNames.Of(name ?? "");

        // Below a total, exports go on with further rows of sums, such as one for each class.
        var isSummary = time is null
            ? isBelowSummary || cells.Any(Summary().IsMatch)
            : (kind != ClassNames.Total && Summary().IsMatch(name ?? "")) || IsOfNoTurn(cells);
        isBelowSummary = isSummary && time is null;
        if (isSummary || kind == ClassNames.People)
        {
            summaries.Add(line);
            return null;
        }

        if (time is null)
        {
            Fault(
                line,
                $"{Ids.Quote($"{date} {start ?? end}".Trim())} is no date and time such as 2025-11-16 0815 or 8:15."
            );
        }

        if (Cell(layout.SiteCell) is "")
            Fault(line, "the site is empty.");
        if (name is not null && kind is null)
            Fault(line, $"the class {Ids.Quote(name)} is not known. Call it car, truck, bus or total.");

        var tallies = new Dictionary<Tally, int?>();
        foreach (var (place, heading) in CountsIn(line, cells))
        {
            var tally = new Tally(heading.Bound + heading.Turn, ClassOfTally(heading.Class ?? kind));
            tallies[tally] = tallies.GetValueOrDefault(tally, 0) + ReadCount(line, tally, Cell(place)!);
        }

        if (layout.TurnRow is { } row)
            name = $"{name} {row.NameOf(cells)}";
        return new(line, Cell(layout.SiteCell)?.Replace(NoBreakSpace, ' ') ?? "", time ?? default, name, tallies);

        string? Cell(int? place) => CsvTable.CellAt(cells, place);
    }

    /// <summary>A row for all of an approach's turns, or for its crosswalk.</summary>
    private bool IsOfNoTurn(string[] cells) =>
        layout.TurnRow is { } row
        && row.HeadingOf(cells) is var heading
        && (heading.Class == ClassNames.People || (heading.Turn is null && cells.Any(Summary().IsMatch)));

    /// <returns>The place of each number in a line, and what it is of.</returns>
    private IEnumerable<(int Place, Heading Heading)> CountsIn(int line, string[] cells)
    {
        if (layout.TurnRow is not { } row)
            return turnCells.Select(place => (place, layout.Headings[place]));
        if (row.HeadingOf(cells) is { Bound: not null, Turn: not (null or Heading.SeveralTurns) } heading)
            return [(row.Volume, heading)];

        Fault(
            line,
            $"{row.NameOf(cells)} is not clearly one bound and one turn. Write them as NB and left, or as NBL."
        );
        return [];
    }

    private int? ReadCount(int line, Tally tally, string cell)
    {
        if (cell.ToUpperInvariant() is "" or "*" or "-" or "NA" or "N/A")
            return null;

        // Three decimals would more likely be thousands: 1.200 and 1,200 are not 1.2.
        var isNumber = CsvTable.TryParseNumber(cell, out var count);
        if (isNumber && count is >= 0 and <= MaxCount && decimal.IsInteger(count) && (count == 0 || count.Scale != 3))
            return (int)count;
        Fault(
            line,
            $"{tally} must be a whole number up to {MaxCount} with no mark for thousands, or * if it is missing, not {Ids.Quote(cell)}."
        );
        return null;
    }

    private void Fault(int line, string what) => faults.Add($"{file.Name}:{line}", what);
}
