using System.Text.Encodings.Web;
using System.Text.Json;
using CavController.Adapters;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Daemon.Configuration;

/// <summary>Reads and writes the floor file, which <c>import --all</c> puts beside a layout's zones.</summary>
internal sealed class FloorPlanFile
{
    /// <summary>Not .json, since a directory stands for the intersections in its .json files.</summary>
    public const string Extension = ".floor";

    private const int Format = 1;
    private const int MaxBytes = 128 << 20;

    /// <summary>Metres from the origin.</summary>
    private const double Farthest = 1e8;

    /// <summary>Places are written to the millimetre.</summary>
    private const int Decimals = 3;

    private static readonly JsonSerializerOptions Plain = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        DefaultIgnoreCondition = System.Text.Json.Serialization.JsonIgnoreCondition.WhenWritingNull,
    };

    private readonly Dictionary<string, FloorNode> nodes = [];

    private FloorPlanFile() { }

    /// <exception cref="InputException">With every fault in the file.</exception>
    public static FloorPlan Read(string path) => Parse(TextFile.Read(path, MaxBytes));

    /// <inheritdoc cref="Read"/>
    public static FloorPlan Parse(TextFile file)
    {
        var faults = new Faults();
        var root = JsonItem.Parse(file, faults);
        var isObject = root.HasOnly("format", "mapAliases", "aisles", "unserved", "nodes", "edges");
        var plan = isObject ? new FloorPlanFile().PlanIn(root) : null;
        faults.ThrowIfAny();
        return plan!;
    }

    /// <summary>One item a line, so that a fault's line number leads to it.</summary>
    public static string ToJson(FloorPlan plan)
    {
        var unserved = plan.Unserved.Select(zone => new
        {
            id = zone.Id,
            map = zone.Map,
            outline = zone.Outline.Select(PairOf),
        });
        var nodes = plan.Nodes.Select(node => new
        {
            id = node.Id,
            map = node.Map,
            at = PairOf(node.Place),
            wait = node.MayWait ? (bool?)null : false,
        });
        var edges = plan.Edges.Select(edge => new
        {
            id = edge.Id,
            from = edge.Start.Id,
            to = edge.End.Id,
            via = edge.Line.Count > 2 ? edge.Line.Skip(1).SkipLast(1).Select(PairOf) : null,
        });
        return $$"""
            {
              "format": {{Format}},
              "mapAliases": {{JsonSerializer.Serialize(plan.MapAliases, Plain)}},
              "aisles": {{JsonSerializer.Serialize(plan.Aisles, Plain)}},
              "unserved": {{Lines(unserved)}},
              "nodes": {{Lines(nodes)}},
              "edges": {{Lines(edges)}}
            }

            """;
    }

    private static double[] PairOf(Coordinate place) => [Math.Round(place.X, Decimals), Math.Round(place.Y, Decimals)];

    private static string Lines<T>(IEnumerable<T> items) =>
        $"[{string.Join(',', items.Select(item => $"\n    {JsonSerializer.Serialize(item, Plain)}"))}\n  ]";

    private static Coordinate PlaceIn(JsonItem? pair)
    {
        if (pair is { IsList: true, Children: [var x, var y] })
            return new(Metres(x), Metres(y));
        pair?.Fault($"{pair.Key} must hold places as [x, y].");
        return new(0, 0);

        static double Metres(JsonItem item) => item.Number(-Farthest, Farthest, "metres") ?? 0;
    }

    private static UnservedZone UnservedIn(JsonItem item)
    {
        item.HasOnly("id", "map", "outline");
        var outline = item.Required("outline", "[[0, 0], [4, 0], [4, 4]]");
        List<Coordinate> corners = [.. (outline?.List() ?? []).Select(PlaceIn)];
        if (corners.Count < 3)
            outline?.Fault("outline must list three corners or more.");
        return new(item.Required("id", "\"aisle-1\"")?.Id() ?? "", item["map"]?.Id(), corners);
    }

    private FloorPlan PlanIn(JsonItem root)
    {
        if (root.Required("format", $"{Format}") is { } format && format.Raw != $"{Format}")
            format.Fault($"this release reads format {Format} only. Import the layout again.");
        foreach (var item in root.Required("nodes", "[]")?.List() ?? [])
            ReadNode(item);
        var edges = (root.Required("edges", "[]")?.List() ?? []).Select(EdgeIn).OfType<FloorEdge>();
        return new([.. nodes.Values], [.. edges])
        {
            MapAliases = AliasesIn(root["mapAliases"]),
            Aisles = [.. (root["aisles"]?.List() ?? []).Select(item => item.Id()).OfType<string>()],
            Unserved = [.. (root["unserved"]?.List() ?? []).Select(UnservedIn)],
        };
    }

    private void ReadNode(JsonItem item)
    {
        if (!item.HasOnly("id", "map", "at", "wait") || item.Required("id", "\"N1\"")?.Id() is not { } id)
            return;

        var node = new FloorNode(id, item["map"]?.Id(), PlaceIn(item.Required("at", "[0, 0]")))
        {
            MayWait = item["wait"]?.Flag() ?? true,
        };
        if (!nodes.TryAdd(id, node))
            item.Fault($"node {Ids.Quote(id)} is given twice.");
    }

    private FloorEdge? EdgeIn(JsonItem item)
    {
        if (!item.HasOnly("id", "from", "to", "via"))
            return null;

        var id = item.Required("id", "\"N1-N2\"")?.Id();
        var start = NodeNamedBy(item.Required("from", "\"N1\""));
        var end = NodeNamedBy(item.Required("to", "\"N2\""));
        var via = (item["via"]?.List() ?? []).Select(PlaceIn);
        return id is null || start is null || end is null
            ? null
            : new(id, start, end, [start.Place, .. via, end.Place]);
    }

    private FloorNode? NodeNamedBy(JsonItem? item)
    {
        if (item?.Id() is not { } id)
            return null;
        if (!nodes.TryGetValue(id, out var node))
            item.Fault($"there is no node {Ids.Quote(id)}.");
        return node;
    }

    private Dictionary<string, string> AliasesIn(JsonItem? item)
    {
        if (item is { IsObject: false })
            item.Fault("mapAliases must be written as {\"their name\": \"the layout's name\"}.");

        var maps = nodes.Values.Select(node => node.Map).OfType<string>().Distinct().ToList();
        var aliases = new Dictionary<string, string>();
        foreach (var alias in item is { IsObject: true } ? item.Children : [])
        {
            if (alias.Id() is not { } map)
                continue;
            if (!maps.Contains(map))
                alias.Fault($"the layout has no map {Ids.Quote(map)}. {Spelling.Suggest(map, maps)}");
            else if (maps.Contains(alias.Key))
                alias.Fault($"{Ids.Quote(alias.Key)} is a map of the layout, and so cannot stand for another.");
            aliases[alias.Key] = map;
        }

        return aliases;
    }
}
