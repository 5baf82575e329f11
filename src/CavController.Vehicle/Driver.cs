using CavController.Protocol;
using CavController.Vehicle.Piloting;

namespace CavController.Vehicle;

/// <summary>
/// The speeds that follow from a crossing's commands. Each is the speed for the planned vehicle to have one control
/// period on. It keeps no state, so a trajectory can be worked out ahead.
/// </summary>
/// <param name="period">Seconds.</param>
internal sealed class Driver(MapMovement movement, Motion motion, Traits traits, double period)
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

    /// <summary>A real drive stands rather than crawl at under so many metres a second, or half its entry speed.</summary>
    private const double Crawl = 1;

    /// <summary>Nor does it move off to come fewer than so many metres nearer to its line.</summary>
    private const double ShortestMove = 1;

    /// <summary>Metres a second at which it gives up its run-up in a jam.</summary>
    private const double ClosingUp = 1.5;

    /// <summary>A real drive makes up lost time with so many times the acceleration and braking of its plans.</summary>
    private const double WithReserve = 1.2;

    /// <summary>Seconds of lateness from which it does so.</summary>
    private const double NoticeablyLate = 0.02;

    /// <summary>With no time to keep, it needs no reserve as it speeds up.</summary>
    private readonly Motion unplanned = motion.StopLine is null
        ? motion
        : motion with
        {
            Acceleration = traits.Acceleration!.Value,
        };

    /// <summary>A vehicle with a stop line waits at the movement's hold line if it can, to keep its run-up.</summary>
    private readonly Motion waiting = motion with
    {
        Acceleration = traits.Acceleration!.Value,
        StopLine = (motion.QueueLine - motion.SetBack) ?? Math.Max(motion.HoldLine, movement.HoldLine),
    };

    /// <summary>The same with as much of a real drive's reserve as it may spend on making up time.</summary>
    public static Motion Strengthened(Motion planned) =>
        planned.Drive.IsReal
            ? planned with
            {
                Acceleration = WithReserve * planned.Acceleration,
                Braking = WithReserve * planned.Braking,
            }
            : planned;

    /// <param name="isCommitted">It can no longer stop before the conflict zone.</param>
    public double OnGrant(Slot slot, Progress planned, bool isCommitted)
    {
        var (time, distance, speed) = planned;

        // A grant to drive out on keeps the zone until the exit, so it has no time to keep.
        if (slot.IsWayOut)
            return SpeedProfile.Limited(motion, slot.Profile.TopSpeed, speed, period);

        if (!slot.KeepsTime)
            return SpeedProfile.Fastest(slot.Motion, distance, speed, period);

        var seconds = slot.SecondsFrom(time);
        var isEntering = distance <= 0 || ((isCommitted || motion.Drive.IsReal) && seconds < period);
        if (isEntering && (motion.StopLine is not null || motion.Drive.IsReal))
            return Across(distance, speed, -seconds, slot.Profile);
        if (distance > 0)
            return Math.Min(Toward(slot.Motion, distance, speed, seconds), BehindStopLine(slot, planned));

        var isEarly = slot.LatenessOf(planned) < -slot.Tolerance;
        return SpeedProfile.Limited(motion, isEarly ? 0 : slot.Profile.EntrySpeed, speed, period);
    }

    /// <summary>For one whose rear has left the conflict zone.</summary>
    public double DrivingOff(double speed) => SpeedProfile.Limited(motion, motion.TopSpeed, speed, period);

    /// <param name="seconds">Until the advised entry.</param>
    public double OnAdvice(double distance, double speed, double seconds, double entrySpeed)
    {
        if (IsStandingAt(motion, distance, speed))
            return 0;

        var aimed = motion.StopLine is null
            ? Toward(motion, distance, speed, seconds - Reserve, makesUpTime: false)
            : TowardRunUp(distance, speed, seconds, entrySpeed);
        if (movement.AfterJunction || motion.QueueLine is not null)
        {
            var freeSpeed = motion.StopLine is null
                ? SpeedProfile.Fastest(motion, distance, speed, period)
                : ToWaitingPlace(distance, speed);
            aimed = Math.Max(aimed, Math.Min(freeSpeed, LeastSpeedAt(distance)));
        }

        return Math.Min(aimed, SpeedProfile.Holding(unplanned, distance, speed, period));
    }

    /// <param name="givesUpRunUp">It drives right up to its stop line, to make room behind.</param>
    public double WithoutAdvice(double distance, double speed, bool givesUpRunUp)
    {
        if (IsStandingAt(motion.StopLine is null || givesUpRunUp ? motion : waiting, distance, speed))
            return 0;

        var toHoldLine = SpeedProfile.ToHoldLine(unplanned, distance, speed, period);
        if (givesUpRunUp && motion.Drive.IsReal && distance < waiting.HoldLine + ShortestMove)
            return Math.Min(toHoldLine, SpeedProfile.Limited(motion, ClosingUp, speed, period));
        if (motion.StopLine is null || givesUpRunUp)
            return toHoldLine;

        var isPastWaitingPlace = distance - motion.BrakingDistance(speed) < waiting.HoldLine;
        return Math.Min(toHoldLine, isPastWaitingPlace ? speed : ToWaitingPlace(distance, speed));
    }

    /// <inheritdoc cref="StopLine.SecondsBeforeEntry"/>
    private double BehindStopLine(Slot slot, Progress planned)
    {
        if (motion.StopLine is null || movement.StopLine is not { } line)
            return double.PositiveInfinity;

        var error = motion.Drive.PositionError;
        var secondsToWait = slot.SecondsFrom(planned.Time) - line.SecondsBeforeEntry(slot.Profile, error);
        var wayToLine = Math.Max(0, planned.Distance - line.Distance - error);
        var pace = wayToLine / secondsToWait;

        // One that has yet to slow down to its entry speed is not dawdling toward the line.
        return secondsToWait > period && pace < slot.Profile.EntrySpeed
            ? Math.Max(pace, planned.Speed - (motion.Braking * period))
            : double.PositiveInfinity;
    }

    private static bool IsStandingAt(Motion stopping, double distance, double speed) =>
        stopping.Drive.IsReal && speed < Driving.Standing && distance < stopping.HoldLine + ShortestMove;

    private double ToWaitingPlace(double distance, double speed)
    {
        if (IsStandingAt(waiting, distance, speed))
            return 0;
        return SpeedProfile.ToHoldLine(waiting, distance, speed, period);
    }

    /// <param name="entering">Its crossing speed is the one to enter at.</param>
    private double Toward(Motion entering, double distance, double speed, double seconds, bool makesUpTime = true)
    {
        if (motion.Drive.IsReal && WouldCrawl(entering, distance, speed, seconds))
            return SpeedProfile.Limited(motion, wanted: 0, speed, period);

        var steering = SpeedProfile.Toward(entering, distance, speed, seconds, period);
        if (motion.Drive.IsReal && makesUpTime && steering.Error > NoticeablyLate)
            return SpeedProfile.Fastest(Strengthened(entering), distance, speed, period);

        // Too near to reach its entry speed without being early, it keeps the time and gives up some speed.
        var secondsOfRunUp = (entering.CrossingSpeed - speed) / entering.Acceleration;
        if (motion.Drive.IsReal && makesUpTime && steering.Error < 0 && seconds < secondsOfRunUp + period)
        {
            var evenly = 2 * (distance - (speed * seconds)) / (seconds * seconds);
            return SpeedProfile.Limited(entering, speed + (evenly * period), speed, period);
        }

        return steering.Speed;
    }

    /// <summary>Whether it has so much time for the way to its run-up, that it had better wait and go later.</summary>
    private bool WouldCrawl(Motion entering, double distance, double speed, double seconds)
    {
        var crawl = Math.Min(Crawl, entering.CrossingSpeed / 2);
        var secondsOfRunUp = entering.CrossingSpeed / entering.Acceleration;
        var wayToRunUp = distance - (secondsOfRunUp * entering.CrossingSpeed / 2);
        var secondsToRunUp = seconds - secondsOfRunUp - (2 * period);
        return speed < crawl && secondsToRunUp > 0 && wayToRunUp < crawl * secondsToRunUp;
    }

    /// <summary>Accelerates across. It makes up what it has lost, but never gets ahead of its profile.</summary>
    /// <param name="seconds">Since its slot.</param>
    private double Across(double distance, double speed, double seconds, CrossingProfile profile)
    {
        var plannedPlace = seconds < 0 ? seconds * profile.EntrySpeed : profile.PlaceAfter(seconds);
        var plannedSpeed = profile.SpeedAt(profile.PlaceAfter(Math.Max(0, seconds + period)));
        var metresBehind = plannedPlace + distance;
        var corrected = plannedSpeed + (metresBehind / CatchUpTime);
        return SpeedProfile.Limited(Strengthened(motion), Math.Min(corrected, profile.TopSpeed), speed, period);
    }

    /// <summary>The reserve is given up in time for the run-up, which must begin at the right moment.</summary>
    private double TowardRunUp(double distance, double speed, double seconds, double entrySpeed)
    {
        var secondsToSpare = seconds - (entrySpeed / motion.Acceleration) - Reserve;
        var reserve = Math.Clamp(secondsToSpare / 2, 0, Reserve);
        var entering = motion with { CrossingSpeed = entrySpeed };
        return Toward(entering, distance, speed, seconds - reserve, makesUpTime: false);
    }

    /// <summary>
    /// To slow just after a junction, or to crawl, would hold up those who are still crossing it. So it drives up to
    /// the queue.
    /// </summary>
    private double LeastSpeedAt(double distance)
    {
        if (!movement.AfterJunction)
            return motion.QueueSpeed;

        var pastJunction = movement.ZoneLength - distance;
        var roomForFollower =
            (2 * traits.Length!.Value) + motion.BrakingDistance(motion.TopSpeed) + (motion.TopSpeed * FollowingTime);
        return pastJunction < roomForFollower ? motion.TopSpeed : LeastPace * motion.TopSpeed;
    }
}
