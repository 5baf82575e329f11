using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>What a vehicle promises of its crossing.</summary>
public enum Promise
{
    PathAndTime,

    /// <summary>A robot: it may be on its path at any time from its grant until it says that it has left.</summary>
    Path,

    /// <summary>A robot whose path is unknown. Its movement is only a stand-in.</summary>
    Nothing,
}

/// <summary>All about one vehicle's crossing that its separations depend on. Metres and seconds.</summary>
/// <param name="Lag">
/// How far it may fall behind a crossing at constant speed, because it starts too near to reach that speed.
/// </param>
public readonly record struct Passage(
    int Movement,
    double Length,
    double Width,
    double Speed,
    double Braking,
    double Lag = 0,
    Promise Promise = Promise.PathAndTime
)
{
    /// <summary>
    /// Set for a vehicle that accelerates across. <see cref="Speed"/> is then its speed as it enters.
    /// </summary>
    public CrossingProfile? SpeedUp { get; init; }

    public CrossingProfile Profile => SpeedUp ?? new(Speed, Speed, Acceleration: 0);

    /// <param name="traits">With nothing left open but the top speed.</param>
    public static Passage Of(int movement, Traits traits, Motion motion, double speed) =>
        new(movement, traits.Length!.Value, traits.Width!.Value, speed, motion.Braking, motion.LagAt(speed))
        {
            SpeedUp = motion.StopLine is null ? null : motion.ProfileFrom(speed),
        };
}
