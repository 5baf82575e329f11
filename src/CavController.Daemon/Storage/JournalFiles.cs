using System.Buffers.Binary;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using CavController.Protocol;

namespace CavController.Daemon.Storage;

/// <summary>
/// An intersection's files in the state directory, locked against a second controller. The lock file also counts the
/// commits that reached the disk, because SQLite takes a truncated write-ahead log for an older, sound database.
/// </summary>
internal sealed class JournalFiles : IDisposable
{
    /// <summary>A count that no database can reach, so that any is taken for damaged.</summary>
    public const long CommitsLost = long.MaxValue;

    private static readonly string[] Suffixes = ["-shm", "-wal", ""];

    private readonly FileStream lockFile;
    private readonly string directory;
    private readonly string intersection;

    public JournalFiles(string directory, string intersection)
    {
        this.directory = directory;
        this.intersection = intersection;
        Database = DatabasePath(directory, intersection);
        Directory.CreateDirectory(directory);
        try
        {
            lockFile = new(
                Path.ChangeExtension(Database, ".lock"),
                FileMode.OpenOrCreate,
                FileAccess.ReadWrite,
                FileShare.None,
                bufferSize: 0
            );
        }
        catch (IOException error) when (error.HResult == WouldBlock)
        {
            throw new DuplicateControllerException(
                $"Another controller is serving intersection {Ids.Quote(intersection)} from {directory}. "
                    + "This one stands down."
            );
        }
    }

    public string Database { get; }

    /// <summary>The database must hold at least so many commits.</summary>
    public long Commits
    {
        get
        {
            Span<byte> bytes = stackalloc byte[sizeof(long) + 1];
            var length = RandomAccess.Read(lockFile.SafeFileHandle, bytes, 0);
            return length switch
            {
                0 => 0,
                sizeof(long) => BinaryPrimitives.ReadInt64LittleEndian(bytes),
                _ => CommitsLost,
            };
        }
        set
        {
            Span<byte> bytes = stackalloc byte[sizeof(long)];
            BinaryPrimitives.WriteInt64LittleEndian(bytes, value);
            RandomAccess.Write(lockFile.SafeFileHandle, bytes, 0);
        }
    }

    public bool ShowNoEarlierRun => !File.Exists(Database) && !File.Exists(Database + "-wal") && Commits == 0;

    /// <summary>The error number with which a held lock is refused.</summary>
    private static int WouldBlock
    {
        get
        {
            const int OnLinux = 11;
            const int OnMacOS = 35;
            const int OnWindows = unchecked((int)0x80070020);
            if (OperatingSystem.IsWindows())
                return OnWindows;
            return OperatingSystem.IsLinux() ? OnLinux : OnMacOS;
        }
    }

    public static string DatabasePath(string directory, string intersection)
    {
        var name = Uri.EscapeDataString(intersection);

        // A longer name might not fit the file system.
        if (name.Length > Limits.IdLength)
            name = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)));
        return Path.Combine(directory, name + ".db");
    }

    /// <exception cref="FailureException">Another controller has locked the directory meanwhile.</exception>
    public JournalFiles LockedAgainIfRemoved()
    {
        if (File.Exists(lockFile.Name))
            return this;
        var anew = new JournalFiles(directory, intersection);
        Dispose();
        return anew;
    }

    /// <returns>The damaged database's new name; null if nothing is left of it.</returns>
    public string? SetAside() => SetAside(Database);

    /// <inheritdoc cref="SetAside()"/>
    public static string? SetAside(string database)
    {
        var target =
            $"{database}.damaged-{DateTime.UtcNow.ToString("yyyyMMdd-HHmmss-fff", CultureInfo.InvariantCulture)}";
        var left = Array.FindAll(Suffixes, suffix => File.Exists(database + suffix));
        foreach (var suffix in left)
            File.Move(database + suffix, target + suffix);
        return left.Length > 0 ? target : null;
    }

    public void ResetCommits() => lockFile.SetLength(0);

    public void Dispose() => lockFile.Dispose();
}
