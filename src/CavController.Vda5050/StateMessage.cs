using System.Text.Json.Serialization;

namespace CavController.Vda5050;

/// <summary>The parts of a robot's <c>state</c> that matter here. What is not optional below must be there, or the message shows nothing.</summary>
internal sealed record StateMessage(
    long HeaderId, DateTimeOffset Timestamp, string Version, bool Driving = false, bool? Paused = null, string? OperatingMode = null,
    List<ZoneRequest>? ZoneRequests = null, List<ZoneSetState>? ZoneSets = null, Position? MobileRobotPosition = null, Velocity? Velocity = null,
    List<NodeState>? NodeStates = null, List<EdgeState>? EdgeStates = null, PlannedPath? PlannedPath = null, List<Load>? Loads = null, SafetyState? SafetyState = null)
{
    /// <summary>The serializer lets null into lists.</summary>
    [JsonIgnore]
    public bool HasGaps => new IEnumerable<object?>?[] { ZoneRequests, ZoneSets, NodeStates, EdgeStates, Loads }.Any(list => list?.Contains(null) == true);
}

internal sealed record ZoneRequest(string RequestId, string RequestType, string ZoneId, string ZoneSetId, string RequestStatus, Trajectory? Trajectory = null);

internal sealed record ZoneSetState(string? ZoneSetId = null, string? MapId = null, string? ZoneSetStatus = null);

internal sealed record Position(double X, double Y, double Theta = 0, string? MapId = null, bool Localized = false);

internal sealed record Velocity(double Vx = 0, double Vy = 0);

internal sealed record NodeState(long SequenceId, bool Released = false, Position? NodePosition = null);

internal sealed record EdgeState(long SequenceId, bool Released = false, Trajectory? Trajectory = null);

internal sealed record PlannedPath(Trajectory? Trajectory = null);

internal sealed record Trajectory(List<ControlPoint?> ControlPoints, int Degree = 1, List<double>? KnotVector = null);

internal sealed record ControlPoint(double X, double Y, double Weight = 1);

internal sealed record Load(Size? LoadDimensions = null);

internal sealed record Size(double Length = 0, double Width = 0);

internal sealed record SafetyState(string? ActiveEmergencyStop = null);

internal sealed record ConnectionMessage(string ConnectionState);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true, MaxDepth = 32)]
[JsonSerializable(typeof(StateMessage))]
[JsonSerializable(typeof(ConnectionMessage))]
internal sealed partial class RobotShapes : JsonSerializerContext;
