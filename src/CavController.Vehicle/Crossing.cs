using CavController.Protocol;

namespace CavController.Vehicle;

public enum CrossingState
{
    /// <summary>It has no grant that it can use, and will stop at the hold line.</summary>
    Asking,
    Granted,

    /// <summary>It has given up a trip. It starts the next when the controller has confirmed that.</summary>
    Cancelling,

    /// <summary>It has left, or turned away, and waits for the controller to confirm it.</summary>
    Leaving,
    Done,
}

/// <summary>
/// One vehicle's way across one intersection, over as many trips as it takes. It has no I/O, clock or threads: the caller
/// passes its own time in Unix milliseconds, sends what <see cref="NextReport"/> gives, and passes on the commands.
/// </summary>
public sealed class Crossing
{
    /// <summary>Before its grant a vehicle aims this many seconds early. That costs no delay, and lets the plan move it up.</summary>
    private const double Reserve = 2;

    /// <summary>The change of speed, as a share of the top speed, that is reported before the next heartbeat.</summary>
    private const double NotableChange = 0.03;

    /// <summary>The share of the tolerance that a foreseen error may take up. The rest is for what is not foreseen.</summary>
    private const double UsableTolerance = 0.8;

    /// <summary>After another junction: the seconds that a follower is taken to keep, and the share of its top speed below which it does not follow advice.</summary>
    private const double FollowingTime = 1.5, LeastPace = 0.6;

    /// <summary>Below this share of its granted speed, a vehicle inside counts as held up.</summary>
    private const double StallShare = 0.1;

    private readonly string tripPrefix;
    private readonly VehicleOptions options;
    private readonly double step;
    private readonly ControllerClock clock;
    private (long Time, double Distance, double Speed)? seen;
    private Command? command;

    /// <summary>The slot on our own clock, fixed as the grant was taken, so that no later news of the time moves it.</summary>
    private (Motion Motion, long Entry, double ClockError)? granted;
    private long seq;
    private long? sentAt;
    private double sentSpeed;
    private double wanted;
    private bool answered;
    private bool turnedAway;

