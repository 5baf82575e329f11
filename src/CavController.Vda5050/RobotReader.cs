using System.ComponentModel;
using System.Text.Json;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Vda5050;

/// <summary>A robot's message that cannot be used, and why. VDA 5050 has no way to tell the robot.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Unheeded(string Robot, string Reason, string Detail) : Unread(Robot, Reason, Detail);

/// <summary>
/// A robot lacks the zone set that we publish, or has it but not enabled, and is in a mode in which it can be told.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Unequipped(string Robot, bool HasSet) : Input;

/// <summary>Turns robots' messages into inputs for the state machine. For one thread at a time.</summary>
/// <param name="intersection">One with a zone.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RobotReader(Intersection intersection)
{
    public const int PayloadBytes = 256 * 1024;
    public const int MaxClaims = 8;

    /// <summary>Robots of version 2 that are named. Further ones are passed over in silence.</summary>
    private const int MaxNamed = 1000;

    /// <summary>Metres from the origin past which no position is believed.</summary>
    private const double Farthest = 1e8;

    /// <summary>Metres a second below which a velocity is odometry's noise.</summary>
    private const double Standstill = 0.02;

    private readonly ReleaseZone zone = intersection.Zone!;
    private readonly ZoneGeometry geometry = new(intersection);
    private readonly HashSet<string> namedAsVersion2 = [];

    /// <summary>False where a relay serves such robots.</summary>
    internal bool NamesVersion2 { get; init; } = true;

    public IEnumerable<string> Filters =>
        from prefix in Prefixes
        from leaf in new[] { RobotTopics.State, RobotTopics.Connection }
        select new RobotTopics(prefix).Of(RobotTopics.Anyone, leaf);

    /// <summary>
    /// Version 2's too, so as to name such robots. A prefix that it covers must not be subscribed to twice.
    /// </summary>
    private IEnumerable<string> Prefixes
    {
        get
        {
            if (!NamesVersion2)
                return [zone.TopicPrefix];
            return zone.TopicPrefix.Split('/') is [_, "v2"]
                ? [RobotTopics.OldPrefix]
                : [zone.TopicPrefix, RobotTopics.OldPrefix];
        }
    }

    /// <summary>Whether one of the filters is there only to name robots of version 2 in the log.</summary>
    internal bool OnlyNamesRobots(string filter) =>
        Prefixes.Contains(zone.TopicPrefix) && filter.StartsWith(RobotTopics.OldPrefix, StringComparison.Ordinal);

    public IReadOnlyList<Input> Read(Message message, long now)
    {
        if (RobotTopics.Split(message.Topic) is not var (prefix, manufacturer, serial, leaf))
            return [];
        var robot = $"{manufacturer}/{serial}";
        if (Ids.Fault(robot) is { } fault)
        {
            return
            [
                new Unheeded(robot, Reasons.BadId, $"Its manufacturer and serial number together: the name {fault}."),
            ];
        }
        if (prefix != zone.TopicPrefix)
            return NameAsVersion2(robot);
        if (message.Payload.Length > PayloadBytes)
            return [new Unheeded(robot, Reasons.TooLarge, $"Its {leaf} is larger than {PayloadBytes / 1024} KB.")];

        // A retained state may be of any age. A last will is old by design, and counts all the same.
        if (leaf == RobotTopics.State && message.Retained)
        {
            return
            [
                new Unheeded(
                    robot,
                    Reasons.TooOld,
                    "Its state is retained, and so may be of any age. VDA 5050 sends it without that flag."
                ),
            ];
        }
        if (leaf == RobotTopics.Connection && message.Payload.Length == 0)
            return [];
        try
        {
            using var document = RobotJson.Parse(message.Payload);
            var faults = new List<string>();
            var root = new LenientValue(document.RootElement, field: null, faults);
            if (leaf == RobotTopics.Connection)
                return root["connectionState"].Word() == "ONLINE" ? [] : [new Disconnected(robot)];
            return Read(robot, StateParser.Parse(root, zone), [.. faults.Distinct()], now);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // The second is how the JSON reader reports half a surrogate pair in a key.
            return [new Unheeded(robot, Reasons.Malformed, $"Its {leaf} is not JSON: {Ids.Quote(error.Message)}.")];
        }
    }

    private List<Input> NameAsVersion2(string robot) =>
        namedAsVersion2.Count < MaxNamed && namedAsVersion2.Add(robot)
            ?
            [
                new Unheeded(
                    robot,
                    Reasons.Version,
                    "It speaks VDA 5050 version 2, which has no zone requests. "
                        + "It is not served, and others are not kept out of its way. It needs the relay; see --fleet-prefix."
                ),
            ]
            : [];

    private List<Input> Read(string robot, StateMessage state, List<string> unreadParts, long now)
    {
        if (state.Version?.Split('.')[0] is "1" or "2")
            return NameAsVersion2(robot);
        if (state.Position is null && (state.IsUndated || state is { HasUnreadRequests: true, ZoneRequests: [] }))
        {
            return
            [
                new Unheeded(
                    robot,
                    Reasons.Malformed,
                    "Its state has no position, and these are not as VDA 5050 3.0 has them: "
                        + $"{string.Join(", ", unreadParts)}."
                ),
            ];
        }

        var sighted = Sight(robot, state, unreadParts, now);

        // Only the automatic modes allow the instant action that enables a set. The set itself may be sent in any valid
        // state.
        var hasSet = state.ZoneSet is not null;
        var canBeTold = state.Mode == OperatingMode.Automatic || (state.Mode == OperatingMode.Manual && !hasSet);
        return zone.PublishesSet && state.ZoneSet?.IsEnabled != true && canBeTold
            ? [sighted, new Unequipped(robot, hasSet)]
            : [sighted];
    }

    /// <summary>What a state shows of this zone.</summary>
    internal Sighted Sight(string robot, StateMessage state, IReadOnlyList<string> unreadParts, long now)
    {
        var velocity = VelocityOf(state);
        var claims = state.ZoneRequests.Select(request => new Claim(request.Id, request.State)).ToList();
        var sighted = new Sighted(robot, new(state.Timestamp ?? now, state.HeaderId ?? 0), claims, now)
        {
            UnreadParts = unreadParts,
            HasUnreadClaims = state.HasUnreadRequests,
            IsUndated = state.IsUndated,
            OrderEndings = state.OrderEndings,
            Speed = Math.Min(Limits.Speed, double.Hypot(velocity.Vx, velocity.Vy)),
            IsDriving = state.Driving == true || velocity is not (0, 0),
            IsPaused = state.IsStopped,
            IsManual = state.Mode != OperatingMode.Automatic,
        };
        return Place(sighted, state, velocity);
    }

    /// <summary>
    /// A robot that drives, or may, and tells no velocity is taken to go forward at the site's speed.
    /// </summary>
    private Velocity VelocityOf(StateMessage state) =>
        state.Velocity switch
        {
            null when state.Driving == false || state.Mode == OperatingMode.Starting => new(0, 0),
            null => new(intersection.Movements[0].Speed, 0),
            var told => double.Hypot(told.Vx, told.Vy) < Standstill ? new(0, 0) : told,
        };

    private Sighted Place(Sighted sighted, StateMessage state, Velocity velocity)
    {
        if (state.Position is not { Localized: not false } position)
            return sighted;
        var mapId = zone.MapId ?? state.ZoneSet?.MapId;
        var isTrusted = position.Localized == true && state.Mode != OperatingMode.Unknown;
        if (mapId is not null && position.MapId is not null && position.MapId != mapId)
            return isTrusted ? sighted with { Where = Whereabouts.Outside, IsOnAnotherMap = true } : sighted;

        var body = new Body(intersection.Vehicle, state);
        var where = geometry.Locate(position, body);
        var standsOverTheOutline =
            where == Whereabouts.AtEdge && sighted is { IsDriving: false, Claims: [], HasUnreadClaims: false };
        var isSurelyInside = mapId is not null && (where == Whereabouts.Inside || standsOverTheOutline);

        // A position that the robot does not vouch for can block, and no more.
        if (!isTrusted || (mapId is not null && position.MapId is null))
        {
            return where == Whereabouts.Inside
                ? sighted with
                {
                    Where = where,
                    IsSurelyInside = isSurelyInside,
                    Fits = [],
                }
                : sighted;
        }

        sighted = sighted with
        {
            Where = where,
            Place = new(position.X, position.Y),
            IsSurelyInside = isSurelyInside,
            TouchesOutline = geometry.Touches(position, body),
            MayReachIn = geometry.MayReachIn(position, body),
            CannotStop = geometry.CannotStop(position, body, velocity),
        };
        if (sighted.Claims.Count == 0 && where != Whereabouts.Inside)
            return sighted;

        // The conflicts are for the site's usual vehicle, on its path.
        if (body.IsOversize || position.Deviation > zone.PathTolerance)
            return sighted with { Fits = [] };
        var requested = state.ZoneRequests is [var only] ? only.Trajectory : null;
        var route = Route
            .Of(state, position, requested)
            .TakeWhile(point => Math.Abs(point.X) < Farthest && Math.Abs(point.Y) < Farthest);
        return geometry.Match(sighted, [.. route]);
    }
}
