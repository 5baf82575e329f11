using CavController.Protocol;

namespace CavController.Vehicle.Piloting;

/// <summary>
/// Answers one question, by the worst drive within the stated bounds: in how many metres can it still stop? It knows
/// nothing of plans. Times are seconds.
/// </summary>
/// <param name="braking">As the vehicle states it.</param>
internal sealed class Supervisor(DriveTraits drive, double braking, double period, Demands demands)
{
    // The shares of the force asked for that a drive may give.
    private const double WeakestGain = 0.85;
    private const double StrongestGain = 1.1;

    /// <summary>The seconds by which an estimated acceleration may be out of date.</summary>
    private const double EstimateLag = 0.3;

    private const double Step = 0.05;

    /// <summary>The braking that it counts on.</summary>
    public double SureBraking { get; } = WeakestGain * braking;

    /// <summary>If it is given one more demand for a period, and then full braking.</summary>
    /// <param name="within">Only the way that it covers in so many seconds counts.</param>
    public double WayToStop(Kinematics present, double now, double demand, double within = double.PositiveInfinity)
    {
        // Each demand may act at once or a whole response time late, whichever is worse.
        var oldest = now - drive.ResponseTime;
        var worst = Delivered(Math.Max(demand, demands.HighestSince(oldest)));

        // A slope, or brakes that are weaker than stated, show as more acceleration than any demand explains.
        var surplus = Math.Max(0, present.Acceleration - worst);
        var highestNow = present.Acceleration + (drive.Jerk * EstimateLag);
        var state = present with { Place = 0, Acceleration = Math.Min(worst + surplus, highestNow) };
        var untilBrakesAct = Math.Min(drive.ResponseTime + period, within);
        var steps = (int)Math.Ceiling(untilBrakesAct / Step);
        var step = untilBrakesAct / steps;
        for (var i = 0; i < steps; i++)
        {
            var pending = oldest + (i * step) < now ? demands.HighestSince(oldest + (i * step)) : demand;
            var target = Delivered(Math.Max(demand, pending)) + surplus;
            var change = drive.Jerk * step;
            var acceleration = Math.Clamp(target, state.Acceleration - change, state.Acceleration + change);
            state = (state with { Acceleration = acceleration }).After(step);
        }

        return state.Place + WayOnFullBrakes(state, within - untilBrakesAct);
    }

    private static double Delivered(double demand) => demand * (demand > 0 ? StrongestGain : WeakestGain);

    /// <summary>The braking builds up at the drive's jerk.</summary>
    private double WayOnFullBrakes(Kinematics state, double within)
    {
        var (_, speed, acceleration) = state;
        if (double.IsInfinity(drive.Jerk) || acceleration <= -SureBraking)
            return WayOnSureBraking(speed, within);

        var toFullBrakes = (acceleration + SureBraking) / drive.Jerk;
        var toRest = (acceleration + Math.Sqrt((acceleration * acceleration) + (2 * drive.Jerk * speed))) / drive.Jerk;
        var seconds = Math.Min(within, Math.Min(toFullBrakes, toRest));
        var way = seconds * (speed + (seconds * ((acceleration / 2) - (drive.Jerk * seconds / 6))));
        var speedThen = Math.Max(0, speed + (seconds * (acceleration - (drive.Jerk * seconds / 2))));
        return way + WayOnSureBraking(speedThen, within - seconds);
    }

    private double WayOnSureBraking(double speed, double within)
    {
        var seconds = Math.Min(within, speed / SureBraking);
        return seconds * (speed - (SureBraking * seconds / 2));
    }
}
