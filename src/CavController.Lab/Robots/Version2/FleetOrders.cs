using System.ComponentModel;
using System.Text;
using System.Text.Json.Nodes;
using CavController.Lab.Layouts;
using CavController.Mqtt;
using CavController.Vda5050;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Robots.Version2;

/// <summary>Writes what a fleet manager sends to one robot.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class FleetOrders(string robot, string prefix)
{
    private long header;

    public static JsonObject PositionOf(Coordinate place, string? map) =>
        new()
        {
            ["x"] = place.X,
            ["y"] = place.Y,
            ["mapId"] = map ?? "floor",
        };

    /// <summary>The id of the action at a job's node.</summary>
    public static string ActionId(Job job, int node) => $"{job.Id}/{node}";

    /// <param name="from">Counts the job's nodes, as does <paramref name="releasedTo"/>.</param>
    public Message Order(Job job, long update, int from, int releasedTo, long now)
    {
        var nodes = job.Route.Select(edge => edge.End).Prepend(job.Route[0].Start);
        return Write(RobotTopics.Order, now, message =>
        {
            message["orderId"] = job.Id;
            message["orderUpdateId"] = update;
            message["nodes"] = new JsonArray([.. nodes.Select(NodeOf).Skip(from)]);
            message["edges"] = new JsonArray([.. job.Route.Select(EdgeOf).Skip(from)]);
        });

        JsonObject NodeOf(LayoutNode node, int index)
        {
            var json = new JsonObject
            {
                ["nodeId"] = node.Id,
                ["sequenceId"] = 2 * index,
                ["released"] = index <= releasedTo,
                ["actions"] = job.ActionsAt.Contains(index) ? new JsonArray(Action(ActionId(job, index), "pick")) : [],
            };
            if (!job.NamesOnly)
                json["nodePosition"] = PositionOf(node.Place, node.Map);
            return json;
        }

        JsonObject EdgeOf(LayoutEdge edge, int index)
        {
            var json = new JsonObject
            {
                ["edgeId"] = edge.Id,
                ["sequenceId"] = (2 * index) + 1,
                ["released"] = index < releasedTo,
                ["startNodeId"] = edge.Start.Id,
                ["endNodeId"] = edge.End.Id,
                ["actions"] = new JsonArray(),
            };
            if (edge.Line.NumPoints > 2 && !job.NamesOnly)
            {
                var points = edge.Line.Coordinates.Select(point => new JsonObject { ["x"] = point.X, ["y"] = point.Y });
                json["trajectory"] = new JsonObject { ["degree"] = 1, ["controlPoints"] = new JsonArray([.. points]) };
            }

            return json;
        }
    }

    public Message InstantAction(string actionType, long now) =>
        Write(RobotTopics.InstantActions, now, message =>
            message["actions"] = new JsonArray(Action($"{actionType}-{now}", actionType))
        );

    private static JsonObject Action(string id, string actionType) =>
        new()
        {
            ["actionId"] = id,
            ["actionType"] = actionType,
            ["blockingType"] = "HARD",
        };

    private Message Write(string leaf, long now, Action<JsonObject> fill)
    {
        var message = RobotWriter.Header(robot, ++header, now);
        message["version"] = "2.1.0";
        fill(message);
        return new($"{prefix}/{robot}/{leaf}", Encoding.UTF8.GetBytes(message.ToJsonString())) { AtMostOnce = true };
    }
}

/// <summary>One order from start to end.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Job(string Id, IReadOnlyList<LayoutEdge> Route)
{
    /// <summary>The nodes at which the robot picks something up. The first is 0.</summary>
    public IReadOnlyList<int> ActionsAt { get; init; } = [];

    /// <summary>How many nodes ahead of the robot are released. The rest are its horizon.</summary>
    public int NodesAhead { get; init; } = int.MaxValue;

    /// <summary>Its orders have no positions and no curves, as for a robot that follows a line.</summary>
    internal bool NamesOnly { get; init; }

    /// <summary>Counts its nodes from 0.</summary>
    internal LayoutNode NodeAt(int index) => index == 0 ? Route[0].Start : Route[index - 1].End;
}
