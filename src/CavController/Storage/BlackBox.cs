using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Files;
using CavController.Protocol;
using Microsoft.Data.Sqlite;

namespace CavController.Storage;

/// <summary>The grants in a journal as a schedule. It may be read while the controller runs.</summary>
/// <param name="Moved">How many arrival times were moved up to agree with what later reports showed.</param>
/// <param name="Foreign">How many grants are left out, being robots', which have no time, or for movements that the intersection no longer has.</param>
internal sealed record BlackBox(Schedule Schedule, int Moved, int Foreign)
{
    public static BlackBox Read(string directory, Intersection intersection)
    {
        var trips = GrantsIn(JournalFiles.DatabasePath(directory, intersection.Id));
        var (rows, names, moved) = (new List<(Arrival Arrival, long Entry)>(), new HashSet<string>(), 0);
        var latest = intersection.Lanes.Select(_ => long.MaxValue).ToArray();
        foreach (var trip in trips)
        {
            if (trip.Robot is not null || !intersection.TryFind(trip.Movement!, out var movement))
                continue;

            // A schedule states a lane's order by arrival times alone, where the controller had positions to go by.
            ref var bound = ref latest[intersection.LaneOf(movement)];
            var travel = intersection.Movements[movement].TravelTime;
            bound = Math.Min(bound, Math.Min(trip.Unhindered, trip.Grant!.Value.Entry) - travel);
            moved += bound == trip.Unhindered - travel ? 0 : 1;
            rows.Add((new(trip.Key.Vehicle, bound, movement), trip.Grant.Value.Entry));
        }

        var ordered = rows.OrderBy(row => row.Arrival.Time).ThenBy(row => row.Entry).ToList();
        var arrivals = ordered.Select((row, i) => row.Arrival with { Vehicle = Unique(row.Arrival.Vehicle, i + 1, names) });
        return new(new(intersection, [.. arrivals], [.. ordered.Select(row => row.Entry)]), moved, trips.Count - rows.Count);
    }

    /// <summary>A vehicle that crosses again gets its row's number after its name.</summary>
    private static string Unique(string vehicle, int row, HashSet<string> names)
    {
        var name = vehicle;
        for (var number = row; !names.Add(name); number++)
            name = $"{vehicle[..Math.Min(vehicle.Length, Limits.IdLength - 12)]}~{number}";
        return name;
    }

    /// <returns>Latest first.</returns>
    private static List<TripRecord> GrantsIn(string path)
    {
        if (!File.Exists(path))
            throw new InputException($"{path}: there is no such journal. Give the controller's own --state and --intersection.");
        try
        {
            using var database = new Database(path, SqliteOpenMode.ReadOnly);
            Schema.CheckVersion(database);
            return [.. database.Rows(Schema.ReadTrip, $"SELECT * FROM trips WHERE entry IS NOT NULL AND (movement IS NOT NULL OR robot_time IS NOT NULL) AND state != '{TripState.Cancelled}' ORDER BY entry DESC")];
        }
        catch (Exception error) when (error is SqliteException or InvalidDataException or ArgumentException)
        {
            throw new InputException($"{path}: the journal cannot be read: {error.Message}");
        }
    }
}
