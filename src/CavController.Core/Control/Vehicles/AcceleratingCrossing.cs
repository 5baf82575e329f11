using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>
/// The vehicle may wait at the stop line, and accelerates across. The longer it must wait, and the nearer it is, the
/// less of a run-up it has left, and the lower is its entry speed.
/// </summary>
internal sealed class AcceleratingCrossing : WayOfCrossing
{
    /// <summary>What a grant is given to reach a vehicle that has asked late, in milliseconds.</summary>
    private const long ShortRadioMargin = 700;

    /// <summary>Entry speeds are whole steps of the crossing speed, so that vehicles share their separations.</summary>
    private const int Steps = 16;

    /// <summary>The share of its brakes that a new speed counts on.</summary>
    private const double ComfortableBraking = 0.7;

    /// <summary>And the share that it may take to keep a speed. The difference keeps the plan calm.</summary>
    private const double FirmBraking = 0.95;

    /// <summary>Metres by which a vehicle that follows its advice may seem to have too short a run-up.</summary>
    private const double Rounding = 0.1;

    /// <summary>The share of a run-up that a real drive can do without, by using the strength that plans leave over.</summary>
    private const double ReserveShare = 0.2;

    /// <summary>Seconds that a real drive can lose without queueing.</summary>
    private const double QueueingSlack = 0.3;

    public override bool ChoosesEntrySpeed => true;

    public override bool WatchesExit => true;

    public override bool HasShortLead => true;

    public override long ShortestLead(Motion motion, double entrySpeed, long radioDelay) =>
        Math.Min(
            motion.Lead,
            Milliseconds.FromSeconds(motion.SecondsCommitted(entrySpeed)) + ShortRadioMargin + radioDelay
        );

    public override bool SlowsToEnter(Motion motion, double entrySpeed) => entrySpeed == motion.CrossingSpeed;

    /// <summary>A stop line is so near that a vehicle just before it may be unable to stop.</summary>
    public override double WayNeededBeforeLine(Motion motion, double speed) => motion.StoppingDistance(speed);

    public override bool NeedsOtherSpeed(Approach approach, double entrySpeed) =>
        !CanKeep(approach, entrySpeed)
        || (approach.HasTimeToSpeedUp && IsMuchFaster(approach.Motion, BestSpeed(approach), entrySpeed));

    public override double BestSpeed(Approach approach)
    {
        var (motion, seen, seconds, _) = approach;
        var highest = Math.Min(motion.SpeedAfter(seen.Distance, seen.Speed), AfterQueueing(motion, seen, seconds));
        for (var step = Steps; step > 0; step--)
        {
            var speed = motion.CrossingSpeed * step / Steps;
            if (speed < motion.StartingSpeed && motion.StartingSpeed <= FromStopLine(motion, seen))
                return motion.StartingSpeed;

            var hasRunUp = speed <= highest && RunUp(motion, seen, seconds, speed, ComfortableBraking) <= seen.Distance;
            if (hasRunUp || speed <= FromStopLine(motion, seen))
                return speed;
        }

        return motion.CreepSpeed;
    }

    public override bool CanKeep(Approach approach, double entrySpeed)
    {
        var (motion, seen, seconds, _) = approach;
        if (entrySpeed <= Math.Max(motion.CreepSpeed, FromStopLine(motion, seen)))
            return true;

        return entrySpeed <= motion.SpeedAfter(seen.Distance, seen.Speed) + (motion.SpeedSlack / 2)
            && entrySpeed <= AfterQueueing(motion, seen, seconds - QueueingSlack) + (motion.CrossingSpeed / Steps)
            && RunUp(motion, seen, seconds, entrySpeed, FirmBraking) <= seen.Distance + Rounding + motion.Overshoot;
    }

    /// <summary>A gain of one step is not worth a new plan.</summary>
    private static bool IsMuchFaster(Motion motion, double speed, double than) =>
        Math.Round((speed - than) * Steps / motion.CrossingSpeed) > 1;

    /// <summary>The highest for a real drive, which loses its time near the junction and has only a short run-up.</summary>
    private static double AfterQueueing(Motion motion, Observation seen, double seconds)
    {
        if (
            motion.QueueLine is not { } line
            || seconds <= motion.SecondsToCover(seen.Distance, seen.Speed) + QueueingSlack
        )
        {
            return double.PositiveInfinity;
        }

        var pace = seen.Distance / seconds;
        return pace < motion.QueueSpeed ? motion.QueueSpeed : motion.SpeedAfter(line, pace);
    }

    /// <summary>It can have this speed however long it waits, since it stops at its stop line if it can.</summary>
    private static double FromStopLine(Motion motion, Observation seen)
    {
        // A real drive makes up with its reserve for what it has overshot, but only on enough of a run-up.
        var madeUp = Math.Min(motion.Overshoot, ReserveShare * seen.Distance);
        var couldStopAt = seen.Distance - motion.BrakingDistance(seen.Speed) + madeUp;
        return motion.SpeedFromRest(Math.Min(motion.HoldLine, couldStopAt));
    }

    /// <summary>
    /// The least way that it drives in this time: it brakes at once, and speeds up as late as it can.
    /// </summary>
    private static double RunUp(Motion motion, Observation seen, double seconds, double speed, double shareOfBrakes)
    {
        var braking = shareOfBrakes * motion.Braking;
        var secondsDownAndUp = (seen.Speed / braking) + (speed / motion.Acceleration);
        var lowest = Math.Max(0, (secondsDownAndUp - seconds) / ((1 / braking) + (1 / motion.Acceleration)));

        // There is no time to lose, so it is its earliest entry that decides.
        if (lowest >= Math.Min(seen.Speed, speed))
            return 0;

        var wayDown = ((seen.Speed * seen.Speed) - (lowest * lowest)) / (2 * braking);
        var wayUp = ((speed * speed) - (lowest * lowest)) / (2 * motion.Acceleration);
        return wayDown + wayUp;
    }
}
