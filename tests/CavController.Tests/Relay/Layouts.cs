using System.Text.Json.Nodes;
using CavController.Benchmarks.Floors;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Layouts;
using CavController.Tests.Support;

namespace CavController.Tests.Relay;

internal static class Layouts
{
    public static string WarehouseFile => Samples.PathOf("config/layouts/warehouse.json");

    public static Layout Warehouse { get; } = LifFile.Read(WarehouseFile);

    /// <summary>LIF for ways such as "0,0 5,0 5,5". A node is named by its place.</summary>
    public static JsonObject Lif(params string[] ways)
    {
        var chains = Array.ConvertAll(ways, way => way.Split(' '));
        var nodes =
            from id in chains.SelectMany(chain => chain).Distinct()
            select JsonNode.Parse(
                $$"""{"nodeId": "{{id}}", "nodePosition": {"x": {{id.Split(',')[0]}}, "y": {{id.Split(',')[1]}} } }"""
            );
        var edges =
            from pair in chains.SelectMany(chain => chain.Zip(chain.Skip(1))).Distinct()
            select new JsonObject
            {
                ["edgeId"] = $"{pair.First}>{pair.Second}",
                ["startNodeId"] = pair.First,
                ["endNodeId"] = pair.Second,
            };
        return new()
        {
            ["layouts"] = new JsonArray(
                new JsonObject { ["nodes"] = new JsonArray([.. nodes]), ["edges"] = new JsonArray([.. edges]) }
            ),
        };
    }

    public static Layout Parse(JsonNode lif) => LifFile.Parse(new("layout.json", lif.ToJsonString()));

    public static Layout Of(params string[] ways) => Parse(Lif(ways));

    public static ImportedLayout Imported(params string[] ways) => new(Of(ways));

    /// <summary>A way there and back.</summary>
    public static string BothWays(string way) => $"{way} {string.Join(' ', way.Split(' ').Reverse().Skip(1))}";

    /// <summary>By way of their files, as a user would have them.</summary>
    public static List<Intersection> ZonesOf(Layout layout) =>
        LayoutZone
            .In(layout, RobotType.Default)
            .ConvertAll(zone => Samples.Parse(IntersectionWriter.ToJson(zone.ToIntersection())));

    /// <summary>One-way streets in turns, with so many nodes from one crossing to the next.</summary>
    public static Layout Grid(int size, int block, int nodesBetween)
    {
        var places = Enumerable
            .Range(0, ((size - 1) * (nodesBetween + 1)) + 1)
            .Select(i => i * block / (nodesBetween + 1.0))
            .ToList();
        var rows = Enumerable
            .Range(0, size)
            .Select(row => Way(places.Select(x => (x, (double)row * block)), isForward: row % 2 == 0));
        var columns = Enumerable
            .Range(0, size)
            .Select(column => Way(places.Select(y => ((double)column * block, y)), isForward: column % 2 == 1));
        return Of([.. rows, .. columns]);

        static string Way(IEnumerable<(double X, double Y)> points, bool isForward) =>
            string.Join(
                ' ',
                (isForward ? points : points.Reverse()).Select(point =>
                    FormattableString.Invariant($"{point.X},{point.Y}")
                )
            );
    }
}
