using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Corridors;

/// <summary>
/// The upstream end of a link. It announces those that it has sent, and counts the room that is left.
/// </summary>
internal sealed class Outflow(OutboundLink link, IntersectionState site, TripRegistry trips)
{
    /// <summary>Milliseconds for which a silent neighbour's last word stands. That outlasts its restart.</summary>
    private const long LastWordLasts = 60_000;

    /// <summary>Granted into the link, and not yet both on it and settled by the neighbour. Oldest first.</summary>
    private readonly List<Trip> sent = [];

    private readonly int[] movements = [.. link.Movements];

    private Room? room;
    private long? heardAt;
    private bool hasWarned;
    private Sighting lastGridlock;

    public OutboundLink Link => link;

    public LinkName Name { get; } = new(link.Id, link.To);

    /// <inheritdoc cref="Room.WaitsFor"/>
    public IReadOnlyList<LinkName> WaitsFor => (hasWarned ? null : room?.WaitsFor) ?? [];

    /// <summary>The one that the link is part of now.</summary>
    public Gridlock? Gridlock => WaitsFor.Contains(Name) ? lastGridlock.Found : null;

    private bool IsGridlockRecent => Math.Abs(site.Now - lastGridlock.At) < Gridlock.KeptClearFor;

    /// <summary>
    /// After a restart: those that have left lately may still be on the link. The neighbour settles the others.
    /// </summary>
    public void Recall()
    {
        var crossed = trips.Ended.All.Where(trip => trip is { Grant: not null, Profile: not null } && LeadsIn(trip));
        sent.AddRange(crossed.TakeLast(LinkNews.MaxVehicles));
    }

    public bool LeadsIn(Trip trip) => trip.KnownMovement is { } movement && movements.Contains(movement);

    /// <param name="holder">It has a hold, and leads into the link.</param>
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
        if (WaitsFor.Contains(Name))
            NoteGridlock(Gridlock.UpTo(Name, WaitsFor));
    }

    /// <summary>
    /// Works out the room for this step. With no word from the neighbour, there is room for one at a time.
    /// </summary>
    public LinkRoom CountRoom()
    {
        CheckSilence();
        PruneSent();
        var isKeptClear = IsGridlockRecent && Math.Abs(site.Now - lastGridlock.Since) < Gridlock.KeptClearAtMost;
        var left = new LinkRoom(movements, room, site)
        {
            Gridlock = Gridlock,
            KeptClearAfter = isKeptClear ? lastGridlock.Found : null,
        };
        foreach (var trip in sent)
        {
            var isOnTheWay = room is null ? trip.IsHolder : !IsSettled(trip);
            if (!isOnTheWay)
                continue;

            // The link can fill after a grant, as when the neighbour is paused. A vehicle that watches its exit gives
            // its grant back by itself.
            if (left.IsGoneFor(trip) && trip is { IsYetToEnter: true, Crossing.WatchesExit: false, KeepsTime: true })
                trip.Revoke(Reasons.NoRoom);
            left.Take(trip);
        }

        return left;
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

    private void NoteGridlock(List<LinkName> ring)
    {
        var inbound = site.Intersection.Links.Inbound.Where(own => ring.Contains(new(own.Id, site.Intersection.Id)));
        List<int> fromRing = [.. inbound.SelectMany(own => own.Movements)];
        var since = IsGridlockRecent ? lastGridlock.Since : site.Now;
        lastGridlock = new(fromRing.Count > 0 ? new(ring, fromRing) : null, since, site.Now);
    }

    private void CheckSilence()
    {
        // While our own connection is down, the silence is not the neighbour's.
        if (heardAt is null || !site.Gates.IsConnected)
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
        return willNotCome || (!trip.IsHolder && IsSettled(trip));
    }

    private bool IsSettled(Trip trip) => room?.Settled.Contains(trip.Key.Vehicle) == true;

    /// <param name="Found">Null if none of its links leads here.</param>
    /// <param name="Since">When it was first found, with no break since.</param>
    /// <param name="At">When it was last found.</param>
    private readonly record struct Sighting(Gridlock? Found, long Since, long At);
}
