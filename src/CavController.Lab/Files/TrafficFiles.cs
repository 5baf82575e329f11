using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;

namespace CavController.Lab.Files;

/// <summary>
/// Reads and writes arrivals and schedules. What is read is in order of time; equal times keep the file's order.
/// </summary>
public static class TrafficFiles
{
    public static IReadOnlyList<Arrival> ReadArrivals(TextFile file, Intersection intersection) =>
        [.. new TrafficReader(file, intersection, hasEntries: false).Read().Select(row => row.Arrival)];

    /// <returns>Also the delay that each row states, if it does.</returns>
    public static (Schedule Schedule, long?[] StatedDelays) ReadSchedule(TextFile file, Intersection intersection)
    {
        var rows = new TrafficReader(file, intersection, hasEntries: true).Read();
        return (
            new(intersection, [.. rows.Select(row => row.Arrival)], [.. rows.Select(row => row.Entry)]),
            [.. rows.Select(row => row.Delay)]
        );
    }

    public static void WriteArrivals(
        TextWriter target,
        IReadOnlyList<string> movementIds,
        IEnumerable<Arrival> arrivals
    ) =>
        CsvOutput.Write(
            target,
            TrafficReader.ArrivalColumns.Select(column => column.Name),
            arrivals.Select(arrival => Cells(arrival, movementIds[arrival.Movement]))
        );

    public static void WriteSchedule(TextWriter target, Schedule schedule) =>
        CsvOutput.Write(
            target,
            TrafficReader.ScheduleColumns.Select(column => column.Name),
            schedule.Arrivals.Select(
                (arrival, i) =>
                    Cells(arrival, schedule.Intersection.MovementIds[arrival.Movement])
                        .Append(Milliseconds.AsSeconds(schedule.Entries[i]))
                        .Append(Milliseconds.AsSeconds(schedule.Delay(i)))
            )
        );

    private static string[] Cells(Arrival arrival, string movement) =>
        [arrival.Vehicle, Milliseconds.AsSeconds(arrival.Time), movement];
}
