using CavController.Protocol;
using static CavController.Vehicle.Driving;

namespace CavController.Vehicle;

/// <summary>
/// One vehicle's way across one intersection, over as many trips as it takes. It has no I/O, clock or threads: the
/// caller passes its own time in Unix milliseconds, sends what <see cref="NextReport"/> gives, and passes on the
/// commands.
/// </summary>
public sealed class Crossing
{
    /// <summary>The change of speed, as a share of the top speed, that is reported before the next heartbeat.</summary>
    private const double NotableChange = 0.03;

    /// <summary>
    /// The share of the tolerance that a foreseen error may take up. The rest is for what is not foreseen.
    /// </summary>
    private const double UsableTolerance = 0.8;

    /// <summary>Below this share of its granted speed, a vehicle inside counts as held up.</summary>
    private const double StallShare = 0.1;

    /// <summary>
    /// With the controller's time known less well than this, in milliseconds, it goes on making round trips.
    /// </summary>
    private const int WellKnownClock = Limits.ClockSkew / 10;

    /// <summary>
    /// The controller goes by rounded reports, so it is allowed this many metres, and this much speed.
    /// </summary>
    private const double RunwayRounding = 0.01;

    /// <summary>A distance or a speed that is this many times smaller than the usual one counts as nothing.</summary>
    private const double NegligibleRatio = 100;

    private const double SpeedRounding = 1e-6;

    /// <summary>Reports are in whole millimetres.</summary>
    private const int ReportedDecimals = 3;

    private readonly string tripPrefix;
    private readonly VehicleOptions options;
    private readonly double period;
    private readonly ControllerClock clock;
    private readonly Driver driver;
    private (long Time, double Distance, double Speed)? seen;
    private Command? command;

    /// <summary>
    /// The slot on our own clock, fixed as the grant was taken, so that no later news of the time moves it.
    /// </summary>
    private Slot? granted;
    private long seq;
    private long? sentAt;
    private long unansweredSince;
    private double sentSpeed;
    private double wanted;
    private bool answered;
    private bool turnedAway;
    private (bool IsReady, double? SpeedWanted, int? Unconnected) sentNews = (true, null, null);

    /// <param name="tripPrefix">
    /// Trips are named by it and a count. It must be new for each crossing of this vehicle.
    /// </param>
    public Crossing(Map map, string movementId, string tripPrefix, VehicleOptions options)
    {
        Movement = map.MovementOf(movementId);
        this.tripPrefix = tripPrefix;
        period = options.ControlPeriod.TotalSeconds;
        clock = new(options.HasSharedClock);
        this.options = options;
        Traits = map.TraitsOf(options.Class, options.Traits);
        Motion = map.MotionOf(Movement, Traits);
        driver = new(Movement, Motion, Traits.Length!.Value, period);
    }

    public MapMovement Movement { get; }

    /// <summary>Its own traits, completed by its class's and the site's.</summary>
    public Traits Traits { get; }

    public Motion Motion { get; }

    public CrossingState State { get; private set; }

    /// <summary>The trips so far, this one included.</summary>
    public int Trips { get; private set; } = 1;

    public string Trip => $"{tripPrefix}.{Trips}";

    /// <summary>The grant that it is using, or has used.</summary>
    public Command? Grant { get; private set; }

    /// <summary>The controller's last refusal, until a message is accepted again.</summary>
    public Command? Rejection { get; private set; }

    /// <summary>
    /// Set it to false while the vehicle could not use a grant, as when its exit is full. It keeps its place in the
    /// lane, and gives up a grant if it can still stop.
    /// </summary>
    public bool IsReady { get; set; } = true;

    /// <summary>
    /// For a vehicle that accelerates across: the highest speed that it asks to cross at, such as a low one while its
    /// exit is slow. It counts until the grant comes.
    /// </summary>
    public double? SpeedWanted { get; set; }

