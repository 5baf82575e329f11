namespace CavController.Protocol;

/// <summary>How one vehicle moves along one movement. The controller and the vehicle work this out alike. Metres and seconds.</summary>
/// <param name="TopSpeed">In the control zone. It is never less than the crossing speed.</param>
public sealed record Motion(double TopSpeed, double CrossingSpeed, double Acceleration, double Braking)
{
    /// <summary>Seconds that a lead allows for the radio.</summary>
    public const double RadioMargin = 2;

    /// <summary>Seconds that it may lose by entering a little under its crossing speed: half of what a slot tolerates.</summary>
    private const double SlightLag = 0.05;

    /// <summary>An entry speed is so many eighths of the crossing speed, and two at least.</summary>
    private const int Eighths = 8, Crawl = 2;

    /// <summary>Where it stops without a grant: far enough back to reach crossing speed from rest.</summary>
    public double HoldLine => CrossingSpeed * CrossingSpeed / (2 * Acceleration);

    /// <summary>Milliseconds from a grant to its slot: time to pull away from the hold line, or not to brake for it.</summary>
    public long Lead => 1000 * (long)Math.Ceiling(Math.Max(CrossingSpeed / Acceleration, SecondsFromBrakingPoint) + RadioMargin - 1e-9);

    private double SecondsFromBrakingPoint => ((TopSpeed - CrossingSpeed) / Braking) + ((HoldLine + BrakingDistance(CrossingSpeed)) / TopSpeed);

    /// <param name="traits">With nothing left open but the top speed.</param>
    public static Motion Of(double speed, double approachSpeed, Traits traits)
    {
        var top = traits.MaxSpeed is { } own ? Math.Min(own, Math.Max(speed, approachSpeed)) : speed;
        return new(top, Math.Min(speed, top), traits.Acceleration!.Value, traits.Braking!.Value);
    }

    /// <summary>The same, but as much slower as it takes for its hold line and its lead to fit.</summary>
    /// <param name="longestLead">Seconds; 3 at least.</param>
    public Motion FittedTo(double farthestHoldLine, double longestLead)
    {
        var fastest = Math.Min(Math.Sqrt(2 * Acceleration * farthestHoldLine), Acceleration * (longestLead - RadioMargin));
        var fitted = CrossingSpeed <= fastest + 1e-9 ? this : this with { CrossingSpeed = fastest };
        while (fitted.Lead > longestLead * 1000 && fitted.TopSpeed * 0.97 is > 0.01 and var slower)
            fitted = fitted with { TopSpeed = slower, CrossingSpeed = Math.Min(slower, fitted.CrossingSpeed) };
        return fitted;
    }

    /// <summary>The speed that it reaches by the conflict zone from rest, so far before it.</summary>
    public double SpeedFromRest(double runway) => Math.Min(CrossingSpeed, Math.Sqrt(2 * Acceleration * Math.Max(0, runway)));

    /// <summary>The speed to grant it if it may have to wait so far before the conflict zone. Past the hold line, that is less than its crossing speed.</summary>
    public double EntrySpeed(double runway)
    {
        var shortfall = CrossingSpeed - SpeedFromRest(runway);
        return shortfall * shortfall / (2 * Acceleration * CrossingSpeed) <= SlightLag
            ? CrossingSpeed
            : CrossingSpeed * Math.Max(Crawl, Math.Floor(Eighths * SpeedFromRest(runway) / CrossingSpeed)) / Eighths;
    }

    /// <summary>Seconds that it may fall behind a granted speed. The lowest is granted even to a vehicle at rest on the zone's edge.</summary>
    public double LagAt(double entrySpeed) => entrySpeed <= (CrossingSpeed * Crawl / Eighths) + 1e-9 ? entrySpeed / (2 * Acceleration) : 0;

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
