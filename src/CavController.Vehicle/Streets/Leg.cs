using CavController.Protocol;
using CavController.Vehicle.Piloting;
using static CavController.Vehicle.Driving;

namespace CavController.Vehicle.Streets;

/// <summary>One crossing of a journey, with what the vehicle's sensors add to it.</summary>
internal sealed class Leg(string intersection, Crossing crossing, VehicleOptions options)
{
    /// <summary>Seconds before its grant could come from which it looks whether it could use one.</summary>
    private const double LookAhead = 1.5;

    /// <summary>Seconds before its last chance to stop in which it looks at its way again.</summary>
    private const double LastSeconds = 0.4;

    /// <summary>Within this many times its hold line's distance, a vehicle stands at that line.</summary>
    private const double AtHoldLine = 1.1;

    private const double SecondsToGrant = 0.5;

    /// <summary>Milliseconds between two wishes for a higher speed. Each makes a new plan.</summary>
    private const long CalmTime = 1000;

    /// <summary>Milliseconds for which it stands inside before it takes those who stand too to be waiting for it.</summary>
    private const long Patience = 2000;

    /// <summary>Milliseconds of a gridlock in which it waits for one of the ring to take another route.</summary>
    private const long TimeForDetours = 25_000;

    /// <summary>
    /// Of its crossing speed, the highest first. The last stands for the slowest that it may ask for.
    /// </summary>
    private static readonly double[] Shares = [1, 0.5, 0];

    private double distance = double.PositiveInfinity;

    private long askedForSpeedAt;
    private long? standsSince;
    private bool hasWaitedInside;
    private long? gridlockedSince;

    /// <summary>
    /// It goes in though it cannot get out yet. That makes room on the road that it leaves, and so all round the ring to
    /// its own exit. It holds the zone meanwhile, as any vehicle does that is held up inside.
    /// </summary>
    private bool nosesIn;

    public string Intersection => intersection;

    public Crossing Crossing => crossing;

    public bool IsOpen => Crossing.State < CrossingState.Leaving;

    public bool IsInView { get; set; }

    /// <summary>What is safe for this crossing, whatever its slot asks for.</summary>
    public Wish Limits { get; private set; }

    /// <inheritdoc cref="Crossing.PlannedSpeed"/>
    public Func<Progress, double> PlannedSpeed { get; } = crossing.PlannedSpeed;

    private Pilot Pilot => Crossing.Pilot;

    private Motion Motion => Crossing.Motion;

    private double GapAtRest => options.GapBehind(Crossing.IsInJam);

    public bool IsFor(IRoadView view)
    {
        // A route may come back to a movement that it has just crossed.
        var isNextLap = distance < 0 && Pilot.Actual(view.Distance).Distance > Crossing.Traits.Length;
        return IsOpen && Intersection == view.Map.Id && Crossing.Movement.Id == view.Movement && !isNextLap;
    }

    /// <summary>Call it once the pilot has this period's measurement.</summary>
    public (GuidanceKind Kind, Wish Wish) Steer(IRoadView view, bool closesUp)
    {
        Crossing.Follow(view.Map);
        (var now, distance, var speed) = Pilot.Actual(view.Distance);
        Crossing.IsInJam = closesUp;
        NoteGridlock(now, speed, view);
        if (Crossing.Grant is not null && distance > 0 && distance < Motion.HoldLine + Motion.StoppingDistance(speed))
            Crossing.SweptUpTo = Math.Max(Crossing.SweptUpTo, view.SweptUpTo);
        if (distance > 0 && !Crossing.IsCommitted)
            Crossing.IsReady = IsReady(now, speed, view);
        if (view.Lamp is not null && Crossing.State == CrossingState.Asking)
            Crossing.UnconnectedAhead = LampRule.UnconnectedAhead(view);

        var wish = Crossing.Decide(view.Distance);
        if (Crossing.State == CrossingState.Granted)
        {
            var forObstacles = Lookout.LimitsFor(view, Crossing, HasWaitedInside(now, speed));
            Limits = Crossing.IsCommitted ? wish.Within(forObstacles) : forObstacles;
            return (GuidanceKind.Cross, wish.Within(forObstacles));
        }

        var planned = Pilot.Planned(view.Distance);
        var forOthers = new Wish(Courtesy.SpeedFor(view, Crossing, options)).Within(
            Lookout.BeforeTheZone(view, Motion, Pilot)
        );
        var toHoldLine = planned.Distance - Motion.HoldLine;
        var stopping = SpeedProfile.StoppingWithin(toHoldLine, planned.Speed, Motion.Braking, Pilot.Period);
        Limits = (wish with { Speed = stopping }).Within(forOthers);
        return (distance <= 0 ? GuidanceKind.Cross : GuidanceKind.Approach, wish.Within(forOthers));
    }

