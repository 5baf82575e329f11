using CavController.Protocol;

namespace CavController.Vehicle;

/// <summary>What the library must know of the vehicle.</summary>
public sealed record VehicleOptions
{
    /// <summary>One of the map's classes.</summary>
    public string? Class { get; init; }

    /// <summary>
    /// Its size and limits, where they differ from its class's or the site's. With a top speed it may approach a turn
    /// faster than it takes it.
    /// </summary>
    public Traits Traits { get; init; } = Traits.None;

    /// <summary>
    /// Whether its clock and the controller's follow one source, such as GNSS. If not, round trips must be shorter than
    /// 100 ms.
    /// </summary>
    public bool HasSharedClock { get; init; }

    /// <summary>
    /// Metres that it keeps behind another at rest. A <see cref="Streets.Journey"/> judges room by it.
    /// </summary>
    public double GapAtRest { get; init; } = 2.5;

    /// <summary>The same once it has stood in a queue for long. Closing up keeps a ring of roads from locking.</summary>
    public double GapInJam { get; init; } = 1;

    /// <summary>How often it asks for its speed.</summary>
    public TimeSpan ControlPeriod { get; init; } = TimeSpan.FromMilliseconds(100);

    internal double GapBehind(bool isInJam) => isInJam ? Math.Min(GapInJam, GapAtRest) : GapAtRest;
}
