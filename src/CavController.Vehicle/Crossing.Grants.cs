using CavController.Protocol;
using CavController.Vehicle.Piloting;

namespace CavController.Vehicle;

// When a crossing takes a grant, and when it gives one back.
public sealed partial class Crossing
{
    /// <summary>
    /// The controller goes by rounded reports, so it is allowed this many metres, and this much speed.
    /// </summary>
    private const double RunwayRounding = 0.01;

    private const double SpeedRounding = 1e-6;

    /// <summary>A distance or a speed that is this many times smaller than the usual one counts as nothing.</summary>
    private const double NegligibleRatio = 100;

    /// <summary>One that is so many position errors before the zone may have had a fix that put it on the edge.</summary>
    private const double ErrorsBetweenFixes = 3;

    /// <summary>The last grant that it could not use for want of knowing the time.</summary>
    private Command? grantWithoutClock;

    /// <summary>Its plan can no longer stop at the hold line, so where it will stand is not yet known.</summary>
    private bool isOverrunning;

    /// <summary>It brakes to stay outside, and gives its grant back once it is sure to.</summary>
    private bool isGivingUp;

    private bool CanUseGrant => IsReady && !isOverrunning;

    /// <summary>When and how it will cross on its grant.</summary>
    internal (double SecondsToEntry, CrossingProfile Profile) Outlook(long now)
    {
        if (slot!.Grant.Timed != false)
            return (slot.SecondsFrom(now), slot.Profile);
        var (_, distance, speed) = seen!.Value;
        return (slot.Motion.SecondsToCover(Math.Max(0, distance), speed), slot.Profile);
    }

    /// <summary>
    /// Metres by which it could still stop before the conflict zone, if it decided to in the next period.
    /// </summary>
    private double RoomToStop(double distance) =>
        distance - Motion.Drive.PositionError - Pilot.WayToStop - (Motion.HoldLine / NegligibleRatio);

    /// <summary>
    /// Takes a grant once the controller's time is known well enough, and gives it up once it is out of reach.
    /// </summary>
    private void ConsiderGrant(Command grant, Progress actual)
    {
        // Inside, only a grant that knows it is of use. The zone is then kept until the exit, whatever the time.
        var mayHaveSeemedInside = actual.Distance < ErrorsBetweenFixes * Motion.Drive.PositionError;
        if (IsInside(actual.Distance) || (grant.Reason == Reasons.Inside && mayHaveSeemedInside))
        {
            var profile = Motion.ProfileFrom(grant.Speed!.Value);
            if (grant.Reason == Reasons.Inside)
                Take(new(grant, Motion, profile, actual.Time, ClockError: 0) { IsWayOut = true });
            else
                Cancel(CancelReasons.Inside);
            return;
        }

        if (grant.Timed == false || Traits.Timed == false)
        {
            ConsiderUntimedGrant(grant, actual);
            return;
        }

        var from = Pilot.Planned(measuredDistance);
        var runway = from.Distance - Motion.BrakingDistance(from.Speed);
        var speed = grant.Speed!.Value;
        var entering = Motion with
        {
            CrossingSpeed = Motion.StopLine is null
                ? Math.Clamp(Motion.SpeedFromRest(runway), speed / NegligibleRatio, speed)
                : speed,
        };
        var offered = new Slot(grant, entering, ProfileOf(grant), grant.EntryTime!.Value - clock.Offset, ClockError: 0);
        var error = ErrorAtEntry(
            offered,
            entering with
            {
                Acceleration = Driver.Strengthened(entering).Acceleration,
            },
            from
        );
        if (FaultIn(offered, from, runway, error) is { } fault)
        {
            Cancel(fault is CancelReasons.Late && grantWithoutClock?.Trip == Trip ? CancelReasons.SlowLink : fault);
            return;
        }

        var clockError = grant.ClockEpoch == clock.Epoch ? clock.Uncertainty(actual.Time) : double.PositiveInfinity;
        var timed = offered with { ClockError = clockError };
        if (ClockAllowance.Covers(clockError, grant, Motion.Drive) && timed.Tolerates(error))
            Take(timed);
        else
            grantWithoutClock = grant;
    }

    /// <summary>Such a grant is a plain yes, so it needs no clock.</summary>
    private void ConsiderUntimedGrant(Command grant, Progress actual)
    {
        if (grant.Timed != false)
        {
            Cancel(CancelReasons.MapDiffers);
        }
        else if (!IsReady)
        {
            Cancel(CancelReasons.WayBarred);
        }
        else
        {
            var crossing = Motion with { CrossingSpeed = Math.Min(Motion.CrossingSpeed, grant.Speed!.Value) };
            Take(new(grant, crossing, crossing.ProfileFrom(crossing.CrossingSpeed), actual.Time, ClockError: 0));
        }
    }

