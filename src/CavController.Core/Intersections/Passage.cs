using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>What a vehicle promises of its crossing.</summary>
public enum Promise
{
    PathAndTime,

    /// <summary>A robot, or a vehicle that keeps no time: it may be on its path at any time from its grant until it says that it has left.</summary>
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

    internal Tube Tube { get; init; }

    /// <summary>A vehicle that keeps no time. Unlike a robot, it keeps its distance behind another by sight.</summary>
    internal bool DrivesBySight { get; init; }

    /// <summary>The same crossing by a vehicle that has no errors of its own.</summary>
    internal Passage Exact => this with { Tube = default };

    /// <summary>Milliseconds by which its errors may bring its true front in before its slot, or hold it back.</summary>
    internal int EntryError
    {
        get
        {
            if (SpeedUp is not { Acceleration: > 0 } profile || Tube.Metres == 0)
                return Tube.WidthAt(Speed);

            // One that starts from rest hardly moves at first, but is no slower than this on average.
            var leastMeanSpeed = Math.Sqrt(profile.Acceleration * Tube.Metres / 2);
            return Tube.WidthAt(Math.Max(Speed / 2, leastMeanSpeed));
        }
    }

    /// <summary>Whether it needs no separation but its own sight from a vehicle that goes first.</summary>
    internal bool MayFollow(Passage ahead)
    {
        var isVehicle = ahead.Promise == Promise.PathAndTime || ahead is { Promise: Promise.Path, DrivesBySight: true };
        return DrivesBySight && isVehicle && ahead.Movement == Movement;
    }

    /// <param name="traits">With nothing left open but the top speed.</param>
    public static Passage Of(int movement, Traits traits, Motion motion, double speed) =>
        new(movement, traits.Length!.Value, traits.Width!.Value, speed, traits.Braking!.Value, motion.LagAt(speed))
        {
            Tube = Tube.Of(motion.Drive),
            SpeedUp = motion.StopLine is null ? null : motion.ProfileFrom(speed),
        };
}
