using System.Data;
using System.Text.Json;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Daemon.Cluster;
using CavController.Protocol;
using Microsoft.Data.Sqlite;

namespace CavController.Daemon.Storage;

/// <summary>
/// The journal's tables, and records to and from their rows. A replaced row gets a new rowid, so rowids are the order
/// of writing.
/// </summary>
internal static class Schema
{
    public const int Version = 3;

    /// <summary>Five pages: the schema, two tables and two indexes. The file never shrinks below that.</summary>
    public const int EmptyBytes = 5 * 1024;

    public const string IsLive = "state IN ('Waiting', 'Granted', 'Revoked', 'Missed')";

    /// <summary>For so many milliseconds after its end, a late entry could still revive a trip.</summary>
    public const long EndedTripsMatterFor = Limits.ReportAge + Limits.ClockSkew;

    public const string BytesInUse = """
        SELECT (page_count - freelist_count) * page_size
        FROM pragma_page_count, pragma_freelist_count, pragma_page_size
        """;

    /// <summary>The ended trips that a controller must know, which starts at time ?1.</summary>
    public static readonly string RecentlyEnded = $"""
        WITH latest AS (SELECT * FROM trips WHERE {HasEnded} ORDER BY rowid DESC LIMIT {Memory.EndedTrips})
        SELECT * FROM latest WHERE changed_at >= MIN(?1, (SELECT MAX(changed_at) FROM latest)) - {EndedTripsMatterFor}
        """;

    /// <summary>Drops up to ?1 of the oldest rows, but none from time ?2 on that a restart would load.</summary>
    public static readonly string DropOldest = $"""
        DELETE FROM trips WHERE rowid IN (SELECT rowid FROM trips WHERE NOT {IsLive} ORDER BY rowid LIMIT ?1)
        AND (state = 'Forgotten' OR changed_at < ?2
            OR rowid <= (SELECT rowid FROM trips WHERE {HasEnded}
                ORDER BY rowid DESC LIMIT 1 OFFSET {Memory.EndedTrips}))
        """;

    /// <summary>A journal that is only read is not upgraded.</summary>
    private const int ColumnsOfFormat1 = 28;

    /// <inheritdoc cref="ColumnsOfFormat1"/>
    private const int ColumnsOfFormat2 = 30;

    private const string HasEnded = $"NOT {IsLive} AND state != 'Forgotten'";

    private const string Format2 = """
        BEGIN;
        ALTER TABLE trips ADD COLUMN accelerates INTEGER;
        ALTER TABLE trips ADD COLUMN crossing_speed REAL;
        ALTER TABLE site ADD COLUMN signals TEXT;
        ALTER TABLE site ADD COLUMN log TEXT;
        ALTER TABLE site ADD COLUMN log_row INTEGER;
        PRAGMA user_version = 2;
        COMMIT;
        """;

    private const string Format3 = """
        BEGIN;
        ALTER TABLE trips ADD COLUMN response_time REAL;
        ALTER TABLE trips ADD COLUMN jerk REAL;
        ALTER TABLE trips ADD COLUMN timing_error REAL;
        ALTER TABLE trips ADD COLUMN position_error REAL;
        ALTER TABLE trips ADD COLUMN timed INTEGER;
        ALTER TABLE trips ADD COLUMN ended_on TEXT;
        ALTER TABLE trips ADD COLUMN awaits TEXT;
        ALTER TABLE trips ADD COLUMN contested INTEGER;
        ALTER TABLE trips ADD COLUMN alarmed_at INTEGER;
        PRAGMA user_version = 3;
        COMMIT;
        """;

    private const string InsertTrip = """
        INSERT OR REPLACE INTO trips VALUES (
            ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14,
            ?15, ?16, ?17, ?18, ?19, ?20, ?21, ?22, ?23, ?24, ?25, ?26, ?27, ?28, ?29, ?30,
            ?31, ?32, ?33, ?34, ?35, ?36, ?37, ?38, ?39)
        """;

    private const string Tables = $"""
        CREATE TABLE site (
            journal TEXT NOT NULL, commits INTEGER NOT NULL, lost INTEGER NOT NULL,
            paused TEXT, closed TEXT, revision_ceiling INTEGER, clock_offset INTEGER, signals TEXT,
            log TEXT, log_row INTEGER) STRICT;
        CREATE TABLE trips (
            vehicle TEXT NOT NULL, trip TEXT NOT NULL, started_at INTEGER NOT NULL,
            state TEXT NOT NULL, revision INTEGER NOT NULL, seq INTEGER NOT NULL,
            changed_at INTEGER NOT NULL, movement TEXT,
            seen_at INTEGER NOT NULL, seen_distance REAL NOT NULL, seen_speed REAL NOT NULL,
            seen_at_edge INTEGER NOT NULL, unhindered INTEGER NOT NULL,
            entry INTEGER, entry_speed REAL, expected INTEGER, reason TEXT, seen_speed_assumed INTEGER NOT NULL,
            class TEXT, length REAL, width REAL, max_speed REAL, acceleration REAL, braking REAL,
            robot_time INTEGER, robot_count INTEGER, robot_where TEXT, robot_in_doubt INTEGER,
            accelerates INTEGER, crossing_speed REAL,
            response_time REAL, jerk REAL, timing_error REAL, position_error REAL, timed INTEGER,
            ended_on TEXT, awaits TEXT, contested INTEGER, alarmed_at INTEGER,
            UNIQUE (vehicle, trip, started_at)) STRICT;
        CREATE INDEX live_trips ON trips (state) WHERE {IsLive};
        """;

