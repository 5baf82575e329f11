using CavController.Protocol;
using CavController.Vehicle.Piloting;

namespace CavController.Vehicle;

/// <summary>A grant on the vehicle's own clock, fixed as it was taken, so that no later news of the time moves it.</summary>
/// <param name="Motion">Its crossing speed is the one to enter at.</param>
/// <param name="ClockError">The milliseconds by which that clock may be off.</param>
internal sealed record Slot(Command Grant, Motion Motion, CrossingProfile Profile, long Entry, double ClockError)
{
    /// <summary>The share of the tolerance that a foreseen error may take up. The rest is for what is not foreseen.</summary>
    private const double UsableTolerance = 0.8;

    /// <summary>
    /// It was taken for driving out of the conflict zone, and binds to no time. A vehicle that is well outside must keep
    /// the time of any grant, whatever the controller believes of its place.
    /// </summary>
    public bool IsWayOut { get; init; }

    /// <summary>If not, the zone is kept for it until its exit.</summary>
    public bool KeepsTime => !IsWayOut && Grant.Timed != false;

    /// <summary>Seconds. Every separation has room for the usual tolerance, however exact a vehicle claims to be.</summary>
    public double Tolerance =>
        Math.Max(Grant.Tolerance!.Value, DriveTraits.Ideal.Tolerance) / Driving.MillisecondsPerSecond;

    public double SecondsFrom(long time) => (Entry - time) / Driving.MillisecondsPerSecond;

    /// <summary>Seconds by which a vehicle inside is behind its profile; negative if it is ahead.</summary>
    public double LatenessOf(Progress inside) => -SecondsFrom(inside.Time) - Profile.SecondsTo(-inside.Distance);

    /// <param name="seconds">By which it foresees missing its entry.</param>
    public bool Tolerates(double seconds) =>
        (Math.Abs(seconds) * Driving.MillisecondsPerSecond) + ClockError
        <= UsableTolerance * Math.Round(Tolerance * Driving.MillisecondsPerSecond);
}
