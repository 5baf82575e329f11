using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Vda5050;

/// <summary>
/// Reads a <c>state</c> part by part, so that a bad part costs no other. The table in docs/robots.md gives the reasons.
/// </summary>
internal static class StateParser
{
    /// <param name="zone">Null for a robot that knows no zones.</param>
    public static StateMessage Parse(LenientValue state, ReleaseZone? zone)
    {
        var mode = ModeOf(state["operatingMode"]);
        var header = new StateMessage
        {
            HeaderId = state["headerId"].Required().Whole(),
            Timestamp = state["timestamp"].Required().Instant(),
            Version = state["version"].Text(),
            Mode = mode,
        };
        if (mode == OperatingMode.Starting)
            return header;

        var actions = state["instantActionStates"].Items().Concat(state["actionStates"].Items()).ToList();
        var position = PositionOf(state["mobileRobotPosition"].Or(state["agvPosition"]));
        var message = header with
        {
            Driving = state["driving"].IsGiven ? state["driving"].Flag() : false,
            IsStopped = IsStopped(state),
            Position =
                actions.Exists(IsSettingPosition) && position is not null
                    ? position with
                    {
                        Localized = null,
                    }
                    : position,
            Velocity = VelocityOf(state["velocity"]),
            ZoneSet = zone is null ? null : ZoneSetOf(state["zoneSets"], zone),
            PlannedPath = TrajectoryOf(state["plannedPath"]["trajectory"]),
            OrderEndings = OrderEndingsOf(state),
        };
        if (zone is not null)
            message = WithRequests(message, state["zoneRequests"], zone);
        return WithLoads(WithRoute(message, state), state["loads"]);
    }

    private static OperatingMode ModeOf(LenientValue mode)
    {
        var known = mode.Word() switch
        {
            null when !mode.IsGiven => OperatingMode.Automatic,
            "AUTOMATIC" or "SEMIAUTOMATIC" => OperatingMode.Automatic,
            "INTERVENED" or "MANUAL" or "SERVICE" or "TEACHIN" => OperatingMode.Manual,
            "STARTUP" => OperatingMode.Starting,
            _ => OperatingMode.Unknown,
        };
        if (known == OperatingMode.Unknown)
            mode.Spoil();
        return known;
    }

    private static bool IsStopped(LenientValue state)
    {
        var safety = state["safetyState"];
        var isInEmergencyStop = safety["activeEmergencyStop"].Or(safety["eStop"]).Word() is not (null or "NONE");
        var mustNotDrive = state["errors"].Items().Exists(error => error["errorLevel"].Word() is "CRITICAL" or "FATAL");
        return state["paused"].Flag() == true || isInEmergencyStop || mustNotDrive;
    }

    public static Position? PositionOf(LenientValue position)
    {
        if (!position.IsGiven)
            return null;
        if (position["x"].Required().Number() is not { } x || position["y"].Required().Number() is not { } y)
            return null;
        var localized = position["localized"].Or(position["positionInitialized"]).Flag();
        var deviation = Math.Max(0, position["deviationRange"].Number() ?? 0);
        return new(
            x,
            y,
            position["theta"].Number(),
            position["mapId"].Text() is [_, ..] map ? map : null,
            localized,
            deviation
        );
    }

    private static Velocity? VelocityOf(LenientValue velocity)
    {
        var faults = velocity.Faults;
        var forward = velocity["vx"].Number();
        var left = velocity["vy"].Number();
        return velocity.Faults > faults || (forward ?? left) is null ? null : new(forward ?? 0, left ?? 0);
    }

    private static ZoneSetState? ZoneSetOf(LenientValue sets, ReleaseZone zone) =>
        sets.Items()
            .Where(set => set["zoneSetId"].Text() == zone.SetId)
            .Select(set => new ZoneSetState(set["mapId"].Text(), set["zoneSetStatus"].Word() == "ENABLED"))
            .FirstOrDefault();

    private static bool IsSettingPosition(LenientValue action) =>
        action["actionType"].Word() is "INITIALIZEPOSITION" or "INITPOSITION"
        && action["actionStatus"].Word() is not ("FINISHED" or "FAILED");

    /// <summary>The type is optional, so an instant action without one may be any.</summary>
    private static List<string> OrderEndingsOf(LenientValue state) =>
        [
            .. from action in state["instantActionStates"].Items()
            where action["actionType"].Word() is null or "CANCELORDER" or "STARTHIBERNATION" or "SHUTDOWN"
            where action["actionStatus"].Word() != "FAILED"
            select action["actionId"].Text() ?? "",
        ];