    /// <param name="tripPrefix">Trips are named by it and a count. It must be new for each crossing of this vehicle.</param>
    public Crossing(Map map, string movementId, string tripPrefix, VehicleOptions options)
    {
        Movement = map.Movements.FirstOrDefault(m => m.Id == movementId)
            ?? throw new ArgumentException($"The map has no movement {Ids.Quote(movementId)}; it has {string.Join(", ", map.Movements.Select(m => m.Id))}.", nameof(movementId));
        (this.tripPrefix, step, clock) = (tripPrefix, options.ControlPeriod.TotalSeconds, new(options.HasSharedClock));
        (this.options, Traits) = (options, map.TraitsOf(options.Class, options.Traits));
        Motion = map.MotionOf(Movement, Traits);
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

    /// <summary>The speed to have one control period from now. The vehicle's own car-following and sensors may always lower it.</summary>
    /// <param name="distance">From its front to the conflict zone; negative once inside.</param>
    public double SpeedNow(long now, double distance, double speed) => wanted = Decide(now, distance, speed);

    /// <summary>Its rear has left the conflict zone.</summary>
    public void Exit()
    {
        if (State < CrossingState.Leaving)
            Enter(seq == 0 && Trips == 1 ? CrossingState.Done : CrossingState.Leaving);
    }

    /// <summary>It will not cross here after all, and can still stop.</summary>
    public void TurnAway()
    {
        if (State >= CrossingState.Leaving)
            return;
        (turnedAway, granted, Grant) = (true, null, null);
        Exit();
    }

    public void Receive(Command received, long now)
    {
        clock.Learn(received, now);
        if (received.Trip != Trip || State == CrossingState.Done)
            return;

        // A slot for another movement is from before a reboot, or for another vehicle of this name. Our next entry revokes it.
        if (received.Kind <= CommandKind.Grant && received.Movement is { } named && named != Movement.Id)
            return;
        Rejection = received.Kind == CommandKind.Reject ? received : null;

        // Revisions can fall if a controller loses its journal. A final word, or the first answer to our newest report, is current anyway.
        var isCurrent = received.Kind > CommandKind.Grant || !(received.Revision < command?.Revision) || (received.Seq == seq && seq > command!.Seq);
        if (received.Kind == CommandKind.Reject || !isCurrent)
            return;

        command = received;
        answered |= State == CrossingState.Asking && received.Seq >= seq;
        if (received.Kind == CommandKind.Revoke && State == CrossingState.Asking)
            Enter(CrossingState.Cancelling);
        else if (received.Kind == CommandKind.Done && State == CrossingState.Leaving)
            State = CrossingState.Done;
        else if (received.Kind == CommandKind.Done && State != CrossingState.Granted)
            StartNextTrip();
    }

    /// <summary>The message that is due, if one is. Ask after every <see cref="SpeedNow"/>, and until the state is done.</summary>
    public Report? NextReport(long now)
    {
        if (State == CrossingState.Done || seen is not var (time, distance, speed) || !IsDue(now, distance, speed))
            return null;
        (sentAt, sentSpeed, answered) = (now, speed, false);
        var kind = State <= CrossingState.Granted ? ReportKind.Entry : State == CrossingState.Cancelling || turnedAway ? ReportKind.Cancel : ReportKind.Exit;
        var report = new Report(kind, Trip, ++seq, clock.ToController(kind == ReportKind.Entry ? time : now)) { SentAt = clock.Stamp(now) };

        // One that has turned away is no longer on this movement, so it has no place to tell.
        if (State == CrossingState.Leaving)
            return report;
        report = report with { Movement = Movement.Id, Distance = Math.Round(distance, 3) };
        return kind == ReportKind.Cancel ? report : report with { Speed = Math.Round(speed, 3), Class = options.Class, Traits = options.Traits };
    }

    /// <summary>As the controller reads it, from a report in whole millimetres.</summary>
    private static bool IsInside(double distance) => Math.Round(distance, 3) < 0;

    private static bool IsWithinTolerance(Command grant, Steering steering, double clockError) => (Math.Abs(steering.Error) * 1000) + clockError <= UsableTolerance * grant.Tolerance;

    private double Decide(long now, double distance, double speed)
    {
        seen = (now, distance, speed);

        // It has come too far to cancel. It says so on a new trip, which gets it a grant to drive out on.
        if (State == CrossingState.Cancelling && IsInside(distance))
            StartNextTrip();
        if (State == CrossingState.Asking && command?.Kind == CommandKind.Grant)
            Consider(command, now, distance, speed);
        if (granted is not var (motion, entry, clockError))
            return WithoutGrant(now, distance, speed);
        if (distance <= 0)
            return SpeedProfile.Limited(Motion, State == CrossingState.Granted ? Grant!.Speed!.Value : Motion.TopSpeed, speed, step);

        var steering = SpeedProfile.Toward(motion, distance, speed, (entry - now) / 1000.0, step);
        var room = distance - Motion.BrakingDistance(speed) - (speed * step) - (Motion.HoldLine / 100);

        // Held back at its last chance to stop, it cannot count on making up time.
        var foreseen = steering;
        if (room < speed * step * 2 && speed < wanted - (Motion.Acceleration * step / 2) && speed > motion.CrossingSpeed)
            foreseen = SpeedProfile.Toward(motion with { TopSpeed = (speed + motion.CrossingSpeed) / 2 }, distance, speed, (entry - now) / 1000.0, step);
        if (room <= 0 || (command!.Kind == CommandKind.Grant && IsWithinTolerance(Grant!, foreseen, clockError)))
            return steering.Speed;
        Enter(CrossingState.Cancelling);
        return WithoutGrant(now, distance, speed);
    }

    private bool IsDue(long now, double distance, double speed)
    {
        // With a grant it speaks only if it is held up inside, so that no other sender can be taken for it.
        if (State == CrossingState.Granted)
            return IsInside(distance) && speed < Grant!.Speed * StallShare && Math.Abs(now - (sentAt ?? 0)) >= Cadence.Heartbeat;
        if (sentAt is null)
            return State != CrossingState.Asking || Trips > 1 || distance <= Math.Clamp(Motion.TopSpeed * (Motion.Lead + Cadence.Repeat) / 1000, Movement.ZoneLength, Limits.Zones * Movement.ZoneLength);
        var isCalm = answered && command is { Kind: CommandKind.Advice } advice
            && SecondsUntil(advice, now) * 1000 > Motion.Lead
            && Math.Abs(speed - sentSpeed) <= NotableChange * Motion.TopSpeed
            && clock.Uncertainty(now) <= Limits.ClockSkew / 10;
        return Math.Abs(now - sentAt.Value) >= (isCalm ? Cadence.Heartbeat : Cadence.Repeat);
    }

    /// <summary>Takes a grant once the controller's time is known well enough, and gives it up once it is out of reach.</summary>
    private void Consider(Command grant, long now, double distance, double speed)
    {
        if (IsInside(distance))
        {
            ConsiderWayOut(grant, now);
            return;
        }

        var runway = distance - Motion.BrakingDistance(speed);
        var motion = Motion with { CrossingSpeed = Math.Clamp(Motion.SpeedFromRest(runway), grant.Speed!.Value / 100, grant.Speed.Value) };
        var steering = SpeedProfile.Toward(motion, distance, speed, SecondsUntil(grant, now), step);
        var clockError = grant.ClockEpoch == clock.Epoch ? clock.Uncertainty(now) : double.PositiveInfinity;

        // The controller went by a rounded report, so it is given a centimetre.
        if (grant.Speed > Motion.EntrySpeed(runway + 0.01) + 1e-6 || !IsWithinTolerance(grant, steering, clockError: 0))
            Enter(CrossingState.Cancelling);
        else if (clockError <= grant.Tolerance / 2 && IsWithinTolerance(grant, steering, clockError))
            (State, Grant, granted) = (CrossingState.Granted, grant, (motion, grant.EntryTime!.Value - clock.Offset, clockError));
    }

    /// <summary>Inside, only a grant that knows it is of use. The zone is then kept until the exit, so its time does not matter.</summary>
    private void ConsiderWayOut(Command grant, long now)
    {
        if (grant.Reason == Reasons.Inside)
            (State, Grant, granted) = (CrossingState.Granted, grant, (Motion, now, 0));
        else
            Enter(CrossingState.Cancelling);
    }

    private double WithoutGrant(long now, double distance, double speed)
    {
        var aimed = State == CrossingState.Asking && command is { Kind: CommandKind.Advice, Reason: null } && command.ClockEpoch == clock.Epoch && distance > 0
            ? SpeedProfile.Toward(Motion, distance, speed, SecondsUntil(command, now) - Reserve, step).Speed
            : SpeedProfile.Fastest(Motion, distance, speed, step);
        if (Movement.AfterJunction)
            aimed = Math.Max(aimed, Math.Min(SpeedProfile.Fastest(Motion, distance, speed, step), LeastSpeedAt(distance)));
        return Math.Min(aimed, SpeedProfile.Holding(Motion, distance, speed, step));
    }

    /// <summary>To slow just after a junction, or to crawl, would hold up those who are still crossing it. So it drives up to the queue.</summary>
    private double LeastSpeedAt(double distance) =>
        Movement.ZoneLength - distance < (2 * Traits.Length!.Value) + Motion.BrakingDistance(Motion.TopSpeed) + (Motion.TopSpeed * FollowingTime) ? Motion.TopSpeed : LeastPace * Motion.TopSpeed;

    private double SecondsUntil(Command slot, long now) => (slot.EntryTime!.Value - now - clock.Offset) / 1000.0;

    private void Enter(CrossingState state)
    {
        (State, sentAt) = (state, null);
        if (state == CrossingState.Cancelling)
            (granted, Grant) = (null, null);
    }

    private void StartNextTrip()
    {
        (Trips, seq, command) = (Trips + 1, 0, null);
        Enter(CrossingState.Asking);
    }
}
