using CavController.Protocol;
using CavController.Vehicle.Streets;

namespace CavController.Tests.Vehicle;

/// <summary>What a vehicle sees on its way from the north: an empty road, unless a test says otherwise.</summary>
internal sealed record RoadView(Map Map, double Distance) : IRoadView
{
    public const double WayAcross = 20;

    public string Movement { get; init; } = "north";

    public double DistanceToExit => Distance + WayAcross;

    public bool IsLinedUp { get; init; } = true;

    public bool MustChangeLane { get; init; }

    public double StopLineOfOtherLanes { get; init; }

    public double? LoopLength { get; init; }

    public double? DistanceToGiveWay => null;

    public IReadOnlyList<SeenVehicle> Ahead { get; init; } = [];

    public IReadOnlyList<Obstacle> Obstacles { get; init; } = [];

    public double SweptUpTo { get; init; }

    public Aspect? Lamp { get; init; }
}
