using System.Text;
using System.Text.Json.Nodes;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Vda5050;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Robots;

/// <summary>
/// A robot that knows only VDA 5050. It asks at the edge of the control zone, stops at the outline without a grant, sends its state on
/// each event, and drives on if it loses its grant once it has started. It shares no logic with the adapter.
/// </summary>
public sealed class SimulatedRobot
{
    private const string Map = "floor", Asked = "REQUESTED", Granted = "GRANTED";

    /// <summary>Metres that it keeps from the outline, and between its nodes outside the zone.</summary>
    private const double Margin = 0.05, NodeSpacing = 3;

    private readonly Intersection intersection;
    private readonly RobotOptions options;
    private readonly RobotTopics topics;
    private readonly double length;
    private List<double> nodes = [];
    private (string Id, string Status, long LeaseEnd)? request;
    private (string?, string?, int, bool) told;
    private long toldAt;
    private long header = 1000;
    private int requests;

    /// <param name="name">Its manufacturer, a slash, and its serial number.</param>
    /// <param name="movement">One with a path.</param>
    public SimulatedRobot(string name, Intersection intersection, int movement, RobotOptions options)
    {
        (Name, this.intersection, this.options, topics, length) = (name, intersection, options, new(intersection.Zone!.TopicPrefix), intersection.Vehicle.Length!.Value);
        Take(movement);
        (Distance, Speed) = (intersection.Movements[movement].ZoneLength, TopSpeed);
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

    /// <summary>It stops dead, forgets its request and its counts, and goes on with a new order.</summary>
    public void Restart(int movement)
    {
        (Speed, HasStarted, request, requests, header, told) = (0, false, null, 0, 0, default);
        Take(movement);
    }

    /// <summary>It stops dead and drops its request, wherever it is. Then it goes on with a new order.</summary>
    public void CancelOrder(int movement)
    {
        (Speed, HasStarted, request, told) = (0, false, null, default);
        Take(movement);
    }

    /// <summary>People move it through the zone by hand, and leave it beyond.</summary>
    public void CarryOut() => (Distance, Speed, request) = (-Track.Length - (2 * length), 0, null);

    public Message Connection(string state, long now) => Write(RobotTopics.Connection, new() { ["connectionState"] = state }, 0, now) with { Retained = true };

    public void Receive(byte[] responses)
    {
        foreach (var response in JsonNode.Parse(responses)!["responses"]!.AsArray().Where(r => (string?)r!["requestId"] == request?.Id))
        {
            if ((string?)response!["grantType"] == Granted)
                request = (request!.Value.Id, Granted, ((DateTimeOffset?)response["leaseExpiry"])?.ToUnixTimeMilliseconds() ?? long.MaxValue);
            else if ((string?)response["grantType"] is "REVOKED" or "REJECTED")
                Lose("REVOKED");
        }
    }

    /// <param name="room">Metres that it may go before it must stand, for what is ahead of it.</param>
    /// <returns>Its state, if one is due.</returns>
    public Message? Move(long now, long step, double room)
    {
        if (request is (_, Granted, var leaseEnd) && now + options.Skew > leaseEnd)
            Lose("EXPIRED");

        // Between two requests there is a state without one.
        request = HasLeft ? null : request ?? (told.Item1 is null && (toldAt == 0 || told != default) ? ($"r{++requests}", Asked, 0) : null);
        var (seconds, braking) = (step / 1000.0, intersection.Vehicle.Braking!.Value);
        room = Math.Max(0, MayEnter || HasLeft ? room : Math.Min(room, Distance - Margin));
        var safe = Math.Sqrt((braking * braking * seconds * seconds) + (2 * braking * room)) - (braking * seconds);
        Speed = now < StalledUntil || room < Margin / 5 ? 0 : Math.Min(Math.Min(TopSpeed, safe), Speed + (intersection.Vehicle.Acceleration!.Value * seconds));
        Distance -= Speed * seconds;
        HasStarted |= MayEnter && Speed > 0 && Distance - Margin < Speed * Speed / (2 * braking);

        nodes.RemoveAll(node => node <= Middle);
        var state = (request?.Id, request?.Status, nodes.Count + 1, Speed > 0);
        if (state == told && Math.Abs(now - toldAt) < options.Heartbeat)
            return null;
        (told, toldAt) = (state, now);
        return Write(RobotTopics.State, State(), header++, now) with { AtMostOnce = true };
    }

    private void Take(int movement)
    {
        Movement = movement;
        var before = Enumerable.Range(1, (int)(intersection.Movements[movement].ZoneLength / NodeSpacing)).Select(i => -i * NodeSpacing);
        nodes = [.. before.Concat(Track.Path.Select(point => Track.Locate(point).Place)).Append(Track.Length + length + NodeSpacing).Order()];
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
        var (zone, heading) = (intersection.Zone!, new LineSegment(Track.At(Middle - Margin), Track.At(Middle + Margin)).Angle);
        var state = JsonNode.Parse("""
            {"orderId": "order", "orderUpdateId": 0, "lastNodeId": "", "lastNodeSequenceId": 0, "edgeStates": [], "actionStates": [], "instantActionStates": [], "errors": [],
             "powerSupply": {"stateOfCharge": 80, "charging": false}, "operatingMode": "AUTOMATIC", "safetyState": {"activeEmergencyStop": "NONE", "fieldViolation": false}}
            """)!.AsObject();
        state["driving"] = Speed > 0;
        state["velocity"] = new JsonObject { ["vx"] = Speed };
        state["zoneSets"] = new JsonArray(new JsonObject { ["zoneSetId"] = zone.SetId, ["mapId"] = zone.MapId ?? Map, ["zoneSetStatus"] = "ENABLED" });
        state["nodeStates"] = new JsonArray([.. nodes.Select(Node)]);
        state["zoneRequests"] = request is not var (id, status, _) ? []
            : new JsonArray(new JsonObject { ["requestId"] = id, ["requestType"] = "ACCESS", ["zoneId"] = zone.Id, ["zoneSetId"] = zone.SetId, ["requestStatus"] = status });
        if (options.TellsPosition)
        {
            var position = state["mobileRobotPosition"] = Position(Middle);
            (position["theta"], position["localized"]) = (heading, true);
        }

        return state;
    }

    private JsonNode Node(double place, int index)
    {
        var node = new JsonObject { ["nodeId"] = $"n{nodes.Count - index}", ["sequenceId"] = 2 * (1000 - nodes.Count + index), ["released"] = true };
        if (options.TellsNodePositions)
            node["nodePosition"] = Position(place);
        return node;
    }

    private JsonObject Position(double place) => new() { ["x"] = Math.Round(Track.At(place).X, 3), ["y"] = Math.Round(Track.At(place).Y, 3), ["mapId"] = intersection.Zone!.MapId ?? Map };
}
