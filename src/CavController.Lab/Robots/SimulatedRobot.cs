using System.ComponentModel;
using System.Text;
using System.Text.Json.Nodes;
using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Vda5050;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Robots;

/// <summary>
/// A robot that knows only VDA 5050. It asks at the edge of the control zone, stops at the outline without a grant,
/// sends its state on each event, and drives on if it loses its grant once it has started. It shares no logic with the
/// adapter.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SimulatedRobot
{
    private const string Map = "floor";
    private const string Asked = "REQUESTED";
    private const string Granted = "GRANTED";

    /// <summary>Metres that it keeps from the outline.</summary>
    private const double Margin = 0.05;

    /// <summary>With less room than this it stands still.</summary>
    private const double LeastRoom = Margin / 5;

    /// <summary>Metres between its nodes outside the zone.</summary>
    private const double NodeSpacing = 3;

    /// <summary>The count starts high, as that of a robot that has been running for a while.</summary>
    private const int FirstHeader = 1000;

    /// <summary>The sequence id of the last node of its order.</summary>
    private const int LastNode = 1000;

    /// <summary>What its state always says.</summary>
    private const string FixedParts = """
        {"orderId": "order", "orderUpdateId": 0, "lastNodeId": "", "lastNodeSequenceId": 0,
         "edgeStates": [], "actionStates": [], "instantActionStates": [], "errors": [],
         "powerSupply": {"stateOfCharge": 80, "charging": false}, "operatingMode": "AUTOMATIC",
         "safetyState": {"activeEmergencyStop": "NONE", "fieldViolation": false}}
        """;

    private readonly Intersection intersection;
    private readonly RobotOptions options;
    private readonly RobotTopics topics;
    private readonly double length;
    private List<double> nodes = [];
    private (string Id, string Status, long LeaseEnd)? request;

    /// <summary>What its last state said. A change of any of these is an event.</summary>
    private (string? Request, string? Status, int Nodes, bool IsDriving) told;

    private long toldAt;
    private long header = FirstHeader;
    private int requests;

    /// <param name="name">Its manufacturer, a slash, and its serial number.</param>
    /// <param name="movement">One with a path.</param>
    public SimulatedRobot(string name, Intersection intersection, int movement, RobotOptions options)
    {
        Name = name;
        this.intersection = intersection;
        this.options = options;
        topics = new(intersection.Zone!.TopicPrefix);
        length = intersection.Vehicle.Length!.Value;
        Take(movement);
        Distance = intersection.Movements[movement].ZoneLength;
        Speed = TopSpeed;
    }

    public string Name { get; }

    public int Movement { get; private set; }

    /// <summary>From its front to the zone; negative once inside.</summary>
    public double Distance { get; private set; }

    public double Speed { get; private set; }

    public long StalledUntil { get; set; }

    /// <summary>It has a grant, or had one when it could last have stopped.</summary>
    public bool MayEnter => HasStarted || request?.Status == Granted;

    public bool IsInside => Distance < 0 && !HasLeft;

    public bool HasLeft => Distance < -Track.Length - length;

    public double TopSpeed => options.Pace * intersection.Movements[Movement].Speed;

    /// <summary>Seconds from the edge of the control zone until it has left, with nothing in its way.</summary>
    public double FreeTime => (intersection.Movements[Movement].ZoneLength + Track.Length + length) / TopSpeed;

    private bool HasStarted { get; set; }

    private Track Track => intersection.Movements[Movement].Track!;

    private double Middle => -Distance - (length / 2);

    /// <summary>Between two requests there is a state without one.</summary>
    private bool MayAskAgain => told.Request is null && (toldAt == 0 || told != default);

    /// <summary>It stops dead, forgets its request and its counts, and goes on with a new order.</summary>
    public void Restart(int movement)
    {
        Speed = 0;
        HasStarted = false;
        request = null;
        requests = 0;
        header = 0;
        told = default;
        Take(movement);
    }

    /// <summary>It stops dead and drops its request, wherever it is. Then it goes on with a new order.</summary>
    public void CancelOrder(int movement)
    {
        Speed = 0;
        HasStarted = false;
        request = null;
        told = default;
        Take(movement);
    }

    /// <summary>People move it through the zone by hand, and leave it beyond.</summary>
    public void CarryOut()
    {
        Distance = -Track.Length - (2 * length);
        Speed = 0;
        request = null;
    }

    public Message Connection(string state, long now) =>
        Write(RobotTopics.Connection, new() { ["connectionState"] = state }, count: 0, now) with
        {
            Retained = true,
        };

    public void Receive(byte[] responses)
    {
        var all = JsonNode.Parse(responses)!["responses"]!.AsArray();
        foreach (var response in all.Where(response => (string?)response!["requestId"] == request?.Id))
        {
            if ((string?)response!["grantType"] == Granted)
            {
                request = (
                    request!.Value.Id,
                    Granted,
                    ((DateTimeOffset?)response["leaseExpiry"])?.ToUnixTimeMilliseconds() ?? long.MaxValue
                );
            }
            else if ((string?)response["grantType"] is "REVOKED" or "REJECTED")
            {
                Lose("REVOKED");
            }
        }
    }

    /// <param name="room">Metres that it may go before it must stand, for what is ahead of it.</param>
    /// <returns>Its state, if one is due.</returns>
    public Message? Move(long now, long step, double room)
    {
        if (request is (_, Granted, var leaseEnd) && now + options.Skew > leaseEnd)
            Lose("EXPIRED");

        if (HasLeft)
            request = null;
        else if (request is null && MayAskAgain)
            request = ($"r{++requests}", Asked, 0);
        Drive(now, Milliseconds.ToSeconds(step), room);

        nodes.RemoveAll(node => node <= Middle);
        var state = (request?.Id, request?.Status, nodes.Count + 1, Speed > 0);
        if (state == told && Math.Abs(now - toldAt) < options.Heartbeat)
            return null;
        told = state;
        toldAt = now;
        return Write(RobotTopics.State, State(), header++, now) with { AtMostOnce = true };
    }

    private void Drive(long now, double seconds, double roomAhead)
    {
        var room = Math.Max(0, MayEnter || HasLeft ? roomAhead : Math.Min(roomAhead, Distance - Margin));
        var braking = intersection.Vehicle.Braking!.Value;
        var stillStops =
            Math.Sqrt((braking * braking * seconds * seconds) + (2 * braking * room)) - (braking * seconds);
        var reachable = Speed + (intersection.Vehicle.Acceleration!.Value * seconds);
        Speed = now < StalledUntil || room < LeastRoom ? 0 : Math.Min(Math.Min(TopSpeed, stillStops), reachable);
        Distance -= Speed * seconds;

        // One that has come to rest well before the zone has not started after all, and needs its grant again.
        if (HasStarted && Speed == 0 && Distance > 2 * Margin)
        {
            HasStarted = false;
            if (request?.Status != Granted)
                request = null;
        }

        var brakingDistance = Speed * Speed / (2 * braking);
        HasStarted |= MayEnter && Speed > 0 && Distance - Margin < brakingDistance;
    }

    private void Take(int movement)
    {
        Movement = movement;
        var before = Enumerable
            .Range(1, (int)(intersection.Movements[movement].ZoneLength / NodeSpacing))
            .Select(i => -i * NodeSpacing);
        nodes =
        [
            .. before
                .Concat(Track.Path.Select(point => Track.Locate(point).Place))
                .Append(Track.Length + length + NodeSpacing)
                .Order(),
        ];
    }

    private void Lose(string status) => request = HasStarted ? (request!.Value.Id, status, 0) : null;

    private Message Write(string leaf, JsonObject body, long count, long now)
    {
        var message = RobotWriter.Header(Name, count, now + options.Skew);
        foreach (var (key, value) in body)
            message[key] = value?.DeepClone();
        return new(topics.Of(Name, leaf), Encoding.UTF8.GetBytes(message.ToJsonString()));
    }

    private JsonObject State()
    {
        var zone = intersection.Zone!;
        var heading = new LineSegment(Track.At(Middle - Margin), Track.At(Middle + Margin)).Angle;
        var state = JsonNode.Parse(FixedParts)!.AsObject();
        state["driving"] = Speed > 0;
        state["velocity"] = new JsonObject { ["vx"] = Speed };
        state["zoneSets"] = new JsonArray(
            new JsonObject
            {
                ["zoneSetId"] = zone.SetId,
                ["mapId"] = zone.MapId ?? Map,
                ["zoneSetStatus"] = "ENABLED",
            }
        );
        state["nodeStates"] = new JsonArray([.. nodes.Select(Node)]);
        state["zoneRequests"] = request is not var (id, status, _)
            ? []
            : new JsonArray(
                new JsonObject
                {
                    ["requestId"] = id,
                    ["requestType"] = "ACCESS",
                    ["zoneId"] = zone.Id,
                    ["zoneSetId"] = zone.SetId,
                    ["requestStatus"] = status,
                }
            );
        if (options.TellsPosition)
        {
            var position = Position(Middle);
            position["theta"] = heading;
            position["localized"] = true;
            state["mobileRobotPosition"] = position;
        }

        return state;
    }

    private JsonNode Node(double place, int index)
    {
        var node = new JsonObject
        {
            ["nodeId"] = $"n{nodes.Count - index}",
            ["sequenceId"] = 2 * (LastNode - nodes.Count + index),
            ["released"] = true,
        };
        if (options.TellsNodePositions)
            node["nodePosition"] = Position(place);
        return node;
    }

    private JsonObject Position(double place)
    {
        const int decimals = 3;
        var point = Track.At(place);
        return new()
        {
            ["x"] = Math.Round(point.X, decimals),
            ["y"] = Math.Round(point.Y, decimals),
            ["mapId"] = intersection.Zone!.MapId ?? Map,
        };
    }
}
