using System.Text.Json;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Vda5050;

/// <summary>A robot's message that changes nothing, and why. VDA 5050 has no way to tell the robot.</summary>
public sealed record Unheeded(string Robot, string Reason, string Detail) : Input;

/// <summary>A robot lacks the zone set that we publish, or has it but not enabled.</summary>
public sealed record Unequipped(string Robot, bool HasSet) : Input;

/// <summary>Turns robots' messages into inputs for the state machine. For one thread at a time.</summary>
/// <param name="intersection">One with a zone.</param>
public sealed class RobotReader(Intersection intersection)
{
    public const int PayloadBytes = 256 << 10, MaxClaims = 8;

    /// <summary>Robots of version 2 that are named. Further ones are passed over in silence.</summary>
    private const int MaxOld = 1000;

    /// <summary>Metres from the origin past which no position is believed.</summary>
    private const double Farthest = 1e8;

    private readonly ReleaseZone zone = intersection.Zone!;
    private readonly ZoneGeometry geometry = new(intersection);
    private readonly HashSet<string> old = [];

    public IEnumerable<string> Filters =>
        from prefix in zone.TopicPrefix.Split('/') is [_, "v2"] ? [RobotTopics.OldPrefix] : new[] { zone.TopicPrefix, RobotTopics.OldPrefix }
        from leaf in new[] { RobotTopics.State, RobotTopics.Connection }
        select new RobotTopics(prefix).Of(RobotTopics.Anyone, leaf);

    public IReadOnlyList<Input> Read(Message message, long now)
    {
        if (RobotTopics.Split(message.Topic) is not var (prefix, manufacturer, serial, leaf))
            return [];
        var robot = $"{manufacturer}/{serial}";
        if (Ids.Fault(robot) is { } fault)
            return [new Unheeded(robot, Reasons.BadId, $"Its manufacturer and serial number together: the name {fault}.")];
        if (prefix != zone.TopicPrefix)
            return Old(robot);
        if (message.Payload.Length > PayloadBytes)
            return [new Unheeded(robot, Reasons.TooLarge, $"Its {leaf} is larger than {PayloadBytes >> 10} KB.")];
        try
        {
            // A retained state may be of any age. A last will is old by design, and counts all the same.
            return leaf == RobotTopics.Connection
                ? message.Payload.Length == 0 || JsonSerializer.Deserialize(message.Payload, RobotShapes.Default.ConnectionMessage)?.ConnectionState == "ONLINE" ? [] : [new Disconnected(robot)]
                : message.Retained ? [new Unheeded(robot, Reasons.TooOld, "Its state is retained, and so may be of any age. VDA 5050 sends it without that flag.")]
                : JsonSerializer.Deserialize(message.Payload, RobotShapes.Default.StateMessage) is { HasGaps: false } state ? Read(robot, state, now)
                : throw new JsonException("It is null, or has null in a list.");
        }
        catch (JsonException error)
        {
            return [new Unheeded(robot, Reasons.Malformed, $"Its {leaf} is not as VDA 5050 3.0 has it: {Ids.Quote(error.Path ?? "$")}, {Ids.Quote(error.Message.Replace("CavController.Vda5050.", "", StringComparison.Ordinal))}.")];
        }
    }

    private static ClaimState StateOf(ZoneRequest request) => request.RequestStatus switch
    {
        // The schema lacks QUEUED, but the text lists it.
        "REQUESTED" or "QUEUED" => ClaimState.Asked,
        "GRANTED" => ClaimState.Granted,
        "REVOKED" => ClaimState.Revoked,
        "EXPIRED" => ClaimState.Expired,
        var other => throw new JsonException($"There is no requestStatus {other}."),
    };

    private List<Input> Old(string robot) => old.Count < MaxOld && old.Add(robot)
        ? [new Unheeded(robot, Reasons.Version, "It speaks VDA 5050 version 2, which has no zone requests. It is not served, and others are not kept out of its way. It needs version 3.0.")]
        : [];

    private List<Input> Read(string robot, StateMessage state, long now)
    {
        if (state.Version.Split('.')[0] is "1" or "2")
            return Old(robot);
        var requests = (state.ZoneRequests ?? []).Where(r => (r.ZoneSetId, r.ZoneId, r.RequestType) == (zone.SetId, zone.Id, "ACCESS")).DistinctBy(r => r.RequestId).ToList();
        if (requests.Count > MaxClaims || requests.Exists(r => r.RequestId.Length > Limits.IdLength))
            return [new Unheeded(robot, Reasons.BadValue, $"It has more than {MaxClaims} requests for the zone, or a requestId of more than {Limits.IdLength} characters.")];

        var set = state.ZoneSets?.Find(s => s.ZoneSetId == zone.SetId);
        var sighted = new Sighted(robot, new(state.Timestamp.ToUnixTimeMilliseconds(), state.HeaderId), requests.ConvertAll(r => new Claim(r.RequestId, StateOf(r))), now)
        {
            Speed = Math.Min(Limits.Speed, state.Velocity is { } velocity ? double.Hypot(velocity.Vx, velocity.Vy) : state.Driving ? intersection.Movements[0].Speed : 0),
            IsDriving = state.Driving,
            IsPaused = state.Paused == true || state.SafetyState?.ActiveEmergencyStop is not (null or "NONE"),
            IsManual = state.OperatingMode is not (null or "AUTOMATIC" or "SEMIAUTOMATIC"),
        };
        sighted = Place(sighted, state, zone.MapId ?? set?.MapId, requests is [var only] ? only.Trajectory : null);
        return zone.PublishesSet && set?.ZoneSetStatus != "ENABLED" ? [sighted, new Unequipped(robot, HasSet: set is not null)] : [sighted];
    }

    private Sighted Place(Sighted sighted, StateMessage state, string? mapId, Trajectory? requested)
    {
        if (state.MobileRobotPosition is not { Localized: true, X: > -Farthest and < Farthest, Y: > -Farthest and < Farthest, Theta: > -Farthest and < Farthest } position)
            return sighted;
        if (mapId is not null && position.MapId != mapId)
            return sighted with { Where = position.MapId is null ? Whereabouts.Unknown : Whereabouts.Outside };
        var where = geometry.Locate(position);
        sighted = sighted with
        {
            Where = where,
            IsSurelyInside = mapId is not null && (where == Whereabouts.Inside || (where == Whereabouts.AtEdge && sighted is { IsDriving: false, Claims: [] })),
            CannotStop = sighted.IsDriving && geometry.CannotStop(position, state.Velocity?.Vx < 0 ? -sighted.Speed : sighted.Speed),
        };
        if (sighted.Claims.Count == 0 && where != Whereabouts.Inside)
            return sighted;

        // The conflicts are for the site's usual vehicle.
        var isOversize = state.Loads?.Exists(load => load.LoadDimensions?.Length > intersection.Vehicle.Length || load.LoadDimensions?.Width > intersection.Vehicle.Width) == true;
        var route = Route.Of(state, position, requested).TakeWhile(point => Math.Abs(point.X) < Farthest && Math.Abs(point.Y) < Farthest);
        return isOversize ? sighted with { Fits = [] } : geometry.Match(sighted, [.. route]);
    }
}
