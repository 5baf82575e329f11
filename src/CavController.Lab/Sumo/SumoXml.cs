using System.ComponentModel;
using System.Globalization;
using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;
using CavController.Lab.Files;
using CavController.Protocol;

namespace CavController.Lab.Sumo;

/// <summary>
/// Reads SUMO's XML files, plain or gzipped, one top-level element at a time. No entity is ever resolved.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class SumoXml
{
    public const long MaxCharacters = 1L << 30;

    private static ReadOnlySpan<byte> GzipMagic => [0x1F, 0x8B];

    /// <param name="root">The name that the root must have; null for any.</param>
    /// <returns>The root without its children, then each child.</returns>
    public static IEnumerable<XElement> Elements(string path, string? root = null)
    {
        using var stream = Guarded(path, () => Open(path));
        using var reader = Guarded(path, () => XmlReader.Create(
                stream,
                new()
                {
                    DtdProcessing = DtdProcessing.Ignore,
                    XmlResolver = null,
                    MaxCharactersInDocument = MaxCharacters,
                }
            ));
        Guarded(path, reader.MoveToContent);
        if (root is not null && reader.LocalName != root)
        {
            throw new InputException(
                $"{path}: this is not a SUMO {root} file; it starts with {Ids.Quote(reader.LocalName)}."
            );
        }
        var top = new XElement(reader.LocalName);
        while (reader.MoveToNextAttribute())
        {
            top.SetAttributeValue(
                reader.LocalName,
                reader.Prefix.Length == 0 && reader.LocalName != "xmlns" ? reader.Value : null
            );
        }
        yield return top;
        while (Guarded(path, () => Next(reader, path)) is { } element)
            yield return element;
    }

    public static string? Optional(this XElement element, string name) => element.Attribute(name)?.Value;

    public static string Text(this XElement element, string name) =>
        element.Optional(name) ?? throw element.Fault($"has no {name}");

    /// <returns>None if it has no such attribute.</returns>
    public static string[] Words(this XElement element, string name) =>
        element.Optional(name)?.Split(' ', StringSplitOptions.RemoveEmptyEntries) ?? [];

    public static double Number(this XElement element, string name) => element.Number(name, element.Text(name));

    public static double Number(this XElement element, string name, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : throw element.Fault($"has {Ids.Quote(text)} in {name}, which is no number");

    public static InputException Fault(this XElement element, string what)
    {
        var place = element.AncestorsAndSelf().Last().Annotation<string>();
        var name = element.Optional("id") is { } id ? $"{element.Name} {Ids.Quote(id)}" : $"{element.Name}";
        return new($"{place}: the {name} {what}.");
    }

    private static XElement? Next(XmlReader reader, string path)
    {
        while (reader.Read())
        {
            if (reader.NodeType != XmlNodeType.Element)
                continue;
            var line = ((IXmlLineInfo)reader).LineNumber;
            using var subtree = reader.ReadSubtree();
            var element = XElement.Load(subtree);
            element.AddAnnotation($"{path}:{line}");
            return element;
        }

        return null;
    }

    private static Stream Open(string path)
    {
        var file = File.OpenRead(path);
        var isZipped = file.CanSeek && file.ReadByte() == GzipMagic[0] && file.ReadByte() == GzipMagic[1];
        if (file.CanSeek)
            file.Position = 0;
        return isZipped ? new GZipStream(file, CompressionMode.Decompress) : file;
    }

    private static T Guarded<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
            when (error
                    is XmlException
                        or InvalidDataException
                        or IOException
                        or UnauthorizedAccessException
                        or ArgumentException
            )
        {
            var cause = error is XmlException or InvalidDataException
                ? $"this is not XML, or it is cut short. {error.Message}"
                : TextFile.Describe(error, path);
            throw new InputException($"{path}: {cause}");
        }
    }
}
