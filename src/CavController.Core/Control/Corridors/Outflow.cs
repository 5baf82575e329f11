using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Corridors;

/// <summary>The upstream end of a link. It announces those that it has sent, and hands out the room that is left.</summary>
internal sealed class Outflow(OutboundLink link, Intersection intersection, Site site, Traffic traffic)
{
    /// <summary>Milliseconds for which a silent neighbour's last word stands. That outlasts its restart, and a link that is full stays so meanwhile.</summary>
    private const long LastWord = 60_000;

    /// <summary>Granted into the link, and not yet both on it and settled by the neighbour. Oldest first.</summary>
    private readonly List<Trip> sent = [];
    private Room? room;
    private long? heardAt;
    private bool hasWarned;
    private double free;
    private int places;
    private bool isEmpty;

    public OutboundLink Link => link;

    /// <summary>After a restart: those that have left lately may still be on the link. The neighbour settles the ones that are not.</summary>
    public void Recall() => sent.AddRange(traffic.Ended.All.Where(trip => trip is { Grant: not null, Profile: not null } && LeadsIn(trip)).TakeLast(LinkNews.MaxVehicles));

    public void Receive(Room news)
    {
        if (hasWarned)
            site.Output.Tell($"Intersection {Ids.Quote(link.To)} reports on link {Ids.Quote(link.Id)} again.");
        (room, heardAt, hasWarned) = (news, site.Now, false);
    }

    /// <summary>Works out the room for this step. With no word from the neighbour that still stands, there is room for one vehicle at a time.</summary>
    public void Open()
    {
        if (heardAt is null || !site.IsLinked)
            heardAt = site.Now;
        if (Math.Abs(site.Now - heardAt.Value) > LinkNews.Silence && !hasWarned)
        {
            hasWarned = true;
            site.Output.Warn($"Intersection {Ids.Quote(link.To)} does not report on link {Ids.Quote(link.Id)}, so once its last room is used, vehicles wait and then go one at a time. "
                + "Check that it runs, that its file names the link, the broker's ACL, and both clocks.");
        }

        if (Math.Abs(site.Now - heardAt.Value) > LastWord)
            room = null;
        Refresh();
        var counted = sent.FindAll(trip => room is null ? trip.HoldsSlot : !IsSettled(trip));
        (free, places, isEmpty) = ((room?.Free ?? 0) - counted.Sum(SpaceOf), LinkNews.MaxVehicles - counted.Count, counted.Count + (room?.Queued ?? 0) == 0);
    }

    /// <summary>Sets room aside for a trip, if it could get out and then stop. An empty link takes one vehicle, however short it is.</summary>
    public bool TryTake(Trip trip)
    {
        if (!isEmpty && (places <= 0 || free < trip.Passage.Length + trip.Motion.BrakingDistance(trip.Passage.Speed)))
            return false;
        (free, places, isEmpty) = (free - SpaceOf(trip), places - 1, false);
        return true;
    }

    public Coming Announce()
    {
        Refresh();
        return new(link.Id, site.Now, [.. sent.Select(trip => new Announcement(trip.Key.Vehicle, OnLinkAt(trip), trip.Grant!.Value.Speed))]);
    }

    private static long OnLinkAt(Trip trip) => trip.Grant!.Value.Expected + Milliseconds.FromSeconds((trip.Movement.Track?.Length ?? 0) / trip.Grant.Value.Speed);

    private void Refresh()
    {
        sent.AddRange([.. traffic.Live.Where(trip => trip.HoldsSlot && LeadsIn(trip)).Except(sent)]);
        sent.RemoveAll(trip => trip.Grant is null || trip.State is TripState.Cancelled or TripState.Missed || (!trip.HoldsSlot && IsSettled(trip)));
        sent.RemoveRange(0, Math.Max(0, sent.Count - LinkNews.MaxVehicles));
    }

    private bool LeadsIn(Trip trip) => trip.KnownMovement is { } movement && link.Movements.Contains(movement);

    private bool IsSettled(Trip trip) => room?.Settled.Contains(trip.Key.Vehicle) == true;

    private double SpaceOf(Trip trip) => (trip.Passage.Length + intersection.Following.Metres) / (room?.Lanes ?? 1);
}
