using System.Text.Json;
using CavController.Daemon.Storage;

namespace CavController.Daemon.Web.History;

/// <summary>
/// Lets an intersection's history outlast a restart. Changes are appended as lines, and the file is written anew when it
/// has grown. Nothing depends on it but the page, so a line that cannot be read is passed over.
/// </summary>
internal sealed class HistoryFile
{
    /// <summary>Milliseconds of counts that a kill may lose. Events are saved with the next call.</summary>
    private const long CountsSavedEvery = 10_000;

    private const long LargestAppended = 256 * 1024;
    private const long LargestRead = 16 << 20;

    private const string Started = "The daemon has started.";
    private const string Stopped = "The daemon has stopped.";

    private readonly string path;
    private readonly long? lastWrittenAt;
    private long appended;
    private long countsSavedAt;
    private long expiredAt;

    /// <summary>The file may end in half a line, or hold what is no longer kept.</summary>
    private bool needsRewriting = true;

    public HistoryFile(string stateDirectory, string intersection)
    {
        path = Path.Combine(stateDirectory, "history", JournalFiles.NameOf(intersection) + ".jsonl");
        try
        {
            if (new FileInfo(path) is not { Exists: true, Length: <= LargestRead } file)
                return;
            lastWrittenAt = new DateTimeOffset(file.LastWriteTimeUtc).ToUnixTimeMilliseconds();
            Restore(File.ReadLines(path));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Events.Note(
                Urgency.Notice,
                $"The earlier history cannot be read: {error.Message}",
                TimeProvider.System.Now()
            );
        }
    }

    public LaneMinutes Minutes { get; } = new();

    public EventLog Events { get; } = new();

    public void NoteStart(bool isReload, long now)
    {
        var last = Events.All().Find(one => one.Text is Started or Stopped);
        if (!isReload && last?.Text != Stopped && lastWrittenAt is { } time)
        {
            Events.Note(
                Urgency.Alarm,
                "This is the last that is known of a run that was killed, or lost its power.",
                Math.Min(time, now)
            );
        }
        Events.Note(Urgency.Notice, isReload ? "A reload has added this intersection." : Started, now);
    }

    public void NoteStop(long now) => Events.Note(Urgency.Notice, Stopped, now);

    /// <summary>For one thread at a time. After a failure, the next call tries again.</summary>
    /// <param name="keptFor">The events hold vehicles' names.</param>
    /// <param name="isLast">Nothing may wait for a later call.</param>
    public void Save(long now, TimeSpan keptFor, bool isLast)
    {
        var areCountsDue = isLast || Math.Abs(now - countsSavedAt) >= CountsSavedEvery;
        if (!areCountsDue && !Events.HasUnsaved)
            return;

        countsSavedAt = now;
        if (Math.Abs(now - expiredAt) >= TimeSpan.MillisecondsPerHour)
        {
            expiredAt = now;
            needsRewriting |= Events.DropOlderThan(now - (long)keptFor.TotalMilliseconds);
        }

        var rewrites = needsRewriting || appended > LargestAppended;
        try
        {
            needsRewriting = true;
            Write([.. Events.TakeLines(all: rewrites), .. Minutes.TakeLines(all: rewrites)], rewrites);
            needsRewriting = false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // The journal names whatever is wrong with the disk.
        }
    }

    private static HistoryLine? Read(string line)
    {
        try
        {
            return JsonSerializer.Deserialize(line, HistoryJson.Default.HistoryLine);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private void Restore(IEnumerable<string> lines)
    {
        foreach (var line in lines.Select(Read))
        {
            if (line is { Event: { Text: not null } stored })
                Events.Restore(stored);
            if (line is { Minute: > 0 and { } minute, Lanes: { } lanes })
                Minutes.Restore(minute, lanes);
        }
    }

    private void Write(List<HistoryLine> lines, bool rewrites)
    {
        var text = string.Concat(
            lines.Select(line => JsonSerializer.Serialize(line, HistoryJson.Default.HistoryLine) + '\n')
        );
        appended = rewrites ? 0 : appended + text.Length;
        if (rewrites)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.WriteAllText(path + ".new", text);
            File.Move(path + ".new", path, overwrite: true);
        }
        else if (text.Length > 0)
        {
            File.AppendAllText(path, text);
        }
    }
}
