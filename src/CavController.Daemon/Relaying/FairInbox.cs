namespace CavController.Daemon.Relaying;

/// <summary>
/// Work for the relay's thread. Each side has its own room, and each sender a part of its side's. Sides take turns, and
/// so do the senders of a side, so a flood delays and loses only its own messages. Any thread may add.
/// </summary>
internal sealed class FairInbox
{
    /// <summary>What even the smallest piece of work counts as.</summary>
    public const int LeastBytes = 1024;

    public const int BytesPerSender = 1 << 20;
    private const int BytesPerSide = 32 << 20;

    private readonly object gate = new();
    private readonly Dictionary<string, Side> sides = [];
    private readonly Queue<Side> turns = [];

    public bool IsEmpty
    {
        get
        {
            lock (gate)
                return turns.Count == 0;
        }
    }

    /// <param name="side">One of a few.</param>
    /// <returns>False if there is no room for it.</returns>
    public bool TryAdd(string side, string sender, int bytes, Action work)
    {
        lock (gate)
        {
            if (!sides.TryGetValue(side, out var known))
                sides[side] = known = new();

            var wasEmpty = known.Bytes == 0;
            if (!known.TryAdd(sender, Math.Max(bytes, LeastBytes), work))
                return false;
            if (wasEmpty)
                turns.Enqueue(known);
            Monitor.Pulse(gate);
            return true;
        }
    }

    /// <returns>Null if nothing has come in the time.</returns>
    public Action? Take(TimeSpan patience)
    {
        lock (gate)
        {
            if (turns.Count == 0 && patience > TimeSpan.Zero)
                Monitor.Wait(gate, patience);
            if (!turns.TryDequeue(out var side))
                return null;

            var work = side.Take();
            if (side.Bytes > 0)
                turns.Enqueue(side);
            return work;
        }
    }

    private sealed class Side
    {
        private readonly Dictionary<string, Line> lines = [];
        private readonly Queue<Line> turns = [];

        public long Bytes { get; private set; }

        public bool TryAdd(string sender, int bytes, Action work)
        {
            var line = lines.GetValueOrDefault(sender);
            if (Bytes >= BytesPerSide || line?.Bytes >= BytesPerSender)
                return false;
            if (line is null)
                turns.Enqueue(lines[sender] = line = new(sender));

            line.Waiting.Enqueue((work, bytes));
            line.Bytes += bytes;
            Bytes += bytes;
            return true;
        }

        public Action Take()
        {
            var line = turns.Dequeue();
            var (work, bytes) = line.Waiting.Dequeue();
            line.Bytes -= bytes;
            Bytes -= bytes;
            if (line.Waiting.Count > 0)
                turns.Enqueue(line);
            else
                lines.Remove(line.Sender);
            return work;
        }
    }

    private sealed class Line(string sender)
    {
        public string Sender => sender;

        public Queue<(Action Work, int Bytes)> Waiting { get; } = [];

        public long Bytes { get; set; }
    }
}