    public void EndIfOutOfView(IReadOnlyList<IRoadView> views)
    {
        if (IsInView)
            return;

        var isStillOnItsWay = views.Any(view => view.Map.Id == Intersection && !view.IsLinedUp);
        if (distance <= 0)
            Crossing.Exit();
        else
            Crossing.TurnAway(isStillOnItsWay ? CancelReasons.NotLinedUp : CancelReasons.TurnedAway);
    }

    private void NoteGridlock(long now, double speed, IRoadView view)
    {
        var isTold = Crossing.ReasonToWait == Reasons.Gridlock && Jam.IsFirstInLane(view);
        gridlockedSince = speed > Standing ? null : gridlockedSince ?? (isTold ? now : null);
        nosesIn |= now - gridlockedSince > TimeForDetours;
    }

    private bool HasWaitedInside(long now, double speed)
    {
        standsSince = speed < Standing && Crossing.IsCommitted ? standsSince ?? now : null;
        return hasWaitedInside |= now - standsSince > Patience;
    }

    private bool IsReady(long now, double speed, IRoadView view)
    {
        if (view.Lamp is not null && LampRule.IsBehindUnconnected(view))
            return false;

        var secondsOfConcern = (Motion.Lead / MillisecondsPerSecond) + LookAhead;
        if (distance >= Motion.TopSpeed * secondsOfConcern)
            return true;
        return Crossing.Grant is null ? CouldUseGrant(now, speed, view) : CanKeepGrant(now, speed, view);
    }

    private bool CouldUseGrant(long now, double speed, IRoadView view)
    {
        if (Courtesy.MustWait(view, options) || Lookout.IsBarred(view))
            return false;
        double? forNosingIn = nosesIn ? Motion.CrossingAtMost(0).CrossingSpeed : null;
        if ((HighestSpeedForExit(speed, view) ?? forNosingIn) is not { } highest)
            return false;

        var wanted = Crossing.SpeedWanted ?? Motion.CrossingSpeed;
        if (highest < wanted || (highest > wanted && now - askedForSpeedAt >= CalmTime))
        {
            Crossing.SpeedWanted = highest;
            askedForSpeedAt = now;
        }

        return true;
    }

    /// <summary>To give up a grant is dear, and the road may clear. So that is left to the last moment.</summary>
    private bool CanKeepGrant(long now, double speed, IRoadView view)
    {
        var wayToSpare = distance - Motion.StoppingDistance(speed) - (AtHoldLine * Motion.HoldLine);
        if (wayToSpare > LastSeconds * speed)
            return true;

        var (secondsToEntry, profile) = Crossing.Outlook(now);
        return (nosesIn || ExitRoom.ToKeepGrant.Suffices(view, Crossing, secondsToEntry, profile, GapAtRest))
            && Lookout.IsClearInTime(view, secondsToEntry, profile);
    }

    /// <summary>Seconds. At its top speed, a real drive has nothing to respond to.</summary>
    private double LostInResponding(double speed) => Motion.Anticipation * Math.Max(0, 1 - (speed / Motion.TopSpeed));

    /// <returns>Null if its exit has room for it at no speed.</returns>
    private double? HighestSpeedForExit(double speed, IRoadView view)
    {
        // Only a vehicle that accelerates across may choose its speed.
        foreach (var share in Motion.StopLine is null ? Shares.AsSpan(0, 1) : Shares)
        {
            var motion = Motion.CrossingAtMost(share * Motion.CrossingSpeed);
            var entrySpeed = motion.StopLine is null
                ? motion.CrossingSpeed
                : Math.Clamp(motion.SpeedAfter(distance, speed), motion.CreepSpeed, motion.CrossingSpeed);
            var secondsToEntry = motion.SecondsToCover(distance, speed) + SecondsToGrant + LostInResponding(speed);
            if (ExitRoom.ToAsk.Suffices(view, Crossing, secondsToEntry, motion.ProfileFrom(entrySpeed), GapAtRest))
                return motion.CrossingSpeed;
        }

        return null;
    }
}
