using System.Text.Json;
using CavController.Core.Control;
using CavController.Daemon.Cluster;
using Microsoft.Data.Sqlite;
using Microsoft.Win32.SafeHandles;
using SQLitePCL;

namespace CavController.Daemon.Storage;

/// <summary>The files of the teams' logs in a state directory, whichever process wrote them.</summary>
internal static class LogFolder
{
    public const string Name = "teams";

    private const string Extension = ".sqlite";
    private const string LockSuffix = "-lock";
    private const string CountSuffix = "-count";

    /// <summary>In the order of their removal. While the lock is there, a later start tries again.</summary>
    private static readonly string[] Suffixes = ["", "-wal", "-shm", "-journal", CountSuffix, LockSuffix];

    public static string PathOf(string stateDirectory, string log) =>
        Path.Combine(stateDirectory, Name, Path.GetFileName(log) + Extension);

    public static string CountOf(string path) => path + CountSuffix;

    /// <exception cref="IOException">A team is writing it.</exception>
    public static SafeFileHandle Lock(string path) =>
        File.OpenHandle(path + LockSuffix, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);

    /// <summary>What a journal lacks, oldest first.</summary>
    /// <exception cref="InvalidDataException">Some of it may be lost.</exception>
    public static List<Changes> ChangesAfter(Bookmark bookmark, string stateDirectory, string intersection)
    {
        var path = PathOf(stateDirectory, bookmark.Log);
        if (!File.Exists(path))
            throw new InvalidDataException($"its latest changes were in {path}, which is missing");

        // The count is read first, since a team may be writing. It must not run ahead of what is read of the log.
        var count = CommitCount.Read(CountOf(path));
        using var database = new Database(path, SqliteOpenMode.ReadOnly);
        Schema.CheckVersion(database);
        if (count is null && (long)database.RunAfresh("PRAGMA application_id")! == LogFile.CountsFromTheStart)
            throw new InvalidDataException($"its latest changes were in {path}, whose count is empty");

        var leastRows = Math.Max(bookmark.Row, count ?? 0);
        if (database.Run("SELECT name FROM log") as string != bookmark.Log)
            throw new InvalidDataException($"its latest changes were in {path}, which was overwritten");
        if ((long)database.Run("SELECT IFNULL(MAX(row), 0) FROM changes")! < leastRows)
            throw new InvalidDataException($"its latest changes were in {path}, which is cut short");

        const string Later = "SELECT json FROM changes WHERE row > ?1 AND intersection = ?2 ORDER BY row";
        return [.. database.Rows(ChangesIn, Later, bookmark.Row, intersection)];

        static Changes ChangesIn(SqliteDataReader row) =>
            JsonSerializer.Deserialize((byte[])row[0], StoredShapes.Default.Changes) ?? throw new JsonException();
    }

    /// <summary>After a crash, once the journals have caught up.</summary>
    public static void RemoveUnused(string stateDirectory)
    {
        var folder = new DirectoryInfo(Path.Combine(stateDirectory, Name));
        if (!folder.Exists)
            return;
        foreach (var file in folder.GetFiles($"*{Extension}{LockSuffix}", new EnumerationOptions()))
            RemoveIfUnused(stateDirectory, Path.GetFileNameWithoutExtension(file.Name));
    }

    /// <summary>A log stays while a team writes it, or a journal has a bookmark in it.</summary>
    public static void RemoveIfUnused(string stateDirectory, string log)
    {
        var path = PathOf(stateDirectory, log);
        try
        {
            using var locked = Lock(path);
            if (MembersOf(path).Any(member => HasBookmarkIn(log, JournalFiles.DatabasePath(stateDirectory, member))))
                return;
            foreach (var suffix in Suffixes)
                File.Delete(path + suffix);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or SqliteException)
        {
            // In doubt, it stays.
        }
    }

    private static List<string> MembersOf(string path)
    {
        if (new FileInfo(path) is not { Exists: true, Length: > 0 })
            return [];
        try
        {
            using var database = new Database(path, SqliteOpenMode.ReadOnly);
            return [.. database.Rows(row => row.GetString(0), "SELECT intersection FROM members")];
        }
        catch (SqliteException error) when (error.SqliteErrorCode is raw.SQLITE_NOTADB or raw.SQLITE_CORRUPT)
        {
            // It is of no use to any journal.
            return [];
        }
    }

    private static bool HasBookmarkIn(string log, string journal)
    {
        if (!File.Exists(journal))
            return false;
        using var database = new Database(journal, SqliteOpenMode.ReadOnly);
        return Schema.ReadBookmark(database)?.Log == log;
    }
}
