namespace CavController.Vehicle.Streets;

/// <summary>What a vehicle is to do for one control period. Its own car-following may always lower the speed.</summary>
/// <param name="Speed">
/// The set-point for a speed loop. A vehicle that states no drive is to have this speed one period from now.
/// </param>
public readonly record struct Guidance(GuidanceKind Kind, double Speed)
{
    /// <summary>
    /// The demand to give the drive now, in m/s2. On its own way this is only a limit, and null while there is none.
    /// </summary>
    public double? Acceleration { get; init; }

    /// <summary>It has the right of way at the nearest intersection: a grant, for that grant's time, or a green.</summary>
    public bool MayEnter { get; init; }

    /// <summary>The metres within which it must be able to stop; null if no intersection asks that.</summary>
    public double? StopAt { get; init; }

    /// <summary>The metres that its car-following should keep behind another vehicle at rest.</summary>
    public double GapAtRest { get; init; }

    /// <summary>Do not change lane, even on your own way. The next lane's lamp may be red.</summary>
    public bool KeepsLane { get; init; }

    /// <summary>
    /// Its way at the next intersection does not open: it cannot reach its lane, or its exit is part of a gridlock. Take
    /// another movement from the lane that you are in, if there is a route along one.
    /// </summary>
    public bool NeedsAnotherRoute { get; init; }
}

public enum GuidanceKind
{
    /// <summary>Drive by yourself, and get into your lane. The speed is only a limit.</summary>
    OwnWay,

    /// <summary>Drive at the speed. You may still change lane.</summary>
    Approach,

    /// <summary>Drive at the speed, and keep your lane.</summary>
    Cross,
}
