using CavController.Core.Intersections;
using CavController.Protocol;
using static System.FormattableString;

namespace CavController.Lab.Sumo.Maps;

/// <summary>Makes a movement of a link: its control zone, and a speed at which its hold line fits the road.</summary>
/// <remarks>Metres, and metres a second.</remarks>
internal sealed class MovementBuilder(RoadNet net, ImportOptions options, List<string> notices)
{
    /// <summary>
    /// The share of the last lane that the hold line may take. The rest is for waiting and for changing lane.
    /// </summary>
    private const double HoldShare = 0.45;

    /// <summary>
    /// The same for a road from another signal, which must also hold a queue, and the way to stop behind it.
    /// </summary>
    private const double HoldShareOfLink = 0.25;

    /// <summary>A short lane lowers a crossing speed below this only to keep the hold line on the lane.</summary>
    private const double Slow = 8;

    /// <summary>And never below this.</summary>
    private const double Slowest = 4;

    private const double SlowestForChangeOfLane = 1;

    /// <summary>That of a slow cyclist, as in the German rules.</summary>
    public const double CyclingSpeed = 4;

    private const double SlowestInFile = 0.05;

    /// <summary>What a hold line leaves free at the start of its lane.</summary>
    private const double LaneMargin = 2;

    /// <summary>A zone that takes so many seconds to drive is long enough for a lead.</summary>
    private const double SecondsForLead = 10;

    /// <summary>Speeds are rounded down to this.</summary>
    private const double SpeedStep = 0.01;

    private const double RoundingError = 1e-6;
    private const int MaxUpstreamEdges = 30;

    public static double AsSpeedInFile(double speed) => Math.Clamp(RoundedDown(speed), SlowestInFile, Limits.Speed);

    /// <summary>
    /// The hold line belongs on the last lane, where all who share it are in one file. It must lie in the zone in any
    /// case.
    /// </summary>
    public static double SpeedThatFits(double lastLane, double zone, Traits vehicle, bool followsSignal = false)
    {
        // A real drive queues at its hold line, so its tail must be clear of the junction behind.
        var plans = PlansOf(vehicle);
        var behindLine = LaneMargin + (plans.Drive.IsReal ? plans.SetBack + vehicle.Length!.Value : 0);
        var least = Math.Clamp(SpeedFromRest(lastLane - behindLine, vehicle), Slowest, Slow);
        var fitsLane = Math.Max(least, SpeedFromRest(HoldShare * lastLane, vehicle));
        var fitsZone = SpeedFromRest((followsSignal ? HoldShareOfLink : HoldShare) * zone, vehicle);
        return Math.Min(fitsLane, fitsZone);
    }

    /// <param name="hasLamps">Its junction is joined to no other, so a short last lane may be part of a longer one.</param>
    public Movement MovementOf(RoadLink link, bool hasLamps)
    {
        var track = link.Track;
        var zone = ZoneBefore(link.From);
        if (link.IsCycleWay)
            zone = zone with { Speed = Math.Min(zone.Speed, CyclingSpeed) };
        var limit = SpeedLimit(link, zone.Speed);
        var fitting = Math.Min(
            SpeedThatFits(
                hasLamps ? LaneChain.LengthInOneFile(net, link.From) : link.From.Length,
                zone.Length,
                options.Vehicle,
                zone.FollowsSignal
            ),
            SpeedThatFitsBeyond(link)
        );
        var speed = AsSpeedInFile(Math.Min(limit, fitting));
        if (fitting < limit - SpeedStep)
        {
            notices.Add(
                Invariant($"{link.Id} is crossed at {speed} m/s, not {limit:0.##}, ")
                    + "by vehicles that do not accelerate across: "
                    + "a short lane before or after it must hold a start from rest or a stop."
            );
        }

        return new(JunctionImport.Shortened(link.Id), JunctionImport.Shortened(link.From.Id), zone.Length, speed)
        {
            ApproachSpeed = zone.Speed > speed ? Math.Min(zone.Speed, Limits.Speed) : null,
            AfterJunction = zone.FollowsSignal,
            StopLine = new(
                hasLamps ? StopLines.AtLamps(net, link.From) : StopLines.Least,
                Math.Clamp(RoundedDown(Math.Min(limit, SpeedToStopBeyond(link))), speed, Limits.Speed)
            ),
            Track = track,
            Note = LinkGeometry.Describe(link, track),
        };
    }

