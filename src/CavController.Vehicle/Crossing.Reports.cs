using CavController.Protocol;
using CavController.Vehicle.Piloting;
using static CavController.Vehicle.Driving;

namespace CavController.Vehicle;

// What a crossing reports, and when.
public sealed partial class Crossing
{
    /// <summary>The change of speed, as a share of the top speed, that is reported before the next heartbeat.</summary>
    private const double NotableChange = 0.03;

    /// <summary>Below this share of its granted speed, a vehicle inside counts as held up.</summary>
    private const double StallShare = 0.1;

    /// <summary>The share of the site's margin that it may use up by being late, before it says so.</summary>
    private const double MarginToSpare = 0.25;

    /// <summary>
    /// With the controller's time known less well than this, in milliseconds, it goes on making round trips.
    /// </summary>
    private const int WellKnownClock = Limits.ClockSkew / 10;

    private long seq;
    private long? sentAt;
    private long unansweredSince;
    private double sentSpeed;
    private bool answered;
    private bool hasToldOfStraying;
    private string? cancelReason;
    private (bool IsReady, double? SpeedWanted, int? Unconnected, double? TimingError) sentNews = (
        true,
        null,
        null,
        null
    );

    /// <summary>When its front passed the zone's edge, on our own clock.</summary>
    private long? enteredAt;

    /// <summary>What it states for its link's sake; null while its own is enough.</summary>
    private double? timingError;

    /// <inheritdoc cref="Report.UnconnectedAhead"/>
    internal IReadOnlyList<double>? UnconnectedAhead { get; set; }

    /// <summary>It has reported a place that counts as inside. From then on, only an exit surely ends this trip.</summary>
    internal bool HasSaidItIsInside { get; private set; }

    /// <summary>When this changes, others' safety may depend on the next report.</summary>
    internal (CrossingState State, bool IsInside) Situation => (State, seen is { } last && IsInside(last.Distance));

    /// <summary>What is reported as soon as it changes.</summary>
    private (bool, double?, int?, double?) News => (CanUseGrant, SpeedWanted, UnconnectedAhead?.Count, timingError);

    private bool HasReported => seq > 0 || Trips > 1;

    /// <summary>
    /// The message that is due, if one is. Ask after every <see cref="Steer"/>, and until the state is done.
    /// </summary>
    public Report? NextReport(long now)
    {
        if (State == CrossingState.Done || seen is not { } last)
            return null;
        AllowForClock(now);
        if (!IsDue(now, last))
            return null;

        if (answered || sentAt is null)
            unansweredSince = now;
        sentAt = now;
        sentSpeed = last.Speed;
        sentNews = News;
        answered = false;
        hasToldOfStraying |= IsStraying(last);
        var kind = State switch
        {
            CrossingState.Asking or CrossingState.Granted => ReportKind.Entry,
            CrossingState.Leaving when !turnedAway => ReportKind.Exit,
            _ => ReportKind.Cancel,
        };
        var report = new Report(kind, Trip, ++seq, clock.ToController(kind == ReportKind.Entry ? last.Time : now))
        {
            SentAt = clock.Stamp(now),
            EnteredAt = kind == ReportKind.Exit ? EntryOnControllersClock() : null,
            Reason = kind == ReportKind.Cancel ? cancelReason : null,
        };

        // One that has turned away is no longer on this movement, so it has no place to tell.
        if (State == CrossingState.Leaving)
            return report;
        HasSaidItIsInside |= IsInside(last.Distance);
        report = report with { Movement = Movement.Id, Distance = Math.Round(last.Distance, ReportedDecimals) };
        return kind == ReportKind.Cancel
            ? report
            : report with
            {
                Speed = Math.Round(last.Speed, ReportedDecimals),
                Class = options.Class,
                Traits = options.Traits with
                {
                    CrossingSpeed = Motion.StopLine is null ? null : SpeedWanted ?? options.Traits.CrossingSpeed,
                    TimingError = timingError ?? options.Traits.TimingError,
                },
                Ready = CanUseGrant ? null : false,
                UnconnectedAhead = UnconnectedAhead,
            };
    }

    private void NoteEntry(Progress actual)
    {
        if (seen is not { Distance: > 0 } before || actual.Distance > 0)
            return;
        var share = before.Distance / (before.Distance - actual.Distance);
        enteredAt = before.Time + (long)Math.Round(share * (actual.Time - before.Time));
    }

    /// <summary>By the same offset as its slot.</summary>
    private long? EntryOnControllersClock() =>
        slot is { KeepsTime: true } ? enteredAt - slot.Entry + slot.Grant.EntryTime : null;

    /// <summary>A change that crosses a grant on the air has it revoked, so it asks for less only in good time.</summary>
    private void AllowForClock(long now)
    {
        var clockError = clock.Uncertainty(now);
        if (State != CrossingState.Asking || command?.Kind == CommandKind.Grant || double.IsInfinity(clockError))
            return;
        if (Traits.Timed == false)
            return;

        var needed = ClockAllowance.TimingErrorFor(clockError, Motion.Drive);
        var stated = timingError ?? Motion.Drive.TimingError;
        var isGrantFarOff =
            command is not { Kind: CommandKind.Advice, Reason: null } advice
            || MillisecondsUntil(advice, now) > Motion.Lead + Cadence.Heartbeat;
        if (needed > stated || (needed < stated && isGrantFarOff))
            timingError = needed;
    }

    private bool IsDue(long now, Progress last)
    {
        var (_, distance, speed) = last;
        if (State == CrossingState.Granted)
            return IsDueWithGrant(now, last);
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
            && MillisecondsUntil(advice, now) > Motion.Lead
            && keepsSpeed
            && clock.Uncertainty(now) <= WellKnownClock;
        return HasPaused(isCalm ? Cadence.Heartbeat : Cadence.Repeat, now);
    }

    /// <summary>
    /// With a slot it speaks only if all is not well, so that no other sender can be taken for it. One that keeps no time
    /// goes on asking whether its grant stands.
    /// </summary>
    private bool IsDueWithGrant(long now, Progress last)
    {
        var sinceLast = Math.Abs(now - (sentAt ?? 0));
        if (slot!.Grant.Timed == false)
            return sinceLast >= (heardAt >= sentAt ? Cadence.Heartbeat : Cadence.Repeat);
        if (IsStraying(last))
            return !hasToldOfStraying || sinceLast >= Cadence.Repeat;

        var isStalled = IsInside(last.Distance) && last.Speed < slot.Profile.SpeedAt(-last.Distance) * StallShare;
        return isStalled && sinceLast >= Cadence.Heartbeat;
    }

    /// <summary>
    /// Whether it can no longer stop outside, and is so far out of its tube that the controller should take others'
    /// grants back.
    /// </summary>
    private bool IsStraying(Progress last)
    {
        if (State != CrossingState.Granted || !slot!.KeepsTime)
            return false;
        if (last.Distance < 0 && slot.LatenessOf(last) < -slot.Tolerance)
            return true;
        if (!IsCommitted)
            return false;

        var (time, distance, speed) = Pilot.Predicted(measuredDistance);
        var lateness = Motion.LatenessAhead(slot.Profile, -slot.SecondsFrom(time), distance, speed, wayOut);
        return lateness > slot.Tolerance + Motion.LagAt(slot.Profile.EntrySpeed) + (MarginToSpare * map.Margin);
    }

    private double MillisecondsUntil(Command advice, long now) => SecondsUntil(advice, now) * MillisecondsPerSecond;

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
        var isGrantNear = MillisecondsUntil(advice, now) < Motion.Lead + Cadence.Silence;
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
}