    /// <summary>It has a grant, and can no longer stop before the conflict zone.</summary>
    public bool IsCommitted =>
        granted is not null
        && seen is var (_, distance, speed)
        && (distance <= 0 || (speed > 0 && RoomToStop(distance, speed) <= 0));

    /// <summary>
    /// Why the controller gives it no grant for now, as one of <see cref="Reasons"/>; null if one is planned.
    /// </summary>
    public string? ReasonToWait => State == CrossingState.Granted ? null : command?.Reason;

    /// <inheritdoc cref="Streets.Jam"/>
    internal bool IsInJam { get; set; }

    /// <inheritdoc cref="Report.UnconnectedAhead"/>
    internal IReadOnlyList<double>? UnconnectedAhead { get; set; }

    /// <summary>Whether the controller has planned a slot for it, or granted one.</summary>
    internal bool HasSlotInView =>
        State == CrossingState.Asking
        && command is { Kind: CommandKind.Grant } or { Kind: CommandKind.Advice, Reason: null };

    /// <summary>When this changes, others' safety may depend on the next report.</summary>
    internal (CrossingState State, bool IsInside) Situation => (State, seen is { } last && IsInside(last.Distance));

    /// <summary>What is reported as soon as it changes.</summary>
    private (bool, double?, int?) News => (IsReady, SpeedWanted, UnconnectedAhead?.Count);

    private bool HasReported => seq > 0 || Trips > 1;

    /// <summary>
    /// The speed to have one control period from now. The vehicle's own car-following and sensors may always lower it.
    /// </summary>
    /// <param name="distance">From its front to the conflict zone; negative once inside.</param>
    public double SpeedNow(long now, double distance, double speed) => wanted = Decide(now, distance, speed);

    /// <summary>Its rear has left the conflict zone.</summary>
    public void Exit()
    {
        if (State < CrossingState.Leaving)
            ChangeState(HasReported ? CrossingState.Leaving : CrossingState.Done);
    }

    /// <summary>It will not cross here after all, and can still stop.</summary>
    public void TurnAway()
    {
        if (State >= CrossingState.Leaving)
            return;
        turnedAway = true;
        granted = null;
        Grant = null;
        Exit();
    }

    public void Receive(Command received, long now)
    {
        clock.Learn(received, now);
        if (received.Trip != Trip || State == CrossingState.Done)
            return;

        // A slot for another movement is from before a reboot, or for another vehicle of this name. Our next entry
        // revokes it.
        var namesSlot = received.Kind is CommandKind.Advice or CommandKind.Grant;
        if (namesSlot && received.Movement is { } named && named != Movement.Id)
            return;
        Rejection = received.Kind == CommandKind.Reject ? received : null;

        // Revisions can fall if a controller loses its journal. A final word, or the first answer to our newest report,
        // is current anyway.
        var isOutdated = received.Revision < command?.Revision;
        var isCurrent = !isOutdated || !namesSlot || (received.Seq == seq && seq > command!.Seq);
        if (received.Kind == CommandKind.Reject || !isCurrent)
            return;

        command = received;
        unansweredSince = now;
        answered |= State == CrossingState.Asking && received.Seq >= seq;
        if (received.Kind == CommandKind.Revoke && State == CrossingState.Asking)
            ChangeState(CrossingState.Cancelling);
        else if (received.Kind == CommandKind.Done && State == CrossingState.Leaving)
            State = CrossingState.Done;
        else if (received.Kind == CommandKind.Done && State != CrossingState.Granted)
            StartNextTrip();
    }

