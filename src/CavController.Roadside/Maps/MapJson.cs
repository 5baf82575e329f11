using System.Globalization;
using System.Text.Json;
using System.Xml;
using System.Xml.Linq;
using CavController.Roadside.Messages;

namespace CavController.Roadside.Maps;

/// <summary>
/// Brings a MAP in JSON into the form of its XML. The standard's encoding (JER), Vanetza-NAP and the USDOT's ODE name the
/// same parts, but each writes lists, bits and degrees in a way of its own.
/// </summary>
internal static class MapJson
{
    private const decimal UnitsPerDegree = 10_000_000;
    private const decimal MostDegrees = 180;

    /// <summary>Its place among the kinds of speed limit, which some write in place of its name.</summary>
    private const string NumberOfMaxSpeed = "5";

    /// <summary>The lists that are read, and the standard's name for an item of each.</summary>
    private static readonly Dictionary<string, string> Items = new(StringComparer.OrdinalIgnoreCase)
    {
        ["intersections"] = "IntersectionGeometry",
        ["laneSet"] = "GenericLane",
        ["connectsTo"] = "Connection",
        ["nodes"] = "NodeXY",
        ["speedLimits"] = "RegulatorySpeedLimit",
    };

    public static XElement ToXml(JsonElement message) => ElementOf("message", message, parent: "");

    private static XElement ElementOf(string name, JsonElement value, string parent)
    {
        name = StandardNameOf(name, parent);
        if (name == "directionalUse")
            return new(name, DirectionsIn(value));

        var item = Items.GetValueOrDefault(name);
        if (item is not null && PartsOf(value) is [var wrapped])
        {
            // Some wrap a list in the name of its items, and leave the brackets off a single one.
            if (wrapped.Value.ValueKind == JsonValueKind.Array)
                value = wrapped.Value;
            else if (wrapped.Name.Equals(item, StringComparison.OrdinalIgnoreCase))
                return new(name, ElementOf(item, wrapped.Value, name));
        }

        return value.ValueKind switch
        {
            JsonValueKind.Object => new(name, PartsOf(value).Select(part => ElementOf(part.Name, part.Value, name))),
            JsonValueKind.Array => new(
                name,
                value.EnumerateArray().Select(one => ElementOf(item ?? "item", one, name))
            ),
            _ => new(name, TextOf(name, value.ToString())),
        };
    }

    /// <summary>The alternatives of a choice that were not taken may be there as null.</summary>
    private static List<JsonProperty> PartsOf(JsonElement value) =>
        value.ValueKind == JsonValueKind.Object
            ? [.. value.EnumerateObject().Where(part => part.Value.ValueKind != JsonValueKind.Null && part.Name != "")]
            : [];

    private static string StandardNameOf(string name, string parent) =>
        name switch
        {
            "latitude" => "lat",
            "longitude" or "long" or "lon" => parent == "refPoint" ? "long" : "lon",
            "nodeLatLon" or "node_LatLon" => "node-LatLon",
            _ => XmlConvert.EncodeLocalName(name),
        };

    /// <summary>In the standard's units, a number as small as degrees would lie within metres of the equator or Greenwich.</summary>
    private static string TextOf(string name, string text)
    {
        var isNumber = decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        if (isNumber && name is "lat" or "long" or "lon" && Math.Abs(number) <= MostDegrees)
            return Math.Round(number * UnitsPerDegree).ToString(CultureInfo.InvariantCulture);
        if (isNumber && decimal.IsInteger(number) && name != "name")
            text = number.ToString("0", CultureInfo.InvariantCulture);
        return (name, text) is ("type", NumberOfMaxSpeed) ? MapSchema.MaxSpeed : text;
    }

    /// <returns>Two bits: whether traffic comes in on the lane, and whether it leaves.</returns>
    private static string DirectionsIn(JsonElement value)
    {
        var parts = PartsOf(value);
        if (parts.FindIndex(part => part.Name == "value") is >= 0 and var withLength)
            return DirectionsIn(parts[withLength].Value);
        if (value.ValueKind == JsonValueKind.Object)
            return $"{BitOf("ingressPath")}{BitOf("egressPath")}";

        // JER writes them as the high bits of a byte, in hex.
        return value.ToString().ToUpperInvariant() switch
        {
            "80" or "10" => "10",
            "40" or "01" => "01",
            "C0" or "11" => "11",
            "00" => "00",
            _ => throw new MapException(
                line: null,
                "a directionalUse is neither two bits, nor ingressPath and egressPath."
            ),
        };

        int BitOf(string name) =>
            parts.Exists(part => part.Name == name && part.Value.ValueKind == JsonValueKind.True) ? 1 : 0;
    }
}
