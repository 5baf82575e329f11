using System.Text.Json;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace CavController.Daemon.Storage;

/// <summary>
/// One SQLite file. Every journal and log on this box writes through it. It compiles each statement once.
/// Values go in as parameters, so the statements are few.
/// </summary>
internal sealed class Database : IDisposable
{
    private readonly SqliteConnection connection;
    private readonly Dictionary<string, SqliteCommand> compiled = [];
    private readonly Dictionary<string, sqlite3_stmt> writes = [];
    private bool? syncs;

    public Database(string path, SqliteOpenMode mode)
    {
        connection = new(
            new SqliteConnectionStringBuilder
            {
                DataSource = path,
                Mode = mode,
                Pooling = false,
                DefaultTimeout = 1,
            }.ToString()
        );
        connection.Open();
    }

    public string Path => connection.DataSource;

    /// <summary>A missing table, a corrupt file, a foreign one, or rows that cannot be read. A full disk is no damage.</summary>
    public static bool ShowsDamage(Exception error) =>
        error is SqliteException sqlite
            ? sqlite.SqliteErrorCode is raw.SQLITE_ERROR or raw.SQLITE_CORRUPT or raw.SQLITE_NOTADB
            : error is InvalidDataException or InvalidOperationException or ArgumentException or JsonException;

    /// <summary>Makes all of these writes, or none.</summary>
    /// <param name="mustOutlastPowerLoss">If not, they outlast only the end of the process.</param>
    public void Commit(bool mustOutlastPowerLoss, Action write)
    {
        try
        {
            if (syncs != mustOutlastPowerLoss)
                RunAfresh(mustOutlastPowerLoss ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL");
            syncs = mustOutlastPowerLoss;

            // The provider would wait for another's lock, and with it every intersection on this thread.
            Write("BEGIN IMMEDIATE");
            write();
            Run("COMMIT");
        }
        catch (SqliteException)
        {
            RollBack();
            throw;
        }
    }

    /// <returns>The first value of the first row, if there is one.</returns>
    public object? Run(string sql, params object?[] values) => Command(sql, values).ExecuteScalar();

    /// <summary>
    /// For a frequent statement inside a transaction. It passes the provider by, which makes two objects for each value.
    /// </summary>
    public void Write(string sql, params ReadOnlySpan<object?> values)
    {
        if (!writes.TryGetValue(sql, out var statement))
        {
            Check(raw.sqlite3_prepare_v2(connection.Handle, sql, out statement));
            writes[sql] = statement;
        }

        try
        {
            for (var i = 0; i < values.Length; i++)
                Check(Bind(statement, place: i + 1, values[i]));
            Check(raw.sqlite3_step(statement));
        }
        finally
        {
            raw.sqlite3_reset(statement);
        }
    }

    /// <summary>For text with a PRAGMA in it, which may take effect as it is compiled and not as it is run.</summary>
    public object? RunAfresh(string sql)
    {
        using var command = new SqliteCommand(sql, connection);
        return command.ExecuteScalar();
    }

    public IEnumerable<T> Rows<T>(Func<SqliteDataReader, T> read, string sql, params object?[] values)
    {
        using var row = Command(sql, values).ExecuteReader();
        while (row.Read())
            yield return read(row);
    }

    public void Dispose()
    {
        foreach (var command in compiled.Values)
            command.Dispose();
        foreach (var statement in writes.Values)
            statement.Dispose();
        connection.Dispose();
    }

    private static int Bind(sqlite3_stmt statement, int place, object? value) =>
        value switch
        {
            null => raw.sqlite3_bind_null(statement, place),
            long number => raw.sqlite3_bind_int64(statement, place, number),
            double number => raw.sqlite3_bind_double(statement, place, number),
            bool flag => raw.sqlite3_bind_int(statement, place, flag ? 1 : 0),
            string text => raw.sqlite3_bind_text(statement, place, text),
            byte[] bytes => raw.sqlite3_bind_blob(statement, place, bytes),
            _ => throw new NotSupportedException($"A {value.GetType()} cannot be stored."),
        };

    /// <summary>Ends a failed transaction, and lets the next one reuse the room in the write-ahead log.</summary>
    private void RollBack()
    {
        foreach (var sql in new[] { "ROLLBACK", "PRAGMA wal_checkpoint(PASSIVE)" })
        {
            try
            {
                RunAfresh(sql);
            }
            catch (SqliteException)
            {
                // SQLite has rolled back by itself, or there is still no room.
            }
        }
    }

    private void Check(int result) => SqliteException.ThrowExceptionForRC(result, connection.Handle);

    private SqliteCommand Command(string sql, object?[] values)
    {
        if (!compiled.TryGetValue(sql, out var command))
        {
            command = compiled[sql] = new(sql, connection);
            command.Parameters.AddRange(values.Select((_, i) => new SqliteParameter($"?{i + 1}", null)));
        }

        for (var i = 0; i < values.Length; i++)
            command.Parameters[i].Value = values[i] ?? DBNull.Value;
        return command;
    }
}
