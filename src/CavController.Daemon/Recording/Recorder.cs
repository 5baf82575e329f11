using CavController.Core;
using CavController.Core.Control;
using CavController.Daemon.Recording.Checkpoints;
using CavController.Daemon.Serving;

namespace CavController.Daemon.Recording;

/// <summary>
/// One intersection's black box. Its control loop only copies into memory, and another thread takes that to the disk.
/// Whatever cannot be kept leaves a gap, which ends with the next checkpoint. Times are milliseconds.
/// </summary>
/// <param name="warn">Told why there is a gap.</param>
internal sealed class Recorder(Ring ring, RecorderOptions options, TimeProvider time, Action<string> warn) : IDisposable
{
    private const long SegmentLasts = 10 * Milliseconds.PerMinute;

    /// <summary>A checkpoint takes a few milliseconds, so it waits for an overload to end, up to so long.</summary>
    private const long LongestSegment = 3 * SegmentLasts;

    private const long ShortestSegment = 10_000;
    private const long ClockStep = 10_000;
    private const long BetweenAlarmMarks = Milliseconds.PerMinute;
    private const double NearlyFull = 0.75;
    private const int NoSpace = 28;
    private const int OverQuota = 122;
    private const int MostUnwritten = 16 << 20;
    private const int LargestKeptBuffer = 32 * 1024;

    private static readonly string Version = typeof(Recorder).Assembly.GetName().Version!.ToString(fieldCount: 3);

    private readonly Lock gate = new();
    private readonly List<Piece> pieces = [];
    private readonly MemoryStream buffer = new();
    private EntryWriter? writer;
    private long run;
    private long steps;
    private long segmentBytes;
    private long unwrittenBytes;
    private ClockReading segmentBegan;
    private long segmentEndsAt;
    private long markedAt = long.MinValue / 2;
    private long? unmarkedAlarm;
    private bool isRunning;
    private bool wasRefusedRoom;
    private volatile string? gap;

    public Ring Ring => ring;

    public RecorderOptions Options { get; set; } = options;

    /// <summary>Why it does not record at present; null if it does, or is off.</summary>
    public string? Gap => Options.IsOn ? gap : null;

    /// <summary>Whether the disk has room for more than the journals.</summary>
    public bool HasRoom { get; set; } = true;

    /// <summary>Before a new state machine's first step.</summary>
    public void Begin(Controller controller)
    {
        run = Random.Shared.NextInt64();
        steps = 0;
        isRunning = true;
        if (Options.IsOn)
            BeginSegment(controller);
    }

    /// <summary>After its last step. Its segment is closed, so that it ages like any other.</summary>
    public void End()
    {
        lock (gate)
        {
            if (!isRunning)
                return;
            ClosePiece();
            pieces.Add(Piece.End);
            (writer, gap, isRunning) = (null, null, false);
        }
    }

    public void Note(Entry entry)
    {
        lock (gate)
        {
            if (entry is Turn)
                steps++;
            if (writer is null)
                return;

            if (entry is Turn turn && turn.Heard.Any(heard => heard.Reading == Reading.NotKept))
                Break("more has come in one window than it can hold");
            else if (unwrittenBytes > MostUnwritten)
                Break("the disk is too slow");
            else if (segmentBytes > Options.SegmentBytes)
                Break("messages come faster than its size allows for");
            else
                Write(entry);
        }
    }

    /// <summary>The minutes around now are to be kept longer.</summary>
    public void NoteAlarm()
    {
        lock (gate)
        {
            if (!Options.IsOn || time.Monotonic() - markedAt < BetweenAlarmMarks)
                return;
            markedAt = time.Monotonic();
            unmarkedAlarm ??= time.Now();
        }
    }

    /// <summary>Between two steps, when all answers have left.</summary>
    /// <returns>Whether one was due.</returns>
    public bool TryMakeCheckpoint(Controller controller)
    {
        if (!Options.IsOn || !HasRoom || unwrittenBytes > MostUnwritten)
            return false;
        var now = time.Monotonic();
        if (now - segmentBegan.Monotonic < ShortestSegment)
            return false;

        // A segment is found by its times, so it should not span a step of the clock.
        var isClockStepped = Math.Abs(time.Now() - now - segmentBegan.Offset) > ClockStep;
        var isOld = now >= (controller.IsOverloaded ? segmentBegan.Monotonic + LongestSegment : segmentEndsAt);
        var isDue = isOld || isClockStepped || segmentBytes > Options.SegmentBytes * NearlyFull || writer is null;
        if (isDue)
            BeginSegment(controller);
        return isDue;
    }

