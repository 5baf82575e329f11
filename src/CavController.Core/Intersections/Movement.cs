using CavController.Core.Geometry;
using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>One way through the intersection. Metres, and metres a second.</summary>
/// <param name="Speed">
/// Through the conflict zone; also in the control zone, for a vehicle that states no top speed.
/// </param>
public sealed record Movement(string Id, string Lane, double ZoneLength, double Speed)
{
    /// <summary>The limit in the control zone, where it is higher than <see cref="Speed"/>.</summary>
    public double? ApproachSpeed { get; init; }

    /// <inheritdoc cref="MapMovement.AfterJunction"/>
    public bool AfterJunction { get; init; }

    public StopLine? StopLine { get; init; }

    /// <inheritdoc cref="MapMovement.JoinsRing"/>
    public bool JoinsRing { get; init; }

    /// <inheritdoc cref="MapMovement.Crosswalk"/>
    public bool IsCrosswalk { get; init; }

    public Track? Track { get; init; }

    /// <summary>The highest speed at which anyone crosses. <see cref="Speed"/> may be lower, to fit a hold line.</summary>
    public double RoadSpeed => StopLine?.Speed ?? Speed;

    /// <summary>For people, such as "from the north, left".</summary>
    public string? Note { get; init; }

    /// <summary>From the edge of the control zone to the conflict zone, unhindered.</summary>
    public long TravelTime => Milliseconds.FromSeconds(ZoneLength / Speed);
}
