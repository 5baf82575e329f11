using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>Reads one file of arrivals, or one schedule, and names every fault in it.</summary>
internal sealed class TrafficReader(
    TextFile file,
    Intersection intersection,
    bool hasEntries,
    ICollection<string> notices
)
{
    public static readonly Column[] ArrivalColumns =
    [
        new("vehicle", Required: false),
        new("time", Required: true, "timestamp"),
        new("movement", Required: true, "direction"),
    ];

    public static readonly Column[] ScheduleColumns = [.. ArrivalColumns, new("entry"), new("delay", Required: false)];

    public static readonly Column ClassColumn = new(
        "class",
        Required: false,
        "vehicle class",
        "vehicle_class",
        "vehicle type",
        "vehicle_type"
    );

    // The places of those columns. The class and the date come last.
    private const int VehicleCell = 0;
    private const int TimeCell = 1;
    private const int MovementCell = 2;
    private const int EntryCell = 3;
    private const int DelayCell = 4;

    private readonly Column[] columns =
    [
        .. hasEntries ? ScheduleColumns : ArrivalColumns,
        ClassColumn,
        new("date", Required: false),
    ];
    private readonly Faults faults = new();
    private readonly Dictionary<string, int> lineByVehicle = [];
    private readonly Dictionary<string, string?> classByName = [];
    private string? firstDate;

    /// <returns>In order of time. Without entries, a row's entry is its time.</returns>
    public List<(Arrival Arrival, long Entry, long? Delay)> Read()
    {
        var rows = new List<(Arrival Arrival, long? Delay)>();
        var stamps = new List<(int Line, Stamp Stamp)>();
        foreach (var (line, cells) in CsvTable.Rows(file, columns, faults, notices))
        {
            var vehicle = ReadVehicle(cells[VehicleCell], line) ?? $"v{rows.Count + 1}";
            var movement = ReadMovement(cells[MovementCell]!, line);
            stamps.Add((line, ReadTime(cells, TimeCell, line)));
            if (hasEntries)
                stamps.Add((line, ReadTime(cells, EntryCell, line)));
            long? delay =
                hasEntries && cells[DelayCell] is [_, ..] ? ReadTime(cells, DelayCell, line).Milliseconds : null;
            rows.Add((new(vehicle, Time: 0, movement) { Class = ReadClass(cells[^2], line) }, delay));
        }

        faults.ThrowIfAny();
        var timesByRow = Timeline.Of(file.Name, stamps).Times.Chunk(hasEntries ? 2 : 1);
        var timed = rows.Zip(timesByRow, (row, times) =>
            (Arrival: row.Arrival with { Time = times[0] }, times[^1], row.Delay)
        );
        return [.. timed.OrderBy(row => row.Arrival.Time)];
    }

    private string? ReadVehicle(string? cell, int line)
    {
        if (cell is null)
            return null;
        var vehicle = CsvOutput.Unguard(cell);
        if (Ids.Fault(vehicle) is { } fault)
        {
            Fault(line, $"the vehicle's name {fault}.");
        }
        else if (!lineByVehicle.TryAdd(vehicle, line))
        {
            Fault(
                line,
                $"vehicle {Ids.Quote(vehicle)} is on line {lineByVehicle[vehicle]} already. "
                    + "Give each crossing its own name."
            );
        }
        return vehicle;
    }

    private int ReadMovement(string cell, int line)
    {
        if (intersection.TryFind(CsvOutput.Unguard(cell), out var movement))
            return movement;

        // A spreadsheet or a data frame may have turned the id 4 into 4.0.
        if (cell is [.. var whole, '.' or ',', '0'] && intersection.TryFind(whole, out movement))
            return movement;

        // A suggestion takes a moment, so it is made only for the faults that are listed.
        var suggestion = faults.Count > Faults.Listed ? "" : Spelling.Suggest(cell, intersection.MovementIds);
        Fault(line, $"there is no movement {Ids.Quote(cell)}. {suggestion}");
        return 0;
    }

    private string? ReadClass(string? cell, int line)
    {
        if (string.IsNullOrEmpty(cell))
            return null;
        return classByName.TryGetValue(cell, out var known)
            ? known
            : classByName[cell] = FindClass(CsvOutput.Unguard(cell), line);
    }

    /// <summary>By its own name, or by a counter's word for it, such as HGV.</summary>
    private string? FindClass(string name, int line)
    {
        var ids = intersection.Classes.Select(known => known.Id).ToList();
        var usualName = ClassNames.Of(name);
        var own = ids.Find(id => id == name)
            ?? ids.Find(id => id.Equals(name, StringComparison.OrdinalIgnoreCase))
            ?? ids.Find(id => id == usualName);
        if (own is not null || usualName == ClassNames.Car)
            return own;

        if (ClassedMovements.Standard.FirstOrDefault(known => known.Id == usualName) is var (id, traits))
        {
            notices.Add(
                FormattableString.Invariant(
                    $"The intersection has no class {Ids.Quote(name)}, so it is taken for a {id} of {traits.Length} m."
                )
            );
            return id;
        }

        var all = ids.Union([ClassNames.Car, ClassNames.Truck, ClassNames.Bus]);
        Fault(line, $"there is no class {Ids.Quote(name)}. {Spelling.Suggest(name, all)}");
        return null;
    }

    private Stamp ReadTime(string?[] cells, int column, int line)
    {
        var cell = cells[column]!;
        var date = cells[^1];
        if (Stamp.Parse(cell, date) is { } stamp)
        {
            if (stamp is { Kind: StampKind.Seconds, Exact: null } && column == TimeCell && (firstDate ??= date) != date)
            {
                Fault(
                    line,
                    "the date has changed, but seconds know no dates. Write clock times, or count the seconds on and drop the date."
                );
            }

            return stamp;
        }

        var unreadable = Stamp.Parse(cell) is null ? cell : $"{date} {cell}";
        Fault(line, $"{columns[column].Name} must be {Stamp.Forms}, not {Ids.Quote(unreadable)}.");
        return default;
    }

    private void Fault(int line, string what) => faults.Add($"{file.Name}:{line}", what);
}
