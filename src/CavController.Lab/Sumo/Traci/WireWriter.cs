using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;

namespace CavController.Lab.Sumo.Traci;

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

    public WireWriter String(string text)
    {
        Integer(Encoding.UTF8.GetByteCount(text));
        Encoding.UTF8.GetBytes(text, buffer);
        return this;
    }

    /// <summary>Overwrites the integer at the start with the length of the whole.</summary>
    public void StartWithLength() =>
        BinaryPrimitives.WriteInt32BigEndian(MemoryMarshal.AsMemory(buffer.WrittenMemory).Span, buffer.WrittenCount);

    /// <summary>A value with its type tag.</summary>
    public WireWriter Value(object value) =>
        value switch
        {
            sbyte small => Bytes((byte)WireType.Byte, (byte)small),
            int whole => Bytes((byte)WireType.Integer).Integer(whole),
            double real => Bytes((byte)WireType.Double).Double(real),
            string text => Bytes((byte)WireType.String).String(text),
            string[] texts => Bytes((byte)WireType.StringList).Strings(texts),
            _ => Compound((object[])value),
        };

    private WireWriter Strings(string[] texts)
    {
        Integer(texts.Length);
        foreach (var text in texts)
            String(text);
        return this;
    }

    private WireWriter Compound(object[] items)
    {
        Bytes((byte)WireType.Compound).Integer(items.Length);
        foreach (var item in items)
            Value(item);
        return this;
    }
}
