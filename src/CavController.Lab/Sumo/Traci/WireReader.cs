using System.Buffers.Binary;
using System.Text;

namespace CavController.Lab.Sumo.Traci;

internal sealed class WireReader(byte[] bytes)
{
    public int Position { get; set; }

    public byte Byte() => bytes[Position++];

    public int Integer() => BinaryPrimitives.ReadInt32BigEndian(Take(sizeof(int)));

    public double Double() => BinaryPrimitives.ReadDoubleBigEndian(Take(sizeof(double)));

    public ReadOnlySpan<byte> StringBytes() => Take(Integer());

    public string String() => Encoding.UTF8.GetString(StringBytes());

    public string[] Strings()
    {
        var texts = Integer() is > 0 and var count ? new string[count] : [];
        for (var i = 0; i < texts.Length; i++)
            texts[i] = String();
        return texts;
    }

    /// <summary>Reads a command's length and its code.</summary>
    /// <returns>Where the command ends.</returns>
    public int BeginCommand()
    {
        var start = Position;
        var end = start + (Byte() is > 0 and var length ? length : Integer());
        Byte();
        return end;
    }

    /// <param name="end">
    /// Where the command ends. A compound runs to there, since SUMO miscounts the items of some.
    /// </param>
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

    private object Plain(WireType type) =>
        type switch
        {
            WireType.Position => (Double(), Double()),
            WireType.UnsignedByte => (int)Byte(),
            WireType.Byte => (int)(sbyte)Byte(),
            WireType.Integer => Integer(),
            WireType.Double => Double(),
            WireType.String => String(),
            WireType.StringList => Strings(),
            _ => throw new SumoException($"SUMO sent a value of the unknown type {type}."),
        };

    private ReadOnlySpan<byte> Take(int count)
    {
        var taken = bytes.AsSpan(Position, count);
        Position += count;
        return taken;
    }
}
