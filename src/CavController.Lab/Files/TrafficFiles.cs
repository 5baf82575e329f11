using System.Globalization;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>Reads and writes arrivals and schedules. What is read is in order of time; equal times keep the file's order.</summary>
public static class TrafficFiles
{
    /// <summary>Seconds either side of 0. Unix times fit.</summary>
    private const long MaxTime = 100_000_000_000;

    private static readonly Column[] ArrivalColumns = [new("vehicle", Required: false), new("time"), new("movement", true, "direction")];
    private static readonly Column[] ScheduleColumns = [.. ArrivalColumns, new("entry"), new("delay", Required: false)];

    public static IReadOnlyList<Arrival> ReadArrivals(TextFile file, Intersection intersection) =>
        [.. Read(file, intersection, ArrivalColumns).Select(row => row.Arrival)];

    /// <returns>Also the delay that each row states, if it does.</returns>
    public static (Schedule Schedule, long?[] StatedDelays) ReadSchedule(TextFile file, Intersection intersection)
    {
        var rows = Read(file, intersection, ScheduleColumns);
        return (new(intersection, [.. rows.Select(r => r.Arrival)], [.. rows.Select(r => r.Entry!.Value)]), [.. rows.Select(r => r.Delay)]);
    }

    public static void WriteArrivals(TextWriter target, Intersection intersection, IEnumerable<Arrival> arrivals) =>
        CsvOutput.Write(target, ArrivalColumns.Select(c => c.Name), arrivals.Select(arrival => Cells(intersection, arrival)));

    public static void WriteSchedule(TextWriter target, Schedule schedule) => CsvOutput.Write(
        target,
        ScheduleColumns.Select(c => c.Name),
        schedule.Arrivals.Select((arrival, i) =>
            Cells(schedule.Intersection, arrival).Append(Milliseconds.AsSeconds(schedule.Entries[i])).Append(Milliseconds.AsSeconds(schedule.Delay(i)))));

    private static string[] Cells(Intersection intersection, Arrival arrival) =>
        [arrival.Vehicle, Milliseconds.AsSeconds(arrival.Time), intersection.Movements[arrival.Movement].Id];

    private static List<(Arrival Arrival, long? Entry, long? Delay)> Read(TextFile file, Intersection intersection, Column[] columns)
    {
        var faults = new Faults();
        var rows = new List<(Arrival Arrival, long? Entry, long? Delay)>();
        var lines = new Dictionary<string, int>();
        foreach (var (line, cells) in CsvTable.Rows(file, columns, faults))
        {
            var vehicle = cells[0] is { } name ? CsvOutput.Unguard(name) : $"v{rows.Count + 1}";
            if (Ids.Fault(vehicle) is { } fault)
                Fault($"the vehicle's name {fault}.");
            else if (!lines.TryAdd(vehicle, line))
                Fault($"vehicle {Ids.Quote(vehicle)} is on line {lines[vehicle]} already. Give each crossing its own name.");
            if (!intersection.TryFind(CsvOutput.Unguard(cells[2]!), out var movement))
                Fault($"there is no movement {Ids.Quote(cells[2]!)}. {(faults.Count > Faults.Listed ? "" : Spelling.Suggest(cells[2]!, intersection.Movements.Select(m => m.Id)))}");
            rows.Add((new(vehicle, Time(1) ?? 0, movement), Time(3), Time(4)));

            void Fault(string what) => faults.Add($"{file.Name}:{line}", what);

            long? Time(int column)
            {
                if (column >= cells.Length || cells[column] is not { } cell || (cell.Length == 0 && !columns[column].Required))
                    return null;
                if (decimal.TryParse(cell.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var seconds) && Math.Abs(seconds) <= MaxTime)
                    return (long)Math.Round(seconds * 1000);
                Fault($"{columns[column].Name} must be a number of seconds such as 12.345, at most {MaxTime}, not {Ids.Quote(cell)}.");
                return null;
            }
        }

        faults.ThrowIfAny();
        return [.. rows.OrderBy(row => row.Arrival.Time)];
    }
}
