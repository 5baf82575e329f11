using Microsoft.Win32.SafeHandles;

namespace CavController.Daemon.Storage;

/// <summary>
/// Notices that an open database was removed, replaced or overwritten. SQLite does not: it goes on from its cache.
/// Dispose it after the database, since to close any handle on the file drops SQLite's locks.
/// </summary>
internal sealed class DatabaseWatch(string path) : IDisposable
{
    private readonly SafeFileHandle database = Open(path);

    private static ReadOnlySpan<byte> DatabaseMagic => "SQLite format 3"u8;

    private static ReadOnlySpan<byte> LogMagic => [0x37, 0x7F, 0x06];

    /// <returns>What is wrong with it; null if nothing shows.</returns>
    public string? Fault()
    {
        if (new FileInfo(path) is not { Exists: true, Length: >= Schema.EmptyBytes } file)
            return "it is missing or cut short";
        if (file.LastWriteTimeUtc != File.GetLastWriteTimeUtc(database) || !StartsWith(database, DatabaseMagic))
            return "it was overwritten";
        try
        {
            using var log = Open(path + "-wal");
            return RandomAccess.GetLength(log) == 0 || StartsWith(log, LogMagic) ? null : "its log was overwritten";
        }
        catch (FileNotFoundException)
        {
            return "its log is missing";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // That it cannot be looked at now shows no damage.
            return null;
        }
    }

    public void Dispose() => database.Dispose();

    private static SafeFileHandle Open(string path) =>
        File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    private static bool StartsWith(SafeFileHandle file, ReadOnlySpan<byte> magic)
    {
        Span<byte> start = stackalloc byte[magic.Length];
        return RandomAccess.Read(file, start, 0) == magic.Length && start.SequenceEqual(magic);
    }
}
