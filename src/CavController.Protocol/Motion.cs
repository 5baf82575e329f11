namespace CavController.Protocol;

/// <summary>How one vehicle moves along one movement. The controller and the vehicle work this out alike. Metres and seconds.</summary>
/// <param name="TopSpeed">In the control zone. It is never less than the crossing speed.</param>
public sealed record Motion(double TopSpeed, double CrossingSpeed, double Acceleration, double Braking)
{
    public const double DefaultAcceleration = 2.6, DefaultBraking = 4.5;

    /// <summary>Seconds that a lead allows for the radio.</summary>
    public const double RadioMargin = 2;

    /// <summary>Where it stops without a grant: far enough back to reach crossing speed from rest.</summary>
    public double HoldLine => CrossingSpeed * CrossingSpeed / (2 * Acceleration);

    /// <summary>Milliseconds from a grant to its slot: time to pull away from the hold line, or not to brake for it.</summary>
    public long Lead => 1000 * (long)Math.Ceiling(Math.Max(CrossingSpeed / Acceleration, SecondsFromBrakingPoint) + RadioMargin - 1e-9);

    private double SecondsFromBrakingPoint => ((TopSpeed - CrossingSpeed) / Braking) + ((HoldLine + BrakingDistance(CrossingSpeed)) / TopSpeed);

    public double BrakingDistance(double speed) => speed * speed / (2 * Braking);

    /// <summary>The least time in which it can cover a distance and arrive no faster than its crossing speed.</summary>
    public double SecondsToCover(double distance, double speed)
    {
        var (v, end, a, b) = (Math.Min(speed, TopSpeed), CrossingSpeed, Acceleration, Braking);
        if ((v * v) + (2 * a * distance) <= end * end)
            return (Math.Sqrt((v * v) + (2 * a * distance)) - v) / a;
        if ((v * v) - (2 * b * distance) >= end * end)
            return (v - Math.Sqrt((v * v) - (2 * b * distance))) / b;
        var peak = Math.Min(TopSpeed, Math.Sqrt(((2 * a * b * distance) + (b * v * v) + (a * end * end)) / (a + b)));
        var ramps = (((peak * peak) - (v * v)) / (2 * a)) + (((peak * peak) - (end * end)) / (2 * b));
        return ((peak - v) / a) + ((peak - end) / b) + ((distance - ramps) / peak);
    }
}
