using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Corridors;

/// <summary>
/// An intersection's links to its neighbours. What a neighbour says can hold a vehicle back, but has no part in what
/// keeps vehicles apart.
/// </summary>
internal sealed class CorridorCoordinator(IntersectionState site, TripRegistry trips)
{
    /// <summary>Milliseconds between two looks at the links. A new grant is announced at once.</summary>
    private const long NewsPeriod = 300;

    private readonly List<Inflow> inflows =
    [
        .. site.Intersection.Links.Inbound.Select(link => new Inflow(link, site, trips)),
    ];
    private readonly List<Outflow> outflows =
    [
        .. site.Intersection.Links.Outbound.Select(link => new Outflow(link, site, trips)),
    ];

    /// <summary>By inflow or outflow.</summary>
    private readonly Dictionary<object, LinkNews> lastTold = [];

    private long lookedAt;

    /// <inheritdoc cref="Outflow.Recall"/>
    public void Recall() => outflows.ForEach(outflow => outflow.Recall());

    /// <summary>News that is stale, or is of a link that the sender is not at the other end of, is ignored.</summary>
    public void Receive(Heard heard)
    {
        var (neighbour, news) = heard;
        if (!news.IsSound() || Math.Abs(site.Now - news.Time) > LinkNews.Silence)
            return;
        if (news is Coming coming)
            inflows.Find(inflow => inflow.Link.From == neighbour && inflow.Link.Id == coming.Link)?.Receive(coming);
        else if (news is Room room)
            outflows.Find(outflow => outflow.Link.To == neighbour && outflow.Link.Id == room.Link)?.Receive(room);
    }

    /// <inheritdoc cref="Inflow.Foresee"/>
    public Observation Foresee(string vehicle, Profile profile, Observation seen)
    {
        var inflow = inflows.Find(inflow => inflow.Link.Movements.Contains(profile.MovementIndex));
        return inflow?.Foresee(vehicle, profile, seen) ?? seen;
    }

    /// <summary>The room that is left on each outbound link. Grants into a link that has filled are revoked.</summary>
    public IReadOnlyList<LinkRoom> CountRoom()
    {
        if (outflows.Count == 0)
            return [];
        NoteHolders();
        return outflows.ConvertAll(outflow => outflow.CountRoom());
    }

    /// <summary>The gridlock that a trip's exit is part of, if any.</summary>
    public Gridlock? GridlockBeyond(Trip trip) => OutflowOf(trip)?.Gridlock;

    /// <summary>Tells them what has changed, and everything once a heartbeat.</summary>
    public void TellNeighbours()
    {
        var isDue = site.Output.Granted.Count > 0 || Math.Abs(site.Now - lookedAt) >= NewsPeriod;
        if (!isDue || inflows.Count + outflows.Count == 0)
            return;

        lookedAt = site.Now;
        NoteHolders();
        foreach (var inflow in inflows)
            Tell(inflow, inflow.Link.From, inflow.Measure() with { WaitsFor = WhatWaitsFor(inflow) });
        foreach (var outflow in outflows)
            Tell(outflow, outflow.Link.To, outflow.Announce());
    }

    private static bool SaysTheSame(LinkNews earlier, LinkNews later) =>
        (earlier, later) switch
        {
            (Coming one, Coming other) => one.Vehicles.SequenceEqual(other.Vehicles),
            (Room one, Room other) => one.Free == other.Free
                && one.Queued == other.Queued
                && one.Settled.SequenceEqual(other.Settled)
                && (one.WaitsFor ?? []).SequenceEqual(other.WaitsFor ?? []),
            _ => false,
        };

    /// <returns>Null while its queue moves, or waits for something other than a link.</returns>
    private List<LinkName>? WhatWaitsFor(Inflow inflow) =>
        inflow.StandingHeads.Select(OutflowOf).OfType<Outflow>().FirstOrDefault() is { } next
            ? Gridlock.UpTo(inflow.Name, next.WaitsFor.Prepend(next.Name))
            : null;

    private Outflow? OutflowOf(Trip trip)
    {
        foreach (var outflow in outflows)
        {
            if (outflow.LeadsIn(trip))
                return outflow;
        }

        return null;
    }

    private void NoteHolders()
    {
        for (var lane = 0; lane < trips.Lanes.Count; lane++)
        {
            var inLane = trips.Lanes[lane].Trips;
            for (var place = 0; place < inLane.Count; place++)
            {
                if (inLane[place].IsHolder)
                    OutflowOf(inLane[place])?.NoteSent(inLane[place]);
            }
        }
    }

    private void Tell(object end, string neighbour, LinkNews news)
    {
        if (
            lastTold.TryGetValue(end, out var last)
            && Math.Abs(news.Time - last.Time) < LinkNews.Heartbeat
            && SaysTheSame(last, news)
        )
        {
            return;
        }
        lastTold[end] = news;
        site.Output.News.Add((neighbour, news));
    }
}