    /// <summary>
    /// The message that is due, if one is. Ask after every <see cref="SpeedNow"/>, and until the state is done.
    /// </summary>
    public Report? NextReport(long now)
    {
        if (State == CrossingState.Done || seen is not var (time, distance, speed) || !IsDue(now, distance, speed))
            return null;
        if (answered || sentAt is null)
            unansweredSince = now;
        sentAt = now;
        sentSpeed = speed;
        sentNews = News;
        answered = false;
        var kind = State switch
        {
            CrossingState.Asking or CrossingState.Granted => ReportKind.Entry,
            CrossingState.Leaving when !turnedAway => ReportKind.Exit,
            _ => ReportKind.Cancel,
        };
        var report = new Report(kind, Trip, ++seq, clock.ToController(kind == ReportKind.Entry ? time : now))
        {
            SentAt = clock.Stamp(now),
        };

        // One that has turned away is no longer on this movement, so it has no place to tell.
        if (State == CrossingState.Leaving)
            return report;
        report = report with { Movement = Movement.Id, Distance = Math.Round(distance, ReportedDecimals) };
        return kind == ReportKind.Cancel
            ? report
            : report with
            {
                Speed = Math.Round(speed, ReportedDecimals),
                Class = options.Class,
                Traits = options.Traits with
                {
                    CrossingSpeed = Motion.StopLine is null ? null : SpeedWanted ?? options.Traits.CrossingSpeed,
                },
                Ready = IsReady ? null : false,
                UnconnectedAhead = UnconnectedAhead,
            };
    }

    /// <summary>When and how it will cross on its grant.</summary>
    internal (double SecondsToEntry, CrossingProfile Profile) Outlook(long now) =>
        ((granted!.Value.Entry - now) / MillisecondsPerSecond, ProfileOf(Grant!));

    private CrossingProfile ProfileOf(Command grant) =>
        (Motion with { CrossingSpeed = grant.CrossingSpeed ?? Motion.CrossingSpeed }).ProfileFrom(grant.Speed!.Value);

    /// <summary>As the controller reads it, from a report in whole millimetres.</summary>
    private static bool IsInside(double distance) => Math.Round(distance, ReportedDecimals) < 0;

    private static bool IsWithinTolerance(Command grant, Steering steering, double clockError)
    {
        var error = (Math.Abs(steering.Error) * MillisecondsPerSecond) + clockError;
        return error <= UsableTolerance * grant.Tolerance;
    }

    private double Decide(long now, double distance, double speed)
    {
        seen = (now, distance, speed);

        // It has come too far to cancel. It says so on a new trip, which gets it a grant to drive out on.
        if (State == CrossingState.Cancelling && IsInside(distance))
            StartNextTrip();
        if (State == CrossingState.Asking && command?.Kind == CommandKind.Grant)
            ConsiderGrant(command, now, distance, speed);
        if (granted is not { } slot)
            return WithoutGrant(now, distance, speed);
        var isEntering = distance <= 0 || (IsCommitted && slot.Entry - now < period * MillisecondsPerSecond);
        if (Motion.StopLine is not null && State == CrossingState.Granted && isEntering)
        {
            // A grant to drive out on keeps the zone until the exit, so it has no time to keep.
            return Grant!.Reason == Reasons.Inside
                ? SpeedProfile.Limited(Motion, Motion.CrossingSpeed, speed, period)
                : driver.Across(distance, speed, (now - slot.Entry) / MillisecondsPerSecond, ProfileOf(Grant));
        }
        if (distance > 0)
            return TowardSlot(slot, now, distance, speed);
        return SpeedProfile.Limited(
            Motion,
            State == CrossingState.Granted ? Grant!.Speed!.Value : Motion.TopSpeed,
            speed,
            period
        );
    }

    /// <summary>
    /// Metres by which it could still stop before the conflict zone, if it decided to in the next period.
    /// </summary>
    private double RoomToStop(double distance, double speed) =>
        distance - Motion.BrakingDistance(speed) - (speed * period) - (Motion.HoldLine / NegligibleRatio);

    /// <summary>A vehicle that accelerates across must also come up to its entry speed.</summary>
    private bool CanReachSpeedOf(Command grant, double distance, double speed) =>
        Motion.StopLine is null
        || grant.Speed <= Motion.CreepSpeed
        || grant.Speed <= Motion.SpeedAfter(distance, speed) + (2 * Motion.SpeedSlack);

