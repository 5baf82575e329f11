using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using CavController.Mqtt;

namespace CavController.Tests.Simulation;

/// <summary>How one robot's states differ from the simulated robot's own, clean ones.</summary>
internal sealed class Dialect(Random random)
{
    private const double PositionNoise = 0.01;
    private const double OdometryNoise = 0.005;
    private const double GlitchShare = 0.01;
    private const double BadPartShare = 0.15;

    private static readonly (string Field, string Json)[] BadParts =
    [
        ("velocity", """{"vx": "fast"}"""),
        ("velocity", "[]"),
        ("errors", "[null]"),
        ("errors", "7"),
        ("paused", "\"perhaps\""),
        ("edgeStates", """[{"sequenceId": 1.5}]"""),
        ("plannedPath", """{"trajectory": {"degree": "one"}}"""),
        ("loads", """[{"loadDimensions": 3}]"""),
        ("safetyState", "\"ok\""),
        ("instantActionStates", "{}"),
        ("powerSupply", "null"),
        ("information", "[[]]"),
    ];

    private readonly List<string> cancelledOrders = [];

    public bool Misspells { get; init; }

    public bool IsNoisy { get; set; }

    public bool HasBadParts { get; set; }

    public bool HasLoadToOneSide { get; init; }

    /// <summary>Until then it is in STARTUP, and its position is the origin.</summary>
    public long StartsUpUntil { get; set; }

    public void CancelOrder() => cancelledOrders.Add($"cancel-{cancelledOrders.Count}");

    /// <summary>The same robot's state as another of its name sends it, which is parked far away.</summary>
    public static Message OfTwin(Message original, long count, long time)
    {
        var state = JsonNode.Parse(original.Payload)!;
        state["headerId"] = count;
        state["timestamp"] = DateTimeOffset.FromUnixTimeMilliseconds(time).UtcDateTime;
        state["zoneRequests"] = new JsonArray();
        state["nodeStates"] = new JsonArray();
        state["driving"] = false;
        state["velocity"] = null;
        state["mobileRobotPosition"]!["x"] = 1000;
        return original with { Payload = Encoding.UTF8.GetBytes(state.ToJsonString()) };
    }

    public Message Spoil(Message message, long now)
    {
        if (
            !(
                Misspells
                || IsNoisy
                || HasBadParts
                || HasLoadToOneSide
                || now < StartsUpUntil
                || cancelledOrders.Count > 0
            )
        )
        {
            return message;
        }
        var state = JsonNode.Parse(message.Payload)!.AsObject();
        state["instantActionStates"] = new JsonArray([
            .. cancelledOrders.Select(id => new JsonObject
            {
                ["actionId"] = id,
                ["actionType"] = "cancelOrder",
                ["actionStatus"] = "FINISHED",
            }),
        ]);
        if (HasLoadToOneSide)
        {
            state["loads"] = JsonNode.Parse(
                """[{"boundingBoxReference": {"x": 0, "y": 1.6, "z": 0}, "loadDimensions": {"length": 1.2, "width": 0.8}}]"""
            );
        }
        if (IsNoisy)
            AddNoise(state);
        if (now < StartsUpUntil)
        {
            state["operatingMode"] = "STARTUP";
            state["zoneRequests"] = new JsonArray();
            state["mobileRobotPosition"] = JsonNode.Parse(
                """{"x": 0, "y": 0, "theta": 0, "mapId": "floor", "localized": true}"""
            );
        }

        // A list of actions that reads as empty would hide a cancelled order, and nothing gives that away.
        if (
            HasBadParts
            && random.NextDouble() < BadPartShare
            && random.GetItems(BadParts, 1)[0] is var (field, json)
            && (field != "instantActionStates" || cancelledOrders.Count == 0)
        )
        {
            state[field] = JsonNode.Parse(json);
        }
        return message with
        {
            Payload = Encoding.UTF8.GetBytes(Misspells ? Spell(state, name: "") : state.ToJsonString()),
        };
    }

    private void AddNoise(JsonObject state)
    {
        state["velocity"]!["vy"] = Noise(OdometryNoise);
        if (state["mobileRobotPosition"] is not { } position)
            return;
        position["x"] = (double)position["x"]! + (random.NextDouble() < GlitchShare ? 500 : Noise(PositionNoise));
        position["y"] = (double)position["y"]! + Noise(PositionNoise);
    }

    private double Noise(double most) => most * ((2 * random.NextDouble()) - 1);

    private string Spell(JsonNode? node, string name) =>
        node switch
        {
            null => "null",
            JsonObject fields =>
                $"{{{string.Join(',', fields.Select(field => $"\"{field.Key}\":{Spell(field.Value, field.Key)}"))}}}",
            JsonArray items => $"[{string.Join(',', items.Select(item => Spell(item, name)))}]",
            _ => random.Next(8) > 0 ? node.ToJsonString() : Misspell(node, name),
        };

    private string Misspell(JsonNode value, string name)
    {
        var text = value.ToJsonString();
        return value.GetValueKind() switch
        {
            JsonValueKind.Number when random.Next(3) == 0 => $"\"{text}\"",
            JsonValueKind.Number when long.TryParse(text, CultureInfo.InvariantCulture, out _) => text
                + (random.Next(2) == 0 ? ".0" : "e0"),
            JsonValueKind.True or JsonValueKind.False => random.Next(2) == 0 ? $"\"{text}\""
            : text == "true" ? "1"
            : "0",
            JsonValueKind.String when name == "timestamp" => text.Replace(
                "Z",
                random.GetItems(["", "+00:00", "000000Z"], 1)[0],
                StringComparison.Ordinal
            ),
            JsonValueKind.String when name is "operatingMode" or "requestStatus" or "requestType" =>
                text.ToLowerInvariant(),
            _ => text,
        };
    }
}
