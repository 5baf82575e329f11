namespace CavController.Core.Intersections;

/// <summary>One way through the intersection, and how a vehicle moves along it. Metres, and metres a second.</summary>
public sealed record Movement(string Id, string Lane, double ZoneLength, double Speed)
{
    public const double Acceleration = 2.6;
    public const double Braking = 4.5;
    private const double RadioMarginSeconds = 2;

    /// <summary>From the edge of the control zone to the conflict zone, unhindered.</summary>
    public long TravelTime => Milliseconds.FromSeconds(ZoneLength / Speed);

    /// <summary>Where a vehicle without a grant stops: far enough back to reach crossing speed from rest.</summary>
    public double HoldLine => Speed * Speed / (2 * Acceleration);

    /// <summary>How long before its slot a grant is sent: time to pull away from the hold line, or not to brake for it.</summary>
    public long Lead => 1000 * (long)Math.Ceiling(
        Math.Max(Speed / Acceleration, (Speed / (2 * Acceleration)) + (Speed / (2 * Braking))) + RadioMarginSeconds - 1e-9);

    /// <summary>The least time to cover a distance, speeding up to the crossing speed and never beyond it.</summary>
    public long TimeToCover(double distance, double speed)
    {
        if (speed >= Speed)
            return Milliseconds.FromSeconds(distance / Speed);
        var ramp = ((Speed * Speed) - (speed * speed)) / (2 * Acceleration);
        var seconds = distance >= ramp
            ? ((Speed - speed) / Acceleration) + ((distance - ramp) / Speed)
            : (Math.Sqrt((speed * speed) + (2 * Acceleration * distance)) - speed) / Acceleration;
        return (long)Math.Ceiling(seconds * 1000);
    }
}
