using CavController.Adapters;
using CavController.Core;
using CavController.Daemon.Recording;
using CavController.Protocol;

namespace CavController.Daemon.Incidents;

/// <summary>A stretch of one intersection's recording. It may be read while the controller runs.</summary>
internal sealed class Incident
{
    /// <summary>The story is told of the last so many milliseconds at most.</summary>
    private const long LongestStory = 10 * Milliseconds.PerMinute;

    private readonly IReadOnlyList<IWireFormat> formats;
    private readonly List<Segment> segments;
    private readonly long from;
    private readonly long? until;
    private readonly Segment? latest;
    private readonly int entriesOfLatest;
    private Replay? replay;
    private Entry? previous;

    /// <summary>Which state machine the steps so far were of, and how many it has taken.</summary>
    private (long Run, long Steps)? reached;

    /// <summary>The checkpoint from which the present steps follow, until the first of them is written.</summary>
    private Start? unwritten;

    /// <param name="last">Its length in milliseconds; null for all that there is.</param>
    /// <param name="until">Null for the end of the recording.</param>
    /// <exception cref="InputException">There is no recording.</exception>
    public Incident(string ringFolder, IReadOnlyList<IWireFormat> formats, long? last, long? until)
    {
        this.formats = formats;
        this.until = until;
        var all = Segment.AllIn(ringFolder);
        latest = all.LastOrDefault();
        entriesOfLatest = latest is null ? 0 : EntriesOf(latest, damaged: _ => { }).Count();
        var recordedUntil = Enumerable.Reverse(all).Select(EndOf).FirstOrDefault(time => time is not null)
            ?? throw new InputException(
                $"{ringFolder}: there is no recording. Give the controller's own --state and --intersection. "
                    + "With --recorder off it makes none."
            );
        var end = Math.Min(until ?? recordedUntil, recordedUntil);
        from = last is { } length ? (until ?? recordedUntil) - length : long.MinValue;
        segments = [.. all.Where((segment, place) => Overlaps(segment, all.ElementAtOrDefault(place + 1)))];
        Story = new(toldFrom: end - LongestStory);
        Extent = $"The recording reaches from {Times.Whole(all[0].BeganAt)} to {Times.Whole(recordedUntil)}.";
    }

    public Story Story { get; }

    private string Extent { get; }

    /// <summary>Fills the <see cref="Story"/>.</summary>
    /// <param name="write">Given each entry, with a checkpoint before the first step and after each gap. Null for the story alone.</param>
    /// <exception cref="InputException">It holds no step.</exception>
    public void Play(Action<Entry>? write, CancellationToken cancel)
    {
        var hasBegun = false;
        foreach (var entry in Entries())
        {
            cancel.ThrowIfCancellationRequested();
            hasBegun |= entry.At >= from;
            if (entry is Start start)
                Take(start, isTold: hasBegun);
            else if (hasBegun && write is not null)
                Write(entry, write);
            if (entry is Turn turn)
                Play(turn, isTold: hasBegun);
            previous = entry;
        }

        if (Story.From is null)
            throw new InputException($"Nothing is recorded of that time, or it is no longer kept. {Extent}");
    }

    private static long? EndOf(Segment segment) => EntriesOf(segment, damaged: _ => { }).LastOrDefault()?.At;

    /// <summary>Up to any damage, so that the segments after it are still read.</summary>
    private static IEnumerable<Entry> EntriesOf(Segment segment, Action<string> damaged)
    {
        var readUpTo = segment.BeganAt;
        using var reader = Try(segment.Open);
        for (var isFirst = true; reader is not null && Try(reader.Next) is { } entry; isFirst = false)
        {
            if (isFirst && entry is not Start)
            {
                damaged($"The file {segment.File.Name} does not begin as it should.");
                yield break;
            }

            readUpTo = entry.At;
            yield return entry;
        }

        T? Try<T>(Func<T?> read)
            where T : class
        {
            try
            {
                return read();
            }
            catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
            {
                var cause = error.InnerException is null ? error.Message.TrimEnd('.') : "it is damaged";
                damaged($"What {segment.File.Name} held after {Times.Whole(readUpTo)} cannot be read: {cause}.");
                return null;
            }
        }
    }

    /// <summary>A copied file has a later date, and a step of the clock may lie between two files.</summary>
    private bool Overlaps(Segment segment, Segment? next)
    {
        var end = next?.BeganAt >= segment.BeganAt ? next.BeganAt : segment.EndedAt;
        return !(segment.BeganAt > until) && (end >= from || next is null);
    }

    /// <summary>What a running controller adds meanwhile is left out.</summary>
    private IEnumerable<Entry> Entries() =>
        segments.SelectMany(segment =>
            EntriesOf(segment, Story.NoteDamage)
                .Take(segment == latest ? entriesOfLatest : int.MaxValue)
                .TakeWhile(entry => !(entry.At > until))
        );

    private void Take(Start start, bool isTold)
    {
        var goesOn = reached == (start.Run, start.Steps);
        reached = (start.Run, start.Steps);
        if (goesOn && replay is not null)
            return;

        unwritten = start;
        if (isTold && !goesOn)
            Story.NoteStart(start, previous);
        try
        {
            replay = new(start, formats);
        }
        catch (InvalidDataException error)
        {
            replay = null;
            Story.NoteNoReplay(start.At, $"{error.Message} It is of version {Ids.Quote(start.Version)}.");
        }
    }

    private void Write(Entry entry, Action<Entry> write)
    {
        if (entry is Turn && unwritten is not null)
        {
            write(replay?.StartAt(entry.At) ?? unwritten);
            unwritten = null;
        }

        write(entry);
    }

    private void Play(Turn turn, bool isTold)
    {
        reached = (reached!.Value.Run, reached.Value.Steps + 1);

        // Its checkpoint is of no use without the steps that are left out.
        if (!isTold && unwritten is { State: [_, ..] })
            unwritten = unwritten with { State = [] };
        try
        {
            if (replay?.Play(turn) is var (inputs, output) && isTold)
                Story.Tell(turn, inputs, output, replay.Controller);
        }
        catch (DifferenceException difference)
        {
            replay = null;
            Story.NoteNoReplay(turn.At, difference.Message);
        }

        if (replay is null && isTold)
            Story.TellMessages(turn);
    }
}
