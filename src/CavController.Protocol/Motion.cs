namespace CavController.Protocol;

/// <summary>
/// How one vehicle moves along one movement. The controller and the vehicle work this out alike. Metres and seconds.
/// </summary>
/// <param name="TopSpeed">In the control zone. It is never less than the crossing speed.</param>
/// <param name="Acceleration">What plans count on. A real drive has more, and keeps the rest in reserve.</param>
/// <param name="Braking">The same.</param>
public sealed record Motion(double TopSpeed, double CrossingSpeed, double Acceleration, double Braking)
{
    /// <summary>Seconds that a lead allows for the radio.</summary>
    public const double RadioMargin = 2;

    /// <summary>Seconds. With less of a lead left for braking, a vehicle would have to be slowed to a crawl.</summary>
    private const double LeastLeadToBrake = 1;

    /// <summary>
    /// Seconds that it may lose by entering a little under its crossing speed: half of what a slot tolerates.
    /// </summary>
    private const double SlightLag = 0.05;

    /// <summary>An entry speed is a whole number of eighths of the crossing speed.</summary>
    private const int Eighths = 8;

    /// <summary>The lowest entry speed, in eighths.</summary>
    private const int Crawl = 2;

    /// <summary>
    /// A top speed that needs too long a lead is lowered by this factor at a time, but not below the slowest.
    /// </summary>
    private const double SlowingFactor = 0.97;

    /// <summary>
    /// The share of its acceleration that a crossing counts on. With the rest it makes up small errors.
    /// </summary>
    private const double AccelerationShare = 0.9;

    // The shares of its crossing speed that a vehicle may ask for instead.
    private const double SlowerShare = 0.5;
    private const double SlowestShare = 0.25;

    /// <summary>Metres a second. A slower crossing would keep the zone from others for too long.</summary>
    private const double SlowestCrossing = 3.5;

    /// <summary>A grant's speed must be above zero, so a start from the very edge gets this share.</summary>
    private const double CreepShare = 0.01;

    /// <summary>The share of its brakes with which a vehicle plans to stop at its hold line. The rest is in reserve.</summary>
    private const double StoppingShare = 0.75;

    /// <summary>The same for a real drive, whose <see cref="Braking"/> has a reserve already.</summary>
    private const double RealStoppingShare = 0.85;

    /// <summary>The share of a real drive's stated acceleration and braking that plans count on.</summary>
    private const double PlannedShare = 0.7;

    // A plan asks for no more than the drive can build up in so many seconds.
    private const double LongestRampUp = 1;
    private const double LongestRampDown = 1.5;

    // A real drive stops within these metres of where it aims, and so many more for the square of its response time.
    private const double LeastOvershoot = 0.25;
    private const double OvershootByResponse = 0.6;

    /// <summary>Metres: about the way across a small junction.</summary>
    private const double LookAhead = 15;

    private const double Slowest = 0.01;
    private const double RoundingError = 1e-9;
    private const int MillisecondsPerSecond = 1000;

    /// <summary>
    /// Set for a vehicle that accelerates across. It may wait so few metres before the conflict zone, and its crossing
    /// speed is then only the highest that it reaches.
    /// </summary>
    public double? StopLine { get; init; }

    public DriveTraits Drive { get; init; } = DriveTraits.Ideal;

    /// <summary>
    /// Where it stops without a grant: its stop line, or far enough back to reach crossing speed from rest. A real
    /// drive aims further back, by its position error and its overshoot.
    /// </summary>
    public double HoldLine => (StopLine ?? (CrossingSpeed * CrossingSpeed / (2 * Acceleration))) + SetBack;

    /// <summary>
    /// Set for a real drive that accelerates across: where it queues if it has to wait. It gains speed slowly, so a
    /// full run-up would take up the whole street.
    /// </summary>
    public double? QueueLine { get; init; }

    /// <summary>The entry speed that it reaches from there. Until it must brake for the queue, it drives no slower.</summary>
    public double QueueSpeed => SpeedFromRest((QueueLine - Overshoot) ?? double.PositiveInfinity);

    /// <summary>
    /// For a real drive, the entry speed of a start from its line; else 0. At a lower one it would creep up to the
    /// edge, where its position error is worth a long time.
    /// </summary>
    public double StartingSpeed => Drive.IsReal ? SpeedFromRest(HoldLine - (Overshoot / 2)) : 0;

    /// <summary>Metres by which a real drive may run past the place at which it aims to stop.</summary>
    public double Overshoot =>
        Drive.IsReal ? LeastOvershoot + (OvershootByResponse * Drive.ResponseTime * Drive.ResponseTime) : 0;

    /// <summary>Metres by which it aims to stop short of a line, so that its true front never passes it.</summary>
    public double SetBack => Drive.PositionError + Overshoot;

    /// <summary>Seconds over which each change of its acceleration is spread, to keep within its jerk.</summary>
    public double Smoothing => (Acceleration + ComfortableBraking) / Drive.Jerk;

    /// <summary>Seconds by which a decision must come before its effect.</summary>
    public double Anticipation => Drive.ResponseTime + (Smoothing / 2);

