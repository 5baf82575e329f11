using Microsoft.Data.Sqlite;

namespace CavController.Daemon.Storage;

/// <summary>
/// Where a team's latest changes are, until its journals have caught up. A file that breaks is followed by a new one.
/// For one thread at a time. Times are milliseconds on the monotonic clock.
/// </summary>
internal sealed class TeamLog(string stateDirectory, IReadOnlyList<string> members, TimeProvider time) : IDisposable
{
    /// <summary>Most trips last less, and so are written to their journals once or twice.</summary>
    public const long CatchUpPeriod = 30_000;

    /// <summary>A journal begins to use the log within so long. A file that could not be made is tried again after it.</summary>
    public const long JoinedWithin = 10_000;

    private LogFile? file;
    private long triesAgainAt = long.MinValue;

    public long Now => time.Monotonic();

    /// <summary>Journals that start together should not catch up together.</summary>
    public long FirstCatchUp() => Now + Random.Shared.NextInt64(JoinedWithin);

    /// <inheritdoc cref="FirstCatchUp"/>
    public long NextCatchUp() => Now + CatchUpPeriod - Random.Shared.NextInt64(JoinedWithin);

    /// <returns>Null if none can be made for now.</returns>
    public LogFile? File()
    {
        if (file is { IsBroken: false } || Now < triesAgainAt)
            return file is { IsBroken: false } ? file : null;

        if (file is not null)
            LogFolder.RemoveUnused(stateDirectory);
        Dispose();
        triesAgainAt = Now + JoinedWithin;
        try
        {
            return file = new(stateDirectory, members, time);
        }
        catch (Exception error) when (error is SqliteException or IOException or UnauthorizedAccessException)
        {
            // The journals then take the changes themselves, and report whatever is wrong with the disk.
            return null;
        }
    }

    public void NoteCaughtUp(string intersection) => file?.Release(intersection);

    /// <summary>It may be used again, and then begins a new file.</summary>
    public void Dispose()
    {
        if (file is null)
            return;
        file.Dispose();
        LogFolder.RemoveIfUnused(stateDirectory, file.Name);
        file = null;
    }
}
