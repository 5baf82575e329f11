using System.Buffers.Binary;
using Microsoft.Win32.SafeHandles;

namespace CavController.Daemon.Storage;

/// <summary>
/// A file that says how far a database has come, because SQLite takes a truncated write-ahead log for an older, sound
/// database. It is written after the commit, so it never runs ahead.
/// </summary>
internal static class CommitCount
{
    /// <summary>A count that no database can reach, so that any is taken for damaged.</summary>
    public const long Lost = long.MaxValue;

    /// <summary>Its count of 0 is on the disk at once, so that an empty file shows damage.</summary>
    public static SafeFileHandle Create(string path)
    {
        var file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite);
        try
        {
            Write(file, count: 0);
            RandomAccess.FlushToDisk(file);
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <returns>Null if the file is empty.</returns>
    public static long? Read(string path)
    {
        if (!File.Exists(path))
            return Lost;
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        return RandomAccess.GetLength(file) == 0 ? null : Read(file);
    }

    public static long Read(SafeFileHandle file)
    {
        Span<byte> bytes = stackalloc byte[sizeof(long) + 1];
        return RandomAccess.Read(file, bytes, 0) switch
        {
            0 => 0,
            sizeof(long) => BinaryPrimitives.ReadInt64LittleEndian(bytes),
            _ => Lost,
        };
    }

    public static void Write(SafeFileHandle file, long count)
    {
        Span<byte> bytes = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(bytes, count);
        RandomAccess.Write(file, bytes, 0);
    }
}
