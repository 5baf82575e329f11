using System.Xml.Linq;

namespace CavController.Roadside.Uper;

internal sealed record AsnInteger(long Least, long Most) : AsnType
{
    public override void Write(BitWriter writer, XElement value) => writer.Number((long)value, Least, Most);

    protected override object ReadContent(BitReader reader) => reader.Number(Least, Most);
}

/// <param name="Names">Those of the first values. A value that nothing here asks for needs none.</param>
internal sealed record AsnEnumerated(int Count, bool IsExtensible, params string[] Names) : AsnType
{
    private const string Unnamed = "other";

    public override void Write(BitWriter writer, XElement value)
    {
        if (IsExtensible)
            writer.Flag(false);
        var name = value.Elements().Single().Name.LocalName;
        writer.Number(name == Unnamed ? Count - 1 : Array.IndexOf(Names, name), 0, Count - 1);
    }

    protected override object ReadContent(BitReader reader)
    {
        if (!IsExtensible || !reader.Flag())
            return new XElement(Names.ElementAtOrDefault((int)reader.Number(0, Count - 1)) ?? Unnamed);

        reader.SkipAddedIndex();
        return new XElement(Unnamed);
    }
}

/// <summary>Held as a text of 0 and 1.</summary>
internal sealed record AsnBitString(int Size, bool IsExtensible = false) : AsnType
{
    public override void Write(BitWriter writer, XElement value)
    {
        if (IsExtensible)
            writer.Flag(false);
        writer.Bits(Convert.ToInt64(value.Value.PadRight(Size, '0'), fromBase: 2), Size);
    }

    protected override object ReadContent(BitReader reader)
    {
        var size = IsExtensible && reader.Flag() ? reader.Length() : Size;
        return string.Concat(Enumerable.Range(0, size).Select(_ => reader.Flag() ? '1' : '0'));
    }
}

/// <summary>An IA5String of one character or more.</summary>
internal sealed record AsnText(int Longest) : AsnType
{
    private const int BitsPerCharacter = 7;

    public override void Write(BitWriter writer, XElement value)
    {
        writer.Number(value.Value.Length, 1, Longest);
        foreach (var character in value.Value)
            writer.Bits(character, BitsPerCharacter);
    }

    protected override object ReadContent(BitReader reader)
    {
        var length = (int)reader.Number(1, Longest);
        return string.Concat(Enumerable.Range(0, length).Select(_ => (char)reader.Bits(BitsPerCharacter)));
    }
}

/// <summary>An open type whose content is skipped. It is written from hex.</summary>
internal sealed record AsnUnknown : AsnType
{
    public override void Write(BitWriter writer, XElement value) => writer.OpenType(Convert.FromHexString(value.Value));

    protected override object? ReadContent(BitReader reader)
    {
        reader.SkipOpenType();
        return null;
    }
}

/// <summary>An optional field of a message that we only write, and never with that field.</summary>
internal sealed record AsnUnused : AsnType
{
    public override void Write(BitWriter writer, XElement value) =>
        throw new NotSupportedException(value.Name.LocalName);

    protected override object ReadContent(BitReader reader) =>
        throw new UperException(reader.Position, "this field is not supported");
}
