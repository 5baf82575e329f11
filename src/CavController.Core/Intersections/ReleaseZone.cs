using NetTopologySuite.Geometries;

namespace CavController.Core.Intersections;

/// <summary>The conflict zone as VDA 5050 robots know it.</summary>
public sealed record ReleaseZone(string SetId, string Id, IReadOnlyList<Coordinate> Outline)
{
    public const string DefaultTopicPrefix = "vda5050/v3";
    public const int DefaultLease = 10_000;
    public const double DefaultPathTolerance = 0.25;

    /// <summary>Without it, each robot's own list of zone sets says which map is meant.</summary>
    public string? MapId { get; init; }

    /// <summary>
    /// The floor file of the layout that it was found in, by its path from the intersection's own file.
    /// </summary>
    public string? FloorFile { get; init; }

    public string TopicPrefix { get; init; } = DefaultTopicPrefix;

    /// <summary>Whether robots get the zone set from us, and not from a fleet manager.</summary>
    public bool PublishesSet { get; init; }

    /// <summary>Milliseconds for which one answer lets a robot in.</summary>
    public int Lease { get; init; } = DefaultLease;

    /// <summary>
    /// Metres that a robot's route may lie beside a movement's path. It is given that much more room at each side.
    /// </summary>
    public double PathTolerance { get; init; } = DefaultPathTolerance;

    public Polygon Area() => new(new([.. Outline, Outline[0]]));
}
