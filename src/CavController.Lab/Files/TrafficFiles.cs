using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>Reads and writes arrivals and schedules. What is read is in order of time; equal times keep the file's order.</summary>
public static class TrafficFiles
{
    private static readonly Column[] ArrivalColumns = [new("vehicle", Required: false), new("time", true, "timestamp"), new("movement", true, "direction")];
    private static readonly Column[] ScheduleColumns = [.. ArrivalColumns, new("entry"), new("delay", Required: false)];
    private static readonly Column Date = new("date", Required: false);

    public static IReadOnlyList<Arrival> ReadArrivals(TextFile file, Intersection intersection) =>
        [.. Read(file, intersection, ArrivalColumns).Select(row => row.Arrival)];

    /// <returns>Also the delay that each row states, if it does.</returns>
    public static (Schedule Schedule, long?[] StatedDelays) ReadSchedule(TextFile file, Intersection intersection)
    {
        var rows = Read(file, intersection, ScheduleColumns);
        return (new(intersection, [.. rows.Select(r => r.Arrival)], [.. rows.Select(r => r.Entry)]), [.. rows.Select(r => r.Delay)]);
    }

    public static void WriteArrivals(TextWriter target, IReadOnlyList<string> movementIds, IEnumerable<Arrival> arrivals) =>
        CsvOutput.Write(target, ArrivalColumns.Select(c => c.Name), arrivals.Select(arrival => Cells(arrival, movementIds[arrival.Movement])));

    public static void WriteSchedule(TextWriter target, Schedule schedule) => CsvOutput.Write(
        target,
        ScheduleColumns.Select(c => c.Name),
        schedule.Arrivals.Select((arrival, i) =>
            Cells(arrival, schedule.Intersection.MovementIds[arrival.Movement])
                .Append(Milliseconds.AsSeconds(schedule.Entries[i])).Append(Milliseconds.AsSeconds(schedule.Delay(i)))));

    private static string[] Cells(Arrival arrival, string movement) => [arrival.Vehicle, Milliseconds.AsSeconds(arrival.Time), movement];

    private static List<(Arrival Arrival, long Entry, long? Delay)> Read(TextFile file, Intersection intersection, Column[] columns)
    {
        var (faults, lines, hasEntries) = (new Faults(), new Dictionary<string, int>(), columns == ScheduleColumns);
        var (rows, stamps) = (new List<(Arrival Arrival, long? Delay)>(), new List<(int Line, Stamp Stamp)>());
        foreach (var (line, cells) in CsvTable.Rows(file, [.. columns, Date], faults))
        {
            var vehicle = cells[0] is { } name ? CsvOutput.Unguard(name) : $"v{rows.Count + 1}";
            if (Ids.Fault(vehicle) is { } fault)
                Fault($"the vehicle's name {fault}.");
            else if (cells[0] is not null && !lines.TryAdd(vehicle, line))
                Fault($"vehicle {Ids.Quote(vehicle)} is on line {lines[vehicle]} already. Give each crossing its own name.");

            // A spreadsheet or a data frame may have turned the id 4 into 4.0.
            if (!intersection.TryFind(CsvOutput.Unguard(cells[2]!), out var movement) && !(cells[2] is [.. var whole, '.' or ',', '0'] && intersection.TryFind(whole, out movement)))
                Fault($"there is no movement {Ids.Quote(cells[2]!)}. {(faults.Count > Faults.Listed ? "" : Spelling.Suggest(cells[2]!, intersection.MovementIds))}");
            stamps.Add((line, Time(1)));
            if (hasEntries)
                stamps.Add((line, Time(3)));
            rows.Add((new(vehicle, 0, movement), hasEntries && cells[4] is [_, ..] ? Time(4).Milliseconds : null));

            void Fault(string what) => faults.Add($"{file.Name}:{line}", what);

            Stamp Time(int column)
            {
                var stamp = Stamp.Parse(cells[column]!, cells[^1]);
                if (stamp is null)
                    Fault($"{columns[column].Name} must be {Stamp.Forms}, not {Ids.Quote(Stamp.Parse(cells[column]!) is null ? cells[column]! : $"{cells[^1]} {cells[column]}")}.");
                return stamp ?? default;
            }
        }

        faults.ThrowIfAny();
        var (times, perRow) = (Timeline.Of(file.Name, stamps).Times, hasEntries ? 2 : 1);
        return [.. rows.Select((row, i) => (Arrival: row.Arrival with { Time = times[i * perRow] }, times[(i * perRow) + perRow - 1], row.Delay)).OrderBy(row => row.Arrival.Time)];
    }
}
