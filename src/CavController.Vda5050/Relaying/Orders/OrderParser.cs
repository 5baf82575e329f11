using System.Text.Json;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// Reads an order. Unlike a state, it is taken whole or not at all: a robot might run a part that we could not read.
/// </summary>
internal static class OrderParser
{
    public const int PayloadBytes = 1 << 20;
    public const int MaxNodes = 2000;

    /// <returns>Either the order, or why it is not passed on.</returns>
    public static (Order? Order, Refusal? Refusal) Parse(byte[] payload, int maxBytes = PayloadBytes)
    {
        var ids = default(OrderIds);
        try
        {
            if (payload.Length > maxBytes)
                throw new FormatException($"It is larger than {PayloadBytes >> 20} MB.");

            using var document = RobotJson.Parse(payload);
            var root = new LenientValue(document.RootElement.Clone(), field: null, faults: []);
            ids = new(root["orderId"].Text(), root["orderUpdateId"].Whole(), root["headerId"].Whole());
            if (ids is not { OrderId: not null, UpdateId: >= 0 })
                throw new FormatException("It needs an orderId and an orderUpdateId.");

            // Writing it once finds a key that is given twice, and text that is not Unicode.
            var order = new Order(root.Json, ids, WaypointsOf(root));
            RobotJson.Write(order.ToJson());
            return (order, null);
        }
        catch (Exception error) when (error is FormatException || RobotJson.IsFaultOfPayload(error))
        {
            var detail = error is FormatException ? error.Message : $"It is not JSON: {Ids.Quote(error.Message)}.";
            return (null, new(ids, Refusal.Malformed, detail));
        }
    }

    public static List<LenientValue> ActionsIn(JsonElement part) =>
        new LenientValue(part, field: null, faults: [])["actions"].Items();

    private static List<Waypoint> WaypointsOf(LenientValue order)
    {
        var nodes = InSequence(order["nodes"]);
        var edges = InSequence(order["edges"]);
        if (nodes.Count is 0 or > MaxNodes || edges.Count != nodes.Count - 1)
            throw new FormatException($"It needs from 1 to {MaxNodes} nodes, and one edge less than nodes.");

        List<Waypoint> waypoints = [WaypointAt(nodes[0])];
        if (!waypoints[0].IsReleased)
            throw new FormatException("Its first node is not released.");
        foreach (var (edge, node) in edges.Zip(nodes.Skip(1)))
            waypoints.Add(WithEdge(WaypointAt(node), edge, before: waypoints[^1]));
        return waypoints;
    }

    private static List<LenientValue> InSequence(LenientValue list) => [.. list.Items().OrderBy(SequenceOf)];

    private static long SequenceOf(LenientValue part) =>
        part["sequenceId"].Whole() is >= 0 and var sequence
            ? sequence
            : throw new FormatException("A node or an edge has no sequenceId.");

    private static Waypoint WaypointAt(LenientValue node)
    {
        var id = node["nodeId"].Text() ?? throw new FormatException("A node has no nodeId.");
        var position = node["nodePosition"];
        if (position.IsGiven && StateParser.PositionOf(position) is null)
            throw new FormatException($"The position of node {Ids.Quote(id)} needs an x and a y.");

        // The schema of 2.0 spells it otherwise than its text.
        var deviation = position["allowedDeviationXY"].Or(position["allowedDeviationXy"]).Number();
        return new(node.Json, Edge: null, id, SequenceOf(node))
        {
            IsReleased = node["released"].Flag()
                ?? throw new FormatException($"Node {Ids.Quote(id)} does not say whether it is released."),
            Position = StateParser.PositionOf(position),
            Deviation = Math.Max(0, deviation ?? 0),
            Actions = ActionsOf(node),
        };
    }

    private static Waypoint WithEdge(Waypoint end, LenientValue edge, Waypoint before)
    {
        var name = Ids.Quote(edge["edgeId"].Text() ?? "");
        var liesBetween = before.Sequence < SequenceOf(edge) && SequenceOf(edge) < end.Sequence;
        if (!liesBetween || (edge["startNodeId"].Text(), edge["endNodeId"].Text()) != (before.Id, end.Id))
            throw new FormatException($"Edge {name} does not lead from node {Ids.Quote(before.Id)} to the next.");
        if (edge["released"].Flag() != end.IsReleased || (end.IsReleased && !before.IsReleased))
            throw new FormatException($"Edge {name} and its nodes disagree on where the base ends.");

        var trajectory = StateParser.TrajectoryOf(edge["trajectory"]);
        if (trajectory is not null && Nurbs.Points(trajectory) is null)
            throw new FormatException($"The trajectory of edge {name} is no curve.");
        return end with
        {
            Edge = edge.Json,
            EdgeId = edge["edgeId"].Text(),
            Trajectory = trajectory,
            Corridor = edge["corridor"].IsGiven ? CorridorOf(edge["corridor"], name) : null,
            Actions = [.. ActionsOf(edge), .. end.Actions],
        };
    }

    private static Corridor CorridorOf(LenientValue corridor, string edge) =>
        (corridor["leftWidth"].Number(), corridor["rightWidth"].Number()) is (>= 0 and var left, >= 0 and var right)
            ? new(left, right)
            : throw new FormatException($"The corridor of edge {edge} needs a leftWidth and a rightWidth.");

    private static List<OrderAction> ActionsOf(LenientValue part) =>
        ActionsIn(part.Json)
            .ConvertAll(action => new OrderAction(
                action["actionId"].Text() ?? throw new FormatException("An action has no actionId."),
                action["actionType"].Text(),
                StopsRobot: action["blockingType"].Word() != "NONE"
            ));
}
