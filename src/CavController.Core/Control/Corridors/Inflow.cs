using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Corridors;

/// <summary>The downstream end of a link. It knows who is coming, and measures the queue.</summary>
internal sealed class Inflow(InboundLink link, Intersection intersection, Site site, Traffic traffic)
{
    /// <summary>Milliseconds after which a vehicle that should have asked is taken to have parked or turned off.</summary>
    private const long Patience = 5000;

    /// <summary>The furthest ahead that an announcement is believed, in milliseconds.</summary>
    private const long Horizon = 30_000;

    /// <summary>A queue over this share of the control zone may hide vehicles behind it.</summary>
    private const double Brimming = 0.8;

    /// <summary>Milliseconds of delay that a vehicle absorbs without queueing.</summary>
    private const long Absorbed = 4000;

    private readonly List<Lane> lanes = [.. link.Movements.Select(intersection.LaneOf).Distinct().Select(lane => traffic.Lanes[lane])];
    private readonly double zone = link.Movements.Min(m => intersection.Movements[m].ZoneLength);
    private readonly double speed = link.Movements.Min(m => intersection.Map.Movements[m].ApproachSpeed);
    private readonly double holdLine = link.Movements.Max(m => intersection.Map.Movements[m].HoldLine);
    private readonly HashSet<Announcement> settled = [];
    private IReadOnlyList<Announcement> coming = [];
    private long heardAt;
    private long brimmedAt;

    public InboundLink Link => link;

    public void Receive(Coming news)
    {
        (coming, heardAt) = (news.Vehicles, site.Now);
        settled.IntersectWith(coming);
    }

    /// <summary>
    /// A vehicle that asks from before the neighbour has a slot to keep there first. So it is planned as if it came at top speed from further back.
    /// That can only put it later, and changes nothing near the hold line: a neighbour that is wrong costs time, and no more.
    /// </summary>
    public Observation Foresee(string vehicle, Profile profile, Observation seen)
    {
        var (motion, tail) = (profile.Motion, Math.Min(profile.Traits.Length!.Value, link.Length));
        if (seen.Distance <= link.Length || seen.AtEdge || seen.Runway(motion) < motion.HoldLine || coming.FirstOrDefault(c => c.Vehicle == vehicle) is not { } announced)
            return seen;

        // It keeps its speed until its rear is out.
        var untilOut = announced.Time - seen.Time + (1000 * tail / announced.Speed);
        var seconds = (Math.Clamp(untilOut + Intersection.Tolerance, 0, Horizon) / 1000) + motion.SecondsToCover(link.Length - tail, announced.Speed);
        var distance = seen.Distance + (motion.TopSpeed * (seconds - motion.SecondsToCover(seen.Distance, motion.TopSpeed)));
        var foreseen = seen with { Distance = distance, Speed = motion.TopSpeed };
        return seconds > motion.SecondsToCover(seen.Distance, seen.Speed) && foreseen.Runway(motion) >= motion.HoldLine ? foreseen : seen;
    }

    public Room Measure()
    {
        var queues = lanes.ConvertAll(lane => lane.Trips.FindAll(IsQueued));
        var lengths = queues.ConvertAll(queue => queue.Sum(trip => trip.Passage.Length + intersection.Following.Metres));
        var reach = holdLine + Math.Max(lengths.Max(), lengths.Sum() / link.Lanes);
        if (reach > Brimming * zone && zone < Brimming * link.Length)
            brimmedAt = site.Now;
        if (Math.Abs(site.Now - heardAt) > LinkNews.Silence)
            coming = [];
        var unseen = Milliseconds.FromSeconds(Math.Max(0, link.Length - zone) / speed);
        settled.UnionWith(coming.Where(c => traffic.Of(c.Vehicle).Count > 0 || site.Now > Math.Max(c.Time + unseen, brimmedAt) + Patience));
        return new(link.Id, site.Now, Math.Round(link.Length - reach, 1), link.Lanes, queues.Sum(queue => queue.Count), [.. coming.Where(settled.Contains).Select(c => c.Vehicle)]);
    }

    /// <summary>One that has its grant, or is planned to go straight through, will be gone by the time that the neighbour's next grant is used.</summary>
    private static bool IsQueued(Trip trip) =>
        trip.State == TripState.Granted ? trip.IsOverdue : trip is not { State: TripState.Waiting, IsPlanned: true } || trip.Advice - trip.Unhindered > Absorbed;
}