    /// <summary>The braking that it plans with, to stop at its hold line.</summary>
    public double ComfortableBraking => (Drive.IsReal ? RealStoppingShare : StoppingShare) * Braking;

    /// <summary>The entry speed of a vehicle that accelerates across from rest at the very edge.</summary>
    public double CreepSpeed => CrossingSpeed * CreepShare;

    /// <summary>
    /// By how much a vehicle that accelerates across may fall short of its entry speed, and make it up.
    /// </summary>
    public double SpeedSlack => Acceleration * (Drive.IsReal ? Drive.TimingError / 2 : SlightLag);

    /// <summary>
    /// Milliseconds from a grant to its slot: time to pull away from the hold line, or not to brake for it.
    /// </summary>
    public long Lead
    {
        get
        {
            if (StopLine is not null)
                return (long)Math.Ceiling(MillisecondsPerSecond * (SecondsCommitted(CrossingSpeed) + RadioMargin));

            var secondsToPullAway = CrossingSpeed / Acceleration;
            var secondsOverSetBack = Math.Min(SetBack / CrossingSpeed, Math.Sqrt(2 * SetBack / Acceleration));
            var secondsDriving = Math.Max(secondsToPullAway, SecondsFromBrakingPoint) + secondsOverSetBack;
            var seconds = secondsDriving + Anticipation + RadioMargin;
            return MillisecondsPerSecond * (long)Math.Ceiling(seconds - RoundingError);
        }
    }

    /// <summary>From where it would have to begin braking for the hold line, to the conflict zone.</summary>
    private double SecondsFromBrakingPoint
    {
        get
        {
            var toSlowDown = (TopSpeed - CrossingSpeed) / Braking;
            var toDriveOn = (HoldLine - SetBack + BrakingDistance(CrossingSpeed)) / TopSpeed;
            return toSlowDown + toDriveOn;
        }
    }

    /// <param name="traits">With nothing left open but the top speed.</param>
    public static Motion Of(double speed, double approachSpeed, Traits traits)
    {
        var top = traits.MaxSpeed is { } own ? Math.Min(own, Math.Max(speed, approachSpeed)) : speed;
        var drive = DriveTraits.Of(traits);
        var share = drive.IsReal ? PlannedShare : 1;
        var acceleration = Math.Min(share * traits.Acceleration!.Value, LongestRampUp * drive.Jerk);
        var braking = Math.Min(share * traits.Braking!.Value, LongestRampDown * drive.Jerk);
        return new(top, Math.Min(speed, top), acceleration, braking) { Drive = drive };
    }

    /// <summary>
    /// For a vehicle with a stop line: how long before its entry at this speed it must have its grant, or brake.
    /// </summary>
    public double SecondsCommitted(double entrySpeed)
    {
        var fromRest = Math.Sqrt(2 * HoldLine / Acceleration);
        var rolling = (entrySpeed / (2 * ComfortableBraking)) + Math.Min(fromRest, HoldLine / entrySpeed);
        return Math.Max(fromRest, rolling) + Anticipation;
    }

    /// <summary>
    /// The same with a lower crossing speed, for a vehicle with a stop line: a half or a quarter. So vehicles share
    /// their separations, and the safe gap can allow for the slowest.
    /// </summary>
    public Motion CrossingAtMost(double speed)
    {
        if (StopLine is null || speed >= CrossingSpeed)
            return this;
        var share = speed >= SlowerShare * CrossingSpeed ? SlowerShare : SlowestShare;
        return this with { CrossingSpeed = Math.Min(CrossingSpeed, Math.Max(share * CrossingSpeed, SlowestCrossing)) };
    }

    /// <summary>The speed that it has after speeding up over a distance, with no regard for any limit.</summary>
    public double SpeedAfter(double distance, double speed) =>
        Math.Sqrt((speed * speed) + (2 * Acceleration * Math.Max(0, distance)));

    /// <summary>How it crosses on a grant for this speed.</summary>
    public CrossingProfile ProfileFrom(double entrySpeed) =>
        StopLine is null
            ? new(entrySpeed, entrySpeed, Acceleration: 0)
            : new(
                entrySpeed,
                Math.Max(entrySpeed, CrossingSpeed),
                (Drive.IsReal ? 1 : AccelerationShare) * Acceleration
            );

