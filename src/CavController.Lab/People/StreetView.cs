using CavController.Protocol;
using CavController.Vehicle.Streets;

namespace CavController.Lab.People;

/// <summary>What a connected vehicle sees on a <see cref="MixedStreet"/>: its lamp, and its own lane.</summary>
internal sealed record StreetView(
    Map Map,
    string Movement,
    double Distance,
    double DistanceToExit,
    Aspect? Lamp,
    IReadOnlyList<SeenVehicle> Ahead
) : IRoadView
{
    public bool IsLinedUp => true;

    public bool MustChangeLane => false;

    public double? DistanceToGiveWay => null;

    /// <summary>It does not look out inside, so only the controller keeps it from others.</summary>
    public IReadOnlyList<Obstacle> Obstacles => [];
}