    /// <summary>
    /// Steers for the slot. While it can still stop, it gives up one that is revoked or out of reach.
    /// </summary>
    private double TowardSlot(Slot slot, long now, double distance, double speed)
    {
        var seconds = (slot.Entry - now) / MillisecondsPerSecond;
        var steering = SpeedProfile.Toward(slot.Motion, distance, speed, seconds, period);
        if (IsCommitted)
            return steering.Speed;

        // Held back at its last chance to stop, it cannot count on making up time.
        var isLastChance = RoomToStop(distance, speed) < speed * period * 2;
        var isHeldBack = speed < wanted - (Motion.Acceleration * period / 2);
        var foreseen = steering;
        if (isLastChance && isHeldBack && speed > slot.Motion.CrossingSpeed)
        {
            var slowed = slot.Motion with { TopSpeed = (speed + slot.Motion.CrossingSpeed) / 2 };
            foreseen = SpeedProfile.Toward(slowed, distance, speed, seconds, period);
        }
        var isUsable = command!.Kind == CommandKind.Grant && IsReady && CanReachSpeedOf(Grant!, distance, speed);
        if (isUsable && IsWithinTolerance(Grant!, foreseen, slot.ClockError))
            return steering.Speed;
        ChangeState(CrossingState.Cancelling);
        return WithoutGrant(now, distance, speed);
    }

    private bool IsDue(long now, double distance, double speed)
    {
        // With a grant it speaks only if it is held up inside, so that no other sender can be taken for it.
        if (State == CrossingState.Granted)
        {
            return IsInside(distance)
                && speed < ProfileOf(Grant!).SpeedAt(-distance) * StallShare
                && Math.Abs(now - (sentAt ?? 0)) >= Cadence.Heartbeat;
        }
        if (sentAt is null)
            return State != CrossingState.Asking || Trips > 1 || distance <= DistanceOfFirstReport();

        if (News != sentNews && State == CrossingState.Asking)
            return true;

        var keepsSpeed = Math.Abs(speed - sentSpeed) <= NotableChange * Motion.TopSpeed;
        if (!IsInside(distance) && IsToldToKeepQuiet(now, keepsSpeed))
            return false;

        var isAtStopLine =
            Motion.StopLine is not null && distance < Motion.TopSpeed * Motion.Lead / MillisecondsPerSecond;
        var mayBeGrantedSoon = ReasonToWait is null or Reasons.WayBarred;
        var awaitsGrant = State != CrossingState.Leaving && mayBeGrantedSoon;
        if (isAtStopLine && awaitsGrant && !answered)
            return HasPaused(Cadence.Urgent, now);

        var isCalm =
            answered
            && command is { Kind: CommandKind.Advice } advice
            && SecondsUntil(advice, now) * MillisecondsPerSecond > Motion.Lead
            && keepsSpeed
            && clock.Uncertainty(now) <= WellKnownClock;
        return HasPaused(isCalm ? Cadence.Heartbeat : Cadence.Repeat, now);
    }

    private bool HasPaused(int usual, long now)
    {
        var unansweredFor = answered ? 0 : now - unansweredSince;
        var pause = Cadence.BackedOff(usual, unansweredFor, clock.RoundTrip, isLeaving: State != CrossingState.Asking);
        return Math.Abs(now - sentAt!.Value) >= pause;
    }

    /// <summary>It counts from its own report, so that the next one arrives in time through the same backlog.</summary>
    private bool IsToldToKeepQuiet(long now, bool keepsSpeed)
    {
        if (!answered || State != CrossingState.Asking || command is not { QuietUntil: { } until } advice)
            return false;

        // A grant that rests on an old speed might be out of reach.
        var isGrantNear = SecondsUntil(advice, now) * MillisecondsPerSecond < Motion.Lead + Cadence.Silence;
        if (isGrantNear && advice.Reason is null && !keepsSpeed)
            return false;

        var quietFor = Math.Min(until - advice.SentAt, Cadence.LongestQuiet);
        return Math.Abs(now - sentAt!.Value) < quietFor;
    }

