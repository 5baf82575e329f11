using Microsoft.Data.Sqlite;

namespace CavController.Daemon.Storage;

/// <summary>
/// A connection to SQLite that compiles each statement once. Values go in as parameters, so the statements are few.
/// </summary>
internal sealed class Database : IDisposable
{
    private readonly SqliteConnection connection;
    private readonly Dictionary<string, SqliteCommand> compiled = [];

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

    /// <returns>The first value of the first row, if there is one.</returns>
    public object? Run(string sql, params object?[] values) => Command(sql, values).ExecuteScalar();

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
        connection.Dispose();
    }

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
