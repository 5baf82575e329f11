using CavController.Protocol;

namespace CavController.Vehicle;

/// <param name="Speed">The speed to have one step from now.</param>
/// <param name="Error">Seconds by which even the best profile misses the slot; negative if early.</param>
public readonly record struct Steering(double Speed, double Error);

/// <summary>
/// Ramp to a cruising speed, hold it, ramp to the crossing speed. It is solved anew at each step, so errors do not add
/// up.
/// </summary>
public static class SpeedProfile
{
    /// <summary>Shares of the vehicle's limits, gentlest first.</summary>
    private static readonly double[] Efforts = [0.4, 0.7, 1];

    /// <summary>Seconds before its slot by which a vehicle likes to be down to its crossing speed.</summary>
    private const double SettlingTime = 2;

    /// <summary>
    /// It aims to stop this many times the hold line's distance out, so that it never stands past it.
    /// </summary>
    private const double HoldLineMargin = 1.01;

    /// <summary>Seconds by which a profile may miss the slot and count as exact.</summary>
    private const double Accuracy = 1e-3;

    /// <summary>The way to cover a distance in so many seconds, and arrive at the crossing speed.</summary>
    /// <param name="step">Seconds until the speed is asked for again.</param>
    public static Steering Toward(Motion motion, double distance, double speed, double seconds, double step)
    {
        var exact = Solve(motion, distance, speed, seconds, step);
        var mustHurry = motion.TopSpeed > motion.CrossingSpeed && distance > motion.CrossingSpeed * seconds;
        var settled = Math.Min(SettlingTime, seconds / 2);
        if (!mustHurry || exact.Error >= Accuracy || settled < step)
            return exact;

        // A fast last stretch may be barred by the vehicle ahead when it is too late to stop. So time is made up early.
        var early = Solve(motion, distance - (motion.CrossingSpeed * settled), speed, seconds - settled, step);
        return exact with { Speed = Math.Max(exact.Speed, early.Speed) };
    }

    private static Steering Solve(Motion motion, double distance, double speed, double seconds, double step)
    {
        var late = motion.SecondsToCover(distance, speed) - seconds;
        if (late >= 0 || Ramps.Of(motion, effort: 1, speed).TimeAt(motion.CrossingSpeed) > seconds)
            return new(Fastest(motion, distance, speed, step), late);

        Steering steering = default;
        foreach (var effort in Efforts)
        {
            var ramps = Ramps.Of(motion, effort, speed);
            if (ramps.TimeAt(motion.CrossingSpeed) > seconds)
                continue;
            var cruise = ramps.CruiseFor(distance, seconds);
            var metresShort = distance - ramps.DistanceAt(cruise, seconds);
            steering = new(
                ramps.SpeedAfter(step, cruise, seconds),
                metresShort / Math.Max(motion.CrossingSpeed, speed)
            );
            if (Math.Abs(steering.Error) < Accuracy)
                break;
        }

        return steering;
    }

    /// <summary>The speed for a vehicle that has no slot to aim for.</summary>
    public static double ToHoldLine(Motion motion, double distance, double speed, double step) =>
        Math.Min(Fastest(motion, distance, speed, step), Holding(motion, distance, speed, step));

    /// <summary>Flat out, but slowing to the crossing speed in time.</summary>
    internal static double Fastest(Motion motion, double distance, double speed, double step)
    {
        // To be down to the crossing speed at the zone is to be able to stop this far on.
        var stopsWithin = distance + motion.BrakingDistance(motion.CrossingSpeed);
        var limit = Math.Max(motion.CrossingSpeed, StoppingWithin(stopsWithin, speed, motion.Braking, step));
        return Limited(motion, Math.Min(motion.TopSpeed, limit), speed, step);
    }

    /// <summary>The highest speed from which it still stops at the hold line, in comfort.</summary>
    internal static double Holding(Motion motion, double distance, double speed, double step)
    {
        var toHoldLine = distance - (motion.HoldLine * HoldLineMargin);
        return Limited(motion, StoppingWithin(toHoldLine, speed, motion.ComfortableBraking, step), speed, step);
    }

    internal static double Limited(Motion motion, double wanted, double speed, double step) =>
        Math.Clamp(wanted, Math.Max(0, speed - (motion.Braking * step)), speed + (motion.Acceleration * step));

    /// <summary>
    /// The speed after this step from which braking ends within the gap, counting the way that the step itself takes.
    /// </summary>
    internal static double StoppingWithin(double gap, double speed, double braking, double step)
    {
        var lossInHalfStep = braking * step / 2;
        var gapLeft = Math.Max(0, gap - (speed * step / 2));
        return Math.Sqrt((lossInHalfStep * lossInHalfStep) + (2 * braking * gapLeft)) - lossInHalfStep;
    }
}
