using CavController.Core.Control.Planning;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Corridors;

/// <summary>An intersection's links. What neighbours say can hold a vehicle back, and has no part in what keeps vehicles apart.</summary>
internal sealed class Neighbourhood(Intersection intersection, Site site, Traffic traffic)
{
    private readonly List<Inflow> inflows = [.. intersection.Links.Inbound.Select(link => new Inflow(link, intersection, site, traffic))];
    private readonly List<Outflow> outflows = [.. intersection.Links.Outbound.Select(link => new Outflow(link, intersection, site, traffic))];
    private readonly Dictionary<object, LinkNews> told = [];

    /// <inheritdoc cref="Outflow.Recall"/>
    public void Recall() => outflows.ForEach(outflow => outflow.Recall());

    /// <summary>News that is stale, or is of a link that the sender is not at the other end of, is ignored.</summary>
    public void Receive(Heard heard)
    {
        if (!heard.News.IsSound() || Math.Abs(site.Now - heard.News.Time) > LinkNews.Silence)
            return;
        if (heard.News is Coming coming)
            inflows.Find(inflow => (inflow.Link.From, inflow.Link.Id) == (heard.Neighbour, coming.Link))?.Receive(coming);
        else if (heard.News is Room room)
            outflows.Find(outflow => (outflow.Link.To, outflow.Link.Id) == (heard.Neighbour, room.Link))?.Receive(room);
    }

    /// <inheritdoc cref="Inflow.Foresee"/>
    public Observation Foresee(string vehicle, Profile profile, Observation seen) =>
        inflows.Find(inflow => inflow.Link.Movements.Contains(profile.MovementIndex))?.Foresee(vehicle, profile, seen) ?? seen;

    /// <summary>Hands out the links' room to those who have waited longest.</summary>
    /// <param name="candidates">Lane by lane, front first.</param>
    /// <returns>Those who must be held, and why.</returns>
    public List<(Trip Trip, string Reason)> Ration(List<Candidate> candidates)
    {
        if (outflows.Count == 0)
            return [];
        outflows.ForEach(outflow => outflow.Open());
        var (held, lanes) = (new List<(Trip, string)>(), new PriorityQueue<Queue<Trip>, long>());
        foreach (var lane in candidates.Select(c => c.Trip).GroupBy(traffic.LaneOf))
            lanes.Enqueue(new(lane), lane.First().Unhindered);
        while (lanes.TryDequeue(out var lane, out _) && lane.Dequeue() is var trip)
        {
            if (outflows.Find(outflow => outflow.Link.Movements.Contains(trip.MovementIndex))?.TryTake(trip) == false)
                held.AddRange([(trip, Reasons.NoRoom), .. lane.Select(behind => (behind, Reasons.VehicleAhead))]);
            else if (lane.TryPeek(out var next))
                lanes.Enqueue(lane, next.Unhindered);
        }

        return held;
    }

    /// <summary>Tells the neighbours what has changed, and everything once a heartbeat.</summary>
    public void Report()
    {
        inflows.ForEach(inflow => Tell(inflow, inflow.Link.From, inflow.Measure()));
        outflows.ForEach(outflow => Tell(outflow, outflow.Link.To, outflow.Announce()));
    }

    private static bool SaysTheSame(LinkNews a, LinkNews b) => (a, b) switch
    {
        (Coming one, Coming other) => one.Vehicles.SequenceEqual(other.Vehicles),
        (Room one, Room other) => (one.Free, one.Queued) == (other.Free, other.Queued) && one.Settled.SequenceEqual(other.Settled),
        _ => false,
    };

    private void Tell(object end, string neighbour, LinkNews news)
    {
        if (!told.TryGetValue(end, out var last) || Math.Abs(news.Time - last.Time) >= LinkNews.Heartbeat || !SaysTheSame(last, news))
            site.Output.News.Add((neighbour, told[end] = news));
    }
}
