using CavController.Protocol;
using CavController.Vehicle.Piloting;

namespace CavController.Vehicle;

/// <summary>Where a vehicle without the right of way must be able to stop.</summary>
internal static class Stopping
{
    /// <summary>It aims for its hold line. At worst, its true front stops halfway from its line to the zone.</summary>
    /// <param name="distance">To the conflict zone, as well as that is known.</param>
    /// <param name="speed">For the planned vehicle.</param>
    public static Wish Before(Motion motion, double distance, double speed)
    {
        var trueLine = motion.HoldLine - motion.SetBack;
        return new(speed)
        {
            StopAt = distance - motion.HoldLine,
            StopAtWorst = distance - motion.Drive.PositionError - (trueLine / 2),
        };
    }
}