    /// <summary>The edge of the control zone, or further out if that is too near for a lead and one repeat.</summary>
    private double DistanceOfFirstReport()
    {
        var needed = Motion.TopSpeed * (Motion.Lead + Cadence.Repeat) / MillisecondsPerSecond;
        return Math.Clamp(needed, Movement.ZoneLength, Limits.Zones * Movement.ZoneLength);
    }

    /// <summary>
    /// Takes a grant once the controller's time is known well enough, and gives it up once it is out of reach.
    /// </summary>
    private void ConsiderGrant(Command grant, long now, double distance, double speed)
    {
        if (IsInside(distance))
        {
            ConsiderWayOut(grant, now);
            return;
        }

        var runway = distance - Motion.BrakingDistance(speed);
        var slowest = grant.Speed!.Value / NegligibleRatio;
        var motion = Motion with
        {
            CrossingSpeed = Motion.StopLine is null
                ? Math.Clamp(Motion.SpeedFromRest(runway), slowest, grant.Speed.Value)
                : grant.Speed.Value,
        };
        var steering = SpeedProfile.Toward(motion, distance, speed, SecondsUntil(grant, now), period);
        var clockError = grant.ClockEpoch == clock.Epoch ? clock.Uncertainty(now) : double.PositiveInfinity;
        var isTooFast = Motion.StopLine is null
            ? grant.Speed > Motion.EntrySpeed(runway + RunwayRounding) + SpeedRounding
            : !CanReachSpeedOf(grant, distance, speed);
        // If its map and the controller's differ on the stop line, so do their ideas of how it will cross.
        var isForAnotherProfile = (grant.CrossingSpeed is null) != (Motion.StopLine is null);
        if (isTooFast || isForAnotherProfile || !IsReady || !IsWithinTolerance(grant, steering, clockError: 0))
            ChangeState(CrossingState.Cancelling);
        else if (clockError <= grant.Tolerance / 2 && IsWithinTolerance(grant, steering, clockError))
            Take(grant, new(motion, grant.EntryTime!.Value - clock.Offset, clockError));
    }

    /// <summary>
    /// Inside, only a grant that knows it is of use. The zone is then kept until the exit, so its time does not matter.
    /// </summary>
    private void ConsiderWayOut(Command grant, long now)
    {
        if (grant.Reason == Reasons.Inside)
            Take(grant, new(Motion, now, ClockError: 0));
        else
            ChangeState(CrossingState.Cancelling);
    }

    private void Take(Command grant, Slot slot)
    {
        State = CrossingState.Granted;
        Grant = grant;
        granted = slot;
    }

    private double WithoutGrant(long now, double distance, double speed)
    {
        var isFollowingAdvice = State == CrossingState.Asking && distance > 0;
        if (
            isFollowingAdvice
            && command is { Kind: CommandKind.Advice, Reason: null } advice
            && advice.ClockEpoch == clock.Epoch
        )
        {
            return driver.OnAdvice(distance, speed, SecondsUntil(advice, now), advice.Speed ?? Motion.CrossingSpeed);
        }
        return driver.WithoutAdvice(distance, speed, givesUpRunUp: IsInJam);
    }

    private double SecondsUntil(Command slot, long now) =>
        (slot.EntryTime!.Value - now - clock.Offset) / MillisecondsPerSecond;

    private void ChangeState(CrossingState state)
    {
        State = state;
        sentAt = null;
        if (state == CrossingState.Cancelling)
        {
            granted = null;
            Grant = null;
        }
    }

    private void StartNextTrip()
    {
        Trips++;
        seq = 0;
        command = null;
        ChangeState(CrossingState.Asking);
    }

    private readonly record struct Slot(Motion Motion, long Entry, double ClockError);
}
