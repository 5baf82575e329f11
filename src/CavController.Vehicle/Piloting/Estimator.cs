using CavController.Protocol;

namespace CavController.Vehicle.Piloting;

/// <summary>
/// Filters a vehicle's measurements, and predicts across its response. It knows only the bounds that the vehicle
/// states, so it takes the drive for one in the middle of them. Times are seconds.
/// </summary>
internal sealed class Estimator(DriveTraits drive, Demands demands)
{
    // The dead time and the lag that it assumes, as shares of the stated response time.
    private const double DeadShare = 0.25;
    private const double LagShare = 0.5;

    /// <summary>The seconds over which noise on the speed is averaged.</summary>
    private const double SpeedFilter = 0.3;

    /// <summary>And noise on the position. Between fixes it goes by its speed.</summary>
    private const double PositionFilter = 1;

    /// <summary>The weight of a measured acceleration against the estimate.</summary>
    private const double TrustInAcceleration = 0.3;

    /// <summary>Metres by which a fix may differ from the estimate, beyond what the position error explains.</summary>
    private const double FixSlack = 0.5;

    /// <summary>Fixes that differ by more are passed over for so many seconds, and then believed.</summary>
    private const double Glitch = 0.25;

    /// <summary>After so many seconds without a measurement, the estimate starts afresh.</summary>
    private const double LongestGap = 1;

    private const int PredictionSteps = 3;

    private readonly double deadTime = DeadShare * drive.ResponseTime;
    private readonly double lag = LagShare * drive.ResponseTime;
    private double? measuredAt;
    private double? glitchSince;

    /// <summary>The acceleration that the assumed drive would have. Only its changes are used.</summary>
    private double modelled;

    /// <summary>At the time of the last measurement.</summary>
    public Kinematics State { get; private set; }

    /// <summary>The seconds by which the assumed drive follows its demand.</summary>
    public double Delay => deadTime + lag;

    /// <summary>It stands with its brake on, so it does not move, whatever its fixes say.</summary>
    public bool IsHeld { get; private set; }

    /// <returns>The seconds since the measurement before.</returns>
    public double TakeSpeed(double time, Measurement measured)
    {
        var elapsed = (time - measuredAt) ?? double.PositiveInfinity;
        if (elapsed is <= 0 and > -LongestGap)
            return 0;
        measuredAt = time;
        if (Math.Abs(elapsed) > LongestGap)
        {
            modelled = measured.Acceleration ?? 0;
            State = new(State.Place, measured.Speed, modelled);
            IsHeld = false;
            return double.PositiveInfinity;
        }

        var expected = (State with { Acceleration = State.Acceleration + ChangeOfModel(time, elapsed) }).After(elapsed);
        var surprise = measured.Speed - expected.Speed;
        var kept = Math.Exp(-elapsed / SpeedFilter);
        var speed = Math.Max(0, expected.Speed + ((1 - (kept * kept)) * surprise));
        var acceleration = expected.Acceleration + ((1 - kept) * (1 - kept) * surprise / elapsed);
        if (measured.Acceleration is { } told)
            acceleration += TrustInAcceleration * (told - acceleration);

        IsHeld = speed < Driving.Standing && demands.HighestSince(time - drive.ResponseTime) < 0 && IsAtRest(measured);
        modelled = speed < Driving.Standing ? Math.Max(0, modelled) : modelled;
        State = IsHeld
            ? new(State.Place, Speed: 0, Acceleration: 0)
            : new(State.Place + (elapsed * (State.Speed + speed) / 2), speed, acceleration);
        return elapsed;
    }

    /// <param name="place">Where the fix puts it.</param>
    /// <returns>False if it is really somewhere else than it was thought to be.</returns>
    public bool TakeFix(double place, double elapsed)
    {
        var surprise = place - State.Place;
        var explained = 2 * drive.PositionError;
        if (Math.Abs(surprise) > explained + FixSlack + (State.Speed * Glitch))
        {
            glitchSince ??= measuredAt;
            var isGlitch = measuredAt - glitchSince < Glitch && elapsed <= LongestGap;
            glitchSince = isGlitch ? glitchSince : null;
            return isGlitch;
        }

        glitchSince = null;
        var unexplained = surprise - Math.Clamp(surprise, -explained, explained);
        var weight = IsHeld ? 0 : 1 - Math.Exp(-elapsed / PositionFilter);
        State = State with { Place = State.Place + unexplained + (weight * (surprise - unexplained)) };
        return true;
    }

    /// <summary>
    /// Where it will be one <see cref="Delay"/> from now, through the demands that are still on their way. A demand
    /// that is given now acts on this state as if at once.
    /// </summary>
    public Kinematics Predict(Kinematics present, double now)
    {
        var state = present.After(lag);
        for (var step = 0; step < PredictionSteps; step++)
        {
            var givenAt = now - (deadTime * (PredictionSteps - step - 0.5) / PredictionSteps);
            state = (state with { Acceleration = demands.At(givenAt) }).After(deadTime / PredictionSteps);
        }

        return state with
        {
            Acceleration = present.Acceleration,
        };
    }

    private static bool IsAtRest(Measurement measured) => measured.Speed < 2 * Driving.Standing;

    private double ChangeOfModel(double time, double elapsed)
    {
        var demand = demands.At(time - deadTime - (elapsed / 2));
        var change = (demand - modelled) * (lag > 0 ? 1 - Math.Exp(-elapsed / lag) : 1);
        change = Math.Clamp(change, -drive.Jerk * elapsed, drive.Jerk * elapsed);
        modelled += change;
        return change;
    }
}