    private static StateMessage WithRequests(StateMessage message, LenientValue list, ReleaseZone zone)
    {
        var faults = list.Faults;
        var items = list.Items();
        var hasUnread = list.Faults > faults;
        var requests = new List<ZoneRequest>();
        foreach (var item in items.Where(item => item.IsGiven && MayBeFor(item, zone)))
        {
            if (RequestOf(item) is { } request && requests.Count < RobotReader.MaxClaims)
            {
                requests.Add(request);
                continue;
            }

            item.Spoil();
            hasUnread = true;
        }

        return message with
        {
            ZoneRequests = [.. requests.DistinctBy(request => request.Id)],
            HasUnreadRequests = hasUnread,
        };
    }

    private static bool MayBeFor(LenientValue request, ReleaseZone zone) =>
        (request["zoneId"].Text() ?? zone.Id) == zone.Id
        && (request["zoneSetId"].Text() ?? zone.SetId) == zone.SetId
        && request["requestType"].Word() != "REPLANNING";

    private static ZoneRequest? RequestOf(LenientValue request)
    {
        ClaimState? state = request["requestStatus"].Word() switch
        {
            // The schema lacks QUEUED, but the text lists it.
            "REQUESTED" or "QUEUED" => ClaimState.Asked,
            "GRANTED" => ClaimState.Granted,
            "REVOKED" => ClaimState.Revoked,
            "EXPIRED" => ClaimState.Expired,
            _ => null,
        };
        var isWhole =
            request["zoneId"].Text() is not null
            && request["zoneSetId"].Text() is not null
            && request["requestType"].Word() == "ACCESS";
        return isWhole && state is not null && request["requestId"].Text() is { Length: <= Limits.IdLength } id
            ? new(id, state.Value, TrajectoryOf(request["trajectory"]))
            : null;
    }

    private static StateMessage WithRoute(StateMessage message, LenientValue state)
    {
        var faults = state.Faults;
        var nodes = state["nodeStates"]
            .Items()
            .ConvertAll(node => (Json: node, Sequence: node["sequenceId"].Required().Whole()));
        var edges = state["edgeStates"]
            .Items()
            .ConvertAll(edge => (Json: edge, Sequence: edge["sequenceId"].Required().Whole()));

        // With a node or an edge missing, the rest would show a route that the robot does not take.
        if (state.Faults > faults || !state["nodeStates"].IsGiven)
            return message with { HasUnreadRoute = true };
        return message with
        {
            Nodes = nodes.ConvertAll(node => new NodeState(
                node.Sequence!.Value,
                node.Json["released"].Flag() == true,
                PositionOf(node.Json["nodePosition"])
            )
            {
                Id = node.Json["nodeId"].Text(),
            }),
            Edges = edges.ConvertAll(edge => new EdgeState(
                edge.Sequence!.Value,
                TrajectoryOf(edge.Json["trajectory"])
            )),
        };
    }

    public static Trajectory? TrajectoryOf(LenientValue trajectory)
    {
        if (!trajectory.IsGiven)
            return null;
        var faults = trajectory.Faults;
        var degree = (int)Math.Clamp(trajectory["degree"].Whole() ?? 1, 0, int.MaxValue);
        var knots = trajectory["knotVector"].Items().ConvertAll(knot => knot.Number() ?? 0);
        var points = trajectory["controlPoints"]
            .Required()
            .Items()
            .ConvertAll(point => new ControlPoint(
                point["x"].Required().Number() ?? 0,
                point["y"].Required().Number() ?? 0,
                point["weight"].Number() ?? 1
            ));
        return new(trajectory.Faults > faults ? [] : points, degree, knots);
    }

    private static StateMessage WithLoads(StateMessage message, LenientValue list)
    {
        var faults = list.Faults;
        var loads = list.Items().ConvertAll(LoadOf);
        return message with { Loads = loads, HasUnreadLoads = list.Faults > faults };
    }

    private static Load LoadOf(LenientValue load)
    {
        var middle = load["boundingBoxReference"];
        var size = load["loadDimensions"];
        return new(
            middle["x"].Number() ?? 0,
            middle["y"].Number() ?? 0,
            middle["theta"].Number() ?? 0,
            Math.Abs(size["length"].Number() ?? 0),
            Math.Abs(size["width"].Number() ?? 0)
        );
    }
}
