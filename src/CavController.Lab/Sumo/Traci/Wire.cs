using System.Buffers;
using System.Buffers.Binary;
using System.Text;

namespace CavController.Lab.Sumo.Traci;

/// <summary>TraCI's type tags. Everything on the wire is big-endian.</summary>
internal enum WireType : byte
{
    Position = 0x01,
    UnsignedByte = 0x07,
    Byte = 0x08,
    Integer = 0x09,
    Double = 0x0B,
    String = 0x0C,
    StringList = 0x0E,
    Compound = 0x0F,
}

internal sealed class WireWriter
{
    private readonly ArrayBufferWriter<byte> buffer = new();

    public ReadOnlySpan<byte> Written => buffer.WrittenSpan;

    public void Clear() => buffer.ResetWrittenCount();

    public WireWriter Bytes(params ReadOnlySpan<byte> bytes)
    {
        buffer.Write(bytes);
        return this;
    }

    public WireWriter Integer(int value)
    {
        BinaryPrimitives.WriteInt32BigEndian(buffer.GetSpan(sizeof(int)), value);
        buffer.Advance(sizeof(int));
        return this;
    }

    public WireWriter Double(double value)
    {
        BinaryPrimitives.WriteDoubleBigEndian(buffer.GetSpan(sizeof(double)), value);
        buffer.Advance(sizeof(double));
        return this;
    }

    public WireWriter String(string text) => Integer(Encoding.UTF8.GetByteCount(text)).Bytes(Encoding.UTF8.GetBytes(text));

    /// <summary>A value with its type tag.</summary>
    public WireWriter Value(object value) => value switch
    {
        sbyte small => Bytes((byte)WireType.Byte, (byte)small),
        int whole => Bytes((byte)WireType.Integer).Integer(whole),
        double real => Bytes((byte)WireType.Double).Double(real),
        string text => Bytes((byte)WireType.String).String(text),
        _ => ((object[])value).Aggregate(Bytes((byte)WireType.Compound).Integer(((object[])value).Length), (writer, item) => writer.Value(item)),
    };
}

internal sealed class WireReader(byte[] bytes)
{
    public int Position { get; set; }

    public byte Byte() => bytes[Position++];

    public int Integer() => BinaryPrimitives.ReadInt32BigEndian(Take(sizeof(int)));

    public double Double() => BinaryPrimitives.ReadDoubleBigEndian(Take(sizeof(double)));

    public string String() => Encoding.UTF8.GetString(Take(Integer()));

    /// <summary>Reads a command's length and its code.</summary>
    /// <returns>Where the command ends.</returns>
    public int BeginCommand()
    {
        var start = Position;
        var end = start + (Byte() is > 0 and var length ? length : Integer());
        Byte();
        return end;
    }

    /// <param name="end">Where the command ends. A compound runs to there, since SUMO miscounts the items of some.</param>
    public object Value(int end)
    {
        var type = (WireType)Byte();
        if (type != WireType.Compound)
            return Plain(type);
        Integer();
        var items = new List<object>();
        while (Position < end)
            items.Add(Value(end));
        return items;
    }

    private object Plain(WireType type) => type switch
    {
        WireType.Position => (Double(), Double()),
        WireType.UnsignedByte => (int)Byte(),
        WireType.Byte => (int)(sbyte)Byte(),
        WireType.Integer => Integer(),
        WireType.Double => Double(),
        WireType.String => String(),
        WireType.StringList => Enumerable.Range(0, Integer()).Select(_ => String()).ToArray(),
        _ => throw new SumoException($"SUMO sent a value of the unknown type {type}."),
    };

    private ReadOnlySpan<byte> Take(int count) => bytes.AsSpan((Position += count) - count, count);
}
