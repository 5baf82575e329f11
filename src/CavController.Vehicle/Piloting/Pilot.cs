using CavController.Protocol;
using CavController.Vehicle.Streets;

namespace CavController.Vehicle.Piloting;

/// <summary>
/// Stands between the rules of the road and the drive. The rules decide for a planned vehicle, which does at once what
/// it is told, and the pilot makes the real one follow it. Once a control period, call <see cref="Observe"/>, decide,
/// and then call <see cref="Follow"/>.
/// </summary>
/// <remarks>Distances are passed as they were measured, and come back corrected.</remarks>
internal abstract class Pilot(double period)
{
    /// <summary>How far a trajectory reaches, and the time between its points, in seconds.</summary>
    protected const double Horizon = 5;

    /// <inheritdoc cref="Horizon"/>
    protected const double PointSpacing = 0.2;

    /// <summary>Seconds.</summary>
    public double Period => period;

    /// <summary>The metres in which it stops at worst, if it decides to in the next period.</summary>
    public abstract double WayToStop { get; }

    /// <summary>It is slower than it was told to be, as behind another vehicle.</summary>
    public abstract bool IsHeldBack { get; }

    /// <summary>Its real speed, as well as that is known.</summary>
    public double Speed => Actual(0).Speed;

    /// <param name="traits">With nothing left open but the top speed.</param>
    public static Pilot For(Motion motion, Traits traits, double period) =>
        motion.Drive.IsReal ? new RealPilot(motion, traits, period) : new IdealPilot(motion, period);

    /// <param name="distance">To the nearest conflict zone; null if the vehicle has no fix.</param>
    /// <param name="isNewZone">It is another than last time.</param>
    public abstract void Observe(long now, Measurement measured, double? distance, bool isNewZone);

    /// <summary>The real vehicle, now.</summary>
    public abstract Progress Actual(double distance);

    /// <summary>The real vehicle, when a demand that is given now begins to act.</summary>
    public abstract Progress Predicted(double distance);

    /// <summary>The planned vehicle, when its next decision is due.</summary>
    public abstract Progress Planned(double distance);

    /// <returns>All of the guidance that is about the drive.</returns>
    public Guidance Follow(GuidanceKind kind, Wish wish)
    {
        var (speed, acceleration) = Drive(wish);
        return new(kind, speed)
        {
            Acceleration = acceleration,
            StopAt = double.IsFinite(wish.StopAt) ? Math.Max(0, wish.StopAt) : null,
        };
    }

    /// <summary>How the real vehicle will move, if nothing new happens.</summary>
    /// <param name="nextSpeed">The planned vehicle's decisions, for one that is so far from the zone.</param>
    public abstract List<TrajectoryPoint> Trajectory(double distance, Func<Progress, double> nextSpeed);

    /// <returns>An acceleration of null if the vehicle may do as it likes.</returns>
    protected abstract (double Speed, double? Acceleration) Drive(Wish wish);

    /// <summary>Carries a plan on from its last decision, which was made at <paramref name="from"/>.</summary>
    /// <param name="decidedAt">That decision's time in the plan's seconds.</param>
    protected void Extend(Reference plan, double decidedAt, Progress from, Func<Progress, double> nextSpeed)
    {
        var startPlace = plan.At(decidedAt).Place;
        for (var seconds = period; seconds < Horizon + plan.Window; seconds += period)
        {
            var state = plan.At(decidedAt + seconds);
            var time = from.Time + (long)Math.Round(seconds * Driving.MillisecondsPerSecond);
            var speed = nextSpeed(new(time, from.Distance - (state.Place - startPlace), state.Speed));
            plan.Plan(decidedAt + seconds, (speed - state.Speed) / period);
        }
    }

    protected static IEnumerable<double> PointTimes() =>
        Enumerable.Range(0, (int)Math.Round(Horizon / PointSpacing) + 1).Select(point => point * PointSpacing);
}
