namespace CavController.Protocol;

/// <summary>
/// How a vehicle crosses: it enters at one speed, and speeds up evenly until it has another. Places are metres from the
/// conflict zone's edge to its front, and times are seconds from its entry. Both are negative before the entry.
/// </summary>
public readonly record struct CrossingProfile(double EntrySpeed, double TopSpeed, double Acceleration)
{
    private bool SpeedsUp => TopSpeed > EntrySpeed;

    private double SecondsToTopSpeed => SpeedsUp ? (TopSpeed - EntrySpeed) / Acceleration : 0;

    private double WayToTopSpeed => SecondsToTopSpeed * (EntrySpeed + TopSpeed) / 2;

    public double SpeedAt(double place)
    {
        var square = (EntrySpeed * EntrySpeed) + (2 * Acceleration * place);
        return SpeedsUp ? Math.Min(TopSpeed, Math.Sqrt(Math.Max(0, square))) : EntrySpeed;
    }

    /// <summary>For a place before the one from which it started, this is the time of its start.</summary>
    public double SecondsTo(double place)
    {
        if (!SpeedsUp)
            return place / EntrySpeed;
        var secondsSpeedingUp = (SpeedAt(place) - EntrySpeed) / Acceleration;
        return secondsSpeedingUp + (Math.Max(0, place - WayToTopSpeed) / TopSpeed);
    }

    /// <param name="seconds">Not negative.</param>
    public double PlaceAfter(double seconds)
    {
        var speedingUp = Math.Min(seconds, SecondsToTopSpeed);
        var meanSpeed = EntrySpeed + (Acceleration * speedingUp / 2);
        return (speedingUp * meanSpeed) + ((seconds - speedingUp) * TopSpeed);
    }
}
