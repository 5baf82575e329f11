using System.Numerics;

namespace CavController.Roadside.Uper;

/// <summary>Bytes that are not the message that they should be.</summary>
internal sealed class UperException(long bit, string fault) : Exception(fault)
{
    /// <summary>Counted from 0.</summary>
    public long Bit => bit;

    /// <summary>The fields around the fault, from the outermost in.</summary>
    public Stack<string> Fields { get; } = [];
}

/// <summary>Reads the unaligned packed encoding of ITU-T X.691, most significant bit first.</summary>
internal sealed class BitReader(byte[] bytes)
{
    public const int BitsPerByte = 8;
    public const int ShortLengthBits = 7;
    public const int LongLengthBits = 14;

    private const int SmallNumberBits = 6;

    public long Position { get; private set; }

    public long Remaining => ((long)bytes.Length * BitsPerByte) - Position;

    /// <summary>What a number takes that can have one value more than this.</summary>
    public static int BitsFor(long span) => span == 0 ? 0 : BitOperations.Log2((ulong)span) + 1;

    public bool Flag() => Bits(1) == 1;

    public long Bits(int count)
    {
        var start = Position;
        Skip(count);
        var value = 0L;
        for (var at = start; at < Position; at++)
        {
            var bit = (bytes[at / BitsPerByte] >> (int)(BitsPerByte - 1 - (at % BitsPerByte))) & 1;
            value = (value * 2) + bit;
        }

        return value;
    }

    public long Number(long least, long most)
    {
        var start = Position;
        var value = least + Bits(BitsFor(most - least));
        return value <= most ? value : throw new UperException(start, $"{value} is not between {least} and {most}");
    }

    /// <summary>A length with no stated bound.</summary>
    public int Length()
    {
        var start = Position;
        if (!Flag())
            return (int)Bits(ShortLengthBits);
        return Flag()
            ? throw new UperException(start, "this part is longer than the limit of 16,383 bytes")
            : (int)Bits(LongLengthBits);
    }

    /// <summary>Which of the values or alternatives it is that a later version has added.</summary>
    public void SkipAddedIndex()
    {
        if (Flag())
            SkipOpenType();
        else
            Skip(SmallNumberBits);
    }

    /// <summary>The fields that a later version has added to a sequence.</summary>
    public void SkipAddedFields()
    {
        var fields = Flag() ? Length() : Bits(SmallNumberBits) + 1;
        var present = 0;
        for (var field = 0; field < fields; field++)
            present += Flag() ? 1 : 0;
        for (; present > 0; present--)
            SkipOpenType();
    }

    /// <summary>A value that is preceded by its length, so that a reader can do without knowing it.</summary>
    public void SkipOpenType() => Skip((long)Length() * BitsPerByte);

    private void Skip(long count)
    {
        if (count > Remaining)
            throw new UperException(Position, "the message ends too soon");
        Position += count;
    }
}
