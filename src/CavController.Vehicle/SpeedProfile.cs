using CavController.Protocol;

namespace CavController.Vehicle;

/// <param name="Speed">The speed to have one step from now.</param>
/// <param name="Error">Seconds by which even the best profile misses the slot; negative if early.</param>
public readonly record struct Steering(double Speed, double Error);

/// <summary>Ramp to a cruising speed, hold it, ramp to the crossing speed. It is solved anew at each step, so errors do not add up.</summary>
public static class SpeedProfile
{
    /// <summary>Shares of the vehicle's limits, gentlest first.</summary>
    private static readonly double[] Efforts = [0.4, 0.7, 1];

    /// <summary>The share of its brakes that a vehicle plans to use for the hold line. The rest is in reserve.</summary>
    private const double StoppingEffort = 0.75;

    /// <summary>Seconds before its slot by which a vehicle likes to be down to its crossing speed.</summary>
    private const double SettlingTime = 2;

    private const double Accuracy = 1e-3;

    /// <summary>The way to cover a distance in so many seconds, and arrive at the crossing speed.</summary>
    /// <param name="step">Seconds until the speed is asked for again.</param>
    public static Steering Toward(Motion motion, double distance, double speed, double seconds, double step)
    {
        // A fast last stretch may be barred by the vehicle ahead when it is too late to stop. So time is made up early.
        var (exact, settled) = (Solve(motion, distance, speed, seconds, step), Math.Min(SettlingTime, seconds / 2));
        if (motion.TopSpeed <= motion.CrossingSpeed || distance <= motion.CrossingSpeed * seconds || exact.Error >= Accuracy || settled < step)
            return exact;
        var early = Solve(motion, distance - (motion.CrossingSpeed * settled), speed, seconds - settled, step);
        return exact with { Speed = Math.Max(exact.Speed, early.Speed) };
    }

    private static Steering Solve(Motion motion, double distance, double speed, double seconds, double step)
    {
        var late = motion.SecondsToCover(distance, speed) - seconds;
        if (late >= 0 || Ramps.Of(motion, 1, speed).TimeAt(motion.CrossingSpeed) > seconds)
            return new(Fastest(motion, distance, speed, step), late);

        Steering steering = default;
        foreach (var effort in Efforts)
        {
            var ramps = Ramps.Of(motion, effort, speed);
            if (ramps.TimeAt(motion.CrossingSpeed) > seconds)
                continue;
            var cruise = ramps.CruiseFor(distance, seconds);
            steering = new(ramps.SpeedAfter(step, cruise, seconds), (distance - ramps.DistanceAt(cruise, seconds)) / Math.Max(motion.CrossingSpeed, speed));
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
        var limit = Math.Max(motion.CrossingSpeed, StoppingWithin(distance + motion.BrakingDistance(motion.CrossingSpeed), speed, motion.Braking, step));
        return Limited(motion, Math.Min(motion.TopSpeed, limit), speed, step);
    }

    /// <summary>The highest speed from which it still stops at the hold line, in comfort.</summary>
    internal static double Holding(Motion motion, double distance, double speed, double step) =>
        Limited(motion, StoppingWithin(distance - (motion.HoldLine * 1.01), speed, StoppingEffort * motion.Braking, step), speed, step);

    internal static double Limited(Motion motion, double wanted, double speed, double step) =>
        Math.Clamp(wanted, Math.Max(0, speed - (motion.Braking * step)), speed + (motion.Acceleration * step));

    /// <summary>The speed after this step from which braking ends within the gap, counting the way that the step itself takes.</summary>
    private static double StoppingWithin(double gap, double speed, double braking, double step)
    {
        var half = braking * step / 2;
        return Math.Sqrt((half * half) + (2 * braking * Math.Max(0, gap - (speed * step / 2)))) - half;
    }

    /// <summary>The rates of the first and the last ramp. The last one up is always at the limit, which the hold line is made for.</summary>
    private readonly record struct Ramps(double From, double To, double Top, double Up, double Down, double LastUp)
    {
        public static Ramps Of(Motion motion, double effort, double speed) =>
            new(speed, motion.CrossingSpeed, motion.TopSpeed, effort * motion.Acceleration, effort * motion.Braking, motion.Acceleration);

        /// <summary>The time that the two ramps take.</summary>
        public double TimeAt(double cruise) => First(cruise) + Last(cruise);

        public double DistanceAt(double cruise, double seconds) =>
            (First(cruise) * (From + cruise) / 2) + ((seconds - TimeAt(cruise)) * cruise) + (Last(cruise) * (cruise + To) / 2);

        /// <summary>The cruising speed that covers the distance in the time, or comes nearest to it.</summary>
        public double CruiseFor(double distance, double seconds)
        {
            var low = Math.Clamp(((From / Down) + (To / LastUp) - seconds) / ((1 / Down) + (1 / LastUp)), 0, Math.Min(From, To));
            var high = Math.Max(low, Math.Min(Top, ((From / Up) + (To / Down) + seconds) / ((1 / Up) + (1 / Down))));
            for (var i = 0; i < 22; i++)
                (low, high) = DistanceAt((low + high) / 2, seconds) < distance ? ((low + high) / 2, high) : (low, (low + high) / 2);
            return low;
        }

        public double SpeedAfter(double time, double cruise, double seconds) =>
            time < First(cruise) ? From + ((cruise - From) * time / First(cruise))
            : time >= seconds ? To
            : seconds - time < Last(cruise) ? To + ((cruise - To) * (seconds - time) / Last(cruise))
            : cruise;

        private double First(double cruise) => cruise > From ? (cruise - From) / Up : (From - cruise) / Down;

        private double Last(double cruise) => cruise > To ? (cruise - To) / Down : (To - cruise) / LastUp;
    }
}
