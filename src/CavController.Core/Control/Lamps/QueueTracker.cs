using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// A guess at who is on the way to one group's lamps in one lane, from detectors and from connected vehicles' reports.
/// It shapes the plan, and has no part in what keeps road users apart.
/// </summary>
/// <param name="movement">One of the lane's in this group.</param>
internal sealed class QueueTracker(GroupLamp lamp, int movement, Intersection intersection, StepClock clock)
{
    private const int MaxUnconnected = 40;

    /// <summary>How far from its guessed place a vehicle may trip a detector, in its own lengths with their gaps.</summary>
    private const double PlaceError = 2;

    /// <summary>An unconnected one may be slower than it was taken for, and so be this many times as far off.</summary>
    private const double UnconnectedError = 3;

    /// <summary>Milliseconds of green with a free stop line, after which those who are due there are not coming.</summary>
    private const long GapOut = 2500;

    /// <summary>One that is so many milliseconds late at the next detector has left the lane.</summary>
    private const long LaneChange = 4000;

    /// <summary>Milliseconds between the vehicles that are presumed to come where no detector could show them.</summary>
    private const long PresumedGap = 5000;

    private const int PresumedFollowers = 3;

    private readonly List<Queued> queue = [];
    private readonly Movement way = intersection.Movements[movement];
    private readonly double spacing = intersection.Vehicle.Length!.Value + intersection.Following.Metres;
    private Queued? onStopLine;
    private long leftAt = clock.Now;
    private long driverLeftAt = long.MinValue / 2;
    private long presumedAt = clock.Now;

    public GroupLamp Lamp => lamp;

    public int Movement => movement;

    /// <summary>When it last had an unconnected driver.</summary>
    public long DriverSeenAt { get; private set; } = long.MinValue / 2;

    public bool IsCrosswalk => way.IsCrosswalk;

    /// <summary>Those of its group that cover this lane, apart from any in the conflict zone.</summary>
    public List<DetectorState> Detectors { get; } = [];

    /// <summary>Front first.</summary>
    public IReadOnlyList<Queued> Queue => queue;

    /// <summary>Milliseconds between two drivers of a moving queue.</summary>
    public long Headway =>
        IsCrosswalk ? 0 : Milliseconds.FromSeconds(intersection.Following.Seconds + (spacing / DischargeSpeed));

    /// <summary>For how much of this green the same vehicle has stood at the stop line.</summary>
    public long StalledFor =>
        StopLine is { IsOccupied: true } loop ? Math.Min(lamp.GreenFor ?? 0, clock.Now - loop.ChangedAt) : 0;

    /// <summary>The same for all the greens that this vehicle has had.</summary>
    public long GreenMissed => StopLine?.GreenWhileOccupied ?? 0;

    private double Speed => way.ApproachSpeed ?? way.RoadSpeed;

    /// <summary>A queue passes the stop line at about two thirds of the road's speed.</summary>
    private double DischargeSpeed => Math.Min(Speed, 14) * 2 / 3;

    private DetectorState? Farthest => Detectors.MaxBy(detector => detector.Detector.Distance);

    /// <summary>Drivers stand on the farthest detector, so those who join the queue are not seen.</summary>
    private bool SpillsBack => !IsCrosswalk && Farthest is { IsOccupied: true } && queue is [.., { Trip: null }];

    /// <summary>Drivers keep passing on green, and no detector lies far enough back to show who follows.</summary>
    private bool FlowsUnseen =>
        lamp.GreenFor is not null
        && Farthest is { Fault: null } farthest
        && farthest.Detector.Distance < Speed * Milliseconds.ToSeconds(Headway)
        && clock.Now - driverLeftAt < GapOut;

    private DetectorState? StopLine => Detectors.Find(detector => detector is { IsAtStopLine: true, Fault: null });

    /// <summary>When one could pass the stop line, were it green and the lane its own.</summary>
    public long ArrivalOf(Queued queued) =>
        queued.Trip?.Earliest ?? clock.Now + Milliseconds.FromSeconds(queued.Distance / Speed);

    /// <summary>It has just driven onto the stop line in a moving queue, too fast to stop for amber.</summary>
    public bool IsPassing(Queued queued) =>
        queued == onStopLine && lamp.GreenFor > lamp.Group.MinGreen && StalledFor < Headway / 2;

    /// <summary>A detector has changed.</summary>
    public void Sense(DetectorState detector)
    {
        if (!detector.IsAtStopLine && detector.IsOccupied)
            NotePassing(detector.Detector.Distance);
        else if (detector.IsOccupied)
            NoteAtStopLine();
        else if (detector.IsAtStopLine)
            NoteLeaving();
    }

