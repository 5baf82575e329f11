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

    /// <summary>Milliseconds of delay after which a vehicle that watches its exit is served before all others.</summary>
    private const long LongWait = 20_000;

    /// <summary>Granted into the link, and not yet both on it and settled by the neighbour. Oldest first.</summary>
    private readonly List<Trip> sent = [];

    private readonly int[] movements = [.. link.Movements];

    private Room? room;
    private long? heardAt;
    private bool hasWarned;
    private double freeMetres;
    private int freePlaces;

    private bool isAnyoneOnTheWay;

    /// <summary>One has waited so long that no other may take the room, however little that one needs.</summary>
    private bool isPromised;

    public OutboundLink Link => link;

    /// <summary>
    /// After a restart: those that have left lately may still be on the link. The neighbour settles the others.
    /// </summary>
    public void Recall()
    {
        var crossed = trips.Ended.All.Where(trip => trip is { Grant: not null, Profile: not null } && LeadsIn(trip));
        sent.AddRange(crossed.TakeLast(LinkNews.MaxVehicles));
    }

    public bool LeadsIn(Trip trip) => trip.KnownMovement is { } movement && movements.Contains(movement);

    /// <param name="holder">It holds a reservation, and leads into the link.</param>
    public void NoteSent(Trip holder)
    {
        if (!sent.Contains(holder))
            sent.Add(holder);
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
        PruneSent();
        freeMetres = room?.Free ?? 0;
        freePlaces = LinkNews.MaxVehicles;
        isPromised = false;
        isAnyoneOnTheWay = false;
        foreach (var trip in sent)
        {
            var isOnTheWay = room is null ? trip.HoldsReservation : !IsSettled(trip);
            if (!isOnTheWay)
                continue;
            RevokeIfRoomIsGone(trip);
            TakeRoom(trip);
        }
    }

    /// <summary>
    /// Sets room aside for a trip, if it could get out and then stop. An empty link takes one, however short it is.
    /// </summary>
    public bool TryTakeRoom(Trip trip)
    {
        var needed = trip.Passage.Length + trip.Motion.BrakingDistance(trip.Passage.Speed);
        var free = freeMetres;
        if (trip.Motion.StopLine is not null)
        {
            // It sees its own exit lane, and asks for a speed at which it can stop there.
            needed = trip.Passage.Length;
            free += (room?.FreeAtBest - room?.Free) ?? 0;
            if (!IsAboutToBeGranted(trip))
                return room is null || room.Queued == 0 || (room.FreeAtBest ?? room.Free) >= needed;
        }

        // In a jam vehicles close up, so the count is too low. One that has waited long goes by what it sees.
        var seesRoom = HasWaitedLong(trip) && !isAnyoneOnTheWay;
        var isEmpty = !isAnyoneOnTheWay && (room?.Queued ?? 0) == 0;
        var hasRoom = isEmpty || seesRoom || (freePlaces > 0 && free >= needed);
        if (isPromised || !hasRoom)
        {
            isPromised |= HasWaitedLong(trip);
            return false;
        }

        TakeRoom(trip);
        return true;
    }

    public Coming Announce()
    {
        PruneSent();
        return new(link.Id, site.Now, [.. sent.Select(AnnouncementOf)]);
    }

    private static Announcement AnnouncementOf(Trip trip)
    {
        var grant = trip.Grant!.Value;
        var profile = trip.Passage.Profile;
        var timeAcross = Milliseconds.FromSeconds(profile.SecondsTo(WayAcross(trip)));
        return new(trip.Key.Vehicle, grant.Expected + timeAcross, profile.SpeedAt(WayAcross(trip)));
    }

    private static double WayAcross(Trip trip) => trip.Movement.Track?.Length ?? 0;

    /// <summary>
    /// One with a short lead takes its room only shortly before its grant. Until then it is planned, unless a queue
    /// fills the link.
    /// </summary>
    private bool IsAboutToBeGranted(Trip trip) =>
        HasWaitedLong(trip) || (trip.IsPlanned ? trip.Advice : trip.Earliest) - site.Now < trip.Lead + Cadence.Repeat;

    private bool HasWaitedLong(Trip trip) => trip.Motion.StopLine is not null && site.Now - trip.Unhindered > LongWait;

    /// <summary>
    /// The link can fill after a grant, as when the neighbour is paused. A grant needed room to stop as well, so
    /// only a real change takes it back. A vehicle that watches its exit gives its grant back by itself.
    /// </summary>
    private void RevokeIfRoomIsGone(Trip trip)
    {
        var isGone = room is { Queued: > 0 } && freeMetres < trip.Passage.Length;
        if (isGone && trip is { IsYetToEnter: true, Motion.StopLine: null, ReservesSlot: true })
            trip.Revoke(Reasons.NoRoom);
    }

    private void TakeRoom(Trip trip)
    {
        freeMetres -= (trip.Passage.Length + site.Intersection.Following.Metres) / (room?.Lanes ?? 1);
        freePlaces--;
        isAnyoneOnTheWay = true;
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

    private void PruneSent()
    {
        if (sent.Count == 0)
            return;
        sent.RemoveAll(NoLongerCounts);
        sent.RemoveRange(0, Math.Max(0, sent.Count - LinkNews.MaxVehicles));
    }

    private bool NoLongerCounts(Trip trip)
    {
        var willNotCome = trip.Grant is null || trip.State is TripState.Cancelled or TripState.Missed;
        return willNotCome || (!trip.HoldsReservation && IsSettled(trip));
    }

    private bool IsSettled(Trip trip) => room?.Settled.Contains(trip.Key.Vehicle) == true;
}
