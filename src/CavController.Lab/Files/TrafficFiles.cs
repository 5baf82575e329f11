using System.ComponentModel;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;

namespace CavController.Lab.Files;

/// <summary>
/// Reads and writes arrivals and schedules. What is read is in order of time; equal times keep the file's order.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class TrafficFiles
{
    public static IReadOnlyList<Arrival> ReadArrivals(TextFile file, Intersection intersection) =>
        ReadArrivals(file, intersection, notices: []);

    /// <param name="notices">Told what was left out or assumed.</param>
    public static IReadOnlyList<Arrival> ReadArrivals(
        TextFile file,
        Intersection intersection,
        ICollection<string> notices
    ) => [.. new TrafficReader(file, intersection, hasEntries: false, notices).Read().Select(row => row.Arrival)];

    /// <returns>Also the delay that each row states, if it does.</returns>
    public static (Schedule Schedule, long?[] StatedDelays) ReadSchedule(TextFile file, Intersection intersection) =>
        ReadSchedule(file, intersection, notices: []);

    /// <inheritdoc cref="ReadSchedule(TextFile, Intersection)"/>
    public static (Schedule Schedule, long?[] StatedDelays) ReadSchedule(
        TextFile file,
        Intersection intersection,
        ICollection<string> notices
    )
    {
        var rows = new TrafficReader(file, intersection, hasEntries: true, notices).Read();
        return (
            new(intersection, [.. rows.Select(row => row.Arrival)], [.. rows.Select(row => row.Entry)]),
            [.. rows.Select(row => row.Delay)]
        );
    }

    public static void WriteArrivals(
        TextWriter target,
        IReadOnlyList<string> movementIds,
        IEnumerable<Arrival> arrivals
    ) => Write(target, TrafficReader.ArrivalColumns, movementIds, [.. arrivals], _ => []);

    public static void WriteSchedule(TextWriter target, Schedule schedule) =>
        Write(target, TrafficReader.ScheduleColumns, schedule.Intersection.MovementIds, schedule.Arrivals, vehicle =>
            [Milliseconds.AsSeconds(schedule.Entries[vehicle]), Milliseconds.AsSeconds(schedule.Delay(vehicle))]
        );

    /// <summary>The class comes last, and only if some vehicle has one.</summary>
    private static void Write(
        TextWriter target,
        Column[] columns,
        IReadOnlyList<string> movementIds,
        IReadOnlyList<Arrival> arrivals,
        Func<int, string[]> moreCells
    )
    {
        var hasClasses = arrivals.Any(arrival => arrival.Class is not null);
        var header = hasClasses ? [.. columns, TrafficReader.ClassColumn] : columns;
        CsvOutput.Write(target, header.Select(column => column.Name), arrivals.Select(RowOf));

        string[] RowOf(Arrival arrival, int vehicle)
        {
            string[] cells =
            [
                arrival.Vehicle,
                Milliseconds.AsSeconds(arrival.Time),
                movementIds[arrival.Movement],
                .. moreCells(vehicle),
            ];
            return hasClasses ? [.. cells, arrival.Class ?? ""] : cells;
        }
    }
}
