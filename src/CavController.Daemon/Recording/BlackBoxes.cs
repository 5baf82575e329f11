using System.Collections.Concurrent;
using CavController.Core;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Recording;

/// <summary>The recorders of a box, with one thread that writes for them all, and one that keeps their rings and the disk in bounds.</summary>
internal sealed class BlackBoxes : IDisposable
{
    /// <summary>With less free than this, the oldest recordings go. With less than half of it, all do, and none is made.</summary>
    private const long Reserve = 256 << 20;

    private const double LeastShareForRecording = 0.5;

    /// <summary>A small disk has only this part of itself as its reserve.</summary>
    private const int PartsOfSmallDisk = 4;

    private const long TidiedEvery = 10 * Milliseconds.PerMinute;

    private readonly ConcurrentDictionary<string, Recorder> recorders = [];
    private readonly string stateDirectory;
    private readonly TimeProvider time;
    private readonly ILogger logger;
    private readonly Func<(long Free, long Total)> measureDisk;
    private readonly Chore writing;
    private readonly Chore tidying;
    private long tidiedAt;
    private string? lastFailure;

    public BlackBoxes(string stateDirectory, TimeProvider time, ILogger logger, Func<(long, long)>? measureDisk = null)
    {
        this.stateDirectory = stateDirectory;
        this.time = time;
        this.logger = logger;
        this.measureDisk = measureDisk ?? MeasureDisk;
        writing = new("recorder", Write, logger);
        tidying = new("recordings", Tidy, logger);
    }

    /// <summary>It outlasts a reload, so that one thread alone writes to a ring.</summary>
    public Recorder For(string intersection, RecorderOptions options)
    {
        var recorder = recorders.GetOrAdd(intersection, id =>
            new(new(Ring.FolderOf(stateDirectory, id)), options, time, warn: text => logger.Warn(id, text))
        );
        recorder.Options = options;
        return recorder;
    }

    public void Dispose()
    {
        writing.Dispose();
        tidying.Dispose();
    }

    private (long Free, long Total) MeasureDisk()
    {
        try
        {
            var disk = new DriveInfo(stateDirectory);
            return (disk.AvailableFreeSpace, disk.TotalSize);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The next write says what is wrong with it.
            return (Reserve, Reserve);
        }
    }

    private double ShareOfReserveFree()
    {
        var (free, total) = measureDisk();
        return total == 0 ? 1 : (double)free / Math.Min(Reserve, total / PartsOfSmallDisk);
    }

    private bool HasRoom() => ShareOfReserveFree() >= LeastShareForRecording;

    private void Write(bool isLast)
    {
        var hasRoom = HasRoom();
        foreach (var (_, recorder) in recorders)
        {
            recorder.HasRoom = hasRoom;
            recorder.Flush();
            if (isLast)
                recorder.Ring.Dispose();
        }
    }

    private void Tidy(bool isLast)
    {
        var areAllDue = time.Monotonic() - tidiedAt >= TidiedEvery;
        tidiedAt = areAllDue ? time.Monotonic() : tidiedAt;
        MakeRoom();
        foreach (var (_, recorder) in recorders)
        {
            // A quota does not show in the disk's free room.
            if (recorder.TakeWasRefusedRoom())
                Try(recorder.Ring, ring => ring.DropHalf());
            if ((areAllDue || recorder.Ring.IsUntidy) && !isLast && HasRoom())
                Try(recorder.Ring, ring => ring.Tidy(recorder.Options, time.Now()));
        }
    }

    private void MakeRoom()
    {
        DropWhile(() => ShareOfReserveFree() < 1, sparesAlarms: true);
        DropWhile(() => !HasRoom(), sparesAlarms: false);
    }

    /// <summary>Each ring gives in turn.</summary>
    private void DropWhile(Func<bool> isShort, bool sparesAlarms)
    {
        for (var hasDropped = true; hasDropped && isShort(); )
        {
            hasDropped = false;
            foreach (var (_, recorder) in recorders.TakeWhile(_ => isShort()))
                Try(recorder.Ring, ring => hasDropped |= ring.DropOldest(sparesAlarms));
        }
    }

    private void Try(Ring ring, Action<Ring> work)
    {
        try
        {
            work(ring);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            if (lastFailure != error.GetType().Name)
                logger.Warn("recorder", $"{ring.Folder} cannot be tidied: {error.Message}");
            lastFailure = error.GetType().Name;
        }
    }
}
