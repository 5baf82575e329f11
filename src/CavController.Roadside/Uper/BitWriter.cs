using static CavController.Roadside.Uper.BitReader;

namespace CavController.Roadside.Uper;

/// <summary>The counterpart of <see cref="BitReader"/>.</summary>
internal sealed class BitWriter
{
    private readonly List<byte> bytes = [];
    private long position;

    /// <summary>Filled up with zeros to a whole byte.</summary>
    public byte[] ToArray() => [.. bytes];

    public void Flag(bool isSet)
    {
        var place = (int)(position++ % BitsPerByte);
        if (place == 0)
            bytes.Add(0);
        if (isSet)
            bytes[^1] |= (byte)(1 << (BitsPerByte - 1 - place));
    }

    public void Bits(long value, int count)
    {
        for (var bit = count - 1; bit >= 0; bit--)
            Flag(((value >> bit) & 1) == 1);
    }

    public void Number(long value, long least, long most)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(value, least);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, most);
        Bits(value - least, BitsFor(most - least));
    }

    public void OpenType(byte[] content)
    {
        var isLong = content.Length >= 1 << ShortLengthBits;
        Flag(isLong);
        if (isLong)
            Flag(false);
        Number(content.Length, 0, (1 << (isLong ? LongLengthBits : ShortLengthBits)) - 1);
        foreach (var one in content)
            Bits(one, BitsPerByte);
    }
}
