using System.Xml.Linq;

namespace CavController.Roadside.Uper;

/// <summary>
/// An ASN.1 type. Its values are held as the standard's own XML form, so that one reader serves a message in either
/// encoding.
/// </summary>
internal abstract record AsnType
{
    /// <exception cref="UperException">The bits are no value of this type.</exception>
    public XElement Read(BitReader reader, string name)
    {
        try
        {
            return new(name, ReadContent(reader));
        }
        catch (UperException error)
        {
            error.Fields.Push(name);
            throw;
        }
    }

    /// <summary>For values that we have made ourselves. One that does not fit the type is a fault in the program.</summary>
    public abstract void Write(BitWriter writer, XElement value);

    protected abstract object? ReadContent(BitReader reader);
}

/// <summary>A field of a sequence, or an alternative of a choice.</summary>
internal sealed record Field(string Name, AsnType Type, bool IsOptional = false);
