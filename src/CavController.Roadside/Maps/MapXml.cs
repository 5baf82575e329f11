using System.Globalization;
using System.Xml;
using System.Xml.Linq;

namespace CavController.Roadside.Maps;

/// <summary>A MAP that can be decoded, but makes no sense.</summary>
/// <param name="line">In a file of text, where it is known.</param>
internal sealed class MapException(int? line, string fault) : Exception(fault)
{
    public int? Line => line;
}

/// <summary>Reads the parts of a MAP by their names, in any namespace and any case.</summary>
internal static class MapXml
{
    public static bool IsNamed(this XElement element, string name) =>
        element.Name.LocalName.Equals(name, StringComparison.OrdinalIgnoreCase);

    public static XElement? Find(this XElement parent, string name) =>
        parent.Elements().FirstOrDefault(child => child.IsNamed(name));

    public static XElement Get(this XElement parent, string name) =>
        parent.Find(name) ?? throw parent.Fault($"{parent.Name.LocalName} has no {name}.");

    public static long Number(this XElement element, long least, long most) =>
        long.TryParse(element.Value, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number)
        && number >= least
        && number <= most
            ? number
            : throw element.Fault($"{element.Name.LocalName} must be a whole number from {least} to {most}.");

    public static int Octet(this XElement element) => (int)element.Number(0, byte.MaxValue);

    /// <summary>The alternative of a choice, or the value of an enumeration. Some writers give that as text.</summary>
    public static string Chosen(this XElement element) =>
        element.Elements().FirstOrDefault()?.Name.LocalName ?? element.Value.Trim();

    public static MapException Fault(this XElement element, string fault) =>
        new(element is IXmlLineInfo place && place.HasLineInfo() ? place.LineNumber : null, fault);
}
