using CavController.Protocol;
using CavController.Vehicle.Piloting;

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

    /// <summary>Seconds by which it wants an obstacle to have cleared, whatever the site's margin.</summary>
    private const double LeastMargin = 0.05;

    /// <summary>Metres before an obstacle at which it stops.</summary>
    private const double StopShort = 0.2;

    /// <summary>Metres by which a vehicle inside may reach back over the approach.</summary>
    private const double LongestTail = 25;

    /// <summary>Metres a second at which it passes one that stands, and may move off at any moment.</summary>
    private const double EasingPast = 2;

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

    /// <summary>For one without a grant: a long vehicle may stand or swing over its approach.</summary>
    public static Wish BeforeTheZone(IRoadView view, Motion motion, Pilot pilot)
    {
        if (view.Distance > WayOfConcern(motion, pilot) + LongestTail)
            return Wish.None;
        var onApproach = view.Obstacles.Where(obstacle => obstacle.Distance < view.Distance);
        return ForObstacles([.. onApproach], LeastMargin, motion, pilot);
    }

    /// <summary>
    /// A green lets lanes go side by side, and turns wait inside, where a long vehicle may sweep over them. Whoever waits
    /// short of its path is taken to be giving way.
    /// </summary>
    public static Wish OnGreen(IRoadView view, Motion motion, Traits traits, Pilot pilot)
    {
        if (view.Distance > WayOfConcern(motion, pilot) + LongestTail)
            return Wish.None;
        var inTheWay = view.Obstacles.Where(one =>
            !one.StandsClear && (!one.CanStillStop || double.IsFinite(one.Seconds))
        );

        // To stop inside for one that stands could shut that one in. Behind its own line it is in nobody's way, and a real
        // drive may creep a little over that as it waits.
        var toItsLine = view.Distance - motion.HoldLine + StopShort;
        var wayToStop = motion.Drive.IsReal ? pilot.WayToStop : motion.BrakingDistance(pilot.Speed);
        var canStayBehind = toItsLine + motion.SetBack >= wayToStop;
        if (canStayBehind && inTheWay.Any(one => double.IsInfinity(one.Seconds)))
            inTheWay = inTheWay.Append(new(toItsLine, double.PositiveInfinity));
        return ForObstacles([.. inTheWay], LeastMargin, WithAllThatItStates(motion, traits), pilot);
    }

    /// <param name="hasWaited">It has stood inside for a while, and no longer gives way to those who stand clear.</param>
    /// <returns>No limit if nothing is in its way.</returns>
    public static Wish LimitsFor(IRoadView view, Crossing crossing, bool hasWaited)
    {
        var pilot = crossing.Pilot;
        var speed = pilot.Speed;
        var motion = WithAllThatItStates(crossing.Motion, crossing.Traits);
        if (view.Distance > WayOfConcern(motion, pilot))
            return Wish.None;

        // Among vehicles that keep their slots, a wide margin would only make it brake for wrong forecasts.
        var margin = LeastMargin + (crossing.IsWarned ? view.Map.Margin : 0);
        var obstacles = view.Obstacles;
        var limits = Wish.None;
        if (hasWaited && obstacles.Any(obstacle => obstacle.StandsClear))
        {
            obstacles = [.. obstacles.Where(obstacle => !obstacle.StandsClear)];
            limits = new(Math.Max(EasingPast, speed - (motion.ComfortableBraking * pilot.Period)));
        }

        limits = limits.Within(ForObstacles(obstacles, margin, motion, pilot));
        if (view is not { DistanceToExit: > 0, DistanceToGiveWay: { } line })
            return limits;
        var planned = pilot.Planned(line);
        var stopping = SpeedProfile.StoppingWithin(
            planned.Distance,
            planned.Speed,
            crossing.Motion.Braking,
            pilot.Period
        );
        return limits with { Speed = Math.Clamp(stopping, 0, limits.Speed) };
    }

    /// <summary>There is no time to plan, so nothing is kept in reserve.</summary>
    private static Motion WithAllThatItStates(Motion motion, Traits traits) =>
        motion with
        {
            Acceleration = traits.Acceleration!.Value,
            Braking = traits.Braking!.Value,
        };

    /// <summary>Metres before the conflict zone from which an obstacle may call for braking.</summary>
    private static double WayOfConcern(Motion motion, Pilot pilot) =>
        (motion.BrakingDistance(pilot.Speed) / Urgent)
        + motion.HoldLine
        + (pilot.Speed * (pilot.Period + motion.Anticipation));

    private static Wish ForObstacles(IReadOnlyList<Obstacle> obstacles, double margin, Motion motion, Pilot pilot)
    {
        var (speed, period) = (pilot.Speed, pilot.Period);
        var limit = double.PositiveInfinity;
        var toNearestStanding = double.PositiveInfinity;
        for (var i = 0; i < obstacles.Count; i++)
        {
            var obstacle = obstacles[i];
            if (!MustGiveWayTo(obstacle, motion, speed))
                continue;

            // It looks at where it would be after speeding up for one more period, and after its response.
            var faster = speed + (motion.Acceleration * period);
            var untilClear = obstacle.Seconds + margin;
            var secondsUnbraked = Math.Min(period + motion.Anticipation, untilClear);
            var wayLeft = obstacle.Distance - StopShort - (faster * Math.Max(period, secondsUnbraked));
            var braking = BrakingFor(wayLeft, untilClear - (wayLeft < 0 ? period : secondsUnbraked), faster);

            if (double.IsPositiveInfinity(obstacle.Seconds))
                toNearestStanding = Math.Min(toNearestStanding, obstacle.Distance);
            if (braking > Urgent * motion.Braking)
                limit = Math.Min(limit, speed - (Math.Min(braking, motion.Braking) * period));
        }

        // A real drive that is pulling away goes on gaining speed for a while, whatever it is told now.
        return Wish.None with
        {
            UrgentLimit = Math.Max(0, limit),
            StopAtWorst = toNearestStanding - StopShort,
        };
    }

    /// <summary>
    /// Of two that would meet, the one that can still stop gives way. If both can or neither, the later does.
    /// </summary>
    private static bool MustGiveWayTo(Obstacle obstacle, Motion motion, double speed)
    {
        // The first cannot see how slowly the later responds, and counts on it for as long as its brakes would do.
        var wayToStop = obstacle.CameLater ? motion.StoppingDistance(speed) : motion.BrakingDistance(speed);
        var canStop = obstacle.DistanceToItsPath > wayToStop;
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
