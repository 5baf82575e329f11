using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Corridors;

/// <summary>One step's tally of the room on an outbound link.</summary>
/// <param name="movements">Those that lead into the link.</param>
/// <param name="room">The neighbour's last word; null if there is none.</param>
internal sealed class LinkRoom(int[] movements, Room? room, Site site)
{
    /// <summary>Milliseconds of delay after which a vehicle that watches its exit is served before all others.</summary>
    private const long LongWait = 20_000;

    private double freeMetres = room?.Free ?? 0;
    private int freePlaces = LinkNews.MaxVehicles;
    private bool isAnyoneOnTheWay;

    /// <summary>One has waited so long that no other may take the room, however little that one needs.</summary>
    private bool isPromised;

    /// <inheritdoc cref="Outflow.Gridlock"/>
    public Gridlock? Gridlock { get; init; }

    /// <inheritdoc cref="Gridlock.KeptClearFor"/>
    public Gridlock? KeptClearAfter { get; init; }

    public bool IsFor(Trip trip) => trip.KnownMovement is { } movement && movements.Contains(movement);

    /// <summary>A grant needed room to stop as well, so only a real change leaves less than the vehicle's length.</summary>
    public bool IsGoneFor(Trip trip) => room is { Queued: > 0 } && freeMetres < trip.Passage.Length;

    /// <summary>
    /// Sets room aside for a trip, if it could get out and then stop. An empty link takes one, however short it is.
    /// </summary>
    public bool TryTake(Trip trip)
    {
        if (KeptClearAfter?.Holds(trip) == false && !trip.IsEmergency)
            return false;

        var needed = trip.Passage.Length + trip.Motion.BrakingDistance(trip.Passage.Speed);
        var free = freeMetres;
        if (trip.Crossing.WatchesExit)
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

        Take(trip);
        return true;
    }

    public void Take(Trip trip)
    {
        freeMetres -= (trip.Passage.Length + site.Intersection.Following.Metres) / (room?.Lanes ?? 1);
        freePlaces--;
        isAnyoneOnTheWay = true;
    }

    /// <summary>
    /// One with a short lead takes its room only shortly before its grant. Until then it is planned, unless a queue
    /// fills the link.
    /// </summary>
    private bool IsAboutToBeGranted(Trip trip) =>
        HasWaitedLong(trip) || (trip.IsPlanned ? trip.Advice : trip.Earliest) - site.Now < trip.Lead + Cadence.Repeat;

    private bool HasWaitedLong(Trip trip) => trip.Crossing.WatchesExit && site.Now - trip.Unhindered > LongWait;
}
