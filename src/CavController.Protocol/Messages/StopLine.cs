namespace CavController.Protocol;

/// <summary>What a movement offers to vehicles that <see cref="Traits.Accelerates">accelerate across</see>.</summary>
/// <param name="Distance">Metres before the conflict zone at which they stop without a grant.</param>
/// <param name="Speed">The highest at which they cross.</param>
public sealed record StopLine(double Distance, double Speed)
{
    /// <summary>
    /// With a grant, a vehicle passes this line no sooner than so many seconds before its entry. Long vehicles from other
    /// lanes may sweep over the road beyond it until then. The time is enough to start from rest at the line.
    /// </summary>
    /// <param name="positionError">The vehicle's, in metres.</param>
    public double SecondsBeforeEntry(CrossingProfile granted, double positionError)
    {
        var way = Distance + positionError;
        var speedingUpEvenly = 2 * way / granted.EntrySpeed;
        var fromRest = (granted with { EntrySpeed = 0 }).SecondsTo(way);
        return Math.Min(speedingUpEvenly, 2 * fromRest);
    }
}
