namespace CavController.Vehicle.Streets;

/// <summary>What a vehicle is to do for one control period. Its own car-following may always lower the speed.</summary>
public readonly record struct Guidance(GuidanceKind Kind, double Speed)
{
    /// <summary>The metres that its car-following should keep behind another vehicle at rest.</summary>
    public double GapAtRest { get; init; }

    /// <summary>Do not change lane, even on your own way. The next lane's lamp may be red.</summary>
    public bool KeepsLane { get; init; }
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
