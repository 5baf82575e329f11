using System.Text.Json;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Lab.Files;
using Microsoft.Data.Sqlite;

namespace CavController.Storage;

/// <summary>The journal's tables, and records to and from their rows. A replaced row gets a new rowid, so rowids are the order of writing.</summary>
internal static class Schema
{
    public const int Version = 1;

    /// <summary>Five pages: the schema, two tables and two indexes. The file never shrinks below that.</summary>
    public const int EmptyBytes = 5 * 1024;

    public const string IsLive = "state IN ('Waiting', 'Granted', 'Revoked', 'Missed')";

    private const string Tables = $"""
        CREATE TABLE site (
            journal TEXT NOT NULL, commits INTEGER NOT NULL, lost INTEGER NOT NULL,
            paused TEXT, closed TEXT, revision_ceiling INTEGER, clock_offset INTEGER) STRICT;
        CREATE TABLE trips (
            vehicle TEXT NOT NULL, trip TEXT NOT NULL, started_at INTEGER NOT NULL,
            state TEXT NOT NULL, revision INTEGER NOT NULL, seq INTEGER NOT NULL, changed_at INTEGER NOT NULL, movement TEXT,
            seen_at INTEGER NOT NULL, seen_distance REAL NOT NULL, seen_speed REAL NOT NULL, seen_at_edge INTEGER NOT NULL, unhindered INTEGER NOT NULL,
            entry INTEGER, entry_speed REAL, expected INTEGER, reason TEXT, seen_speed_assumed INTEGER NOT NULL,
            class TEXT, length REAL, width REAL, max_speed REAL, acceleration REAL, braking REAL,
            robot_time INTEGER, robot_count INTEGER, robot_where TEXT, robot_in_doubt INTEGER,
            UNIQUE (vehicle, trip, started_at)) STRICT;
        CREATE INDEX live_trips ON trips (state) WHERE {IsLive};
        """;

    /// <param name="lost">It takes the place of a damaged journal.</param>
    public static void Create(Database database, bool lost, string? id = null)
    {
        database.RunAfresh($"PRAGMA page_size = 1024; PRAGMA synchronous = FULL; BEGIN; {Tables} PRAGMA user_version = {Version};");
        database.Run("INSERT INTO site (journal, commits, lost) VALUES (?1, 0, ?2)", id ?? Guid.NewGuid().ToString("N"), lost);
        database.Run("COMMIT");
    }

    /// <exception cref="InputException">A later release wrote it.</exception>
    /// <exception cref="InvalidDataException">It is no journal.</exception>
    public static void CheckVersion(Database database)
    {
        var version = (long)database.RunAfresh("PRAGMA user_version")!;
        if (version > Version)
            throw new InputException($"{database.Path}: the journal has format {version}, but this release knows only up to {Version}. Upgrade, or use another --state.");
        if (version < 1)
            throw new InvalidDataException("it has no format version");
    }

    public static void Write(Database database, SiteRecord site, long commits) => database.Run(
        "UPDATE site SET commits = ?1, lost = 0, paused = ?2, closed = ?3, revision_ceiling = ?4, clock_offset = ?5",
        commits, site.Paused, $"[{string.Join(',', site.Closed.Select(id => $"\"{JsonEncodedText.Encode(id)}\""))}]", site.RevisionCeiling, site.ClockOffset);

    public static (string Journal, long Commits, bool Lost, SiteRecord? Site) ReadSite(SqliteDataReader row)
    {
        using var closed = row.IsDBNull(4) ? null : JsonDocument.Parse(row.GetString(4));
        var site = closed is null ? null : new SiteRecord(Text(row, 3), [.. closed.RootElement.EnumerateArray().Select(id => id.GetString()!)], row.GetInt64(5), row.GetInt64(6));
        return (row.GetString(0), row.GetInt64(1), row.GetBoolean(2), site);
    }

    public static void Write(Database database, TripRecord trip) => database.Run(
        "INSERT OR REPLACE INTO trips VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17, ?18, ?19, ?20, ?21, ?22, ?23, ?24, ?25, ?26, ?27, ?28)",
        trip.Key.Vehicle, trip.Key.Trip, trip.StartedAt, trip.State.ToString(), trip.Revision, trip.Seq, trip.ChangedAt, trip.Movement,
        trip.Seen.Time, trip.Seen.Distance, trip.Seen.Speed, trip.Seen.AtEdge, trip.Unhindered,
        trip.Grant?.Entry, trip.Grant?.Speed, trip.Grant?.Expected, trip.Reason, trip.Seen.SpeedIsAssumed,
        trip.Class, trip.Traits.Length, trip.Traits.Width, trip.Traits.MaxSpeed, trip.Traits.Acceleration, trip.Traits.Braking,
        trip.Robot?.Stamp.Time, trip.Robot?.Stamp.Count, trip.Robot?.Where.ToString(), trip.Robot?.InDoubt);

    public static TripRecord ReadTrip(SqliteDataReader row)
    {
        var trip = new TripRecord(
            new(row.GetString(0), row.GetString(1)), row.GetInt64(2), Enum.Parse<TripState>(row.GetString(3)), row.GetInt64(4), row.GetInt64(5), row.GetInt64(6), Text(row, 7),
            Text(row, 18), new(Real(row, 19), Real(row, 20), Real(row, 21), Real(row, 22), Real(row, 23)),
            new(row.GetInt64(8), row.GetDouble(9), row.GetDouble(10), row.GetBoolean(11), row.GetBoolean(17)), row.GetInt64(12),
            row.IsDBNull(13) ? null : new(row.GetInt64(13), row.GetDouble(14), row.GetInt64(15)), Text(row, 16),
            row.IsDBNull(24) ? null : new(new(row.GetInt64(24), row.GetInt64(25)), Enum.Parse<Whereabouts>(row.GetString(26)), row.GetBoolean(27)));
        return trip is { State: TripState.Granted or TripState.Revoked or TripState.Missed, Grant: null } ? throw new InvalidDataException("a grant has no time") : trip;
    }

    private static string? Text(SqliteDataReader row, int column) => row.IsDBNull(column) ? null : row.GetString(column);

    private static double? Real(SqliteDataReader row, int column) => row.IsDBNull(column) ? null : row.GetDouble(column);
}
