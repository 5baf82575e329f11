using System.Diagnostics.CodeAnalysis;
using CavController.Protocol;
using CavController.Vehicle.Piloting;
using CavController.Vehicle.Streets;
using static CavController.Vehicle.Driving;

namespace CavController.Vehicle;

/// <summary>
/// One vehicle's way across one intersection, over as many trips as it takes. It has no I/O, clock or threads: the
/// caller passes its own time in Unix milliseconds, sends what <see cref="NextReport"/> gives, and passes on the
/// commands.
/// </summary>
/// <remarks>
/// This file has its states. Crossing.Grants.cs takes grants and gives them back, and Crossing.Reports.cs says what to
/// send and when.
/// </remarks>
public sealed partial class Crossing
{
    /// <summary>Reports are in whole millimetres.</summary>
    private const int ReportedDecimals = 3;

    private readonly string tripPrefix;
    private readonly VehicleOptions options;
    private readonly ControllerClock clock;
    private Map map;
    private Driver driver;
    private Progress? seen;

    /// <summary>The metres from the zone's edge to its front when its rear has left. Infinite without a path.</summary>
    private double wayOut;

    /// <summary>The last distance, as it was measured.</summary>
    private double measuredDistance;
    private Command? command;
    private long heardAt;
    private Slot? slot;
    private bool turnedAway;

    /// <param name="tripPrefix">
    /// Trips are named by it and a count. It must be new for each crossing of this vehicle.
    /// </param>
    public Crossing(Map map, string movementId, string tripPrefix, VehicleOptions options)
        : this(map, movementId, tripPrefix, options, pilot: null) { }

    /// <param name="pilot">A vehicle has one drive, so the crossings of a journey share their pilot.</param>
    internal Crossing(Map map, string movementId, string tripPrefix, VehicleOptions options, Pilot? pilot)
    {
        this.tripPrefix = tripPrefix;
        this.options = options;
        Use(map, map.MovementOf(movementId));
        Pilot = pilot ?? NewPilot();
        clock = new(options.HasSharedClock);
    }

    public MapMovement Movement { get; private set; }

    /// <summary>Its own traits, completed by its class's and the site's.</summary>
    public Traits Traits { get; private set; }

    public Motion Motion { get; private set; }

    public CrossingState State { get; private set; }

    /// <summary>The trips so far, this one included.</summary>
    public int Trips { get; private set; } = 1;

    public string Trip => $"{tripPrefix}.{Trips}";

    /// <summary>The grant that it is using, or has used.</summary>
    public Command? Grant => slot?.Grant;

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
        slot is not null
        && seen is var (_, distance, speed)
        && (distance <= Motion.Drive.PositionError || (speed > 0 && RoomToStop(distance) <= 0));

    /// <summary>
    /// Why the controller gives it no grant for now, as one of <see cref="Reasons"/>; null if one is planned.
    /// </summary>
    public string? ReasonToWait => State == CrossingState.Granted ? null : command?.Reason;

    internal Pilot Pilot { get; set; }

    internal bool MayEnter => slot is not null && !isGivingUp;

    /// <inheritdoc cref="Streets.Jam"/>
    internal bool IsInJam { get; set; }

    /// <summary>The furthest <see cref="IRoadView.SweptUpTo"/> since its grant came.</summary>
    internal double SweptUpTo { get; set; }

    /// <summary>Its grant was revoked when it could no longer stop, so another vehicle may be in its way.</summary>
    internal bool IsWarned => slot is not null && command?.Kind == CommandKind.Revoke;

    /// <summary>Whether the controller has planned a slot for it, or granted one.</summary>
    internal bool HasSlotInView =>
        State == CrossingState.Asking
        && command is { Kind: CommandKind.Grant } or { Kind: CommandKind.Advice, Reason: null };

    /// <summary>
    /// What the drive is to do now. Call it once a control period. The vehicle's own car-following and sensors may
    /// always ask for less.
    /// </summary>
    /// <param name="distance">From its front to the conflict zone, as it was measured; negative once inside.</param>
    public Guidance Steer(long now, double distance, Measurement measured)
    {
        Pilot.Observe(now, measured, distance, isNewZone: false);
        var wish = Decide(distance);
        var kind = slot is null && distance > 0 ? GuidanceKind.Approach : GuidanceKind.Cross;
        return Pilot.Follow(kind, wish) with { MayEnter = MayEnter };
    }

    /// <summary>The <see cref="Guidance.Speed"/> of <see cref="Steer"/>, for a measurement that is made just now.</summary>
    /// <param name="distance">From its front to the conflict zone; negative once inside.</param>
    public double SpeedNow(long now, double distance, double speed) => Steer(now, distance, new(now, speed)).Speed;

    /// <summary>The next five seconds, as they are planned after the last <see cref="Steer"/>.</summary>
    public IReadOnlyList<TrajectoryPoint> Trajectory() =>
        seen is null ? [] : Pilot.Trajectory(measuredDistance, PlannedSpeed);

    /// <summary>Its rear has left the conflict zone, by more than its position error.</summary>
    public void Exit()
    {
        if (State < CrossingState.Leaving)
            ChangeState(HasReported ? CrossingState.Leaving : CrossingState.Done);
    }