    /// <param name="lost">It takes the place of a damaged journal.</param>
    public static void Create(Database database, bool lost, string? id = null)
    {
        database.RunAfresh(
            $"PRAGMA page_size = 1024; PRAGMA synchronous = FULL; BEGIN; {Tables} PRAGMA user_version = {Version};"
        );
        database.Run(
            "INSERT INTO site (journal, commits, lost) VALUES (?1, 0, ?2)",
            id ?? Guid.NewGuid().ToString("N"),
            lost
        );
        database.Run("COMMIT");
    }

    /// <exception cref="InputException">A later release wrote it.</exception>
    /// <exception cref="InvalidDataException">It is no journal.</exception>
    public static void CheckVersion(Database database)
    {
        var version = (long)database.RunAfresh("PRAGMA user_version")!;
        if (version > Version)
        {
            throw new InputException(
                $"{database.Path}: the journal has format {version}, but this release knows only up to {Version}. "
                    + "Upgrade, or use another --state."
            );
        }
        if (version < 1)
            throw new InvalidDataException("it has no format version");
    }

    /// <summary>Brings a journal of an earlier format up to this one, in one transaction for each.</summary>
    public static void Upgrade(Database database)
    {
        if (database.RunAfresh("PRAGMA user_version") is 1L)
            database.RunAfresh(Format2);
        if (database.RunAfresh("PRAGMA user_version") is 2L)
            database.RunAfresh(Format3);
    }

    public static void Write(Database database, SiteRecord site, long commits)
    {
        var closed = string.Join(',', site.Closed.Select(id => $"\"{JsonEncodedText.Encode(id)}\""));
        database.Write(
            "UPDATE site SET commits = ?1, lost = 0, paused = ?2, closed = ?3, revision_ceiling = ?4, "
                + "clock_offset = ?5, signals = ?6",
            commits,
            site.Paused,
            $"[{closed}]",
            site.RevisionCeiling,
            site.ClockOffset,
            site.Signals is null
                ? null
                : JsonSerializer.Serialize(site.Signals, StoredShapes.Default.IReadOnlyListGroupRecord)
        );
    }

    public static void Write(Database database, Bookmark? bookmark, long commits) =>
        database.Run("UPDATE site SET log = ?1, log_row = ?2, commits = ?3", bookmark?.Log, bookmark?.Row, commits);

    /// <returns>Null if the journal is whole by itself, as all of format 1 are.</returns>
    public static Bookmark? ReadBookmark(Database database)
    {
        if (database.RunAfresh("PRAGMA user_version") is 1L)
            return null;
        return database
            .Rows(
                row => new Bookmark(row.GetString(0), row.GetInt64(1)),
                "SELECT log, log_row FROM site WHERE log NOT NULL"
            )
            .SingleOrDefault();
    }

    /// <returns>A site of null if none was written yet.</returns>
    public static (string Journal, long Commits, bool Lost, SiteRecord? Site) ReadSite(SqliteDataReader row)
    {
        SiteRecord? site = null;
        if (Text(row, "closed") is { } json)
        {
            using var closed = JsonDocument.Parse(json);
            var movements = closed.RootElement.EnumerateArray().Select(id => id.GetString()!);
            site = new(
                Text(row, "paused"),
                [.. movements],
                row.GetInt64("revision_ceiling"),
                row.GetInt64("clock_offset")
            )
            {
                Signals = Text(row, "signals") is { } groups
                    ? JsonSerializer.Deserialize(groups, StoredShapes.Default.IReadOnlyListGroupRecord)
                    : null,
            };
        }

        return (row.GetString("journal"), row.GetInt64("commits"), row.GetBoolean("lost"), site);
    }

    /// <summary>Each trip's last record in these steps, in the order in which they were made.</summary>
    public static IReadOnlyList<TripRecord> LatestRecords(IReadOnlyList<Changes> steps) =>
        [.. steps.SelectMany(step => step.Trips).Reverse().DistinctBy(RowOf).Reverse()];

    /// <summary>What tells one row from another.</summary>
    public static (TripKey Key, long StartedAt) RowOf(TripRecord trip) => (trip.Key, trip.StartedAt);

