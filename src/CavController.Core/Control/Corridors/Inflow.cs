using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Corridors;

/// <summary>The downstream end of a link. It knows who is coming, and measures the queue.</summary>
internal sealed class Inflow(InboundLink link, IntersectionState site, TripRegistry trips)
{
    /// <summary>
    /// Milliseconds after which a vehicle that should have asked is taken to have parked or turned off.
    /// </summary>
    private const long ParkedAfter = 5000;

    /// <summary>The furthest ahead that an announcement is believed, in milliseconds.</summary>
    private const long Horizon = 30_000;

    /// <summary>A queue over this share of the control zone may hide vehicles behind it.</summary>
    private const double FullShare = 0.8;

    /// <summary>Milliseconds of delay that a vehicle absorbs without queueing.</summary>
    private const long AbsorbedDelay = 4000;

    private readonly List<Lane> lanes =
    [
        .. link.Movements.Select(site.Intersection.LaneOf).Distinct().Select(lane => trips.Lanes[lane]),
    ];
    private readonly double zoneLength = link.Movements.Min(movement =>
        site.Intersection.Movements[movement].ZoneLength
    );
    private readonly double speed = link.Movements.Min(movement =>
        site.Intersection.Map.Movements[movement].ApproachSpeed
    );
    private readonly double holdLine = link.Movements.Max(movement =>
        site.Intersection.Map.Movements[movement].HoldLine
    );

    private readonly bool hasStopLines = link.Movements.Any(movement =>
        site.Intersection.Movements[movement].StopLine is not null
    );

    /// <summary>
    /// The announced vehicles that the neighbour need count no longer: they have asked here, or never will.
    /// </summary>
    private readonly HashSet<Announcement> settled = [];

    private IReadOnlyList<Announcement> coming = [];
    private long heardAt;
    private long zoneWasFullAt;

    public InboundLink Link => link;

    public LinkName Name { get; } = new(link.Id, site.Intersection.Id);

    /// <summary>Those at the head of a lane that have long stood for want of room, the longest first.</summary>
    public IEnumerable<Trip> StandingHeads =>
        lanes
            .Select(lane => lane.Trips.FirstOrDefault(trip => trip.State.IsLive()))
            .OfType<Trip>()
            .Where(trip => WaitsForRoom(trip) && trip.StoodFor >= Gridlock.StandsFor)
            .OrderByDescending(trip => trip.StoodFor);

    public void Receive(Coming news)
    {
        coming = news.Vehicles;
        heardAt = site.Now;
        settled.IntersectWith(coming);
    }

    /// <summary>
    /// A vehicle that asks from before the neighbour has a slot to keep there first. So it is planned as if it came at
    /// top speed from further back. That can only put it later, and changes nothing near the hold line: a neighbour
    /// that is wrong costs time, and no more.
    /// </summary>
    public Observation Foresee(string vehicle, Profile profile, Observation seen)
    {
        var motion = profile.Motion;
        var isBeforeNeighbour = seen.Distance > link.Length && !seen.AtEdge && seen.Runway(motion) >= motion.HoldLine;
        if (!isBeforeNeighbour || coming.FirstOrDefault(one => one.Vehicle == vehicle) is not { } announced)
            return seen;

        if (profile.Crossing.WatchesExit)
            return AsItComesOut(announced, profile, seen);

        var seconds = SecondsToArrive(announced, profile, seen.Time);
        var secondsLost = seconds - motion.SecondsToCover(seen.Distance, motion.TopSpeed);
        var foreseen = seen with
        {
            Distance = seen.Distance + (motion.TopSpeed * secondsLost),
            Speed = motion.TopSpeed,
        };
        var isLater = seconds > motion.SecondsToCover(seen.Distance, seen.Speed);
        return isLater && foreseen.Runway(motion) >= motion.HoldLine ? foreseen : seen;
    }

