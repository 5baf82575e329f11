namespace CavController.Vda5050;

/// <summary>
/// The parts of a robot's <c>state</c> that matter here. Null stands for a part that is missing or unreadable.
/// </summary>
internal sealed record StateMessage
{
    public long? HeaderId { get; init; }

    /// <summary>Unix milliseconds, on the robot's own clock.</summary>
    public long? Timestamp { get; init; }

    public bool IsUndated => HeaderId is null || Timestamp is null;

    public string? Version { get; init; }

    public OperatingMode Mode { get; init; }

    public bool? Driving { get; init; }

    /// <summary>It is paused, in emergency stop, or has an error that forbids driving.</summary>
    public bool IsStopped { get; init; }

    public Position? Position { get; init; }

    public Velocity? Velocity { get; init; }

    public IReadOnlyList<ZoneRequest> ZoneRequests { get; init; } = [];

    /// <summary>A request could not be read, and may be for our zone.</summary>
    public bool HasUnreadRequests { get; init; }

    public ZoneSetState? ZoneSet { get; init; }

    public IReadOnlyList<NodeState> Nodes { get; init; } = [];

    /// <summary>Its list of nodes is missing or unreadable, so that an empty one says nothing.</summary>
    public bool HasUnreadRoute { get; init; }

    public IReadOnlyList<EdgeState> Edges { get; init; } = [];

    public Trajectory? PlannedPath { get; init; }

    public IReadOnlyList<Load> Loads { get; init; } = [];

    public bool HasUnreadLoads { get; init; }

    /// <summary>The ids of the instant actions that end an order, or may.</summary>
    public IReadOnlyList<string> OrderEndings { get; init; } = [];
}

internal enum OperatingMode
{
    /// <summary>AUTOMATIC or SEMIAUTOMATIC: it follows its order, and takes instant actions.</summary>
    Automatic,

    /// <summary>
    /// INTERVENED, MANUAL, SERVICE or TEACH_IN: its state is true, but a person decides where it goes.
    /// </summary>
    Manual,

    /// <summary>STARTUP: nothing in its state is valid.</summary>
    Starting,

    /// <summary>A mode that the standard does not have.</summary>
    Unknown,
}

/// <param name="Theta">Null if it is not known.</param>
/// <param name="Localized">Null if the robot does not say, or is just being given a new position.</param>
/// <param name="Deviation">Metres that it may be off, by its own estimate.</param>
internal sealed record Position(double X, double Y, double? Theta, string? MapId, bool? Localized, double Deviation)
{
    [System.Text.Json.Serialization.JsonIgnore]
    public NetTopologySuite.Geometries.Coordinate Place => new(X, Y);

    public static Position Of(Adapters.FloorNode node) =>
        new(node.Place.X, node.Place.Y, Theta: null, node.Map, Localized: null, Deviation: 0);
}

/// <summary>Forward and to the left.</summary>
internal sealed record Velocity(double Vx, double Vy);

internal sealed record ZoneRequest(string Id, Core.Control.Robots.ClaimState State, Trajectory? Trajectory);

internal sealed record ZoneSetState(string? MapId, bool IsEnabled);

internal sealed record NodeState(long SequenceId, bool Released, Position? Position)
{
    public string? Id { get; init; }
}

internal sealed record EdgeState(long SequenceId, Trajectory? Trajectory);

/// <summary>One that could not be read has no control points, so the route ends there.</summary>
internal sealed record Trajectory(List<ControlPoint> ControlPoints, int Degree, List<double> KnotVector);

internal sealed record ControlPoint(double X, double Y, double Weight);

/// <summary>A box on the robot. Its middle and its heading are in the robot's own coordinates.</summary>
internal sealed record Load(double X, double Y, double Theta, double Length, double Width);