    private static double RoundedDown(double speed)
    {
        const double StepsPerUnit = 1 / SpeedStep;
        return Math.Floor((speed * StepsPerUnit) + RoundingError) / StepsPerUnit;
    }

    /// <summary>A real drive plans with less than it has.</summary>
    private static Motion PlansOf(Traits vehicle) => Motion.Of(Limits.Speed, Limits.Speed, vehicle);

    private static double SpeedFromRest(double distance, Traits vehicle) =>
        Math.Sqrt(2 * PlansOf(vehicle).Acceleration * Math.Max(0, distance));

    private double SpeedToStopWithin(double distance) =>
        Math.Sqrt(2 * PlansOf(options.Vehicle).Braking * Math.Max(0, distance));

    private double SpeedLimit(RoadLink link, double approachSpeed)
    {
        var limit = Math.Min(approachSpeed, link.Via.Append(link.To).Min(lane => lane.Speed));
        var allowsForTurn = net.LimitsTurnSpeed && link.Via.Count > 0;
        if (options.KeepsNetworkSpeeds || allowsForTurn)
            return limit;
        return Math.Min(limit, link.Parts.Min(part => LinkGeometry.TurningSpeed(part.Track)));
    }

    /// <summary>
    /// It must keep its speed until its rear is out, and then be able to stop wherever it may have to.
    /// </summary>
    private double SpeedToStopBeyond(RoadLink link)
    {
        var fitting = double.PositiveInfinity;
        var toSignal = net.DistanceToSignal(link.To, within: ImportOptions.Default.ZoneLength);
        if ((net.MayHaveToStopAtEndOf(link.To) ? link.To.Length : toSignal) is { } road)
            fitting = Math.Max(Slowest, SpeedToStopWithin(road - options.Vehicle.Length!.Value - StopLines.Least));
        foreach (var lane in link.Changes)
            fitting = Math.Min(fitting, Math.Max(SlowestForChangeOfLane, SpeedToStopWithin(HoldShare * lane.Length)));
        return fitting;
    }

    private double SpeedThatFitsBeyond(RoadLink link)
    {
        var fitting = SpeedToStopBeyond(link);

        // A road to the next signal is entered no faster than it can be left, or its traffic would bunch back to here.
        if (net.DistanceToSignal(link.To, within: ImportOptions.Default.ZoneLength) is { } road)
            fitting = Math.Min(fitting, Math.Max(Slowest, SpeedFromRest(HoldShareOfLink * road, options.Vehicle)));
        return fitting;
    }

    /// <summary>
    /// A zone reaches back along the road that leads here with priority, up to another signal or the network's edge.
    /// A slower stretch ends it once the zone is long enough for a lead, and else lowers its speed.
    /// </summary>
    private Zone ZoneBefore(RoadLane last)
    {
        var first = last;
        var length = last.Length;
        var speed = last.Speed;
        var edges = new HashSet<string> { last.Edge };
        while (length < options.ZoneLength && edges.Count < MaxUpstreamEdges)
        {
            var feeder = net.FeedersOf(first).FirstOrDefault(link => !edges.Contains(link.From.Edge));
            if (feeder is null || (feeder.From.Speed < speed && length >= SecondsForLead * speed))
                break;
            first = feeder.From;
            length = length + feeder.Length + first.Length;
            speed = Math.Min(speed, first.Speed);
            edges.Add(first.Edge);
        }

        var followsSignal =
            length < options.ZoneLength && net.LinksTo[first.Edge].Any(link => link.IsRoad && link.Signal is not null);
        return new(RoadNet.AsLengthInFile(Math.Min(length, options.ZoneLength)), speed, followsSignal);
    }

    private readonly record struct Zone(double Length, double Speed, bool FollowsSignal);
}
