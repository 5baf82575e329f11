using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Corridors;

/// <summary>
/// The upstream end of a link. It announces those that it has sent, and hands out the room that is left.
/// </summary>
internal sealed class Outflow(OutboundLink link, IntersectionState site, TripRegistry trips)
{
    /// <summary>Milliseconds for which a silent neighbour's last word stands. That outlasts its restart.</summary>
    private const long LastWordLasts = 60_000;

    /// <summary>Granted into the link, and not yet both on it and settled by the neighbour. Oldest first.</summary>
    private readonly List<Trip> sent = [];

    private Room? room;
    private long? heardAt;
    private bool hasWarned;
    private double freeMetres;
    private int freePlaces;
    private bool isEmpty;

    public OutboundLink Link => link;

    /// <summary>
    /// After a restart: those that have left lately may still be on the link. The neighbour settles the others.
    /// </summary>
    public void Recall()
    {
        var crossed = trips.Ended.All.Where(trip => trip is { Grant: not null, Profile: not null } && LeadsIn(trip));
        sent.AddRange(crossed.TakeLast(LinkNews.MaxVehicles));
    }

    public void Receive(Room news)
    {
        if (hasWarned)
            site.Output.Tell($"Intersection {Ids.Quote(link.To)} reports on link {Ids.Quote(link.Id)} again.");
        room = news;
        heardAt = site.Now;
        hasWarned = false;
    }

    /// <summary>
    /// Works out the room for this step. With no word from the neighbour, there is room for one at a time.
    /// </summary>
    public void CountRoom()
    {
        CheckSilence();
        UpdateSent();
        var onTheWay = sent.FindAll(trip => room is null ? trip.HoldsReservation : !IsSettled(trip));
        freeMetres = (room?.Free ?? 0) - onTheWay.Sum(MetresTakenBy);
        freePlaces = LinkNews.MaxVehicles - onTheWay.Count;
        isEmpty = onTheWay.Count + (room?.Queued ?? 0) == 0;
    }

    /// <summary>
    /// Sets room aside for a trip, if it could get out and then stop. An empty link takes one, however short it is.
    /// </summary>
    public bool TryTakeRoom(Trip trip)
    {
        var needed = trip.Passage.Length + trip.Motion.BrakingDistance(trip.Passage.Speed);
        if (!isEmpty && (freePlaces <= 0 || freeMetres < needed))
            return false;

        freeMetres -= MetresTakenBy(trip);
        freePlaces--;
        isEmpty = false;
        return true;
    }

    public Coming Announce()
    {
        UpdateSent();
        return new(link.Id, site.Now, [.. sent.Select(AnnouncementOf)]);
    }

    private static Announcement AnnouncementOf(Trip trip)
    {
        var grant = trip.Grant!.Value;
        var timeAcross = Milliseconds.FromSeconds((trip.Movement.Track?.Length ?? 0) / grant.Speed);
        return new(trip.Key.Vehicle, grant.Expected + timeAcross, grant.Speed);
    }

    private void CheckSilence()
    {
        // While our own connection is down, the silence is not the neighbour's.
        if (heardAt is null || !site.IsConnected)
            heardAt = site.Now;
        var silence = Math.Abs(site.Now - heardAt.Value);
        if (silence > LastWordLasts)
            room = null;
        if (silence <= LinkNews.Silence || hasWarned)
            return;

        hasWarned = true;
        site.Output.Warn(
            $"Intersection {Ids.Quote(link.To)} does not report on link {Ids.Quote(link.Id)}, "
                + "so once its last room is used, vehicles wait and then go one at a time. "
                + "Check that it runs, that its file names the link, the broker's ACL, and both clocks."
        );
    }

    private void UpdateSent()
    {
        sent.AddRange([.. trips.Live.Where(trip => trip.HoldsReservation && LeadsIn(trip)).Except(sent)]);
        sent.RemoveAll(NoLongerCounts);
        sent.RemoveRange(0, Math.Max(0, sent.Count - LinkNews.MaxVehicles));
    }

    private bool NoLongerCounts(Trip trip)
    {
        var willNotCome = trip.Grant is null || trip.State is TripState.Cancelled or TripState.Missed;
        return willNotCome || (!trip.HoldsReservation && IsSettled(trip));
    }

    private bool LeadsIn(Trip trip) => trip.KnownMovement is { } movement && link.Movements.Contains(movement);

    private bool IsSettled(Trip trip) => room?.Settled.Contains(trip.Key.Vehicle) == true;

    private double MetresTakenBy(Trip trip) =>
        (trip.Passage.Length + site.Intersection.Following.Metres) / (room?.Lanes ?? 1);
}
