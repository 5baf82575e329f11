using CavController.Protocol;

namespace CavController.Vehicle.Piloting;

/// <summary>
/// For a drive with a lag and noisy measurements. It steers the predicted state toward the smoothed plan, and the
/// <see cref="Supervisor"/> has the last word. Times are seconds from its first measurement.
/// </summary>
internal sealed class RealPilot : Pilot
{
    /// <summary>An error of speed is made good in so many times the response time. Any faster would swing.</summary>
    private const double SettlingInResponses = 0.9;

    /// <summary>Seconds. However quick the drive, noise forbids any faster.</summary>
    private const double QuickestSettling = 0.5;

    /// <summary>An error of place is made good so many times more slowly than one of speed.</summary>
    private const double PlaceSettling = 2.5;

    /// <summary>
    /// The plan stays within so many metres and so much speed of a vehicle that is held back, for each m/s2 that it
    /// plans with and each second of settling.
    /// </summary>
    private const double Leash = 0.8;

    /// <summary>
    /// How far beyond its stated limits a drive is asked to go, when it falls short and a slot or a stop is at stake.
    /// </summary>
    private const double Overdrive = 1.25;

    /// <summary>The share of its brakes with which it holds still.</summary>
    private const double HoldingShare = 0.2;

    /// <summary>Metres a second below which the plan counts as standing.</summary>
    private const double AtRest = 0.02;

    /// <summary>Seconds in which a trajectory leads from the real state onto the plan.</summary>
    private const double Rejoining = 1.5;

    /// <summary>Halvings in the search for the highest demand that the supervisor allows.</summary>
    private const int SearchSteps = 5;

    private readonly Motion motion;
    private readonly double acceleration;
    private readonly double braking;
    private readonly double settling;
    private readonly Demands demands;
    private readonly Estimator estimator;
    private readonly Supervisor supervisor;
    private readonly Reference plan;
    private long? epoch;
    private long nowInMilliseconds;
    private double now;
    private double measuredAt;
    private double demandedAt;

    /// <summary>The last demand, or as much of a sudden one as the drive's jerk has let through.</summary>
    private double built;
    private Kinematics present;
    private Kinematics predicted;
    private double? wayToStop;
    private bool isHeldBack;

    /// <summary>The place of the nearest conflict zone.</summary>
    private double? zoneAt;

    /// <summary>The place at which the last fix put it.</summary>
    private double fixedAt;

    /// <summary>False after a period in which it did not follow the plan, which must then start afresh.</summary>
    private bool isFollowing;

    public RealPilot(Motion motion, Traits traits, double period)
        : base(period)
    {
        this.motion = motion;
        acceleration = traits.Acceleration!.Value;
        braking = traits.Braking!.Value;
        settling = Math.Max(QuickestSettling, SettlingInResponses * (motion.Drive.ResponseTime + period));
        demands = new(memory: motion.Drive.ResponseTime + period);
        estimator = new(motion.Drive, demands);
        supervisor = new(motion.Drive, braking, period, demands);
        plan = new(window: Math.Max(period, motion.Smoothing));
    }

    public override double WayToStop => wayToStop ??= supervisor.WayToStop(present, now, demands.Last);

    public override bool IsHeldBack => isHeldBack;

    /// <summary>When a demand that is given now begins to act.</summary>
    private double ActsAt => now + estimator.Delay;

    /// <summary>The plan must reach half a window beyond the middle of the coming period.</summary>
    private double DecidesAt => ActsAt + ((plan.Window - Period) / 2);

    public override void Observe(long now, Measurement measured, double? distance, bool isNewZone)
    {
        epoch ??= now;
        nowInMilliseconds = now;
        this.now = SecondsAt(now);
        measuredAt = SecondsAt(measured.Time);
        wayToStop = null;

        var elapsed = estimator.TakeSpeed(measuredAt, measured);
        if (distance is { } fix)
            Locate(fix, isNewZone, elapsed);

        present = estimator.State.After(Math.Max(0, this.now - measuredAt));
        predicted = estimator.Predict(present, this.now);
        if (isFollowing && double.IsFinite(elapsed))
            KeepPlanOnLeash();
        else
            RestartPlan();
    }

