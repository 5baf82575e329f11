using System.Text;
using System.Text.Json.Nodes;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Tests.Support;

namespace CavController.Tests.Robots;

/// <summary>State messages for the shipped crossing, whose zone is the square from (17, 7) to (23, 13).</summary>
internal static class States
{
    public static Intersection Crossing { get; } = Samples.Intersection("agv-crossing");

    /// <param name="status">Null for no request.</param>
    /// <param name="route">Its position, then its nodes. Empty for a robot that tells neither.</param>
    public static JsonObject Of(
        long count,
        long time,
        string? status,
        (double X, double Y)[] route,
        string request = "1"
    )
    {
        var state = new JsonObject
        {
            ["headerId"] = count,
            ["timestamp"] = DateTimeOffset.FromUnixTimeMilliseconds(time).UtcDateTime,
            ["version"] = "3.0.0",
            ["driving"] = false,
            ["operatingMode"] = "AUTOMATIC",
            ["zoneRequests"] = status is null
                ? []
                : new JsonArray(
                    new JsonObject
                    {
                        ["requestId"] = request,
                        ["requestType"] = "ACCESS",
                        ["zoneId"] = "crossing",
                        ["zoneSetId"] = "site",
                        ["requestStatus"] = status,
                    }
                ),
            ["nodeStates"] = new JsonArray([
                .. route
                    .Skip(1)
                    .Select(
                        (point, i) =>
                            new JsonObject
                            {
                                ["sequenceId"] = 2 * (i + 1),
                                ["released"] = true,
                                ["nodePosition"] = At(point),
                            }
                    ),
            ]),
        };
        if (route is [var here, ..])
            (state["mobileRobotPosition"] = At(here))["localized"] = true;
        return state;
    }

    /// <summary>From 3 m before the zone, along a movement.</summary>
    public static (double, double)[] Along(string movement)
    {
        var track = Crossing.Movements.First(m => m.Id == movement).Track!;
        return [.. track.Path.Prepend(track.At(-3)).Concat(track.Exit).Select(point => (point.X, point.Y))];
    }

    public static Message From(string serial, JsonNode state, string topic = "vda5050/v3/maker/{0}/state") =>
        new(topic.Replace("{0}", serial, StringComparison.Ordinal), Encoding.UTF8.GetBytes(state.ToJsonString()));

    private static JsonObject At((double X, double Y) point) =>
        new()
        {
            ["x"] = point.X,
            ["y"] = point.Y,
            ["mapId"] = "floor",
        };
}