    /// <returns>One of <see cref="CancelReasons"/>; null if it can use the slot.</returns>
    private string? FaultIn(Slot offered, Progress from, double runway, double error)
    {
        // The controller must know of its stop line and its drive, or it expects another way of crossing.
        var grant = offered.Grant;
        var isForAnotherProfile = (grant.CrossingSpeed is null) != (Motion.StopLine is null);
        var isForAnotherDrive = Motion is { StopLine: not null, Drive.IsReal: true }
            ? Math.Abs(Motion.Acceleration - (grant.Acceleration ?? 0)) > SpeedRounding
            : grant.Acceleration is not null;
        if (isForAnotherProfile || isForAnotherDrive || grant.Tolerance < Motion.Drive.Tolerance)
            return CancelReasons.MapDiffers;

        var isTooFast = Motion.StopLine is null
            ? grant.Speed > Motion.EntrySpeed(runway + RunwayRounding + Motion.Overshoot) + SpeedRounding
            : !CanReachSpeedOf(grant, from);

        // A grant to drive out on would have it creep up to the edge, where a real drive cannot be sure to stop.
        var isTooSlow = Motion.Drive.IsReal && grant.Reason == Reasons.Inside;
        if (isTooFast || isTooSlow)
            return CancelReasons.Speed;
        if (!CanUseGrant)
            return CancelReasons.WayBarred;
        return offered.Tolerates(error) ? null : MissedBy(error);
    }

    /// <summary>Asked while it can still stop.</summary>
    /// <returns>One of <see cref="CancelReasons"/>; null if it keeps its slot.</returns>
    private string? ReasonToGiveBack(Slot held)
    {
        if (State != CrossingState.Granted || held.IsWayOut)
            return null;

        // To stop in a long vehicle's sweep would leave each in the other's way for good. Its slot is still its own, so it
        // goes on, but only for as long as it can keep its time.
        var wouldStopInSweep = held.KeepsTime && seen!.Value.Distance - Pilot.WayToStop < SweptUpTo;
        if (command!.Kind != CommandKind.Grant && !wouldStopInSweep)
            return CancelReasons.Revoked;
        if (!IsReady && !wouldStopInSweep)
            return CancelReasons.WayBarred;
        if (!held.KeepsTime)
            return Math.Abs(seen!.Value.Time - heardAt) > Cadence.UntimedGrantLasts ? CancelReasons.SlowLink : null;

        var from = Pilot.Predicted(measuredDistance);
        if (!CanReachSpeedOf(held.Grant, from))
            return CancelReasons.Speed;

        // Held back at its last chance to stop, it cannot count on making up time.
        var (_, distance, speed) = seen!.Value;
        var isLastChance = RoomToStop(distance) < speed * Pilot.Period * 2;
        var counted = Driver.Strengthened(held.Motion);
        if (isLastChance && Pilot.IsHeldBack)
        {
            var entrySpeed = held.Motion.CrossingSpeed;
            var highest = Motion.Drive.IsReal ? from.Speed : (from.Speed + entrySpeed) / 2;
            counted = from.Speed > entrySpeed ? held.Motion with { TopSpeed = highest } : held.Motion;
        }

        var error = ErrorAtEntry(held, counted, from);
        return held.Tolerates(error) ? null : MissedBy(error);
    }

    /// <summary>
    /// One that is held back goes on asking its drive for more, and so may at worst be unable to stop, even at rest. If
    /// it stayed on its grant for that, it would enter whenever it was let go.
    /// </summary>
    private bool ShouldGiveUp(Progress actual) =>
        actual.Distance - Motion.Drive.PositionError > Motion.StoppingDistance(actual.Speed) && IsStraying(actual);

    /// <summary>Seconds by which even its best would miss the slot; negative if early.</summary>
    private double ErrorAtEntry(Slot aimed, Motion counted, Progress from)
    {
        var seconds = aimed.SecondsFrom(from.Time);
        var error = SpeedProfile.Toward(counted, Math.Max(0, from.Distance), from.Speed, seconds, Pilot.Period).Error;

        // The metres that a real drive has to spare take long at a low entry speed.
        var isTooFast = Motion.Drive.IsReal && error < 0 && from.Speed > counted.CrossingSpeed;
        return isTooFast ? error * from.Speed / counted.CrossingSpeed : error;
    }

    private bool IsOverrunning(Progress planned)
    {
        var runway = planned.Distance - Motion.BrakingDistance(planned.Speed);
        var leastRunway = Motion.StopLine is null ? Motion.SetBack : Motion.HoldLine - Motion.Overshoot;
        return Motion.Drive.IsReal && slot is null && Pilot.Speed > Driving.Standing && runway < leastRunway;
    }

    private static string MissedBy(double error) => error < 0 ? CancelReasons.Early : CancelReasons.Late;

    /// <summary>A vehicle that accelerates across must also come up to its entry speed.</summary>
    private bool CanReachSpeedOf(Command grant, Progress from) =>
        Motion.StopLine is null
        || grant.Speed <= Motion.CreepSpeed
        || grant.Speed <= Driver.Strengthened(Motion).SpeedAfter(from.Distance, from.Speed) + (2 * Motion.SpeedSlack);

    /// <summary>One that is a little early brakes until its slot has caught up. This one would stand before then.</summary>
    private bool IsInsideLongBeforeSlot(Progress actual)
    {
        if (State != CrossingState.Granted || !slot!.KeepsTime || actual.Distance >= 0)
            return false;
        var lostInStopping = actual.Speed / (2 * Motion.Braking);
        return -slot.LatenessOf(actual) > slot.Tolerance + lostInStopping;
    }

    private CrossingProfile ProfileOf(Command grant) =>
        (Motion with { CrossingSpeed = grant.CrossingSpeed ?? Motion.CrossingSpeed }).ProfileFrom(grant.Speed!.Value);

    private void Take(Slot taken)
    {
        State = CrossingState.Granted;
        slot = taken;
        SweptUpTo = 0;
        hasToldOfStraying = false;
    }
}
