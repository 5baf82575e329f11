using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using CavController.Protocol;

namespace CavController.Daemon.Storage;

/// <summary>
/// An intersection's files in the state directory, locked against a second controller. The lock file is also the
/// <see cref="CommitCount"/>.
/// </summary>
internal sealed class JournalFiles : IDisposable
{
    private const string Extension = ".db";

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

    public string StateDirectory => directory;

    public string Intersection => intersection;

    /// <summary>The database must hold at least so many commits.</summary>
    public long Commits
    {
        get => CommitCount.Read(lockFile.SafeFileHandle);
        set => CommitCount.Write(lockFile.SafeFileHandle, value);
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

    public static string DatabasePath(string directory, string intersection) =>
        Path.Combine(directory, NameOf(intersection) + Extension);

    /// <summary>What the names of an intersection's files begin with.</summary>
    public static string NameOf(string intersection)
    {
        var name = Uri.EscapeDataString(intersection);

        // A longer name might not fit the file system.
        if (name.Length > Limits.IdLength)
            name = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)));
        return name;
    }

    /// <returns>The file names of the journals of all other intersections.</returns>
    public static List<string> UnclaimedIn(string directory, IEnumerable<string> intersections)
    {
        if (!Directory.Exists(directory))
            return [];
        var claimed = intersections.Select(id => Path.GetFileName(DatabasePath(directory, id)));
        var present = new DirectoryInfo(directory).GetFiles($"*{Extension}", new EnumerationOptions());
        return [.. present.Select(file => file.Name).Except(claimed).Order(StringComparer.Ordinal)];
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