    public Room Measure()
    {
        var queues = lanes.ConvertAll(lane => lane.Trips.Where(IsQueued).ToList());
        var lengths = queues.ConvertAll(queue =>
            queue.Sum(trip => trip.Passage.Length + site.Intersection.Following.Metres)
        );
        var queueEnd = holdLine + Math.Max(lengths.Max(), lengths.Sum() / link.Lanes);
        if (queueEnd > FullShare * zoneLength && zoneLength < FullShare * link.Length)
            zoneWasFullAt = site.Now;

        if (Math.Abs(site.Now - heardAt) > LinkNews.Silence)
            coming = [];
        settled.UnionWith(coming.Where(IsSettled));

        var free = Math.Round(link.Length - queueEnd, 1);
        var settledNames = coming.Where(settled.Contains).Select(one => one.Vehicle);
        var freeAtBest = Math.Round(link.Length - (lengths.Sum() / link.Lanes), 1);
        return new(link.Id, site.Now, free, link.Lanes, queues.Sum(queue => queue.Count), [.. settledNames])
        {
            FreeAtBest = hasStopLines ? freeAtBest : null,
        };
    }

    /// <summary>One that is held up inside is taken to wait for its exit too.</summary>
    private static bool WaitsForRoom(Trip trip) =>
        trip.State == TripState.Waiting
            ? trip.Reason is Reasons.NoRoom or Reasons.WayBarred or Reasons.Gridlock
            : trip.SaysItIsInside;

    /// <summary>
    /// One that has its grant, or is planned to go straight through, is gone before the neighbour's next arrives.
    /// </summary>
    private static bool IsQueued(Trip trip) =>
        trip switch
        {
            { State: TripState.Granted } => trip.IsOverdue,
            { State: TripState.Waiting, IsPlanned: true } => trip.Advice - trip.Unhindered > AbsorbedDelay,
            _ => true,
        };

    /// <summary>
    /// Only from the moment at which its rear has left the neighbour is it free to follow our advice.
    /// </summary>
    private Observation AsItComesOut(Announcement announced, Profile profile, Observation seen)
    {
        var ownLength = Math.Min(profile.Traits.Length!.Value, link.Length - profile.Motion.HoldLine);
        var ableToStop = Math.Sqrt(
            2 * profile.Motion.Braking * Math.Max(0, link.Length - ownLength - profile.Motion.HoldLine)
        );
        var outAt = announced.Time + Milliseconds.FromSeconds(ownLength / announced.Speed) + Intersection.Tolerance;
        var foreseen = seen with
        {
            Time = Math.Clamp(outAt, seen.Time, seen.Time + Horizon),
            Distance = link.Length - ownLength,
            Speed = Math.Min(announced.Speed, Math.Min(profile.Motion.TopSpeed, ableToStop)),
        };
        return ArrivalFrom(foreseen) > ArrivalFrom(seen) ? foreseen : seen;

        long ArrivalFrom(Observation from) =>
            from.Time + Milliseconds.FromSeconds(profile.Motion.SecondsToCover(from.Distance, from.Speed));
    }

    /// <summary>
    /// It keeps its crossing speed until its rear is out of the neighbour's zone, and then drives the link.
    /// </summary>
    private double SecondsToArrive(Announcement announced, Profile profile, long from)
    {
        var ownLength = Math.Min(profile.Traits.Length!.Value, link.Length);
        var untilOut = announced.Time - from + (Milliseconds.PerSecond * ownLength / announced.Speed);
        var secondsUntilOut = Milliseconds.ToSeconds(Math.Clamp(untilOut + Intersection.Tolerance, 0, Horizon));
        return secondsUntilOut + profile.Motion.SecondsToCover(link.Length - ownLength, announced.Speed);
    }

    private bool IsSettled(Announcement announced)
    {
        var reachesZoneAt = announced.Time + Milliseconds.FromSeconds(Math.Max(0, link.Length - zoneLength) / speed);
        var shouldHaveAskedBy = Math.Max(reachesZoneAt, zoneWasFullAt) + ParkedAfter;
        return trips.Of(announced.Vehicle).Count > 0 || site.Now > shouldHaveAskedBy;
    }
}
