using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>A node of an itinerary, or the place from which the robot sets out.</summary>
/// <param name="Map">Null if it may be any.</param>
/// <param name="Along">Metres from that place.</param>
/// <param name="Way">The points that lead here, from the stop before.</param>
internal sealed record Stop(long Sequence, string? Map, double Along, IReadOnlyList<Coordinate> Way)
{
    /// <summary>As the order names it. Null for the place from which the robot sets out.</summary>
    public string? NodeId { get; init; }

    /// <summary>A robot may stand and turn here, clear of every junction's zone.</summary>
    public bool IsClear { get; init; }

    /// <inheritdoc cref="Adapters.FloorNode.MayWait"/>
    public bool MayWait { get; init; } = true;

    /// <summary>Metres before it from which a robot may call it passed.</summary>
    public double Deviation { get; init; }

    /// <summary>That of the way that leads here, as are the next three.</summary>
    public Corridor? Corridor { get; init; }

    public WayTraits Traits { get; init; } = new();

    /// <summary>Null if the way is straight.</summary>
    public Trajectory? Trajectory { get; init; }

    /// <summary>A lift brings the robot here, so its sensors do not see what it will meet.</summary>
    public bool IsRide { get; init; }

    /// <summary>Why it does not fit the layout; null if it does.</summary>
    public string? Misfit { get; init; }

    public Coordinate Place => Way[^1];

    public IEnumerable<LineSegment> Segments => Polyline.SegmentsOf(Way);
}
