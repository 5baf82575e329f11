using System.ComponentModel;

namespace CavController.Lab.Robots;

/// <summary>How one simulated robot differs from the site's usual one.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record RobotOptions
{
    /// <summary>Its speed as a share of the movement's.</summary>
    public double Pace { get; init; } = 1;

    public bool TellsPosition { get; init; } = true;

    public bool TellsNodePositions { get; init; } = true;

    /// <summary>The most milliseconds between two states. The default is the most that VDA 5050 allows.</summary>
    public long Heartbeat { get; init; } = 30_000;

    /// <summary>Its clock less the true time.</summary>
    public long Skew { get; init; }
}