    /// <summary>Takes what was noted to the disk. For one thread at a time.</summary>
    public void Flush()
    {
        Piece[] taken;
        lock (gate)
        {
            if (writer is not null && !HasRoom)
                Break("the disk is nearly full, and the journal goes first");
            ClosePiece();
            (taken, unwrittenBytes) = ([.. pieces], 0);
            pieces.Clear();
        }

        try
        {
            WriteOut(HasRoom ? taken : [Piece.End]);
            if (HasRoom && unmarkedAlarm is { } alarmedAt)
                MarkAlarm(alarmedAt);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            ring.Dispose();
            wasRefusedRoom |= error.HResult is NoSpace or OverQuota;
            lock (gate)
                Break(error.Message.TrimEnd('.'));
        }
    }

    /// <returns>Whether a write has failed for lack of room since this was last asked.</returns>
    public bool TakeWasRefusedRoom() => Interlocked.Exchange(ref wasRefusedRoom, false);

    public void Dispose()
    {
        ring.Dispose();
        buffer.Dispose();
    }

    private void WriteOut(Piece[] taken)
    {
        foreach (var piece in taken)
        {
            if (piece == Piece.End)
                ring.Dispose();
            if (piece.BeginsAt is { } start)
                ring.BeginSegment(start);

            // After a failure, the rest of that segment is of no use.
            if (ring.IsOpen)
                ring.Append(piece.Bytes);
        }

        if (gap is null || !ring.IsOpen)
            return;
        lock (gate)
        {
            if (writer is not null)
                gap = null;
        }
    }

    private void MarkAlarm(long alarmedAt)
    {
        if (!ring.TryMarkAlarm(alarmedAt))
            return;
        lock (gate)
            unmarkedAlarm = unmarkedAlarm == alarmedAt ? null : unmarkedAlarm;
    }

    private void BeginSegment(Controller controller)
    {
        segmentBegan = time.Read();

        // Those that start together should not go on together.
        segmentEndsAt = segmentBegan.Monotonic + SegmentLasts - Random.Shared.NextInt64(SegmentLasts / 4);
        var start = new Start(segmentBegan.Wall, Version, run, steps, CheckpointOf(controller));
        lock (gate)
        {
            ClosePiece();
            writer = new(buffer);
            Write(start);
            ClosePiece(start.At);
            pieces.Add(new(start.State, BeginsAt: null));
            unwrittenBytes += start.State.Length;
            segmentBytes = 0;
        }
    }

    /// <summary>Its failure must not stop the traffic, and the messages are worth keeping without it.</summary>
    private byte[] CheckpointOf(Controller controller)
    {
        try
        {
            return CheckpointWriter.Write(controller);
        }
        catch (Exception error)
        {
            warn(
                $"The next minutes cannot be played again. This is a fault in cav-controller; please report it. {error}"
            );
            return [];
        }
    }

    private void Write(Entry entry)
    {
        var before = buffer.Length;
        try
        {
            writer!.Write(entry);
        }
        catch (Exception error)
        {
            buffer.SetLength(before);
            Break($"an entry cannot be written ({error.Message})");
        }

        segmentBytes += buffer.Length - before;
        unwrittenBytes += buffer.Length - before;
    }

    private void ClosePiece(long? beginsAt = null)
    {
        if (buffer.Length == 0)
            return;
        pieces.Add(new(buffer.ToArray(), beginsAt));
        buffer.SetLength(0);
        buffer.Capacity = Math.Min(buffer.Capacity, LargestKeptBuffer);
    }

    private void Break(string cause)
    {
        if (!isRunning)
            return;
        if (gap is null)
            warn($"The black box has a gap: {cause}.");
        writer = null;
        gap = cause;
    }

    /// <param name="BeginsAt">Set if it begins a segment.</param>
    private readonly record struct Piece(byte[] Bytes, long? BeginsAt)
    {
        /// <summary>Closes the segment.</summary>
        public static Piece End { get; } = new([], BeginsAt: null);
    }
}
