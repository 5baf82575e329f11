using System.Text.Json;

namespace CavController.Vda5050.Relaying;

/// <summary>A node of an order, with the edge that leads to it. Both keep their JSON, vendor fields and all.</summary>
/// <param name="Edge">Null for the first node.</param>
internal sealed record Waypoint(JsonElement Node, JsonElement? Edge, string Id, long Sequence)
{
    /// <summary>It is in the fleet manager's base.</summary>
    public bool IsReleased { get; init; }

    /// <summary>Without one, the layout must have the node.</summary>
    public Position? Position { get; init; }

    /// <summary>Its <c>allowedDeviationXY</c>, in metres.</summary>
    public double Deviation { get; init; }

    public string? EdgeId { get; init; }

    /// <summary>Without one, the edge runs as in the layout, or else straight.</summary>
    public Trajectory? Trajectory { get; init; }

    /// <summary>The edge's, if the robot may leave its path.</summary>
    public Corridor? Corridor { get; init; }

    /// <summary>Those of the edge and of the node.</summary>
    public IReadOnlyList<OrderAction> Actions { get; init; } = [];
}

/// <summary>The metres by which a robot may swerve to each side of its path.</summary>
internal sealed record Corridor(double Left, double Right);

/// <param name="StopsRobot">The robot does not drive while it runs.</param>
internal sealed record OrderAction(string Id, string? Type, bool StopsRobot);
