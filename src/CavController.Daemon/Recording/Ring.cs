using System.Globalization;
using CavController.Core;
using CavController.Daemon.Storage;
using Microsoft.Win32.SafeHandles;

namespace CavController.Daemon.Recording;

/// <summary>
/// One intersection's folder of segments. An empty file marks the time of each alarm. One thread writes the open
/// segment, and another may tidy the closed ones meanwhile.
/// </summary>
internal sealed class Ring(string folder) : IDisposable
{
    /// <summary>So many milliseconds before and after a mark are kept longer. A mark stands for a minute's alarms.</summary>
    private const long AroundAlarm = 6 * Milliseconds.PerMinute;

    private const string AlarmExtension = ".alarm";

    /// <summary>To write to a file that was removed does not fail, so it is looked for after so many writes.</summary>
    private const int WritesBetweenLooks = 5;

    private SafeFileHandle? open;
    private string openPath = "";
    private long writes;
    private long length;

    /// <summary>Segments before this number are closed.</summary>
    private long firstOpen = long.MaxValue;

    private volatile bool isUntidy = true;

    public string Folder => folder;

    public bool IsOpen => open is not null;

    /// <summary>A segment has been closed since it was last tidied.</summary>
    public bool IsUntidy => isUntidy;

    public static string FolderOf(string stateDirectory, string intersection) =>
        Path.Combine(stateDirectory, "recordings", JournalFiles.NameOf(intersection) + ".ring");

    public void BeginSegment(long now)
    {
        Dispose();
        Directory.CreateDirectory(folder);
        var number = (Segment.AllIn(folder).LastOrDefault()?.Number ?? 0) + 1;
        Volatile.Write(ref firstOpen, number);
        openPath = Path.Combine(folder, Segment.NameOf(number, now));
        open = File.OpenHandle(openPath, FileMode.CreateNew, FileAccess.Write);
        length = 0;
    }

    /// <summary>It outlasts the process at once, and a power loss once the system has written it out.</summary>
    public void Append(byte[] bytes)
    {
        RandomAccess.Write(open!, bytes, length);
        length += bytes.Length;
        if (++writes % WritesBetweenLooks == 0 && !File.Exists(openPath))
            throw new FileNotFoundException("its file was removed");
    }

    /// <returns>False if there is no ring yet.</returns>
    public bool TryMarkAlarm(long time)
    {
        if (!Directory.Exists(folder))
            return false;
        File.WriteAllBytes(Path.Combine(folder, time.ToString(CultureInfo.InvariantCulture) + AlarmExtension), []);
        return true;
    }

    /// <summary>Closes the open segment. Another may be begun.</summary>
    public void Dispose()
    {
        if (open is null)
            return;
        open.Dispose();
        open = null;
        Interlocked.Increment(ref firstOpen);
        isUntidy = true;
    }

    /// <summary>Drops what is too old, or too much, and compresses what is closed.</summary>
    public void Tidy(RecorderOptions options, long now)
    {
        isUntidy = false;
        var alarms = Alarms();
        foreach (var segment in Closed())
        {
            var keptFor = IsNearAny(segment, alarms) ? options.AlarmsKeptFor : TimeSpan.Zero;
            if (now - segment.EndedAt > Math.Max(keptFor.TotalMilliseconds, options.KeptFor.TotalMilliseconds))
                segment.Delete();
        }

        try
        {
            // The latest first, so that one which always fails holds no later one up.
            foreach (var segment in Closed().Where(segment => !segment.IsCompressed).Reverse())
                segment.Compress();
        }
        finally
        {
            if (options.IsOn)
                KeepWithin(options, alarms);
        }

        var oldest = Segment.AllIn(folder).Min(segment => (long?)segment.BeganAt) ?? now;
        foreach (var (_, mark) in alarms.Where(alarm => alarm.Time + AroundAlarm < oldest))
            mark.Delete();
    }

    /// <returns>False if it has none to give.</returns>
    public bool DropOldest(bool sparesAlarms)
    {
        var alarms = Alarms();
        var oldest = Closed().Find(segment => !(sparesAlarms && IsNearAny(segment, alarms)));
        oldest?.Delete();
        return oldest is not null;
    }

    /// <summary>The older half, with those near alarms last.</summary>
    public void DropHalf()
    {
        var (alarms, closed) = (Alarms(), Closed());
        foreach (var segment in closed.OrderBy(segment => IsNearAny(segment, alarms)).Take((closed.Count + 1) / 2))
            segment.Delete();
    }

    private static bool IsNearAny(Segment segment, List<(long Time, FileInfo Mark)> alarms) =>
        alarms.Exists(alarm =>
            alarm.Time >= segment.BeganAt - AroundAlarm && alarm.Time <= segment.EndedAt + AroundAlarm
        );

    /// <summary>Alarms may take half of it. Room is left for the open segment, and for one that is being compressed.</summary>
    private void KeepWithin(RecorderOptions options, List<(long Time, FileInfo Mark)> alarms)
    {
        var byAlarm = Closed().ToLookup(segment => IsNearAny(segment, alarms));
        var room = options.Bytes - (2 * options.SegmentBytes);
        var usualBytes = byAlarm[false].Sum(segment => segment.File.Length);
        var alarmBytes = Shrink(byAlarm[true], Math.Max(room / 2, room - usualBytes));
        Shrink(byAlarm[false], room - alarmBytes);

        static long Shrink(IEnumerable<Segment> oldestFirst, long room)
        {
            var bytes = oldestFirst.Sum(segment => segment.File.Length);
            foreach (var segment in oldestFirst.TakeWhile(_ => bytes > room))
            {
                bytes -= segment.File.Length;
                segment.Delete();
            }

            return bytes;
        }
    }

    /// <summary>The list comes first: a segment that is begun meanwhile has lowered the bound before its file is there.</summary>
    private List<Segment> Closed() =>
        Segment.AllIn(folder).FindAll(segment => segment.Number < Volatile.Read(ref firstOpen));

    private List<(long Time, FileInfo Mark)> Alarms()
    {
        var alarms = new List<(long, FileInfo)>();
        foreach (var mark in Directory.Exists(folder) ? new DirectoryInfo(folder).GetFiles("*" + AlarmExtension) : [])
        {
            if (long.TryParse(Path.GetFileNameWithoutExtension(mark.Name), CultureInfo.InvariantCulture, out var time))
                alarms.Add((time, mark));
        }

        return alarms;
    }
}
