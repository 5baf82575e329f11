using CavController.Core.Control;
using CavController.Mqtt;

namespace CavController.Daemon.Recording;

/// <summary>What an entry's first byte says. There is no zero, which is what a file may end in after a power loss.</summary>
internal enum EntryTag : byte
{
    Start = 1,
    Aside,
    Turn,
}

/// <summary>
/// Writes the entries of a segment, which <see cref="EntryReader"/> reads. It runs in every step, so it copies messages as
/// they are, and gives times as small differences.
/// </summary>
internal sealed class EntryWriter(Stream target) : BinaryWriter(target)
{
    public const int Format = 1;

    private ClockReading last;

    /// <summary>Of a start, all but its state. That is large, so the caller puts it behind without a copy.</summary>
    public void Write(Entry entry)
    {
        switch (entry)
        {
            case Turn turn:
                Write((byte)EntryTag.Turn);
                WriteInputs(turn);
                WriteOutcome(turn);
                break;
            case Aside aside:
                Write((byte)EntryTag.Aside);
                Write(aside.At);
                WriteMessage(aside.Message);
                break;
            case Start start:
                Write((byte)EntryTag.Start);
                Write(Format);
                Write(start.At);
                Write(start.Version);
                Write(start.Run);
                Write(start.Steps);
                Write7BitEncodedInt(start.State.Length);
                last = default;
                break;
        }
    }

    private void WriteInputs(Turn turn)
    {
        Write7BitEncodedInt64(turn.Clock.Wall - last.Wall);
        Write7BitEncodedInt64(turn.Clock.Monotonic - last.Monotonic);
        last = turn.Clock;

        Write7BitEncodedInt(turn.Heard.Count);
        for (var i = 0; i < turn.Heard.Count; i++)
        {
            var heard = turn.Heard[i];
            WriteMessage(heard.Message);
            Write7BitEncodedInt64(turn.At - heard.At);
            Write((byte)heard.Reading);
        }

        Write7BitEncodedInt(turn.OwnInputs.Count);
        foreach (var (place, input) in turn.OwnInputs)
        {
            var (kind, json) = RecordedJson.Write(input);
            Write7BitEncodedInt(place);
            Write(kind);
            Write(json);
        }

        Write7BitEncodedInt64(turn.Dropped);
    }

    private void WriteOutcome(Turn turn)
    {
        Write7BitEncodedInt(turn.Solves.Count);
        foreach (var (entries, fault) in turn.Solves)
        {
            Write7BitEncodedInt(entries.Length);
            foreach (var entry in entries)
                Write7BitEncodedInt64(entry - turn.At);
            Write(fault ?? "");
        }

        Write(turn.IsStored);
        Write((byte)turn.Sending);
        Write7BitEncodedInt64(turn.SentAt - turn.At);
        Write7BitEncodedInt(turn.Sent.Count);
        for (var i = 0; i < turn.Sent.Count; i++)
            WriteMessage(turn.Sent[i]);
        Write(turn.Relayed.Count == 0 ? "" : RecordedJson.Write(turn.Relayed));
    }

    private void WriteMessage(Message message)
    {
        Write(message.Topic);
        Write7BitEncodedInt(message.Payload.Length);
        Write(message.Payload);
        Write(message.Retained);
    }
}