    /// <summary>It will not cross here after all, and can still stop.</summary>
    public void TurnAway() => TurnAway(CancelReasons.TurnedAway);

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
        heardAt = now;
        unansweredSince = now;
        answered |= State == CrossingState.Asking && received.Seq >= seq;
        if (received.Kind == CommandKind.Revoke && State == CrossingState.Asking)
            Cancel(CancelReasons.Revoked);
        else if (received.Kind == CommandKind.Done && State == CrossingState.Leaving)
            State = CrossingState.Done;
        else if (received.Kind == CommandKind.Done && State != CrossingState.Granted)
            StartNextTrip();
    }

    internal void TurnAway(string reason)
    {
        if (State >= CrossingState.Leaving)
            return;
        turnedAway = true;
        cancelReason = State == CrossingState.Cancelling ? cancelReason : reason;
        slot = null;
        Exit();
    }

    /// <summary>Takes up a map that has changed, unless it holds a grant by the old one.</summary>
    /// <returns>Whether its traits have changed with that.</returns>
    internal bool Follow(Map newest)
    {
        if (ReferenceEquals(newest, map) || slot is not null)
            return false;

        var before = Traits;
        if (newest.Movements.FirstOrDefault(movement => movement.Id == Movement.Id) is { } same)
            Use(newest, same);
        return Traits != before;
    }

    internal Pilot NewPilot() => Pilot.For(Motion, Traits, options.ControlPeriod.TotalSeconds);

    /// <summary>Takes and gives back grants, once the pilot has this period's measurement.</summary>
    /// <param name="distance">As it was measured.</param>
    internal Wish Decide(double distance)
    {
        var actual = Pilot.Actual(distance);
        NoteEntry(actual);
        seen = actual;
        measuredDistance = distance;

        // It has come too far to cancel. It says so on a new trip, which gets it a grant to drive out on.
        if ((State == CrossingState.Cancelling && IsInside(actual.Distance)) || IsInsideLongBeforeSlot(actual))
            StartNextTrip();
        var planned = Pilot.Planned(distance);
        isOverrunning = IsOverrunning(planned);
        if (State == CrossingState.Asking && command?.Kind == CommandKind.Grant)
            ConsiderGrant(command, actual);
        if (slot is not null && !IsCommitted && ReasonToGiveBack(slot) is { } reason)
            Cancel(reason);
        isGivingUp = ShouldGiveUp(actual);

        var speed = PlannedSpeed(planned);
        if (slot is null || isGivingUp)
            return Stopping.Before(Motion, actual.Distance, speed);

        var untilSlotOpens = slot.SecondsFrom(actual.Time) - slot.Tolerance;
        var mayBeEarly = untilSlotOpens > 0 && actual.Distance > 0;
        return new(speed) { KeepsTime = true, NotBefore = mayBeEarly ? (actual.Distance, untilSlotOpens) : null };
    }

    /// <summary>The speed for the planned vehicle to have one period on, as the commands stand.</summary>
    internal double PlannedSpeed(Progress planned)
    {
        var (time, distance, speed) = planned;
        if (slot is not null && !isGivingUp)
        {
            var hasLeft = State != CrossingState.Granted && distance <= 0;
            return hasLeft ? driver.DrivingOff(speed) : driver.OnGrant(slot, planned, IsCommitted);
        }

        var isFollowingAdvice = State == CrossingState.Asking && distance > 0 && Traits.Timed != false;
        if (
            isFollowingAdvice
            && command is { Kind: CommandKind.Advice, Reason: null } advice
            && advice.ClockEpoch == clock.Epoch
        )
        {
            return driver.OnAdvice(distance, speed, SecondsUntil(advice, time), advice.Speed ?? Motion.CrossingSpeed);
        }
        return driver.WithoutAdvice(distance, speed, givesUpRunUp: IsInJam);
    }

    /// <summary>As the controller reads it: from whole millimetres, and if its position error may put it there.</summary>
    private bool IsInside(double distance) => Math.Round(distance, ReportedDecimals) < Motion.Drive.PositionError;

    [MemberNotNull(nameof(map), nameof(Movement), nameof(Traits), nameof(Motion), nameof(driver))]
    private void Use(Map used, MapMovement movement)
    {
        map = used;
        Movement = movement;
        Traits = map.TraitsOf(options.Class, options.Traits);
        Motion = map.MotionOf(Movement, Traits);
        wayOut = Movement.Path is null
            ? double.PositiveInfinity
            : PlainView.WayAcrossOf(map, Movement) + Traits.Length!.Value;
        driver = new(Movement, Motion, Traits, options.ControlPeriod.TotalSeconds);
    }

    private double SecondsUntil(Command named, long time) =>
        (named.EntryTime!.Value - time - clock.Offset) / MillisecondsPerSecond;

    private void Cancel(string reason)
    {
        cancelReason = reason;
        slot = null;
        ChangeState(CrossingState.Cancelling);
    }

    private void ChangeState(CrossingState state)
    {
        State = state;
        sentAt = null;
    }

    private void StartNextTrip()
    {
        Trips++;
        seq = 0;
        HasSaidItIsInside = false;
        command = null;
        slot = null;
        ChangeState(CrossingState.Asking);
    }
}
