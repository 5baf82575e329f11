using CavController.Protocol;

namespace CavController.Vehicle.Streets;

/// <summary>
/// The last line of defence. Grants keep vehicles apart only while all keep their time, and one that traffic slows
/// inside does not. A vehicle that sees this gives way to it.
/// </summary>
internal static class Lookout
{
    /// <summary>
    /// The share of its brakes that an obstacle must call for. Until then, the forecast may still prove wrong.
    /// </summary>
    private const double Urgent = 0.5;

    /// <summary>Seconds by which it wants an obstacle to have cleared.</summary>
    private const double Margin = 0.05;

    /// <summary>Metres before an obstacle at which it stops.</summary>
    private const double StopShort = 0.2;

    /// <summary>Whether something stands in its path, and does not look like leaving.</summary>
    public static bool IsBarred(IRoadView view) =>
        view.Obstacles is { Count: > 0 } obstacles
        && obstacles.Any(obstacle => !obstacle.CameLater && double.IsPositiveInfinity(obstacle.Seconds));

    /// <summary>Whether it can cross as it was granted.</summary>
    public static bool IsClearInTime(IRoadView view, double secondsToEntry, CrossingProfile profile)
    {
        foreach (var obstacle in view.Obstacles)
        {
            if (obstacle.Seconds > secondsToEntry + profile.SecondsTo(obstacle.Distance - view.Distance))
                return false;
        }

        return true;
    }

    /// <returns>A limit; infinite if nothing is in its way.</returns>
    public static double SpeedFor(IRoadView view, Motion motion, double speed, double period)
    {
        var limit = double.PositiveInfinity;
        var wayOfConcern = (motion.BrakingDistance(speed) / Urgent) + motion.HoldLine + (speed * period);
        if (view.Distance > wayOfConcern)
            return limit;

        var obstacles = view.Obstacles;
        for (var i = 0; i < obstacles.Count; i++)
        {
            var obstacle = obstacles[i];
            if (!MustGiveWayTo(obstacle, motion, speed))
                continue;

            // It looks at where it would be after speeding up for one more period.
            var faster = speed + (motion.Acceleration * period);
            var wayLeft = obstacle.Distance - StopShort - (faster * period);
            var braking = BrakingFor(wayLeft, obstacle.Seconds + Margin - period, faster);
            if (braking > Urgent * motion.Braking)
                limit = Math.Min(limit, speed - (Math.Min(braking, motion.Braking) * period));
        }

        if (view is { DistanceToExit: > 0, DistanceToGiveWay: { } line })
            limit = Math.Min(limit, SpeedProfile.StoppingWithin(line, speed, motion.Braking, period));
        return Math.Max(0, limit);
    }

    /// <summary>
    /// Of two that would meet, the one that can still stop gives way. If both can or neither, the later does.
    /// </summary>
    private static bool MustGiveWayTo(Obstacle obstacle, Motion motion, double speed)
    {
        var canStop = obstacle.DistanceToItsPath > motion.BrakingDistance(speed);
        return canStop == obstacle.CanStillStop ? !obstacle.CameLater : canStop;
    }

    /// <summary>The even braking with which it covers no more than this way in this time.</summary>
    private static double BrakingFor(double way, double seconds, double speed)
    {
        if (seconds <= 0)
            return 0;
        if (way <= 0)
            return double.PositiveInfinity;

        var secondsToStop = 2 * way / speed;
        return seconds >= secondsToStop ? speed / secondsToStop : 2 * ((speed * seconds) - way) / (seconds * seconds);
    }
}
