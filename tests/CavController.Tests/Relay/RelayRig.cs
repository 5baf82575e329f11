using System.Text;
using System.Text.Json.Nodes;
using CavController.Adapters;
using CavController.Benchmarks;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Tests.Robots;

namespace CavController.Tests.Relay;

/// <summary>The relay at the shipped crossing, with robots that say only what a test makes them say.</summary>
internal sealed class RelayRig
{
    /// <summary>Its nodes have the sequence ids 0 to 6, and the zone lies between 2 and 4.</summary>
    public static readonly (double X, double Y)[] North = [(21, 2), (21, 5), (21, 15), (21, 20)];

    public static readonly (double X, double Y)[] South = [(19, 18), (19, 15), (19, 5), (19, 0)];
    public static readonly (double X, double Y)[] East = [(12, 9), (15, 9), (25, 9), (30, 9)];

    private readonly Dictionary<string, List<JsonNode>> nodesOf = [];
    private long count;

    /// <param name="setup">Null for one fleet manager, and no layout.</param>
    public RelayRig(RelaySetup? setup = null, IReadOnlyList<Intersection>? zones = null) =>
        Site = new(zones ?? [States.Crossing], Now, setup);

    public RelayedSite Site { get; }

    public long Now { get; private set; } = 1_800_000_000_000;

    public List<Message> Published { get; } = [];

    public IEnumerable<(string Robot, string Reason)> Holdups =>
        Site.Controllers.SelectMany(zone => zone.Status.Holdups!).Select(holdup => (holdup.Vehicle, holdup.Reason));

    public static JsonObject OrderOf(
        (double X, double Y)[] way,
        string id = "o",
        long update = 0,
        int first = 0,
        int lastReleased = int.MaxValue
    )
    {
        var nodes = way.Select((place, i) => Part("nodeId", $"{place}", 2 * i, i, ("nodePosition", At(place))));
        var edges = way.Zip(way.Skip(1))
            .Select(
                (ends, i) =>
                    Part(
                        "edgeId",
                        $"{ends}",
                        (2 * i) + 1,
                        i + 1,
                        ("startNodeId", $"{ends.First}"),
                        ("endNodeId", $"{ends.Second}")
                    )
            );
        return new()
        {
            ["headerId"] = 70 + update,
            ["version"] = "2.0.0",
            ["orderId"] = id,
            ["orderUpdateId"] = update,
            ["nodes"] = new JsonArray([.. nodes.Skip(first)]),
            ["edges"] = new JsonArray([.. edges.Skip(first)]),
        };

        JsonObject Part(string key, string name, int sequence, int node, params (string Key, JsonNode Value)[] more) =>
            new([
                new(key, name),
                new("sequenceId", sequence),
                new("released", node <= lastReleased),
                new("actions", new JsonArray()),
                .. more.Select(field => KeyValuePair.Create(field.Key, (JsonNode?)field.Value)),
            ]);
    }

    /// <summary>Such as "0 2 4? 6?", where 4 and 6 are the horizon.</summary>
    public static string BaseOf(JsonNode? nodes) =>
        string.Join(
            ' ',
            nodes!.AsArray().Select(node => $"{node!["sequenceId"]}{((bool)node["released"]! ? "" : "?")}")
        );

    /// <summary>Each different order that a robot has been sent.</summary>
    public List<JsonNode> OrdersTo(string robot) =>
        [.. On($"{RelayedSite.Robots}/acme/{robot}/order").DistinctBy(order => order.ToJsonString())];

    public string LastBaseOf(string robot) => BaseOf(OrdersTo(robot)[^1]["nodes"]);

    public JsonNode LastStateOf(string robot) => On($"{RelayedSite.Fleet}/acme/{robot}/state").Last();

    public IEnumerable<JsonNode> On(string topic) =>
        Published.Where(message => message.Topic == topic).Select(message => JsonNode.Parse(message.Payload)!);

    public void FromFleet(string robot, object payload, string leaf = "order") =>
        Publish($"{RelayedSite.Fleet}/acme/{robot}/{leaf}", payload);

    public void Connect(string robot, string state) =>
        Publish($"{RelayedSite.Robots}/acme/{robot}/connection", $$"""{"connectionState": "{{state}}"}""");

    public void Publish(string topic, object payload)
    {
        var text = payload is JsonNode json ? json.ToJsonString() : $"{payload}";
        Site.Receive(new(topic, Encoding.UTF8.GetBytes(text)) { AtMostOnce = true }, Now);
        Run(0.1);
    }

    /// <summary>It stands at the start, gets the order, and confirms it.</summary>
    public void Start(string robot, (double X, double Y)[] way, JsonObject? order = null)
    {
        Say(robot, way[0], passed: -1, takes: false);
        FromFleet(robot, order ?? OrderOf(way));
        Say(robot, way[0], passed: 0);
    }

    /// <param name="passed">The sequence id of the last node that it has passed.</param>
    /// <param name="takes">It has taken the last order that it was sent.</param>
    public void Say(
        string robot,
        (double X, double Y) place,
        int passed,
        bool takes = true,
        Action<JsonObject>? change = null
    )
    {
        var taken = nodesOf.TryAdd(robot, []) ? [] : nodesOf[robot];
        if (takes && OrdersTo(robot)[^1] is var latest && !taken.Exists(order => JsonNode.DeepEquals(order, latest)))
            taken.Add(latest);

        var order = taken.LastOrDefault();
        var nodes = taken
            .Where(one => $"{one["orderId"]}" == $"{order!["orderId"]}")
            .SelectMany(one => one["nodes"]!.AsArray())
            .Reverse();
        var ahead = nodes
            .DistinctBy(node => (int)node!["sequenceId"]!)
            .Reverse()
            .Where(node => (int)node!["sequenceId"]! > passed);
        var position = At(place);
        position["positionInitialized"] = true;
        var state = new JsonObject
        {
            ["headerId"] = ++count,
            ["timestamp"] = DateTimeOffset.FromUnixTimeMilliseconds(Now).UtcDateTime,
            ["version"] = "2.0.0",
            ["orderId"] = order?["orderId"]!.DeepClone() ?? "",
            ["orderUpdateId"] = order?["orderUpdateId"]!.DeepClone() ?? 0,
            ["lastNodeSequenceId"] = Math.Max(0, passed),
            ["nodeStates"] = new JsonArray([
                .. ahead.Select(node => new JsonObject
                {
                    ["sequenceId"] = (int)node!["sequenceId"]!,
                    ["released"] = (bool)node["released"]!,
                }),
            ]),
            ["edgeStates"] = new JsonArray(),
            ["actionStates"] = new JsonArray(),
            ["errors"] = new JsonArray(),
            ["driving"] = false,
            ["operatingMode"] = "AUTOMATIC",
            ["agvPosition"] = position,
        };
        change?.Invoke(state);
        Publish($"{RelayedSite.Robots}/acme/{robot}/state", state);
    }

    /// <summary>It is granted, and has confirmed the rest of its order.</summary>
    public void Hold(string robot, (double X, double Y)[] way)
    {
        Start(robot, way);
        Say(robot, way[0], passed: 0);
        Assert.Equal("2 4 6", LastBaseOf(robot));
    }

    public void Run(double seconds)
    {
        for (var step = 0; step < seconds * 10; step++)
            Published.AddRange(Site.Step(Now += 100));
    }

    private static JsonObject At((double X, double Y) place) =>
        new()
        {
            ["x"] = place.X,
            ["y"] = place.Y,
            ["mapId"] = "hall",
        };
}
