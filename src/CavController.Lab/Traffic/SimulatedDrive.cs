using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Lab.Traffic;

/// <summary>
/// A drive and its sensors as they really are, drawn from within the bounds that a vehicle states. Every simulation
/// uses this one model. The vehicle library sees its measurements and nothing else. Metres and seconds.
/// </summary>
internal sealed class SimulatedDrive
{
    /// <summary>The standard deviation of a measured speed.</summary>
    private const double SpeedNoise = 0.03;

    // The shares of the force asked for that it may give.
    private const double WeakestGain = 0.85;
    private const double StrongestGain = 1.1;

    /// <summary>The share of the position error that is new in each measurement. The rest wanders.</summary>
    private const double FixNoise = 0.1;

    // The seconds in which the position error wanders there and back.
    private const double QuickestWander = 15;
    private const double SlowestWander = 45;

    private const double LongestSubstep = 0.02;

    private readonly Traits traits;
    private readonly DriveTraits bounds;
    private readonly Random random;
    private readonly double wanderPeriod;
    private readonly double wanderPhase;
    private readonly Queue<(double ActsAt, double Demand)> onTheirWay = [];
    private double time;
    private double demand;

    /// <param name="traits">With nothing left open but the top speed.</param>
    public SimulatedDrive(Traits traits, int seed)
    {
        this.traits = traits;
        bounds = DriveTraits.Of(traits);
        random = new(Demand.Scatter(seed));
        DeadTime = bounds.ResponseTime * Between(1.0 / 6, 1.0 / 3);
        Lag = bounds.ResponseTime * Between(1.0 / 3, 2.0 / 3);
        Gain = Between(WeakestGain, StrongestGain);
        wanderPeriod = Between(QuickestWander, SlowestWander);
        wanderPhase = Between(0, Math.Tau);
    }

    /// <summary>What a simulation's real drives state: a dead time of up to 0.2 s, and a lag of up to 0.4 s.</summary>
    public static Traits Stated { get; } =
        new(Acceleration: 2, Braking: 3)
        {
            ResponseTime = 0.6,
            Jerk = 2.5,
            TimingError = 0.5,
            PositionError = 0.5,
        };

    public double DeadTime { get; init; }

    public double Lag { get; init; }

    /// <summary>The share of the force asked for that it gives.</summary>
    public double Gain { get; init; }

    public double Acceleration { get; private set; }

    /// <summary>What it adds to a true distance, as of its last <see cref="Measure"/>.</summary>
    public double PositionError { get; private set; }

    /// <summary>A vehicle's traits with a real drive, and no more acceleration or braking than that has.</summary>
    public static Traits FittedTo(Traits vehicle) =>
        (
            Stated with
            {
                Acceleration = Math.Min(Stated.Acceleration!.Value, vehicle.Acceleration ?? double.PositiveInfinity),
                Braking = Math.Min(Stated.Braking!.Value, vehicle.Braking ?? double.PositiveInfinity),
            }
        ).Over(vehicle);

    /// <returns>Null for a vehicle that states no drive.</returns>
    public static SimulatedDrive? For(Traits traits, int seed) =>
        DriveTraits.Of(traits).IsReal ? new(traits, seed) : null;

    /// <summary>The same for every run of the program, unlike a string's own hash.</summary>
    public static int SeedOf(string name, int seed) => name.Aggregate(seed, (hash, letter) => (hash * 31) + letter);

    public Measurement Measure(long now, double speed)
    {
        var wander = (1 - FixNoise) * Math.Sin(wanderPhase + (Math.Tau * time / wanderPeriod));
        PositionError = bounds.PositionError * (wander + (FixNoise * Between(-1, 1)));

        // Box and Muller's transform. A wheel at rest counts nothing.
        var gauss = Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
        return new(now, speed == 0 ? 0 : Math.Max(0, speed + (SpeedNoise * gauss)));
    }

    /// <returns>Its speed so many seconds later, if it is asked for this acceleration now.</returns>
    public double Move(double asked, double speed, double seconds)
    {
        var most = traits.Acceleration!.Value;
        var least = -traits.Braking!.Value;
        onTheirWay.Enqueue((time + DeadTime, Math.Clamp(asked, least / WeakestGain, most / WeakestGain)));

        var substeps = (int)Math.Ceiling(seconds / LongestSubstep);
        var substep = seconds / substeps;
        for (var i = 0; i < substeps; i++)
        {
            time += substep;
            while (onTheirWay.TryPeek(out var next) && next.ActsAt <= time - (substep / 2))
                demand = onTheirWay.Dequeue().Demand;

            var change = (Math.Clamp(Gain * demand, least, most) - Acceleration) * (1 - Math.Exp(-substep / Lag));
            Acceleration += Math.Clamp(change, -bounds.Jerk * substep, bounds.Jerk * substep);
            speed = Math.Max(0, speed + (Acceleration * substep));
            Acceleration = speed > 0 ? Acceleration : Math.Max(0, Acceleration);
        }

        return speed;
    }

    /// <summary>The same, under a speed that the vehicle's own driving sets. That brakes at once, as a driver's does.</summary>
    public double MoveBelow(double ownLimit, double asked, double speed, double seconds)
    {
        var next = Move(asked, speed, seconds);
        if (next <= ownLimit)
            return next;

        var onFullBrakes = Math.Max(0, speed - (traits.Braking!.Value * seconds));
        next = Math.Min(next, Math.Max(ownLimit, onFullBrakes));
        Overrule((next - speed) / seconds);
        return next;
    }

    /// <summary>The vehicle's own driving has given it another acceleration, from which the drive goes on.</summary>
    public void Overrule(double acceleration) =>
        Acceleration = Math.Clamp(acceleration, -traits.Braking!.Value, traits.Acceleration!.Value);

    private double Between(double least, double most) => least + ((most - least) * random.NextDouble());
}
