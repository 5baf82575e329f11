using System.ComponentModel;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Layouts;

/// <summary>The largest robot of a site, with its load. Metres.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record RobotType(double Length, double Width)
{
    public const double Tolerance = ReleaseZone.DefaultPathTolerance;

    /// <summary>Metres a second, on an edge that has no limit.</summary>
    public const double UsualSpeed = 1.5;

    public static RobotType Default { get; } = new(Length: 1.2, Width: 0.8);

    public static Following Following { get; } = new(Seconds: 0.5, Metres: 0.5);

    public Traits Traits => Traits.Default with { Length = Length, Width = Width, Acceleration = 0.75, Braking = 1 };

    /// <summary>Two robots on ways that are nearer than this may touch.</summary>
    public double Room => Width + (2 * Tolerance);

    /// <summary>How far from its node it reaches as it turns on the spot.</summary>
    public double TurningRadius => (double.Hypot(Length, Width) / 2) + Tolerance;
}
