using System.ComponentModel;
using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Mqtt;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050;

/// <summary>
/// Writes all that we send to robots: answers, and if the site wants it, the zone set. Never an order. For one thread
/// at a time.
/// </summary>
/// <param name="set">Every zone of the zone set, this one included.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RobotWriter(ReleaseZone zone, IReadOnlyList<ReleaseZone> set)
{
    public const string Version = "3.0.0";

    /// <summary>The topics whose counts are kept. Past that, all counts start anew.</summary>
    private const int MaxTopics = 20_000;

    /// <summary>Milliseconds before a robot is offered the zone set again.</summary>
    private const long OfferAgain = 10_000;

    private readonly RobotTopics topics = new(zone.TopicPrefix);
    private readonly Dictionary<string, (uint Count, long At)> sent = [];

    public static string Instant(long time)
    {
        var latest = DateTimeOffset.MaxValue.ToUnixTimeMilliseconds();
        var instant = DateTimeOffset.FromUnixTimeMilliseconds(Math.Min(time, latest));
        return instant.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);
    }

    /// <summary>What every message of VDA 5050 starts with.</summary>
    public static JsonObject Header(string robot, long count, long now) =>
        new()
        {
            ["headerId"] = count,
            ["timestamp"] = Instant(now),
            ["version"] = Version,
            ["manufacturer"] = robot.Split('/')[0],
            ["serialNumber"] = robot.Split('/')[1],
        };

    /// <summary>One message for each robot. Of two answers to one claim, the later holds.</summary>
    public IEnumerable<Message> Write(IEnumerable<Permit> permits, long now) =>
        from answers in permits.Where(permit => !permit.IsRelayed).Reverse().GroupBy(permit => permit.Robot)
        let responses = answers.DistinctBy(permit => permit.Claim).Select(Response)
        select Write(answers.Key, RobotTopics.Responses, "responses", new JsonArray([.. responses]), now);

    /// <returns>Null if it was sent the same a moment ago.</returns>
    public Message? Write(Unequipped robot, long now)
    {
        var leaf = robot.HasSet ? RobotTopics.InstantActions : RobotTopics.ZoneSet;
        if (sent.TryGetValue(topics.Of(robot.Robot, leaf), out var last) && Math.Abs(now - last.At) < OfferAgain)
            return null;
        return robot.HasSet
            ? Write(robot.Robot, leaf, "actions", new JsonArray(Enabling(now)), now)
            : Write(robot.Robot, leaf, "zoneSet", ZoneSet(), now);
    }

    private static JsonNode Response(Permit permit)
    {
        var response = new JsonObject
        {
            ["requestId"] = permit.Claim,
            ["grantType"] = permit.Kind.ToString().ToUpperInvariant(),
        };
        if (permit.LeaseEnd is { } end)
            response["leaseExpiry"] = Instant(end);
        return response;
    }

    /// <summary>A robot that loses its grant inside goes on, since the zone is kept for it anyway.</summary>
    private static JsonNode Zone(ReleaseZone zone) =>
        new JsonObject
        {
            ["zoneId"] = zone.Id,
            ["zoneType"] = "RELEASE",
            ["releaseLossBehavior"] = "CONTINUE",
            ["vertices"] = new JsonArray([.. Anticlockwise(zone).Select(Vertex)]),
        };

    private static IEnumerable<Coordinate> Anticlockwise(ReleaseZone zone) =>
        Orientation.IsCCW(zone.Area().Coordinates) ? zone.Outline : zone.Outline.Reverse();

    private static JsonObject Vertex(Coordinate point) => new() { ["x"] = point.X, ["y"] = point.Y };

    private JsonObject ZoneSet() =>
        new()
        {
            ["mapId"] = zone.MapId,
            ["zoneSetId"] = zone.SetId,
            ["zones"] = new JsonArray([.. set.Select(Zone)]),
        };

    private JsonObject Enabling(long now) =>
        new()
        {
            ["actionId"] = $"cav-enable-{now}",
            ["actionType"] = "enableZoneSet",
            ["blockingType"] = "NONE",
            ["actionParameters"] = new JsonArray(new JsonObject { ["key"] = "zoneSetId", ["value"] = zone.SetId }),
        };

    private Message Write(string robot, string leaf, string key, JsonNode body, long now)
    {
        var topic = topics.Of(robot, leaf);
        if (sent.Count >= MaxTopics && !sent.ContainsKey(topic))
            sent.Clear();
        var count = unchecked(sent.GetValueOrDefault(topic).Count + 1);
        sent[topic] = (count, now);
        var message = Header(robot, count, now);
        message[key] = body;
        return new(topic, Encoding.UTF8.GetBytes(message.ToJsonString())) { AtMostOnce = true };
    }
}
