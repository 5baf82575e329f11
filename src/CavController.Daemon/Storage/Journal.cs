using CavController.Core.Control;
using CavController.Core.Control.Trips;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace CavController.Daemon.Storage;

/// <summary>Which journal, and how far it had come.</summary>
internal sealed record JournalMark(string Id, long Commits);

/// <summary>What one intersection's controller must not forget, and its black box. SQLite, bounded in size.</summary>
internal sealed class Journal : IDisposable
{
    /// <summary>Rows written between two looks at the size.</summary>
    private const int PrunedEvery = 50;

    /// <summary>How many more rows than were written are dropped at once.</summary>
    private const int PrunedAtOnce = 500;

    /// <summary>Turns between two looks at the file.</summary>
    private const int LookedAtEvery = 10;

    private readonly long maxBytes;
    private JournalFiles files;
    private int sinceLook;
    private string? foundWhileRunning;

    /// <summary>Damage for which no new journal could be made yet.</summary>
    private string? unreplaced;
    private Database database = null!;
    private DatabaseWatch? watch;
    private long commits;
    private int writtenSincePruning = PrunedEvery;

    private Journal(JournalFiles files, long maxBytes)
    {
        this.files = files;
        this.maxBytes = maxBytes;
    }

    public string Id { get; private set; } = "";

    public string Intersection => files.Intersection;

    /// <summary>Where its later changes are; null if it is whole by itself.</summary>
    public Bookmark? Bookmark { get; private set; }

    public long Version => commits;

    /// <summary>What was wrong with the journal that this one replaces, and where that now is.</summary>
    public string? Damage { get; private set; }

    /// <summary>How far this journal has come. One that is opened later in its place must have come as far.</summary>
    public JournalMark Mark => new(Id, commits);

    /// <param name="known">What this process last had there, if it has served the intersection before.</param>
    /// <exception cref="FailureException">Another controller has it, or the directory cannot be used.</exception>
    public static Journal Open(
        string directory,
        string intersection,
        long maxBytes,
        long now,
        out Memory memory,
        JournalMark? known = null
    )
    {
        Journal? journal = null;
        try
        {
            journal = new(new(directory, intersection), maxBytes);
            memory = journal.LoadOrReplace(now, known);
            return journal;
        }
        catch (Exception error)
        {
            journal?.Dispose();
            if (IsForLackOfRoom(error))
            {
                throw new DiskFullException(
                    $"The journal in {directory} cannot be written: {error.Message} No grants are given until there is room."
                );
            }

            if (error is IOException or UnauthorizedAccessException or SqliteException)
            {
                var remedy = error is SqliteException { SqliteErrorCode: raw.SQLITE_BUSY }
                    ? "End the program that is writing to it."
                    : "Mend its permissions.";
                throw new FailureException($"The journal in {directory} cannot be opened: {error.Message} {remedy}");
            }

            throw;
        }
    }

    /// <summary>An idle intersection writes nothing, and would go on with its blocks in no file.</summary>
    public void LookForDamage()
    {
        if (foundWhileRunning is null && (unreplaced ?? watch?.Fault()) is { } fault)
            TryReplace(fault);
    }

    public void Tidy()
    {
        if (++sinceLook % LookedAtEvery == 0)
            LookForDamage();
    }

    public string? TakeDamage()
    {
        var damage = foundWhileRunning;
        foundWhileRunning = null;
        return damage;
    }

    public string? Store(Changes changes) => CatchUp([changes], next: null);

    /// <summary>Stores the changes of several steps as one, oldest first.</summary>
    /// <param name="next">Where its later changes will be; null for here.</param>
    /// <returns>Null if they are stored; otherwise why they are not.</returns>
    public string? CatchUp(IReadOnlyList<Changes> steps, Bookmark? next)
    {
        if (unreplaced is { } earlier)
            return TryReplace(earlier);
        try
        {
            Write(steps, next);
            return null;
        }
        catch (SqliteException error) when (Database.ShowsDamage(error))
        {
            return TryReplace(error.Message);
        }
        catch (Exception error) when (error is SqliteException or IOException)
        {
            return error.Message;
        }
    }

    /// <summary>What a controller that starts now must know.</summary>
    public Memory Recall(long now)
    {
        // Its last loop could not bring it up to date.
        if (Bookmark is not null)
        {
            CloseDatabase();
            return LoadOrReplace(now, Mark);
        }

        return Read(now);
    }

    /// <summary>Goes through the motions of a write, so that the first real one is quick.</summary>
    public static void Rehearse(Changes changes)
    {
        using var scratch = new Database(":memory:", SqliteOpenMode.Memory);
        Schema.Create(scratch, lost: false);
        Schema.Write(scratch, changes.Site, commits: 0);
        foreach (var trip in changes.Trips)
            Schema.Write(scratch, trip);
    }

    public void Dispose()
    {
        CloseDatabase();
        files.Dispose();
    }

    /// <summary>SQLite reports some failures to grow a file only as errors of input and output.</summary>
    private static bool IsForLackOfRoom(Exception error)
    {
        const int FileTooLarge = 27;
        const int NoSpace = 28;
        const int OverQuota = 122;
        return error
            is SqliteException { SqliteErrorCode: raw.SQLITE_FULL or raw.SQLITE_IOERR }
                or IOException { HResult: FileTooLarge or NoSpace or OverQuota };
    }

