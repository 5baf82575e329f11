using System.ComponentModel;
using CavController.Lab.Files;
using CavController.Protocol;
using CavController.Vda5050;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Layouts;

/// <summary>Reads the Layout Interchange Format 1.0. Stations, actions and whatever else it does not need are passed over.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class LifFile
{
    public const int MaxBytes = 64 << 20;
    public const int MaxEdges = 50_000;

    /// <summary>Metres from the origin.</summary>
    private const double Farthest = 1e7;

    /// <summary>Metres by which a trajectory may miss its nodes.</summary>
    private const double Miss = 0.5;

    private readonly Dictionary<string, LayoutNode> nodes = [];

    /// <summary>Those that have a fault of their own, so that their edges need none.</summary>
    private readonly HashSet<string> faultyNodes = [];

    private LifFile() { }

    /// <exception cref="InputException">With every fault, and its node or edge.</exception>
    public static Layout Read(string path) => Parse(TextFile.Read(path, MaxBytes));

    /// <inheritdoc cref="Read"/>
    public static Layout Parse(TextFile file)
    {
        var faults = new Faults();
        var layouts = JsonItem.Parse(file, faults)["layouts"]?.List()
            ?? throw new InputException($"{file.Name}: this JSON is no LIF layout, since it has no \"layouts\".");

        // An edge may end in another layout.
        var reader = new LifFile();
        foreach (var layout in layouts)
        {
            var map = layouts.Count > 1 ? Given(layout["layoutId"])?.Id() : null;
            foreach (var node in Given(layout["nodes"])?.List() ?? [])
                reader.ReadNode(node, map);
        }

        var items = layouts.SelectMany(layout => Given(layout["edges"])?.List() ?? []).ToList();
        if (items.Count is 0 or > MaxEdges)
            faults.Add(file.Name, $"it has {items.Count} edges, and a layout needs from 1 to {MaxEdges}.");
        var edges = items.Take(MaxEdges).SelectMany(reader.ReadEdge).ToList();
        faults.ThrowIfAny();
        return new(file.Name, [.. reader.nodes.Values], edges);
    }

    /// <summary>Exporters write null for what they do not have.</summary>
    private static JsonItem? Given(JsonItem? item) => item?.Raw is null ? null : item;

    /// <summary>Some exporters put numbers in quotes.</summary>
    private static double? NumberIn(JsonItem? item) =>
        double.TryParse(
            item?.Raw,
            System.Globalization.NumberStyles.Float,
            System.Globalization.CultureInfo.InvariantCulture,
            out var number
        )
        && Math.Abs(number) <= Farthest
            ? number
            : null;

    /// <returns>Null if it is no curve.</returns>
    private static List<Coordinate>? CurveOf(JsonItem trajectory)
    {
        var knots = (trajectory["knotVector"]?.Children ?? []).Select(NumberIn).ToList();
        var points = (trajectory["controlPoints"]?.Children ?? [])
            .Select(point =>
                NumberIn(point["x"]) is { } x && NumberIn(point["y"]) is { } y
                    ? new ControlPoint(x, y, NumberIn(point["weight"]) ?? 1)
                    : null
            )
            .ToList();
        if (knots.Contains(null) || points.Contains(null))
            return null;

        // Where the degree is left out, the knots tell it.
        var degree = NumberIn(trajectory["degree"]) ?? Math.Max(1, knots.Count - points.Count - 1);
        return Nurbs.Points(new([.. points.OfType<ControlPoint>()], (int)degree, [.. knots.OfType<double>()]));
    }

    private static LineString? LineOf(JsonItem? trajectory, string name, LayoutNode start, LayoutNode end)
    {
        if (trajectory is null)
            return new([start.Place, end.Place]);

        var curve = CurveOf(trajectory);
        if (curve is null)
        {
            trajectory.Fault(
                $"the trajectory of edge {name} is no curve. It needs rising knots: as many as its control points, plus its degree, plus 1."
            );
        }
        else if (curve[0].Distance(start.Place) > Miss || curve[^1].Distance(end.Place) > Miss)
        {
            trajectory.Fault(
                $"the trajectory of edge {name} does not lead from node {Ids.Quote(start.Id)} to node {Ids.Quote(end.Id)}."
            );
        }
        else
        {
            return new(
                CoordinateArrays.RemoveRepeatedPoints([start.Place, .. curve, end.Place]) is [_, _, ..] points
                    ? points
                    : [start.Place, end.Place]
            );
        }

        return null;
    }

    private void ReadNode(JsonItem item, string? map)
    {
        if (item.Required("nodeId", "\"N1\"")?.Id() is not { } id)
            return;

        var position = item["nodePosition"];
        if (NumberIn(position?["x"]) is not { } x || NumberIn(position?["y"]) is not { } y)
        {
            item.Fault($"node {Ids.Quote(id)} needs a nodePosition, with x and y in metres.");
            faultyNodes.Add(id);
            return;
        }

        var named = item["mapId"] is { Raw: [_, ..] } given ? given.Id() : map;
        if (!nodes.TryAdd(id, new(id, named, new(x, y))))
            item.Fault($"node {Ids.Quote(id)} is given twice. Each node needs an id of its own, across all layouts.");
    }

    /// <summary>One for each way that some type of vehicle takes along it.</summary>
    private List<LayoutEdge> ReadEdge(JsonItem item)
    {
        if (item.Required("edgeId", "\"N1-N2\"")?.Id() is not { } id)
            return [];

        var start = NodeOf(item, id, "startNodeId");
        var end = NodeOf(item, id, "endNodeId");

        // One from map to map is a lift, which crosses nothing.
        if (start is null || end is null || start.Map != end.Map)
            return [];

        var byType = (item["vehicleTypeEdgeProperties"] ?? item["mobileRobotTypeEdgeProperties"])?.Children ?? [];
        var speed = byType.Select(type => NumberIn(type["maxSpeed"])).Where(limit => limit > 0).Max();
        var lines = byType
            .Select(type => Given(type["trajectory"]))
            .DefaultIfEmpty()
            .Select(trajectory => LineOf(trajectory, Ids.Quote(id), start, end));
        return [.. lines.OfType<LineString>().Distinct().Select(line => new LayoutEdge(id, start, end, line, speed))];
    }

    private LayoutNode? NodeOf(JsonItem edge, string id, string key)
    {
        var name = edge[key]?.Raw;
        if (name is null)
            edge.Fault($"edge {Ids.Quote(id)} has no {key}.");
        else if (!nodes.ContainsKey(name) && !faultyNodes.Contains(name))
            edge.Fault($"edge {Ids.Quote(id)} names node {Ids.Quote(name)}, which the layout does not have.");
        return name is null ? null : nodes.GetValueOrDefault(name);
    }
}