    /// <param name="trips">The connected ones in this lane and group, front first.</param>
    /// <param name="elapsed">Milliseconds since the last call.</param>
    public void Update(List<Trip> trips, long elapsed)
    {
        Advance(elapsed);
        Follow(trips);
        if (StopLine is { IsOccupied: true } && (onStopLine is null || !queue.Contains(onStopLine)))
            NoteAtStopLine();
        if (queue.Count == 0 && Detectors.Find(one => one is { IsOccupied: true, Fault: null }) is { } occupied)
            Add(occupied.Detector.Distance);

        if (!IsCrosswalk && queue.Exists(queued => queued is { Trip: null, WasConnected: false }))
            DriverSeenAt = clock.Now;
        PresumeArrivals();
        PresumeFollowers();
        if (lamp.GreenFor is { } green)
            LetThrough(green);
    }

    /// <summary>A call that was stored, or that nobody else stands for.</summary>
    public void AddCall() => Add(distance: 0);

    /// <summary>Who is there stands, but no earlier instant counts.</summary>
    public void StartAfresh()
    {
        leftAt = driverLeftAt = presumedAt = DriverSeenAt = clock.Now;
        foreach (var queued in queue)
        {
            queued.DueAt = clock.Now;
            queued.PlannedAt = null;
        }
    }

    private static bool IsUnconnected(Queued queued) => queued.Trip is null;

    /// <summary>The unconnected drive on at the road's speed, up to whoever is ahead, or the next detector.</summary>
    private void Advance(long elapsed)
    {
        var nearest = 0.0;
        foreach (var queued in queue)
        {
            var driven = queued.Distance - (Speed * Milliseconds.ToSeconds(elapsed));
            var limit = Math.Max(nearest, NextDetectorOf(queued)?.Detector.Distance ?? 0);
            queued.Distance = queued.Trip?.LikelyDistanceNow() ?? Math.Min(queued.Distance, Math.Max(limit, driven));
            nearest = queued.Distance + (IsCrosswalk ? 0 : spacing);
        }

        foreach (var queued in queue)
        {
            var isMissed =
                NextDetectorOf(queued) is { IsOccupied: false } next && queued.Distance == next.Detector.Distance;
            queued.MissedFor = isMissed ? queued.MissedFor + elapsed : 0;
        }

        queue.RemoveAll(queued => queued.MissedFor > LaneChange);
    }

    /// <summary>For one that only a detector has shown so far, the next that must show it.</summary>
    private DetectorState? NextDetectorOf(Queued queued) =>
        queued is { Trip: null, WasConnected: false, IsReported: false } && double.IsFinite(queued.LastDetector)
            ? Detectors
                .Where(detector => detector.Fault is null && detector.Detector.Distance < queued.LastDetector)
                .MaxBy(detector => detector.Detector.Distance)
            : null;

    private void Follow(List<Trip> trips)
    {
        queue.RemoveAll(queued => queued.Trip is { } trip && !trips.Contains(trip) && !GoesByLamp(trip));
        foreach (var queued in queue.Where(queued => queued.Trip is { } trip && !trips.Contains(trip)))
        {
            queued.WasConnected = true;
            queued.DueAt = queued.Trip!.Earliest;
            queued.Trip = null;
        }

        foreach (var trip in trips.Where(trip => !queue.Exists(queued => queued.Trip == trip)))
            Adopt(trip);
        Sort();

        foreach (var queued in queue.FindAll(queued => queued.Trip is { State: TripState.Waiting, SeesLamps: true }))
            TakeInNeighbours(queued, queued.Trip!);
    }

    /// <summary>Whether one whose trip is no longer followed is still there. Else it has crossed, or changed lane.</summary>
    private bool GoesByLamp(Trip trip) =>
        trip.SeesLamps
        && (
            trip.State.IsLive()
            || (trip.State == TripState.Cancelled && lamp.IsOpen && trip.Seen.Distance < Limits.Sight)
        );

    /// <summary>A detector may have shown it before it asked.</summary>
    private void Adopt(Trip trip)
    {
        var distance = trip.LikelyDistanceNow();
        var same = queue
            .Where(queued => IsUnconnected(queued) && (trip.SeesLamps || queued.LastDetector > 0))
            .Where(queued => Math.Abs(queued.Distance - distance) < (queued.WasConnected ? PlaceError : 1) * spacing)
            .MinBy(queued => Math.Abs(queued.Distance - distance));
        if (same is null)
            queue.Add(same = new());
        same.Trip = trip;
        same.Distance = distance;
        same.WasConnected = false;
    }