    private Memory Read(long now)
    {
        (Id, commits, var lost, var site) = database.Rows(Schema.ReadSite, "SELECT * FROM site").Single();
        var live = database.Rows(Schema.ReadTrip, $"SELECT * FROM trips WHERE {Schema.IsLive}");
        var ended = database.Rows(Schema.ReadTrip, Schema.RecentlyEnded, now);

        // Of the trips with one name, the live one counts, or else the latest.
        var trips = live.Concat(ended)
            .OrderByDescending(trip => (trip.State.IsLive(), trip.StartedAt))
            .DistinctBy(trip => trip.Key);
        return new(site, [.. trips.Reverse()], lost);
    }

    private void Write(IReadOnlyList<Changes> steps, Bookmark? next)
    {
        // The log drops what a bookmark has passed, and takes changes as soon as there is one.
        var mustOutlastPowerLoss = (Bookmark ?? next) is not null || steps.Any(step => step.MustOutlastPowerLoss);
        var trips = Schema.LatestRecords(steps);
        var commitsThen = steps.Count > 0 || next != Bookmark ? commits + 1 : commits;
        database.Commit(mustOutlastPowerLoss, () =>
        {
            if (steps.Count > 0)
                Schema.Write(database, steps[^1].Site, commitsThen);
            if (next != Bookmark)
                Schema.Write(database, next, commitsThen);
            foreach (var trip in trips)
                Schema.Write(database, trip);
            Prune(trips);
        });

        commits = commitsThen;
        Bookmark = next;
        if (mustOutlastPowerLoss)
            files.Commits = commits;
    }

    private void CloseDatabase()
    {
        database?.Dispose();
        watch?.Dispose();
        watch = null;
    }

    private Memory LoadOrReplace(long now, JournalMark? known)
    {
        try
        {
            if (known is null && files.ShowNoEarlierRun)
                Create(lost: false);
            var memory = Load(now);
            if (known is not null && (Id != known.Id || commits < known.Commits))
                throw new InvalidDataException("it is not the one that this process wrote");
            return memory;
        }
        catch (Exception error) when (Database.ShowsDamage(error))
        {
            Replace(error.Message, id: null);
            return Load(now);
        }
    }

    /// <summary>
    /// For damage that shows while the controller runs. It keeps its id, since the controller writes all that it knows
    /// anew.
    /// </summary>
    /// <returns>Why the changes at hand are not stored.</returns>
    /// <exception cref="FailureException">Another controller has taken the directory.</exception>
    private string TryReplace(string fault)
    {
        unreplaced = fault;
        try
        {
            files = files.LockedAgainIfRemoved();
            Replace(fault, Id);
            Load(now: 0);
            unreplaced = null;
            foundWhileRunning = Damage;
            return Damage!;
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or SqliteException or InvalidDataException)
        {
            return $"It is damaged ({fault.TrimEnd('.')}), and a new one cannot be made: {error.Message}";
        }
    }

    private void Replace(string fault, string? id)
    {
        // The count comes first: whatever happens next, the loss is not taken for a first start.
        files.Commits = CommitCount.Lost;
        var remains = files.SetAside() is { } aside ? $" What is left of it is set aside as {aside}." : "";
        CloseDatabase();
        Damage = $"The journal {files.Database} is damaged ({fault.TrimEnd('.')}).{remains}";
        Create(lost: true, id);
        files.ResetCommits();
    }

    /// <summary>Under another name first, so that a database that is there but empty is always a damaged one.</summary>
    private void Create(bool lost, string? id = null)
    {
        var fresh = files.Database + ".new";
        File.Delete(fresh);
        File.Delete(fresh + "-journal");
        using (var created = new Database(fresh, SqliteOpenMode.ReadWriteCreate))
            Schema.Create(created, lost, id);
        File.Move(fresh, files.Database);
    }

    private Memory Load(long now)
    {
        if (new FileInfo(files.Database) is not { Exists: true, Length: >= Schema.EmptyBytes })
            throw new InvalidDataException("it is missing or cut short");
        database = new(files.Database, SqliteOpenMode.ReadWrite);
        watch = new(files.Database);
        Schema.CheckVersion(database);
        database.RunAfresh(
            "PRAGMA journal_mode = WAL; PRAGMA cache_size = 100; PRAGMA wal_autocheckpoint = 250; "
                + "PRAGMA journal_size_limit = 2097152"
        );
        if (database.RunAfresh("PRAGMA quick_check(1)") is not "ok")
            throw new InvalidDataException("it fails SQLite's check");
        Schema.Upgrade(database);
        var memory = Read(now);
        if (commits < files.Commits)
            throw new InvalidDataException("its latest commits are missing");

        Bookmark = Schema.ReadBookmark(database);
        if (Bookmark is null)
            return memory;
        Write(LogFolder.ChangesAfter(Bookmark, files.StateDirectory, Intersection), next: null);
        return Read(now);
    }

    /// <summary>Drops the oldest history, but no trip that a restart would load.</summary>
    private void Prune(IReadOnlyList<TripRecord> written)
    {
        writtenSincePruning += written.Count;
        if (writtenSincePruning < PrunedEvery)
            return;
        var mostToDrop = writtenSincePruning + PrunedAtOnce;
        writtenSincePruning = 0;
        if ((long)database.Run(Schema.BytesInUse)! <= maxBytes)
            return;

        var now = written.Select(trip => trip.ChangedAt).DefaultIfEmpty().Max();
        database.Run(Schema.DropOldest, mostToDrop, now - Schema.EndedTripsMatterFor);
    }
}
