using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>Where a vehicle said that it was.</summary>
/// <param name="AtEdge">It gave no distance: the time is when it crossed the edge of the control zone.</param>
/// <param name="SpeedIsAssumed">It gave no speed.</param>
public readonly record struct Observation(long Time, double Distance, double Speed, bool AtEdge, bool SpeedIsAssumed)
{
    /// <summary>
    /// How far before the conflict zone it can stop. What it has not reported is not held against it.
    /// </summary>
    public double Runway(Motion motion)
    {
        if (AtEdge)
            return motion.HoldLine;
        return SpeedIsAssumed ? Distance : Distance - motion.BrakingDistance(Speed);
    }

    /// <summary>Its distance at a later time if it kept its speed, but stopped for the hold line.</summary>
    public double Coasted(long time, double holdLine)
    {
        var driven = Speed * Math.Max(0, time - Time) / Milliseconds.PerSecond;
        var stopsAt = Math.Min(Distance, holdLine);
        return Math.Max(Distance - driven, stopsAt);
    }
}
