using CavController.Protocol;

namespace CavController.Vehicle;

/// <summary>A first ramp from one speed to a cruising speed, and a last ramp from there to another.</summary>
/// <param name="Up">The rate at which the first ramp speeds up.</param>
/// <param name="Down">The rate at which either ramp slows down.</param>
/// <param name="LastUp">The last ramp always speeds up at the limit, which the hold line is made for.</param>
internal readonly record struct Ramps(double From, double To, double Top, double Up, double Down, double LastUp)
{
    /// <summary>Halvings of the range of cruising speeds. They leave an error of micrometres a second.</summary>
    private const int Bisections = 22;

    /// <param name="effort">A share of the vehicle's limits.</param>
    public static Ramps Of(Motion motion, double effort, double speed) =>
        new(
            speed,
            motion.CrossingSpeed,
            motion.TopSpeed,
            effort * motion.Acceleration,
            effort * motion.Braking,
            motion.Acceleration
        );

    /// <summary>The time that the two ramps take.</summary>
    public double TimeAt(double cruise) => FirstRampTime(cruise) + LastRampTime(cruise);

    public double DistanceAt(double cruise, double seconds)
    {
        var onFirstRamp = FirstRampTime(cruise) * (From + cruise) / 2;
        var cruising = (seconds - TimeAt(cruise)) * cruise;
        var onLastRamp = LastRampTime(cruise) * (cruise + To) / 2;
        return onFirstRamp + cruising + onLastRamp;
    }

    /// <summary>The cruising speed that covers the distance in the time, or comes nearest to it.</summary>
    public double CruiseFor(double distance, double seconds)
    {
        // At these two speeds, the ramps alone take all of the time.
        var slowest = ((From / Down) + (To / LastUp) - seconds) / ((1 / Down) + (1 / LastUp));
        var fastest = ((From / Up) + (To / Down) + seconds) / ((1 / Up) + (1 / Down));

        var low = Math.Clamp(slowest, 0, Math.Min(From, To));
        var high = Math.Max(low, Math.Min(Top, fastest));
        if (DistanceAt(low, seconds) >= distance)
            return low;

        for (var i = 0; i < Bisections; i++)
        {
            var middle = (low + high) / 2;
            if (DistanceAt(middle, seconds) < distance)
                low = middle;
            else
                high = middle;
        }

        return low;
    }

    /// <param name="seconds">Until the end of the last ramp.</param>
    public double SpeedAfter(double time, double cruise, double seconds)
    {
        if (time < FirstRampTime(cruise))
            return From + ((cruise - From) * time / FirstRampTime(cruise));
        if (time >= seconds)
            return To;
        var timeLeft = seconds - time;
        return timeLeft < LastRampTime(cruise) ? To + ((cruise - To) * timeLeft / LastRampTime(cruise)) : cruise;
    }

    private double FirstRampTime(double cruise) => cruise > From ? (cruise - From) / Up : (From - cruise) / Down;

    private double LastRampTime(double cruise) => cruise > To ? (cruise - To) / Down : (To - cruise) / LastUp;
}