    public static void Write(Database database, TripRecord trip) =>
        database.Write(
            InsertTrip,
            trip.Key.Vehicle,
            trip.Key.Trip,
            trip.StartedAt,
            trip.State.ToString(),
            trip.Revision,
            trip.Seq,
            trip.ChangedAt,
            trip.Movement,
            trip.Seen.Time,
            trip.Seen.Distance,
            trip.Seen.Speed,
            trip.Seen.AtEdge,
            trip.Unhindered,
            trip.Grant?.Entry,
            trip.Grant?.Speed,
            trip.Grant?.Expected,
            trip.Reason,
            trip.Seen.SpeedIsAssumed,
            trip.Class,
            trip.Traits.Length,
            trip.Traits.Width,
            trip.Traits.MaxSpeed,
            trip.Traits.Acceleration,
            trip.Traits.Braking,
            trip.Robot?.Stamp.Time,
            trip.Robot?.Stamp.Count,
            trip.Robot?.Where.ToString(),
            trip.Robot?.InDoubt,
            trip.Traits.Accelerates ? true : null,
            trip.Traits.CrossingSpeed,
            trip.Traits.ResponseTime,
            trip.Traits.Jerk,
            trip.Traits.TimingError,
            trip.Traits.PositionError,
            trip.Traits.Timed,
            trip.Safety?.EndedOn?.ToString(),
            trip.Safety?.Awaited.ToString(),
            trip.Safety?.IsContested,
            trip.Safety?.AlarmedAt
        );

    public static TripRecord ReadTrip(SqliteDataReader row)
    {
        var trip = new TripRecord(
            new(row.GetString("vehicle"), row.GetString("trip")),
            row.GetInt64("started_at"),
            Enum.Parse<TripState>(row.GetString("state")),
            row.GetInt64("revision"),
            row.GetInt64("seq"),
            row.GetInt64("changed_at"),
            Text(row, "movement"),
            Text(row, "class"),
            ReadTraits(row),
            ReadObservation(row),
            row.GetInt64("unhindered"),
            ReadGrant(row),
            Text(row, "reason"),
            ReadRobot(row)
        )
        {
            Safety = ReadSafety(row),
        };
        if (trip is { State: TripState.Granted or TripState.Revoked or TripState.Missed, Grant: null })
            throw new InvalidDataException("a grant has no time");
        return trip;
    }

    private static Traits ReadTraits(SqliteDataReader row)
    {
        var traits = new Traits(
            Real(row, "length"),
            Real(row, "width"),
            Real(row, "max_speed"),
            Real(row, "acceleration"),
            Real(row, "braking")
        );
        if (row.FieldCount == ColumnsOfFormat1)
            return traits;

        traits = traits with
        {
            Accelerates = !row.IsDBNull("accelerates"),
            CrossingSpeed = Real(row, "crossing_speed"),
        };
        if (row.FieldCount == ColumnsOfFormat2)
            return traits;

        return traits with
        {
            ResponseTime = Real(row, "response_time"),
            Jerk = Real(row, "jerk"),
            TimingError = Real(row, "timing_error"),
            PositionError = Real(row, "position_error"),
            Timed = row.IsDBNull("timed") ? null : row.GetBoolean("timed"),
        };
    }

    private static SafetyRecord? ReadSafety(SqliteDataReader row)
    {
        if (row.FieldCount <= ColumnsOfFormat2 || Text(row, "awaits") is not { } awaited)
            return null;
        return new(
            Text(row, "ended_on") is { } grounds ? Enum.Parse<Grounds>(grounds) : null,
            Enum.Parse<Awaited>(awaited),
            row.GetBoolean("contested"),
            row.IsDBNull("alarmed_at") ? null : row.GetInt64("alarmed_at")
        );
    }

    private static Observation ReadObservation(SqliteDataReader row) =>
        new(
            row.GetInt64("seen_at"),
            row.GetDouble("seen_distance"),
            row.GetDouble("seen_speed"),
            row.GetBoolean("seen_at_edge"),
            row.GetBoolean("seen_speed_assumed")
        );

    private static Grant? ReadGrant(SqliteDataReader row) =>
        row.IsDBNull("entry")
            ? null
            : new(row.GetInt64("entry"), row.GetDouble("entry_speed"), row.GetInt64("expected"));

    private static RobotRecord? ReadRobot(SqliteDataReader row)
    {
        if (row.IsDBNull("robot_time"))
            return null;
        var stamp = new Stamp(row.GetInt64("robot_time"), row.GetInt64("robot_count"));
        return new(stamp, Enum.Parse<Whereabouts>(row.GetString("robot_where")), row.GetBoolean("robot_in_doubt"));
    }

    private static string? Text(SqliteDataReader row, string column) =>
        row.IsDBNull(column) ? null : row.GetString(column);

    private static double? Real(SqliteDataReader row, string column) =>
        row.IsDBNull(column) ? null : row.GetDouble(column);
}
