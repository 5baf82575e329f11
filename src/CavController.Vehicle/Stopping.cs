using CavController.Protocol;
using CavController.Vehicle.Piloting;

namespace CavController.Vehicle;

/// <summary>Where a vehicle without the right of way must be able to stop.</summary>
internal static class Stopping
{
    /// <summary>Metres by which a vehicle may stand over a stop line that is set back, and still be at it.</summary>
    public const double OverTheLine = 1;

    /// <summary>
    /// It aims for its hold line. At worst, its true front stops halfway from its line to the zone, but just over a stop
    /// line that is set back, since long vehicles sweep the road beyond.
    /// </summary>
    /// <param name="distance">To the conflict zone, as well as that is known.</param>
    /// <param name="speed">For the planned vehicle.</param>
    public static Wish Before(Motion motion, double distance, double speed)
    {
        var trueLine = motion.HoldLine - motion.SetBack;
        var nearest = Math.Max(trueLine / 2, (motion.StopLine ?? 0) - OverTheLine);
        return new(speed)
        {
            StopAt = distance - motion.HoldLine,
            StopAtWorst = distance - motion.Drive.PositionError - nearest,
        };
    }
}