    /// <summary>The same, but as much slower as it takes for its hold line and its lead to fit.</summary>
    /// <param name="longestLead">Seconds; 3 at least.</param>
    public Motion FittedTo(double farthestHoldLine, double longestLead)
    {
        // No slowing down shortens a real drive's response, or the start from a stop line that is set far back.
        var toStart = Math.Sqrt(2 * ((StopLine ?? 0) + SetBack) / Acceleration);
        var leadToStart = Math.Ceiling(Anticipation + (2 * toStart) + RadioMargin);
        var startTakesTheLead = StopLine is not null && toStart + RadioMargin + LeastLeadToBrake > longestLead;
        if (Drive.IsReal || startTakesTheLead)
            longestLead = Math.Max(longestLead, leadToStart);

        var fitsHoldLine = Math.Sqrt(2 * Acceleration * Math.Max(farthestHoldLine - SetBack, farthestHoldLine / 2));
        var fitsLead = Acceleration * (longestLead - RadioMargin - Anticipation);
        var fastest = StopLine is null ? Math.Min(fitsHoldLine, fitsLead) : CrossingSpeed;
        var fitted = CrossingSpeed <= fastest + RoundingError ? this : this with { CrossingSpeed = fastest };
        while (fitted.Lead > longestLead * MillisecondsPerSecond)
        {
            var slower = fitted.TopSpeed * SlowingFactor;
            if (!(slower > Slowest))
                break;
            fitted = fitted with { TopSpeed = slower, CrossingSpeed = Math.Min(slower, fitted.CrossingSpeed) };
        }

        return fitted;
    }

    /// <summary>The speed that it reaches by the conflict zone from rest, so far before it.</summary>
    public double SpeedFromRest(double runway) =>
        Math.Min(CrossingSpeed, Math.Sqrt(2 * Acceleration * Math.Max(0, runway)));

    /// <summary>
    /// The speed to grant it if it may have to wait so far before the conflict zone. Past the hold line, that is less
    /// than its crossing speed.
    /// </summary>
    public double EntrySpeed(double runway)
    {
        var shortfall = CrossingSpeed - SpeedFromRest(runway);
        var secondsLost = shortfall * shortfall / (2 * Acceleration * CrossingSpeed);
        if (secondsLost <= SlightLag)
            return CrossingSpeed;
        var eighthsReached = Math.Floor(Eighths * SpeedFromRest(runway) / CrossingSpeed);
        return CrossingSpeed * Math.Max(Crawl, eighthsReached) / Eighths;
    }

    /// <summary>
    /// Seconds that it may fall behind a granted speed. The lowest is granted even to a vehicle at rest on the zone's
    /// edge.
    /// </summary>
    public double LagAt(double entrySpeed)
    {
        if (StopLine is not null)
            return entrySpeed <= CreepSpeed ? entrySpeed / Acceleration : 0;

        var lowestSpeed = CrossingSpeed * Crawl / Eighths;
        return entrySpeed <= lowestSpeed + RoundingError ? entrySpeed / (2 * Acceleration) : 0;
    }

    /// <summary>
    /// Seconds by which it will be behind a granted profile a little further on, even with all its strength. Speed that
    /// it has lost counts before it shows in its place.
    /// </summary>
    /// <param name="distance">To the conflict zone; negative inside.</param>
    public double LatenessAhead(CrossingProfile granted, double secondsSinceSlot, double distance, double speed) =>
        LatenessAhead(granted, secondsSinceSlot, distance, speed, wayOut: double.PositiveInfinity);

    /// <summary>The same, but no further on than where its rear has left.</summary>
    /// <param name="wayOut">The metres from the zone's edge to its front then.</param>
    public double LatenessAhead(
        CrossingProfile granted,
        double secondsSinceSlot,
        double distance,
        double speed,
        double wayOut
    )
    {
        var inside = Math.Max(0, -distance);
        var place = Math.Clamp(wayOut, inside, inside + LookAhead);
        var atBest = new CrossingProfile(speed, Math.Max(speed, granted.TopSpeed), Acceleration / PlannedShare);
        return secondsSinceSlot + atBest.SecondsTo(place + distance) - granted.SecondsTo(place);
    }

    /// <summary>From when its brakes act.</summary>
    public double BrakingDistance(double speed) => speed * speed / (2 * Braking);

    /// <summary>From when it decides to stop.</summary>
    public double StoppingDistance(double speed) => (speed * Anticipation) + BrakingDistance(speed);

    /// <summary>The least time in which it can cover a distance and arrive no faster than its crossing speed.</summary>
    public double SecondsToCover(double distance, double speed)
    {
        var start = Math.Min(speed, TopSpeed);
        var end = CrossingSpeed;

        // So near that it speeds up all the way, or brakes all the way.
        var squareIfSpeedingUp = (start * start) + (2 * Acceleration * distance);
        if (squareIfSpeedingUp <= end * end)
            return (Math.Sqrt(squareIfSpeedingUp) - start) / Acceleration;
        var squareIfBraking = (start * start) - (2 * Braking * distance);
        if (squareIfBraking >= end * end)
            return (start - Math.Sqrt(squareIfBraking)) / Braking;

        // Otherwise it speeds up to a peak, cruises if that is its top speed, and brakes.
        var weightedSquares =
            (2 * Acceleration * Braking * distance) + (Braking * start * start) + (Acceleration * end * end);
        var peak = Math.Min(TopSpeed, Math.Sqrt(weightedSquares / (Acceleration + Braking)));
        var wayUp = ((peak * peak) - (start * start)) / (2 * Acceleration);
        var wayDown = ((peak * peak) - (end * end)) / (2 * Braking);
        var secondsCruising = (distance - (wayUp + wayDown)) / peak;
        return ((peak - start) / Acceleration) + ((peak - end) / Braking) + secondsCruising;
    }
}
