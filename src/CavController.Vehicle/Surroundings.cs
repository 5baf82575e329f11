using CavController.Protocol;
using CavController.Vehicle.Streets;

namespace CavController.Vehicle;

/// <summary>What a vehicle's sensors see of its way across one intersection. Distances are metres from its front.</summary>
public sealed record Surroundings
{
    /// <inheritdoc cref="IRoadView.Ahead"/>
    public IReadOnlyList<SeenVehicle> Ahead { get; init; } = [];

    /// <inheritdoc cref="IRoadView.Obstacles"/>
    public IReadOnlyList<Obstacle> Obstacles { get; init; } = [];

    /// <inheritdoc cref="IRoadView.DistanceToGiveWay"/>
    public double? DistanceToGiveWay { get; init; }

    /// <inheritdoc cref="IRoadView.SweptUpTo"/>
    public double SweptUpTo { get; init; }

    internal static Surroundings Empty { get; } = new();
}

/// <summary>A view of the road for a vehicle that sees no lamps, and changes no lane.</summary>
internal sealed record PlainView(Map Map, string Movement, double Distance, double WayAcross, Surroundings Seen)
    : IRoadView
{
    public double DistanceToExit => Distance + WayAcross;

    public bool IsLinedUp { get; init; } = true;

    public bool MustChangeLane => false;

    public double? DistanceToGiveWay => Seen.DistanceToGiveWay;

    public IReadOnlyList<SeenVehicle> Ahead => Seen.Ahead;

    public IReadOnlyList<Obstacle> Obstacles => Seen.Obstacles;

    public double SweptUpTo => Seen.SweptUpTo;

    /// <summary>Without a path, it follows from the time that the map gives the usual vehicle.</summary>
    public static double WayAcrossOf(Map map, MapMovement movement)
    {
        const double UsualCrossingTime = 2;
        if (movement.Path is { Count: > 1 } path)
            return path.Zip(path.Skip(1), (from, to) => double.Hypot(to[0] - from[0], to[1] - from[1])).Sum();
        return Math.Max(0, (movement.Speed * (map.CrossingTime ?? UsualCrossingTime)) - map.Vehicle.Length!.Value);
    }
}
