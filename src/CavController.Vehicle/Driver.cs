using CavController.Protocol;

namespace CavController.Vehicle;

/// <summary>
/// The speeds that follow from a crossing's commands, apart from steering for a granted slot. Each is the speed to have
/// one control period from now.
/// </summary>
/// <param name="length">The vehicle's.</param>
/// <param name="period">Seconds.</param>
internal sealed class Driver(MapMovement movement, Motion motion, double length, double period)
{
    /// <summary>
    /// Before its grant a vehicle aims this many seconds early. That costs no delay, and lets the plan move it up.
    /// </summary>
    private const double Reserve = 2;

    /// <summary>After another junction: the seconds that a follower is taken to keep.</summary>
    private const double FollowingTime = 1.5;

    /// <summary>After another junction: the share of its top speed below which it does not follow advice.</summary>
    private const double LeastPace = 0.6;

    /// <summary>Seconds in which it makes up the way that it has lost on a crossing.</summary>
    private const double CatchUpTime = 1;

    /// <summary>A vehicle with a stop line waits at the movement's hold line if it can, to keep its run-up.</summary>
    private readonly Motion waiting = motion with { StopLine = Math.Max(motion.HoldLine, movement.HoldLine) };

    /// <param name="seconds">Until the advised entry.</param>
    public double OnAdvice(double distance, double speed, double seconds, double entrySpeed)
    {
        var aimed = motion.StopLine is null
            ? SpeedProfile.Toward(motion, distance, speed, seconds - Reserve, period).Speed
            : TowardRunUp(distance, speed, seconds, entrySpeed);
        if (movement.AfterJunction)
        {
            var freeSpeed = motion.StopLine is null
                ? SpeedProfile.Fastest(motion, distance, speed, period)
                : SpeedProfile.ToHoldLine(waiting, distance, speed, period);
            aimed = Math.Max(aimed, Math.Min(freeSpeed, LeastSpeedAt(distance)));
        }

        return Math.Min(aimed, SpeedProfile.Holding(motion, distance, speed, period));
    }

    /// <param name="givesUpRunUp">It drives right up to its stop line, to make room behind.</param>
    public double WithoutAdvice(double distance, double speed, bool givesUpRunUp)
    {
        var toHoldLine = SpeedProfile.ToHoldLine(motion, distance, speed, period);
        if (motion.StopLine is null || givesUpRunUp)
            return toHoldLine;

        var isPastWaitingPlace = distance - motion.BrakingDistance(speed) < waiting.HoldLine;
        return Math.Min(
            toHoldLine,
            isPastWaitingPlace ? speed : SpeedProfile.ToHoldLine(waiting, distance, speed, period)
        );
    }

    /// <summary>Accelerates across. It makes up what it has lost, but never gets ahead of its profile.</summary>
    /// <param name="seconds">Since its slot.</param>
    public double Across(double distance, double speed, double seconds, CrossingProfile profile)
    {
        var plannedPlace = seconds < 0 ? seconds * profile.EntrySpeed : profile.PlaceAfter(seconds);
        var plannedSpeed = profile.SpeedAt(profile.PlaceAfter(Math.Max(0, seconds + period)));
        var metresBehind = plannedPlace + distance;
        var corrected = plannedSpeed + (metresBehind / CatchUpTime);
        return SpeedProfile.Limited(motion, Math.Min(corrected, profile.TopSpeed), speed, period);
    }

    /// <summary>The reserve is given up in time for the run-up, which must begin at the right moment.</summary>
    private double TowardRunUp(double distance, double speed, double seconds, double entrySpeed)
    {
        var secondsToSpare = seconds - (entrySpeed / motion.Acceleration) - Reserve;
        var reserve = Math.Clamp(secondsToSpare / 2, 0, Reserve);
        var entering = motion with { CrossingSpeed = entrySpeed };
        return SpeedProfile.Toward(entering, distance, speed, seconds - reserve, period).Speed;
    }

    /// <summary>
    /// To slow just after a junction, or to crawl, would hold up those who are still crossing it. So it drives up to
    /// the queue.
    /// </summary>
    private double LeastSpeedAt(double distance)
    {
        var pastJunction = movement.ZoneLength - distance;
        var roomForFollower =
            (2 * length) + motion.BrakingDistance(motion.TopSpeed) + (motion.TopSpeed * FollowingTime);
        return pastJunction < roomForFollower ? motion.TopSpeed : LeastPace * motion.TopSpeed;
    }
}
