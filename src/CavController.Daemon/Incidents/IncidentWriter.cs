using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using CavController.Daemon.Recording;

namespace CavController.Daemon.Incidents;

/// <summary>Writes a stretch of a recording as text files, which <see cref="IncidentCheck"/> reads.</summary>
internal sealed class IncidentWriter(string folder) : IDisposable
{
    public const string Messages = "messages.jsonl";
    public const string Steps = "steps.jsonl";

    private readonly LineFile messages = new(Path.Combine(folder, Messages));
    private readonly LineFile steps = new(Path.Combine(folder, Steps));

    /// <summary>What the last step has sent. The next one's first messages may have come before that.</summary>
    private readonly Queue<MessageLine> unwritten = [];
    private StartLine? start;
    private int starts;
    private long step;

    public long MessageCount => messages.Lines + unwritten.Count;

    public static string NameOfState(int number) => $"state-{number}.json";

    public void Write(Entry entry)
    {
        switch (entry)
        {
            case Start next:
                start = new(++starts, next.Version);
                File.WriteAllBytes(Path.Combine(folder, NameOfState(starts)), next.State);
                break;
            case Aside aside:
                unwritten.Enqueue(new(aside.At, aside.Message, Step: null, Reading: null));
                break;
            case Turn turn:
                Write(turn);
                break;
        }
    }

    public void Dispose()
    {
        WriteSentUpTo(long.MaxValue);
        messages.Dispose();
        steps.Dispose();
    }

    private void Write(Turn turn)
    {
        var line = StepLine.Of(++step, turn) with { Start = start };
        start = null;
        messages.Open();
        steps.Write(json => JsonSerializer.Serialize(json, line, StepJson.Default.StepLine));
        foreach (var heard in turn.Heard)
        {
            WriteSentUpTo(heard.At);
            messages.Write(new MessageLine(heard.At, heard.Message, step, heard.Reading).WriteTo);
        }

        WriteSentUpTo(long.MaxValue);
        foreach (var sent in turn.Sent)
            unwritten.Enqueue(new(turn.SentAt, sent, step, Reading: null));
    }

    private void WriteSentUpTo(long time)
    {
        while (unwritten.TryPeek(out var line) && line.At <= time)
            messages.Write(unwritten.Dequeue().WriteTo);
    }

    private sealed class LineFile : IDisposable
    {
        private readonly string path;
        private readonly ArrayBufferWriter<byte> line = new();
        private readonly Utf8JsonWriter json;

        /// <summary>Null until the first line, so that an incident with none leaves an earlier one whole.</summary>
        private FileStream? file;

        public LineFile(string path)
        {
            this.path = path;
            json = new(line, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        }

        public long Lines { get; private set; }

        public void Open() => file ??= File.Create(path);

        public void Write(Action<Utf8JsonWriter> write)
        {
            write(json);
            json.Flush();
            Open();
            file!.Write(line.WrittenSpan);
            file.WriteByte((byte)'\n');
            line.ResetWrittenCount();
            json.Reset();
            Lines++;
        }

        public void Dispose()
        {
            json.Dispose();
            file?.Dispose();
        }
    }
}
