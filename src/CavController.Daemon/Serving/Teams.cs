using System.Reactive.Concurrency;
using CavController.Daemon.Storage;

namespace CavController.Daemon.Serving;

/// <summary>Shares a box's intersections out among threads.</summary>
internal static class Teams
{
    /// <summary>Up to so many, each has a thread to itself, and nothing that one does can delay another.</summary>
    public const int MostAlone = 16;

    private const int Largest = 128;

    /// <summary>Each more costs a wake-up and a wait for the disk in every window.</summary>
    private static readonly int Fewest = Math.Clamp(Environment.ProcessorCount, 4, 8);

    /// <summary>A team's own thread keeps its time, so a busy thread pool cannot hold it up.</summary>
    private static readonly NewThreadScheduler OwnThreads = new(work =>
        new(work) { IsBackground = true, Name = "Team" }
    );

    /// <returns>The team of each intersection, in the order of the settings.</returns>
    public static List<Team> Form(DaemonContext daemon)
    {
        var settings = daemon.Settings;
        var ids = settings.Intersections.Select(served => served.Intersection.Id).ToList();

        // A write to etcd waits for the network, and a whole team's would wait one after the other.
        var areAlone = ids.Count <= MostAlone || settings.Etcd is not null;
        var count = areAlone ? ids.Count : Math.Max(Fewest, (ids.Count + Largest - 1) / Largest);
        var teams = Enumerable.Range(0, count).Select(TeamNumber).ToList();
        return [.. ids.Select((_, place) => teams[place % count])];

        Team TeamNumber(int number)
        {
            var tick = TimeSpan.FromMilliseconds(settings.Control.Tick);
            var windows = new InputWindows(OwnThreads, tick, phase: tick * number / count);
            var members = ids.Where((_, place) => place % count == number);
            var log = areAlone ? null : new TeamLog(settings.StateDirectory, [.. members], daemon.Time);
            return new(windows, log, daemon.Systemd);
        }
    }
}
