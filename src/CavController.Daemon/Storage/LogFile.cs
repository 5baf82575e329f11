using System.Text.Json;
using CavController.Core.Control;
using CavController.Daemon.Cluster;
using Microsoft.Data.Sqlite;
using Microsoft.Win32.SafeHandles;

namespace CavController.Daemon.Storage;

/// <summary>A journal has all that a team's log has for it, up to this row.</summary>
internal sealed record Bookmark(string Log, long Row);

/// <summary>
/// Writes one file of a team's log: numbered rows of changes, in SQLite. After its first failure it takes no more.
/// </summary>
internal sealed class LogFile : IDisposable
{
    /// <summary>Marks a log whose count is never empty. Release 0.1 left that empty until the first commit.</summary>
    public const long CountsFromTheStart = 1;

    /// <summary>Milliseconds between two looks at the file.</summary>
    private const long LookPeriod = 1000;

    /// <summary>Rows written between two removals of those that no journal needs.</summary>
    private const long DroppedEvery = 500;

    /// <summary>A journal that cannot catch up keeps every later row. Past so many, the others go on in a new file.</summary>
    private const long MostRows = 100_000;

    private const string Tables = """
        CREATE TABLE log (name TEXT NOT NULL) STRICT;
        CREATE TABLE members (intersection TEXT NOT NULL) STRICT;
        CREATE TABLE changes (row INTEGER PRIMARY KEY, intersection TEXT NOT NULL, json BLOB NOT NULL) STRICT;
        """;

    private readonly List<(string Intersection, Changes Changes)> announced = [];

    /// <summary>By intersection: the first row that its journal lacks.</summary>
    private readonly Dictionary<string, long> firstNeeded = [];
    private readonly TimeProvider time;
    private readonly SafeFileHandle? lockFile;
    private readonly SafeFileHandle? countFile;
    private readonly Database database = null!;
    private readonly DatabaseWatch watch = null!;
    private long rows;
    private long lookedAt;
    private bool isBroken;

    public LogFile(string stateDirectory, IReadOnlyList<string> members, TimeProvider time)
    {
        this.time = time;
        var path = LogFolder.PathOf(stateDirectory, Name);
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            lockFile = LogFolder.Lock(path);
            countFile = CommitCount.Create(LogFolder.CountOf(path));
            database = new(path, SqliteOpenMode.ReadWriteCreate);
            database.RunAfresh($"PRAGMA synchronous = FULL; BEGIN; {Tables} PRAGMA user_version = {Schema.Version};");
            database.RunAfresh($"PRAGMA application_id = {CountsFromTheStart}");
            database.Run("INSERT INTO log VALUES (?1)", Name);
            foreach (var member in members)
                database.Run("INSERT INTO members VALUES (?1)", member);
            database.Run("COMMIT");
            database.RunAfresh("PRAGMA journal_mode = WAL");
            database.RunAfresh("SELECT COUNT(*) FROM changes");
            watch = new(path);
        }
        catch
        {
            Dispose();
            LogFolder.RemoveIfUnused(stateDirectory, Name);
            throw;
        }
    }

    public string Name { get; } = Guid.NewGuid().ToString("N");

    public Bookmark End => new(Name, rows);

    /// <summary>A write has failed, or the file is full, removed or overwritten.</summary>
    public bool IsBroken
    {
        get
        {
            if (isBroken || time.Monotonic() - lookedAt < LookPeriod)
                return isBroken;
            lookedAt = time.Monotonic();
            var isFull = firstNeeded.Values.Any(first => rows - first > MostRows);
            return isBroken = isFull || watch.Fault() is not null;
        }
    }

    public void Add(string intersection, Changes changes)
    {
        if (!isBroken)
            announced.Add((intersection, changes));
    }

    /// <returns>Whether all that was ever added is on the disk.</returns>
    public bool TryCommit()
    {
        if (isBroken || announced.Count == 0)
            return !isBroken;

        // It stays so unless the very end is reached.
        isBroken = true;
        try
        {
            database.Commit(mustOutlastPowerLoss: true, WriteAnnounced);
            CommitCount.Write(countFile!, rows);
            isBroken = false;
        }
        catch (Exception error) when (error is SqliteException or IOException or ArgumentException)
        {
            // Each journal tries the same changes itself, and says why if that fails too.
        }

        announced.Clear();
        return !isBroken;
    }

    /// <summary>Its journal needs none of the rows so far.</summary>
    public void Release(string intersection) => firstNeeded.Remove(intersection);

    public void Dispose()
    {
        isBroken = true;
        database?.Dispose();
        watch?.Dispose();
        countFile?.Dispose();
        lockFile?.Dispose();
    }

    private void WriteAnnounced()
    {
        var firstRow = rows + 1;
        foreach (var (intersection, changes) in announced)
        {
            var json = JsonSerializer.SerializeToUtf8Bytes(changes, StoredShapes.Default.Changes);
            database.Write("INSERT INTO changes VALUES (?1, ?2, ?3)", ++rows, intersection, json);
            firstNeeded.TryAdd(intersection, rows);
        }

        if (firstRow / DroppedEvery != (rows + 1) / DroppedEvery)
            database.Run("DELETE FROM changes WHERE row < ?1", firstNeeded.Values.Min());
    }
}
