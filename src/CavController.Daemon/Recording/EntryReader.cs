using System.Text.Json;
using CavController.Core.Control;
using CavController.Daemon.Serving;
using CavController.Mqtt;

namespace CavController.Daemon.Recording;

/// <summary>Reads what <see cref="EntryWriter"/> wrote.</summary>
internal sealed class EntryReader(Stream source) : BinaryReader(source)
{
    /// <summary>No checkpoint or message is larger, so a damaged length cannot take all the memory.</summary>
    private const int MostBytes = 128 << 20;

    private ClockReading last;

    /// <returns>Null at the end. An entry that is cut short, as by a kill, is the end too.</returns>
    /// <exception cref="InvalidDataException">It is damaged from here on, or of a later format.</exception>
    public Entry? Next()
    {
        try
        {
            return (EntryTag)ReadByte() switch
            {
                EntryTag.Start => ReadStart(),
                EntryTag.Aside => new Aside(ReadInt64(), ReadMessage()),
                EntryTag.Turn => ReadOutcome(ReadInputs()),
                _ => throw new InvalidDataException("an entry is of no known kind"),
            };
        }
        catch (EndOfStreamException)
        {
            return null;
        }
        catch (Exception error)
            when (error is FormatException or IOException or JsonException or InvalidOperationException)
        {
            throw new InvalidDataException(error.Message.TrimEnd('.'), error);
        }
    }

    private Start ReadStart()
    {
        if (ReadInt32() is not EntryWriter.Format and var format)
            throw new InvalidDataException($"it is of format {format}, which this version does not know");
        last = default;
        return new(ReadInt64(), ReadString(), ReadInt64(), ReadInt64(), ReadBytes());
    }

    private Turn ReadInputs()
    {
        last = new(last.Wall + Read7BitEncodedInt64(), last.Monotonic + Read7BitEncodedInt64());
        return new(last)
        {
            Heard = ReadList(() =>
                new Received(ReadMessage(), last.Wall - Read7BitEncodedInt64(), (Reading)ReadByte())
            ),
            OwnInputs = ReadList(() => (Read7BitEncodedInt(), RecordedJson.ReadInput(ReadString(), ReadString()))),
            Dropped = Read7BitEncodedInt64(),
        };
    }

    private Turn ReadOutcome(Turn turn) =>
        turn with
        {
            Solves = ReadList(() => new Solve([.. ReadList(() => turn.At + Read7BitEncodedInt64())], ReadOptional())),
            IsStored = ReadBoolean(),
            Sending = (Sending)ReadByte(),
            SentAt = turn.At + Read7BitEncodedInt64(),
            Sent = ReadList(ReadMessage),
            Relayed = ReadOptional() is { } permits ? RecordedJson.ReadPermits(permits) : [],
        };

    private List<T> ReadList<T>(Func<T> readItem)
    {
        var items = new List<T>();
        for (var left = Read7BitEncodedInt(); left > 0; left--)
            items.Add(readItem());
        return items;
    }

    private string? ReadOptional() => ReadString() is { Length: > 0 } text ? text : null;

    private Message ReadMessage() => new(ReadString(), ReadBytes(), ReadBoolean());

    private byte[] ReadBytes()
    {
        var length = Read7BitEncodedInt();
        if (length is < 0 or > MostBytes)
            throw new InvalidDataException("a length is out of range");
        var bytes = new byte[length];
        BaseStream.ReadExactly(bytes);
        return bytes;
    }
}
