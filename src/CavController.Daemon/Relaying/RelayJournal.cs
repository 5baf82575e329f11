using CavController.Adapters;
using CavController.Daemon.Storage;
using Microsoft.Data.Sqlite;

namespace CavController.Daemon.Relaying;

/// <summary>The relay's records, one for each robot, in SQLite. For one thread at a time.</summary>
internal sealed class RelayJournal : IDisposable
{
    public const string FileName = "orders.sqlite";

    private const long Format = 1;

    private readonly string path;
    private readonly IReadOnlyList<string> prefixes;
    private Database? database;

    /// <param name="prefixes">The robots'. They keep two relays in one directory apart. Records are written under the first.</param>
    /// <exception cref="FailureException">It cannot be opened.</exception>
    public RelayJournal(string directory, IReadOnlyList<string> prefixes)
    {
        path = Path.Combine(directory, FileName);
        this.prefixes = prefixes;
        try
        {
            Records = LoadOrReplace();
        }
        catch (Exception error) when (error is SqliteException or IOException or UnauthorizedAccessException)
        {
            Dispose();
            throw new FailureException($"The relay's journal {path} cannot be opened: {error.Message}");
        }
    }

    /// <summary>As they were when it was opened.</summary>
    public IReadOnlyList<RelayRecord> Records { get; }

    /// <summary>What was wrong with the journal that this one replaces.</summary>
    public string? Damage { get; private set; }

    /// <returns>Why they are not on the disk; null if they are.</returns>
    public string? Store(IReadOnlyList<RelayRecord> records)
    {
        try
        {
            // SQLite would go on writing to a file that has been removed.
            if (!File.Exists(path))
                Dispose();
            database ??= Open();

            database.Commit(mustOutlastPowerLoss: true, () => Write(database, records));
            return null;
        }
        catch (Exception error) when (error is SqliteException or IOException)
        {
            Dispose();
            return error.Message;
        }
    }

    public void Dispose()
    {
        database?.Dispose();
        database = null;
    }

    private void Write(Database open, IReadOnlyList<RelayRecord> records)
    {
        foreach (var (robot, _, json) in records)
        {
            foreach (var prefix in prefixes.Skip(json is null ? 0 : 1))
                open.Write("DELETE FROM robots WHERE prefix = ?1 AND robot = ?2", prefix, robot);
            if (json is not null)
                open.Write("INSERT OR REPLACE INTO robots VALUES (?1, ?2, ?3)", prefixes[0], robot, json);
        }
    }

    private List<RelayRecord> LoadOrReplace()
    {
        try
        {
            database = Open();
            const string Query = "SELECT robot, record FROM robots WHERE prefix = ?1";
            return [.. prefixes.SelectMany(prefix => database.Rows(RecordIn, Query, prefix))];
        }
        catch (SqliteException error) when (Database.ShowsDamage(error))
        {
            Dispose();
            var aside = JournalFiles.SetAside(path);
            Damage =
                $"The relay's journal is damaged ({error.Message}), and is now {aside}. "
                + "Robots stop before their next zone. Cancel their orders, and give them new ones.";
            database = Open();
            return [];
        }

        static RelayRecord RecordIn(SqliteDataReader row) => new(row.GetString(0), Version: 0, row.GetString(1));
    }

    private Database Open()
    {
        database = new(path, SqliteOpenMode.ReadWriteCreate);
        if (database.RunAfresh("PRAGMA user_version") is long later and > Format)
            throw new FailureException($"{path} has format {later}, from a later release. This one reads {Format}.");

        database.RunAfresh(
            $"""
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = FULL;
            CREATE TABLE IF NOT EXISTS robots (prefix TEXT, robot TEXT, record TEXT NOT NULL, PRIMARY KEY (prefix, robot));
            PRAGMA user_version = {Format};
            """
        );
        return database;
    }
}
