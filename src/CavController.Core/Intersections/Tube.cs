using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>
/// How far a vehicle may stray from its granted crossing, beyond what written headways and clearances allow for.
/// </summary>
/// <param name="Seconds">Early or late.</param>
/// <param name="Metres">Further on or further back.</param>
internal readonly record struct Tube(double Seconds, double Metres)
{
    /// <summary>Keeps a time that is whole in milliseconds from being rounded up to the next.</summary>
    private const double RoundingError = 1e-6;

    public static Tube Of(DriveTraits drive) =>
        new(Math.Max(0, drive.TimingError - DriveTraits.Ideal.TimingError), drive.PositionError);

    /// <summary>By how much this is wider than another.</summary>
    public Tube Beyond(Tube other) => new(Math.Max(0, Seconds - other.Seconds), Math.Max(0, Metres - other.Metres));

    /// <summary>The milliseconds that this comes to on either side of a slot, at a steady speed.</summary>
    public int WidthAt(double speed) =>
        (int)Math.Ceiling(((Seconds + (Metres / speed)) * Milliseconds.PerSecond) - RoundingError);
}
