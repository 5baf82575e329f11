using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// The emergency vehicles that the lamps make way for. One that cannot move is not among them, and so holds up nobody.
/// Times are milliseconds.
/// </summary>
internal sealed class Preemption(IntersectionState site, TripRegistry trips)
{
    /// <summary>A queue that has not moved through so much green of its own will not clear for anybody.</summary>
    private const long Blocked = 10_000;

    /// <summary>One that is not through so long after it could have been is held up by something that is not known.</summary>
    private const long Longest = 120_000;

    private readonly SignalBoard board = site.Signals;
    private readonly List<Trip> vehicles = [];

    /// <summary>Those that have stood through their own green with nobody ahead, and have not moved since.</summary>
    private readonly HashSet<Trip> parked = [];

    public bool IsOn => vehicles.Count > 0;

    public bool IsFor(Trip trip) => vehicles.Contains(trip);

    /// <summary>Whether one needs this group's green, for itself or for the queue ahead of it.</summary>
    public bool WaitsFor(GroupLamp lamp) =>
        IsOn && vehicles.Exists(trip => QueuesOf(trip).Any(queue => queue.Lamp == lamp && queue.NeedsGreenUpTo(trip)));

    /// <summary>Whether this group's green would hold one up.</summary>
    public bool Overrides(GroupLamp lamp) =>
        IsOn
        && !WaitsFor(lamp)
        && (
            vehicles.Exists(trip => board.Timings.ClearanceBefore(lamp.Index, trip.Passage) > 0)
            || Array.Exists(board.Lamps, own => lamp.Excludes(own) && WaitsFor(own))
        );

    public void Update()
    {
        parked.UnionWith(vehicles.Where(HasLetGreenPass));
        parked.RemoveWhere(trip => !trip.IsStanding || !trip.State.IsLive());
        vehicles.Clear();
        vehicles.AddRange(trips.Live.Where(trip => trip.IsEmergency && !parked.Contains(trip) && CanMove(trip)));
    }

    private bool CanMove(Trip trip) =>
        trip is { State: TripState.Waiting, Contact.IsSilent: false, WouldNotGo: false, SeesWayBarred: false }
        && trip.Reason is null or Reasons.Signal or Reasons.VehicleAhead
        && site.Now - trip.Unhindered < Longest
        && (!trip.IsStanding || !QueuesOf(trip).Any(queue => queue.GreenMissedAlone > Blocked));

    private bool HasLetGreenPass(Trip trip) =>
        QueuesOf(trip)
            .Any(queue =>
                queue.Lamp.GreenFor > Blocked
                && queue.Queue is [var first, ..]
                && first.Trip == trip
                && !queue.IsFollowingDriver
            );

    private IEnumerable<QueueTracker> QueuesOf(Trip trip) =>
        board.Queues.Where(queue =>
            trip.KnownMovement is { } movement
            && site.Intersection.LaneOf(queue.Movement) == site.Intersection.LaneOf(movement)
        );
}
