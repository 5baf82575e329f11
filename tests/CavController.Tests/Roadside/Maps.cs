using System.Xml.Linq;
using CavController.Core.Intersections;
using CavController.Roadside.Messages;
using CavController.Roadside.Uper;

namespace CavController.Tests.Roadside;

/// <summary>Made-up MAPs. Places are centimetres.</summary>
internal static class Maps
{
    public static byte[] Encode(XElement map, RoadsideStandard standard = RoadsideStandard.Etsi) =>
        Frames.Write(standard, MessageKind.Map, station: 77, new MapSchema(standard).MapData, map);

    public static XElement Of(params string[] intersections) =>
        XElement.Parse(
            $"<map><msgIssueRevision>0</msgIssueRevision><intersections>{string.Concat(intersections)}</intersections></map>"
        );

    public static string Intersection(int id, params IEnumerable<string> lanes) =>
        $"<IntersectionGeometry><id><region>3</region><id>{id}</id></id><revision>4</revision>"
        + $"<refPoint><lat>600000000</lat><long>100000000</long></refPoint><laneSet>{string.Concat(lanes)}</laneSet></IntersectionGeometry>";

    public static string Lane(int id, string nodeList, params (int To, int? Group)[] connections) =>
        LaneOf("vehicle", id, nodeList, connections);

    public static string LaneOf(string type, int id, string nodeList, params (int To, int? Group)[] connections)
    {
        var listed = connections.Select(one =>
            $"<Connection><connectingLane><lane>{one.To}</lane></connectingLane>{(one.Group is null ? "" : $"<signalGroup>{one.Group}</signalGroup>")}</Connection>"
        );
        var connectsTo = connections.Length == 0 ? "" : $"<connectsTo>{string.Concat(listed)}</connectsTo>";
        return $"<GenericLane><laneID>{id}</laneID><laneAttributes><directionalUse>{(connections.Length > 0 ? "10" : "01")}</directionalUse>"
            + $"<sharedWith>0</sharedWith><laneType><{type}>0</{type}></laneType></laneAttributes><nodeList>{nodeList}</nodeList>{connectsTo}</GenericLane>";
    }

    /// <summary>Each offset in the smallest form that holds it.</summary>
    public static string Nodes(params (int X, int Y)[] offsets)
    {
        return $"<nodes>{string.Concat(offsets.Select(NodeOf))}</nodes>";

        static string NodeOf((int X, int Y) offset)
        {
            var form =
                1
                + Array.FindIndex([512, 1024, 2048, 4096, 8192, 32_768], most =>
                    Math.Max(Math.Abs(offset.X), Math.Abs(offset.Y)) < most
                );
            return $"<NodeXY><delta><node-XY{form}><x>{offset.X}</x><y>{offset.Y}</y></node-XY{form}></delta></NodeXY>";
        }
    }

    /// <summary>
    /// Four legs, turned by so many degrees. Leg n comes in on lane 10n+1 under group n, and leaves on lane 10n+2. The first
    /// lies to the south, and has a crosswalk under group 9, drawn as two stubs.
    /// </summary>
    public static string Crossing(int id = 42, double degrees = 0)
    {
        List<string> lanes =
        [
            LaneOf("crosswalk", 5, Nodes(At(1, 500, -950), At(1, 100, 0)), (6, 9)),
            LaneOf("crosswalk", 6, Nodes(At(1, -500, -950), At(1, -100, 0)), (5, 9)),
        ];
        foreach (var leg in Enumerable.Range(1, 4))
        {
            var turns = Enumerable
                .Range(1, 4)
                .Where(other => other != leg)
                .Select(other => ((10 * other) + 2, (int?)leg));
            lanes.Add(
                Lane((10 * leg) + 1, Nodes(At(leg, 175, -1250), At(leg, 0, -3000), At(leg, 0, -9000)), [.. turns])
            );
            lanes.Add(Lane((10 * leg) + 2, Nodes(At(leg, -175, -1250), At(leg, 0, -3000))));
        }

        return Intersection(id, lanes);

        (int, int) At(int leg, int x, int y)
        {
            var (sine, cosine) = Math.SinCos(double.DegreesToRadians((90 * (leg - 1)) + degrees));
            return ((int)Math.Round((x * cosine) - (y * sine)), (int)Math.Round((x * sine) + (y * cosine)));
        }
    }

    /// <summary>A value with any of its type's optional parts, alternatives and bounds.</summary>
    public static XElement RandomValue(AsnType type, string name, Random random) =>
        new(
            name,
            type switch
            {
                AsnInteger when name == "regionId" => 200,
                AsnInteger(var least, var most) => random.GetItems([least, most, random.NextInt64(least, most)], 1)[0],
                AsnEnumerated { Names: var names } => new XElement(random.GetItems([.. names, "other"], 1)[0]),
                AsnBitString { Size: var size } => random.GetString("01", size),
                AsnText { Longest: var longest } => random.GetString("abc 12", random.Next(1, Math.Min(longest, 20))),
                AsnSequence { Fields: var fields } => fields
                    .Where(field => !field.IsOptional || random.Next(5) < 3)
                    .Select(field => RandomValue(field.Type, field.Name, random))
                    .ToList(),
                AsnChoice { Alternatives: var all } when random.GetItems(all, 1) is [var one] => RandomValue(
                    one.Type,
                    one.Name,
                    random
                ),
                AsnList(var item, _, var least) => Enumerable
                    .Range(0, least + random.Next(2))
                    .Select(_ => RandomValue(item.Type, item.Name, random))
                    .ToList(),
                _ => (object)random.GetHexString(2 * random.Next(1, 4)),
            }
        );
}
