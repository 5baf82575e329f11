using System.ComponentModel;
using System.Text;
using System.Text.Json.Nodes;
using CavController.Core;
using CavController.Lab.Layouts;
using CavController.Mqtt;
using CavController.Vda5050;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Robots.Version2;

/// <summary>
/// A robot of VDA 5050 2.1. It knows no zones: it drives whatever is released, and stops at the end of its base. It
/// takes and rejects orders as the standard says, and shares no logic with the relay.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class OrderRobot(string name, string prefix, LayoutNode start, RobotType type, RobotOptions options)
{
    private const long ActionTakes = 2000;

    /// <summary>Metres within which it is on a node.</summary>
    private const double OnNode = 0.01;

    /// <summary>Metres within which it takes an order's first node for reached.</summary>
    private const double NearNode = 0.5;

    private readonly List<Leg> legs = [];
    private readonly List<JsonObject> actions = [];
    private readonly List<JsonObject> errors = [];
    private (string Id, long Update) order = ("", 0);
    private (string Id, long Sequence) lastNode = ("", 0);
    private long busyUntil;
    private bool isPaused;
    private bool hasNews = true;
    private long toldAt;
    private long header;

    public string Name => name;

    public Coordinate Place { get; private set; } = start.Place;

    public double Heading { get; internal set; }

    public double Speed { get; set; }

    public double TopSpeed => options.Pace * RobotType.UsualSpeed;

    /// <summary>It stands, and rejects every order.</summary>
    public bool IsInEmergencyStop
    {
        get;
        set
        {
            field = value;
            hasNews = true;
        }
    }

    /// <summary>The ids of the actions that it has begun, in their order.</summary>
    public List<string> ActionsRun { get; } = [];

    /// <summary>From its place on, along all nodes that it knows of.</summary>
    public IEnumerable<Coordinate> WayAhead => legs.SelectMany(leg => leg.Points).Prepend(Place);

    /// <summary>It finds the nodes and curves that its orders leave out here.</summary>
    internal Layout? Layout { get; set; }

    /// <summary>It drops its order as it enters or leaves that mode, and hears no message meanwhile.</summary>
    internal bool IsManual
    {
        get;
        set
        {
            field = value;
            DropOrder();
        }
    }

    internal string OrderId => order.Id;

    /// <summary>Counts its order's nodes from 0.</summary>
    internal int LastNode =>
        (int)(legs is [var next, ..] ? Math.Max(0, next.Node.Sequence - 2) : lastNode.Sequence) / 2;

    /// <inheritdoc cref="LastNode"/>
    internal int EndOfBase => (int)(legs.FindLast(leg => leg.IsReleased)?.Node ?? lastNode).Sequence / 2;

    /// <summary>From its place on, up to a node.</summary>
    internal List<Coordinate> WayTo(int node) =>
        [Place, .. legs.TakeWhile(leg => leg.Node.Sequence <= 2 * node).SelectMany(leg => leg.Points)];

    /// <summary>It stops dead, and forgets its order and its count.</summary>
    public void Restart()
    {
        DropOrder();
        actions.Clear();
        errors.Clear();
        order = ("", 0);
        lastNode = ("", 0);
        isPaused = false;
        header = 0;
    }

    public void Receive(Message message)
    {
        if (IsManual)
            return;

        var json = JsonNode.Parse(message.Payload)!;
        hasNews = true;
        if (message.Topic.EndsWith(RobotTopics.InstantActions, StringComparison.Ordinal))
        {
            foreach (var action in json["actions"]!.AsArray())
                RunInstantly(action!);
        }
        else if (((string)json["orderId"]!, (long)json["orderUpdateId"]!) is var ids && ids != order)
        {
            var all = Leg.AllIn(json, Layout);
            if (WhyNot(ids, all[0]) is { } errorType)
                Reject(json, errorType);
            else
                Take(ids, all);
        }
    }

    /// <param name="room">Metres that it may go before it must stand, for what is ahead of it.</param>
    /// <returns>Its state, if one is due.</returns>
    public Message? Move(long now, long step, double room)
    {
        var wasDriving = Speed > 0;
        EndActions(now);
        Drive(now, Milliseconds.ToSeconds(step), room);
        if (!hasNews && wasDriving == Speed > 0 && now - toldAt < options.Heartbeat)
            return null;

        hasNews = false;
        toldAt = now;
        var state = Encoding.UTF8.GetBytes(State(now).ToJsonString());
        return new($"{prefix}/{name}/{RobotTopics.State}", state) { AtMostOnce = true };
    }

    private string? WhyNot((string Id, long Update) ids, Leg first)
    {
        if (IsInEmergencyStop)
            return "orderError";
        if (ids.Id != order.Id)
        {
            return legs.Count > 0 ? "orderError"
                : first.Points[^1].Distance(Place) > NearNode ? "noRouteError"
                : null;
        }

        var endOfBase = legs.FindLast(leg => leg.IsReleased)?.Node ?? lastNode;
        return ids.Update < order.Update || first.Node != endOfBase ? "orderUpdateError" : null;
    }

    private void Reject(JsonNode message, string errorType)
    {
        string[] keys = ["orderId", "orderUpdateId"];
        var references = keys.Select(key => new JsonObject
        {
            ["referenceKey"] = key,
            ["referenceValue"] = $"{message[key]}",
        });
        errors.Add(
            new()
            {
                ["errorType"] = errorType,
                ["errorLevel"] = "WARNING",
                ["errorReferences"] = new JsonArray([.. references]),
            }
        );
    }

    private void Take((string Id, long Update) ids, List<Leg> all)
    {
        var isNew = ids.Id != order.Id;
        if (isNew)
        {
            actions.Clear();

            // It is near enough to the first node to call that reached.
            all[0].Points[^1] = Place;
        }

        order = ids;
        errors.Clear();
        legs.RemoveAll(leg => !leg.IsReleased);
        foreach (var leg in all.Skip(isNew ? 0 : 1))
        {
            legs.Add(leg);
            actions.AddRange(leg.Actions.Where(_ => leg.IsReleased).Select(id => ActionState(id, "pick", "WAITING")));
        }
    }

    private static JsonObject ActionState(string id, string actionType, string status) =>
        new()
        {
            ["actionId"] = id,
            ["actionType"] = actionType,
            ["actionStatus"] = status,
        };

    private void RunInstantly(JsonNode action)
    {
        var actionType = (string)action["actionType"]!;
        if (actionType == "cancelOrder")
            DropOrder();
        else
            isPaused = actionType == "startPause";
        actions.Add(ActionState((string)action["actionId"]!, actionType, "FINISHED"));
    }

    private void DropOrder()
    {
        legs.Clear();
        Speed = 0;
        hasNews = true;
        SetStatus(["WAITING", "RUNNING"], "FAILED");
    }

    private void EndActions(long now)
    {
        if (now >= busyUntil)
            SetStatus(["RUNNING"], "FINISHED");
    }

    private void SetStatus(string[] before, string after)
    {
        foreach (var action in actions.Where(action => before.Contains((string)action["actionStatus"]!)))
        {
            action["actionStatus"] = after;
            hasNews = true;
        }
    }

    private void Drive(long now, double seconds, double roomAhead)
    {
        // It stops for each action.
        var released = legs.TakeWhile(leg => leg.IsReleased).ToList();
        var toStop = released.FindIndex(leg => leg.Actions.Count > 0) is >= 0 and var index
            ? released[..(index + 1)]
            : released;
        var room = Math.Min(
            Math.Max(0, roomAhead),
            Core.Geometry.Track.LengthOf([Place, .. toStop.SelectMany(leg => leg.Points)])
        );

        var braking = type.Traits.Braking!.Value;
        var stillStops =
            Math.Sqrt((braking * braking * seconds * seconds) + (2 * braking * room)) - (braking * seconds);
        var reachable = Math.Min(TopSpeed, Speed + (type.Traits.Acceleration!.Value * seconds));
        var mustStand = isPaused || IsInEmergencyStop || now < busyUntil;
        Speed = mustStand || room < OnNode / 2 ? 0 : Math.Min(stillStops, reachable);
        if (!mustStand)
            Advance(Speed * seconds, now);
    }

    private void Advance(double way, long now)
    {
        while (legs is [{ IsReleased: true } leg, ..] && now >= busyUntil)
        {
            var ahead = new LineSegment(Place, leg.Points[0]);
            Heading = ahead.Length > OnNode ? ahead.Angle : Heading;
            if (ahead.Length > way + OnNode)
            {
                Place = ahead.PointAlong(way / ahead.Length);
                return;
            }

            way = Math.Max(0, way - ahead.Length);
            Place = ahead.P1;
            leg.Points.RemoveAt(0);
            if (leg.Points.Count == 0)
                Reach(leg, now);
        }
    }

    private void Reach(Leg leg, long now)
    {
        legs.RemoveAt(0);
        lastNode = leg.Node;
        hasNews = true;
        foreach (var action in actions.Where(action => leg.Actions.Contains((string)action["actionId"]!)))
        {
            action["actionStatus"] = "RUNNING";
            ActionsRun.Add((string)action["actionId"]!);
            busyUntil = now + ActionTakes;
        }
    }

    private JsonObject State(long now)
    {
        var state = RobotWriter.Header(name, ++header, now + options.Skew);
        state["version"] = "2.1.0";
        state["orderId"] = order.Id;
        state["orderUpdateId"] = order.Update;
        state["lastNodeId"] = lastNode.Id;
        state["lastNodeSequenceId"] = lastNode.Sequence;
        state["nodeStates"] = new JsonArray([
            .. legs.Select(leg => Part("nodeId", leg.Node.Id, leg.Node.Sequence, leg)),
        ]);
        state["edgeStates"] = new JsonArray([
            .. legs.Where(leg => leg.Edge is not null)
                .Select(leg => Part("edgeId", leg.Edge!, leg.Node.Sequence - 1, leg)),
        ]);
        state["actionStates"] = new JsonArray([.. actions.Select(action => action.DeepClone())]);
        state["errors"] = new JsonArray([.. errors.Select(error => error.DeepClone())]);
        state["driving"] = Speed > 0;
        state["paused"] = isPaused;
        state["operatingMode"] = IsManual ? "MANUAL" : "AUTOMATIC";
        state["batteryState"] = new JsonObject { ["batteryCharge"] = 80, ["charging"] = false };
        state["safetyState"] = new JsonObject
        {
            ["eStop"] = IsInEmergencyStop ? "MANUAL" : "NONE",
            ["fieldViolation"] = false,
        };
        state["velocity"] = new JsonObject { ["vx"] = Speed };
        if (options.TellsPosition)
        {
            var position = FleetOrders.PositionOf(Place, start.Map);
            position["theta"] = Heading;
            position["positionInitialized"] = true;
            state["agvPosition"] = position;
        }

        return state;

        static JsonObject Part(string key, string id, long sequence, Leg leg) =>
            new()
            {
                [key] = id,
                ["sequenceId"] = sequence,
                ["released"] = leg.IsReleased,
            };
    }

    /// <summary>A node that it has yet to reach, and the points that are left on the way there.</summary>
    private sealed record Leg(
        (string Id, long Sequence) Node,
        string? Edge,
        bool IsReleased,
        List<Coordinate> Points,
        List<string> Actions
    )
    {
        public static List<Leg> AllIn(JsonNode order, Layout? layout) =>
            [
                .. order["nodes"]!
                    .AsArray()
                    .Select((node, index) => Of(node!, index == 0 ? null : order["edges"]![index - 1], layout)),
            ];

        private static Leg Of(JsonNode node, JsonNode? edge, Layout? layout)
        {
            var id = (string)node["nodeId"]!;
            var edgeId = (string?)edge?["edgeId"];
            var corners = edge?["trajectory"]?["controlPoints"]!.AsArray().Skip(1).SkipLast(1) ?? [];
            var points = node["nodePosition"] is { } position
                ? corners.Append(position).Select(point => new Coordinate((double)point!["x"]!, (double)point["y"]!))
                : layout!.Edges.FirstOrDefault(known => known.Id == edgeId)?.Line.Coordinates.Skip(1)
                    ?? [layout.Nodes.First(known => known.Id == id).Place];
            return new(
                (id, (long)node["sequenceId"]!),
                edgeId,
                (bool)node["released"]!,
                [.. points],
                [.. node["actions"]!.AsArray().Select(action => (string)action!["actionId"]!)]
            );
        }
    }
}
