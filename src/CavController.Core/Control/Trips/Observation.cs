namespace CavController.Core.Control.Trips;

/// <summary>Where a vehicle said that it was.</summary>
/// <param name="AtEdge">It gave no distance: the time is when it crossed the edge of the control zone.</param>
public readonly record struct Observation(long Time, double Distance, double Speed, bool AtEdge)
{
    /// <summary>Its distance at a later time if it kept its speed, but stopped for the hold line.</summary>
    public double Coasted(long time, double holdLine) =>
        Math.Max(Distance - (Speed * Math.Max(0, time - Time) / 1000), Math.Min(Distance, holdLine));
}