    public override Progress Actual(double distance) => ProgressOf(present, now, distance);

    public override Progress Predicted(double distance) => ProgressOf(predicted, ActsAt, distance);

    public override Progress Planned(double distance) => ProgressOf(plan.At(DecidesAt), DecidesAt, distance);

    public override List<TrajectoryPoint> Trajectory(double distance, Func<Progress, double> nextSpeed)
    {
        var future = plan.Copy();
        Extend(future, DecidesAt, Planned(distance), nextSpeed);

        var start = estimator.State;
        var planned = future.SmoothAt(measuredAt);
        var metres = 0.0;
        return [.. PointTimes().Select(PointAt)];

        TrajectoryPoint PointAt(double seconds)
        {
            var state = future.SmoothAt(measuredAt + seconds);
            var shareLeft = Math.Exp(-seconds / Rejoining);
            var speed = state.Speed - (shareLeft * (planned.Speed - start.Speed));
            metres = Math.Max(metres, state.Place - (shareLeft * (planned.Place - start.Place)) - start.Place);
            return new(seconds, metres, Math.Max(0, speed));
        }
    }

    protected override (double Speed, double? Acceleration) Drive(Wish wish)
    {
        var plannedSpeed = Math.Max(0, plan.At(DecidesAt).Speed);
        var change = (wish.Speed - plannedSpeed) / Period;
        plan.Plan(DecidesAt, Math.Clamp(change, -braking, wish.IsOnlyALimit ? motion.Acceleration : acceleration));
        plan.ForgetBefore(measuredAt - plan.Window);

        var urgent = (wish.UrgentLimit - present.Speed) / Period;
        var isFree = wish.IsOnlyALimit && change >= motion.Acceleration && urgent >= acceleration;
        if (isFree && IsSafe(acceleration, wish))
        {
            Give(present.Acceleration, isFollowing: false);
            return (double.PositiveInfinity, null);
        }

        var (speed, demand) = IsPlanAtRest(wish) ? (0, Holding()) : Tracking(wish.KeepsTime);
        if (!IsSafe(demand, wish))
            return (0, Give(Math.Min(HighestSafe(demand, wish), Math.Max(urgent, -braking)), isFollowing: false));
        if (urgent >= demand)
            return (speed, Give(demand, isFollowing: true));

        urgent = Math.Max(urgent, -braking);
        return (Math.Max(0, present.Speed + (urgent * settling)), Give(urgent, isFollowing: false));
    }

    private double SecondsAt(long time) => (time - epoch!.Value) / Driving.MillisecondsPerSecond;

    private Progress ProgressOf(Kinematics state, double time, double distance)
    {
        var milliseconds = (long)Math.Round((time - now) * Driving.MillisecondsPerSecond);
        return new(nowInMilliseconds + milliseconds, distance - (state.Place - fixedAt), Math.Max(0, state.Speed));
    }

    private void Locate(double distance, bool isNewZone, double elapsed)
    {
        if (isNewZone || zoneAt is null || !estimator.TakeFix(zoneAt.Value - distance, elapsed))
            zoneAt = estimator.State.Place + distance;
        fixedAt = zoneAt.Value - distance;
    }

    private void RestartPlan()
    {
        isHeldBack = false;
        var hardestBraking = predicted.Speed < Driving.Standing ? 0 : motion.Braking;
        var planned = Math.Clamp(Math.Min(predicted.Acceleration, built), -hardestBraking, motion.Acceleration);
        plan.Restart(ActsAt, predicted with { Acceleration = planned });
    }

