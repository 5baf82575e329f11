using System.Xml.Linq;

namespace CavController.Roadside.Uper;

/// <summary>Fields that a later version has added are skipped.</summary>
internal sealed record AsnSequence(bool IsExtensible, params Field[] Fields) : AsnType
{
    public override void Write(BitWriter writer, XElement value)
    {
        if (IsExtensible)
            writer.Flag(false);
        foreach (var field in Fields.Where(field => field.IsOptional))
            writer.Flag(value.Element(field.Name) is not null);
        foreach (var field in Fields.Where(field => !field.IsOptional || value.Element(field.Name) is not null))
            field.Type.Write(writer, value.Elements(field.Name).Single());
    }

    protected override object ReadContent(BitReader reader)
    {
        var hasAddedFields = IsExtensible && reader.Flag();
        var present = Array.FindAll(Fields, field => !field.IsOptional || reader.Flag());
        var values = Array.ConvertAll(present, field => field.Type.Read(reader, field.Name));
        if (hasAddedFields)
            reader.SkipAddedFields();
        return values;
    }
}

/// <summary>An alternative that a later version has added is skipped, and leaves the value empty.</summary>
internal sealed record AsnChoice(bool IsExtensible, params Field[] Alternatives) : AsnType
{
    public override void Write(BitWriter writer, XElement value)
    {
        if (IsExtensible)
            writer.Flag(false);
        var chosen = value.Elements().Single();
        var index = Array.FindIndex(Alternatives, alternative => alternative.Name == chosen.Name.LocalName);
        writer.Number(index, 0, Alternatives.Length - 1);
        Alternatives[index].Type.Write(writer, chosen);
    }

    protected override object? ReadContent(BitReader reader)
    {
        if (IsExtensible && reader.Flag())
        {
            reader.SkipAddedIndex();
            reader.SkipOpenType();
            return null;
        }

        var chosen = Alternatives[reader.Number(0, Alternatives.Length - 1)];
        return chosen.Type.Read(reader, chosen.Name);
    }
}

/// <summary>A SEQUENCE OF.</summary>
internal sealed record AsnList(Field Item, int Most, int Least = 1) : AsnType
{
    public override void Write(BitWriter writer, XElement value)
    {
        writer.Number(value.Elements().Count(), Least, Most);
        foreach (var item in value.Elements())
            Item.Type.Write(writer, item);
    }

    protected override object ReadContent(BitReader reader)
    {
        var count = (int)reader.Number(Least, Most);
        return Enumerable.Range(0, count).Select(_ => Item.Type.Read(reader, Item.Name)).ToList();
    }
}
