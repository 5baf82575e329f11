using System.ComponentModel;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <param name="Junction">Where its edge ends; null for a lane inside a junction.</param>
/// <param name="Allow">SUMO's lists of vehicle classes; null where the file has none.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record RoadLane(
    string Id,
    string Edge,
    int Index,
    double Speed,
    double Length,
    Coordinate[] Shape,
    string? Junction,
    string[]? Allow,
    string[]? Disallow
)
{
    /// <summary>SUMO lets vehicles of this class use every lane.</summary>
    internal const string IgnoresPermissions = "ignoring";

    private static readonly string[] RoadVehicles =
    [
        "passenger",
        "private",
        "bus",
        "coach",
        "truck",
        "trailer",
        "delivery",
        "taxi",
        "hov",
        "evehicle",
        "emergency",
        "authority",
        "custom1",
        "custom2",
    ];

    /// <summary>Metres before its end at which some vehicles stop for a red lamp, as behind a box for cyclists.</summary>
    internal double StopOffset { get; init; }

    /// <summary>
    /// Metres on the ground for each of SUMO's along it. A map may state a length that its shape does not have, and lanes
    /// that turn side by side are given one length.
    /// </summary>
    internal double Scale { get; } = Length > 0 ? Core.Geometry.Track.LengthOf(Shape) / Length : 1;

    /// <summary>It is no footway, cycle lane or railway.</summary>
    public bool IsRoad => Array.Exists(RoadVehicles, Admits);

    public bool Admits(string vehicleClass) =>
        vehicleClass == IgnoresPermissions
        || (Allow is not null ? Lists(Allow, vehicleClass) : !Lists(Disallow ?? [], vehicleClass));

    private static bool Lists(string[] classes, string vehicleClass) =>
        classes.Contains("all") || classes.Contains(vehicleClass);
}