    /// <summary>What a vehicle sees ahead of it takes the place of what was guessed there.</summary>
    private void TakeInNeighbours(Queued viewer, Trip trip)
    {
        if (viewer.ReportedAt == trip.Seen.Time)
            return;
        viewer.ReportedAt = trip.Seen.Time;

        var guessed = queue
            .TakeWhile(queued => queued != viewer)
            .Reverse()
            .TakeWhile(queued => IsUnconnected(queued) && viewer.Distance - queued.Distance < Limits.Sight)
            .Where(queued => !queued.WasConnected)
            .ToList();
        var seen = trip.UnconnectedAhead!.Where(distance => distance < viewer.Distance).OrderDescending().ToList();

        foreach (var (queued, distance) in guessed.Zip(seen))
        {
            queued.Distance = distance;
            queued.DueAt = ArrivalOf(queued);
            queued.IsReported = true;
        }

        // The stop line's own word is the better.
        queue.RemoveAll(guessed.Skip(seen.Count).Where(queued => queued != onStopLine).ToHashSet().Contains);
        foreach (var distance in seen.Skip(guessed.Count))
            Add(distance);
        Sort();
    }

    private void NotePassing(double place)
    {
        var known = queue
            .Where(queued => queued.LastDetector > place && Math.Abs(queued.Distance - place) < ErrorOf(queued))
            .MinBy(queued => Math.Abs(queued.Distance - place));
        Pin(known ?? Add(place), place);
    }

    private void NoteAtStopLine()
    {
        var first = queue.Find(queued => queued.LastDetector > 0 || IsUnconnected(queued));
        var explains = first is not null && (IsUnconnected(first) || first.Distance < ErrorOf(first));
        onStopLine = explains ? first : Add(distance: 0);
        Pin(onStopLine, place: 0);
    }

    private void NoteLeaving()
    {
        // On red it is a button that was let go, or a call that must not be lost.
        var mayHaveEntered = lamp.MayBeOpen && !IsCrosswalk;
        if (onStopLine is { Trip: null } && mayHaveEntered)
        {
            queue.Remove(onStopLine);
            driverLeftAt = onStopLine.WasConnected ? driverLeftAt : clock.Now;
        }
        onStopLine = null;
        leftAt = clock.Now;
    }

    private double ErrorOf(Queued queued) => PlaceError * spacing * (IsUnconnected(queued) ? UnconnectedError : 1);

    private void Pin(Queued? queued, double place)
    {
        queued?.LastDetector = place;
        if (queued is not { Trip: null })
            return;
        queued.Distance = place;
        queued.DueAt = ArrivalOf(queued);
        Sort();
    }

    /// <summary>Without a detector that works, traffic is presumed, so that the group has its turns.</summary>
    private void PresumeArrivals()
    {
        var isBlind = Detectors.Count == 0 || Detectors.Exists(detector => detector.Fault is not null);
        if (!isBlind)
            queue.RemoveAll(queued => queued is { StandsForFault: true, Trip: null } && queued != onStopLine);
        if (!isBlind && !SpillsBack)
        {
            presumedAt = clock.Now;
            return;
        }

        var gap = IsCrosswalk ? intersection.Signals!.MaxWait / 2 : PresumedGap;
        if (clock.Now - presumedAt < gap)
            return;

        // Behind whoever waits already, or it would keep them from their slots for good.
        presumedAt = clock.Now;
        var last = queue.FindLast(queued => queued.Distance < Limits.Sight || IsUnconnected(queued));
        Add(last is null || IsCrosswalk ? 0 : last.Distance + spacing)?.StandsForFault = isBlind;
    }

    /// <summary>So a green goes on until there is a gap, as at an actuated signal.</summary>
    private void PresumeFollowers()
    {
        if (FlowsUnseen && queue.Count < PresumedFollowers && queue.TrueForAll(IsUnconnected))
            Add(spacing * queue.Count)?.DueAt = driverLeftAt;
    }

    /// <summary>On green, those whom no detector will see off are taken to go in their turn.</summary>
    private void LetThrough(long green)
    {
        var free = Math.Min(green, clock.Now - leftAt);
        if (IsCrosswalk)
        {
            queue.Clear();
        }
        else if (StopLine is { IsOccupied: false } && free > GapOut)
        {
            var ahead = queue.TakeWhile(IsUnconnected).Where(queued => clock.Now - queued.DueAt > GapOut).ToHashSet();
            queue.RemoveAll(ahead.Contains);
        }
        else if (StopLine is null && free >= Headway && queue is [{ Trip: null, Distance: 0 }, ..])
        {
            queue.RemoveAt(0);
            leftAt = clock.Now;
        }
    }

    /// <returns>Null if the queue is as long as it may be.</returns>
    private Queued? Add(double distance)
    {
        if (queue.Count(IsUnconnected) >= MaxUnconnected)
            return null;

        var queued = new Queued { Distance = distance };
        queued.DueAt = ArrivalOf(queued);
        queue.Insert(queue.FindLastIndex(ahead => ahead.Distance <= distance) + 1, queued);
        return queued;
    }

    /// <summary>It keeps the order of those that are level.</summary>
    private void Sort()
    {
        for (var i = 1; i < queue.Count; i++)
        {
            for (var j = i; j > 0 && queue[j].Distance < queue[j - 1].Distance; j--)
                (queue[j - 1], queue[j]) = (queue[j], queue[j - 1]);
        }
    }
}
