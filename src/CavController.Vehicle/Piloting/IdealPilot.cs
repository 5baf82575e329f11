using CavController.Protocol;

namespace CavController.Vehicle.Piloting;

/// <summary>For a vehicle that states no drive. It is taken to be the planned vehicle itself.</summary>
internal sealed class IdealPilot(Motion motion, double period) : Pilot(period)
{
    /// <summary>Metres a second by which a vehicle may exceed what it was told, through noise or a late call.</summary>
    private const double Disobedience = 0.5;

    private long now;
    private double speed;
    private double metresSinceMeasured;
    private double wanted = double.PositiveInfinity;
    private double wantedAcceleration;

    /// <summary>The speed that it would have if it had braked as it was told. A drive with a lag stays above it.</summary>
    private double obedientSpeed = double.PositiveInfinity;

    public override double WayToStop => motion.BrakingDistance(speed) + (speed * Period);

    public override bool IsHeldBack => double.IsFinite(wanted) && speed < wanted - (motion.Acceleration * Period / 2);

    public override void Observe(long now, Measurement measured, double? distance, bool isNewZone)
    {
        this.now = now;
        speed = measured.Speed;
        metresSinceMeasured = speed * (now - measured.Time) / Driving.MillisecondsPerSecond;
    }

    public override Progress Actual(double distance) => new(now, distance - metresSinceMeasured, speed);

    public override Progress Predicted(double distance) => Actual(distance);

    public override Progress Planned(double distance) => Actual(distance);

    public override List<TrajectoryPoint> Trajectory(double distance, Func<Progress, double> nextSpeed)
    {
        var plan = new Reference(window: Period);
        plan.Restart(time: 0, new(Place: 0, speed, wantedAcceleration));
        Extend(plan, decidedAt: 0, Actual(distance), nextSpeed);
        return [.. PointTimes().Select(time => new TrajectoryPoint(time, plan.At(time).Place, plan.At(time).Speed))];
    }

    protected override (double Speed, double? Acceleration) Drive(Wish wish)
    {
        wanted = wish.Speed;
        var next = Math.Min(wish.Speed, wish.UrgentLimit);
        var change = (next - speed) / Period;
        wantedAcceleration = Math.Clamp(change, -motion.Braking, motion.Acceleration);
        if (wish.IsOnlyALimit && change >= motion.Acceleration)
            return (next, null);

        // A speed loop with a lag that was not stated brakes hard only for a set-point far below its speed.
        var mustStop = double.IsFinite(wish.StopAt) && change < 0;
        obedientSpeed = mustStop ? Math.Min(obedientSpeed, speed) + (change * Period) : double.PositiveInfinity;
        var ignoresItsBrakes = mustStop && next - obedientSpeed > Disobedience;
        return (ignoresItsBrakes ? 0 : next, wantedAcceleration);
    }
}