    /// <summary>Its own car-following may hold the vehicle back at any time. The plan must then wait for it.</summary>
    private void KeepPlanOnLeash()
    {
        if (estimator.IsHeld && plan.At(DecidesAt).Speed < AtRest)
        {
            RestartPlan();
            return;
        }

        var planned = plan.SmoothAt(ActsAt);
        var speedLeash = Leash * motion.Acceleration * settling;
        var tooFar = Math.Max(0, planned.Place - predicted.Place - (speedLeash * settling * PlaceSettling / 2));
        var tooFast = Math.Max(0, planned.Speed - predicted.Speed - speedLeash);
        isHeldBack = planned.Speed - predicted.Speed > speedLeash / 2;
        if (tooFar > 0 || tooFast > 0)
            plan.Shift(ActsAt, -tooFar, -Math.Min(tooFast, plan.At(DecidesAt).Speed));
    }

    private bool IsPlanAtRest(Wish wish) => wish.Speed < AtRest && plan.SmoothAt(ActsAt).Speed < Driving.Standing;

    /// <summary>It is not drawn on to make up the last centimetres.</summary>
    private double Holding() => Math.Min(Tracking(keepsTime: false).Demand, -HoldingShare * braking);

    /// <returns>The speed is the set-point for a speed loop.</returns>
    private (double Speed, double Demand) Tracking(bool keepsTime)
    {
        var planned = plan.SmoothAt(ActsAt);
        var coming = plan.SmoothAt(ActsAt + (Period / 2));
        var toMakeUp = (planned.Place - predicted.Place) / (PlaceSettling * settling);
        var demand = coming.Acceleration + ((planned.Speed + toMakeUp - predicted.Speed) / settling);

        // A brake that holds it still is let off at once.
        var last = estimator.IsHeld ? Math.Max(0, built) : built;
        var step = motion.Drive.Jerk * Math.Clamp(now - demandedAt, 0, 2 * Period);
        demand = Math.Clamp(demand, last - step, last + step);
        demand = Math.Clamp(demand, -braking, keepsTime && IsFallingShort ? Overdrive * acceleration : acceleration);
        return (Math.Max(0, planned.Speed + (coming.Acceleration * Period) + toMakeUp), demand);
    }

    /// <summary>It has been asked for all that it states, and speeds up, but less than planned.</summary>
    private bool IsFallingShort =>
        demands.At(now - motion.Drive.ResponseTime) >= acceleration
        && present.Acceleration > 0
        && present.Acceleration < acceleration;

    private bool IsSafe(double demand, Wish wish)
    {
        if (estimator.IsHeld && demand < 0)
            return true;
        if (wish.NotBefore is var (metres, seconds) && supervisor.WayToStop(present, now, demand, seconds) > metres)
            return false;
        return double.IsPositiveInfinity(wish.StopAtWorst)
            || supervisor.WayToStop(present, now, demand) <= wish.StopAtWorst;
    }

    private double HighestSafe(double unsafeDemand, Wish wish)
    {
        var safe = -braking;
        if (!IsSafe(safe, wish))
            return FullBraking(wish.StopAtWorst);
        for (var step = 0; step < SearchSteps; step++)
        {
            var middle = (safe + unsafeDemand) / 2;
            (safe, unsafeDemand) = IsSafe(middle, wish) ? (middle, unsafeDemand) : (safe, middle);
        }

        return safe;
    }

    /// <summary>It asks for more than it states only of brakes that have shown that they give less.</summary>
    private double FullBraking(double way)
    {
        var hasBrakedFully = demands.HighestSince(now - motion.Drive.ResponseTime) <= -braking;
        var isTooWeak = present.Acceleration > -supervisor.SureBraking || demands.Last < -braking;
        return hasBrakedFully && isTooWeak && WayToStop > way ? -Overdrive * braking : -braking;
    }

    private double Give(double demand, bool isFollowing)
    {
        this.isFollowing = isFollowing;
        built = isFollowing ? demand : Math.Max(demand, built - (motion.Drive.Jerk * Period));
        demands.Add(now, demand);
        demandedAt = now;
        return demand;
    }
}
