using System.Text.RegularExpressions;
using CavController.Lab.Files;
using CavController.Protocol;

namespace CavController.Lab.Counts;

/// <summary>Finds a count's header, which may take several rows, and what each of its columns holds.</summary>
internal sealed partial class CountLayout
{
    private const int MaxHeaderRows = 4;
    private const int MaxColumns = 1000;

    private static readonly Column Date = new("date", Required: false, "count date", "start date");
    private static readonly Column Start = new(
        "time",
        Required: true,
        "start",
        "start time",
        "time start",
        "begin",
        "begin time",
        "from",
        "interval",
        "interval start",
        "period",
        "time period",
        "timestamp",
        "datetime",
        "date time",
        "datetime bin"
    );
    private static readonly Column End = new(
        "end time",
        Required: false,
        "end",
        "time end",
        "time ending",
        "ending",
        "to"
    );
    private static readonly Column Site = new(
        "site",
        Required: false,
        "intid",
        "intersection",
        "location",
        "location name",
        "site id",
        "study name",
        "study id"
    );
    private static readonly Column Class = new(
        "class",
        Required: false,
        "vehicle class",
        "vehicle type",
        "classification",
        "type",
        "mode"
    );

    private static readonly Column Turn = new(
        "movement",
        Required: false,
        "turn",
        "turning movement",
        "manoeuvre",
        "maneuver"
    );
    private static readonly Column Volume = new("volume", Required: false, "count", "vehicles", "vol", "flow", "total");

    /// <summary>A side that is named under these is where the traffic comes from.</summary>
    private static readonly Column Leg = new(
        "approach",
        Required: false,
        "leg",
        "arm",
        "entry",
        "entry leg",
        "entry dir name",
        "from leg",
        "origin"
    );
    private static readonly Column Bound = new(
        "direction",
        Required: false,
        "bound",
        "dir",
        "approach direction",
        "entry direction"
    );

    private readonly List<string[]> header;

    private CountLayout(string separator, List<(int Line, string[] Cells)> top, Range rows)
    {
        Separator = separator;
        header = top[rows].ConvertAll(row => Array.ConvertAll(row.Cells, cell => cell.Trim()));
        LastLine = top[rows][^1].Line;
        Width = Math.Min(MaxColumns, header.Max(row => row.Length));
        Headings = HeadingsOf();
        DateCell = PlaceOf(Date);
        StartCell = PlaceOf(Start);
        EndCell = PlaceOf(End);
        SiteCell = PlaceOf(Site);
        ClassCell = PlaceOf(Class);
        if (header.Count == 1 && !TurnCells.Any() && (PlaceOf(Turn), PlaceOf(Volume)) is ({ } turn, { } volume))
            TurnRow = new(turn, volume, PlaceOf(Leg), PlaceOf(Bound));

        var titles = string.Join('\n', top[..rows.Start].Select(row => string.Join(' ', row.Cells)));
        if (StatedMinutes().Match(titles) is { Success: true } stated)
            StatedInterval = TimeSpan.FromMinutes(int.Parse(stated.Groups["minutes"].ValueSpan, provider: null));
    }

    public string Separator { get; }

    public int LastLine { get; }

    public int Width { get; }

    public Heading[] Headings { get; }

    /// <summary>The places of columns; null for one that is absent.</summary>
    public int? DateCell { get; }

    public int? StartCell { get; }

    public int? EndCell { get; }

    public int? SiteCell { get; }

    public int? ClassCell { get; }

    /// <summary>Null unless each turn has a row, and not a column.</summary>
    public TurnRow? TurnRow { get; }

    /// <summary>From a title such as "15 Minute Counts".</summary>
    public TimeSpan? StatedInterval { get; }

    public IEnumerable<int> TurnCells =>
        Enumerable
            .Range(0, Width)
            .Where(place => Headings[place] is { Bound: not null, Turn: not null, Class: not ClassNames.People });

    private bool HasTurns => TurnRow is not null || TurnCells.Any();

    private bool HasTime => (StartCell ?? EndCell) is not null;

    /// <exception cref="InputException">There is no such header.</exception>
    public static CountLayout Of(TextFile file)
    {
        CsvTable.CheckSize(file);
        var candidates =
            from separator in CsvTable.Separators
            let top = CsvTable.Records(file, separator).Take(CsvTable.MaxTitleLines).ToList()
            from last in Enumerable.Range(0, top.Count)
            from rows in Enumerable
                .Range(1, Math.Min(MaxHeaderRows, last + 1))
                .TakeWhile(rows => !IsData(top[last + 1 - rows].Cells))
            select new CountLayout(separator, top, (last + 1 - rows)..(last + 1));

        // Of those that explain as much, the first has the fewest rows.
        var best = candidates.MaxBy(layout =>
            (
                layout is { TurnRow: not null, HasTime: true },
                layout.HasTurns,
                layout.HasTime,
                layout.TurnCells.Count(),
                layout.Headings.Count(heading => heading.Class is not null && heading.Turn is not null)
            )
        );
        if (best?.HasTurns != true)
        {
            throw new InputException(
                $"{file.Name}: no column is named NBL, NBT, NBR, SBL or the like. Is this a file of turning counts? "
                    + "A heading must say both the bound and the turn, such as \"NB Left\" or \"From North, Left\". "
                    + "With a row for each turn, the columns are time, direction, movement and volume."
            );
        }

        return best.HasTime
            ? best
            : throw new InputException($"{file.Name}:{best.LastLine}: no column is named time. The header needs time.");
    }

    public string NameOf(int place)
    {
        var name = string.Join(
            ' ',
            header.Select(row => row.ElementAtOrDefault(place)).Where(cell => !string.IsNullOrEmpty(cell))
        );
        return name.Length > 0 ? Ids.Quote(name) : $"column {place + 1}";
    }

    public bool IsAboutTheRow(int place) =>
        new[] { DateCell, StartCell, EndCell, SiteCell, ClassCell }.Contains(place) || TurnRow?.Has(place) == true;

    private static bool IsData(string[] cells) =>
        cells.Count(CsvTable.IsNumber) > 1 || cells.Any(cell => Stamp.Parse(cell) is { Kind: not StampKind.Seconds });

    [GeneratedRegex(
        @"\b(?<minutes>[1-9][0-9]{0,2})[ -]?min(ute)?s? (count|interval|data|bin|period|turning)|\binterval\W+(?<minutes>[1-9][0-9]{0,2})\s*$",
        RegexOptions.IgnoreCase | RegexOptions.Multiline
    )]
    private static partial Regex StatedMinutes();

    private int? PlaceOf(Column column)
    {
        var rows = Enumerable
            .Reverse(header)
            .Select(row => Array.ConvertAll(row, cell => cell.Replace('_', ' ').Replace('/', ' ')));
        return rows.SelectMany(column.PlacesIn).Select(place => (int?)place).FirstOrDefault();
    }

    /// <summary>A merged cell is saved in its first column only, so an empty one above the last row continues it.</summary>
    private Heading[] HeadingsOf()
    {
        var headings = Enumerable.Repeat(new Heading(), Width).ToArray();
        foreach (var row in Enumerable.Reverse(header))
        {
            var merged = new Heading();
            for (var place = 0; place < Width; place++)
            {
                var cell = row.ElementAtOrDefault(place) ?? "";
                if (cell.Length > 0 || row == header[^1])
                    merged = Heading.Of(cell[..Math.Min(cell.Length, Limits.IdLength)]);
                headings[place] = headings[place].Below(merged);
            }
        }

        return headings;
    }
}
