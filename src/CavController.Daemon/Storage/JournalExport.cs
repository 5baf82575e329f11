using System.Text.Json;
using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Protocol;
using Microsoft.Data.Sqlite;

namespace CavController.Daemon.Storage;

/// <summary>The grants in a journal as a schedule. It may be read while the controller runs.</summary>
/// <param name="Moved">How many arrival times were moved up to agree with what later reports showed.</param>
/// <param name="LeftOut">
/// How many grants have no entry time, or are for movements that the intersection no longer has.
/// </param>
internal sealed record JournalExport(Schedule Schedule, int Moved, int LeftOut)
{
    /// <summary>How many of its vehicles accelerated across, and so had separations of their own.</summary>
    public int Accelerating { get; private init; }

    /// <summary>Characters kept free in a name for a row's number.</summary>
    private const int SuffixRoom = 12;

    public static JournalExport Read(string directory, Intersection intersection)
    {
        var trips = GrantsIn(directory, intersection.Id);
        var rows = new List<(Arrival Arrival, long Entry)>();
        var moved = 0;
        var arrivalBehind = intersection.Lanes.Select(_ => long.MaxValue).ToArray();
        foreach (var trip in trips)
        {
            if (!trip.IsVehicle || !intersection.TryFind(trip.Movement!, out var movement))
                continue;

            // A schedule states a lane's order by arrival times alone, where the controller had positions to go by.
            var lane = intersection.LaneOf(movement);
            var entry = trip.Grant!.Value.Entry;
            var travelTime = intersection.Movements[movement].TravelTime;
            var arrival = Math.Min(arrivalBehind[lane], Math.Min(trip.Unhindered, entry) - travelTime);
            if (arrival != trip.Unhindered - travelTime)
                moved++;
            arrivalBehind[lane] = arrival;
            rows.Add((new(trip.Key.Vehicle, arrival, movement), entry));
        }

        var ordered = rows.OrderBy(row => row.Arrival.Time).ThenBy(row => row.Entry).ToList();
        var names = new HashSet<string>();
        var arrivals = ordered.Select(
            (row, i) => row.Arrival with { Vehicle = Unique(row.Arrival.Vehicle, i + 1, names) }
        );
        var schedule = new Schedule(intersection, [.. arrivals], [.. ordered.Select(row => row.Entry)]);
        return new(schedule, moved, trips.Count - rows.Count)
        {
            Accelerating = trips.Count(trip => trip.Traits.Accelerates),
        };
    }

    /// <summary>A vehicle that crosses again gets its row's number after its name.</summary>
    private static string Unique(string vehicle, int row, HashSet<string> names)
    {
        var stem = vehicle[..Math.Min(vehicle.Length, Limits.IdLength - SuffixRoom)];
        var name = vehicle;
        for (var number = row; !names.Add(name); number++)
            name = $"{stem}~{number}";
        return name;
    }

    private static bool IsGrant(TripRecord trip) =>
        trip is { Grant: not null, State: not TripState.Cancelled } && (trip.Movement is not null || !trip.IsVehicle);

    /// <summary>Latest first.</summary>
    private static List<TripRecord> GrantsIn(string directory, string intersection)
    {
        var path = JournalFiles.DatabasePath(directory, intersection);
        if (!File.Exists(path))
        {
            throw new InputException(
                $"{path}: there is no such journal. Give the controller's own --state and --intersection."
            );
        }
        try
        {
            using var database = new Database(path, SqliteOpenMode.ReadOnly);
            Schema.CheckVersion(database);
            database.Run("BEGIN");
            var bookmark = Schema.ReadBookmark(database);
            var logged = bookmark is null ? [] : LogFolder.ChangesAfter(bookmark, directory, intersection);
            var stored = database.Rows(Schema.ReadTrip, "SELECT * FROM trips WHERE entry IS NOT NULL");
            var trips = Schema.LatestRecords(logged).Concat(stored).DistinctBy(Schema.RowOf);
            return [.. trips.Where(IsGrant).OrderByDescending(trip => trip.Grant!.Value.Entry)];
        }
        catch (Exception error)
            when (error is SqliteException or InvalidDataException or ArgumentException or JsonException)
        {
            throw new InputException($"{path}: the journal cannot be read: {error.Message}");
        }
    }
}
