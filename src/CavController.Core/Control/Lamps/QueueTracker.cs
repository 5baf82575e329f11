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
internal sealed partial class QueueTracker(GroupLamp lamp, int movement, Intersection intersection, StepClock clock)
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
    private const long PresumedGap = 3000;

    private const int PresumedFollowers = 3;

    /// <summary>Milliseconds from the stop line at which a driver can still give way with ease.</summary>
    private const long TimeToGiveWay = 4000;

    /// <summary>Milliseconds. A detector that stays occupied for longer shows presence, and is no button or counter.</summary>
    private const long LongestPulse = 1500;

    /// <summary>Milliseconds from a green until its queue moves.</summary>
    private const long StartUp = 1000;

    /// <summary>One that is so many milliseconds later than it could have been is in a queue.</summary>
    private const long HeldUp = 4000;

    private readonly List<Queued> queue = [];
    private readonly Movement way = intersection.Movements[movement];
    private readonly double spacing = intersection.Vehicle.Length!.Value + intersection.Following.Metres;
    private Queued? onStopLine;
    private long reachedLineAt;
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

    public FlowMeter Flow { get; } = new();

    /// <summary>For how many seconds ahead its detectors show who comes.</summary>
    public double SecondsInSight => (Farthest?.Detector.Distance ?? 0) / Speed;

    /// <summary>Front first.</summary>
    public IReadOnlyList<Queued> Queue => queue;

    /// <summary>Milliseconds between two drivers of a moving queue.</summary>
    public long Headway =>
        IsCrosswalk ? 0 : Milliseconds.FromSeconds(intersection.Following.Seconds + (spacing / DischargeSpeed));

    /// <summary>For how much of this green the same vehicle has stood at the stop line.</summary>
    public long StalledFor =>
        StopLine is { IsOccupied: true, IsLong: false } loop
            ? Math.Min(lamp.GreenFor ?? 0, clock.Now - loop.ChangedAt)
            : 0;

    /// <summary>The same for all the greens that this vehicle has had.</summary>
    public long GreenMissed => Detectors.Select(detector => detector.GreenWhileOccupied).DefaultIfEmpty().Max();

    /// <summary>The same, but only while nobody had green to whom it may have given way.</summary>
    public long GreenMissedAlone { get; private set; }

    /// <summary>For how much of this green nobody has come, though somebody stands further back, as behind a full bay.</summary>
    public long CutOffFor =>
        StopLine is { IsOccupied: false }
            ? Detectors
                .Where(loop => loop is { IsOccupied: true, TellsQueue: true })
                .Select(loop => Math.Min(lamp.GreenFor ?? 0, clock.Now - Math.Max(leftAt, loop.ChangedAt)))
                .DefaultIfEmpty()
                .Max()
            : 0;

    /// <summary>For how much of this green its first has stood, if that is connected and so says so itself.</summary>
    public long FirstHasStoodFor =>
        queue is [{ Trip: { } first, NeedsGreen: true }, ..] ? Math.Min(lamp.GreenFor ?? 0, first.StoodFor) : 0;

    /// <summary>Whether a detector that works would show one who waits at the stop line.</summary>
    public bool SeesStopLine => StopLine is not null;

    /// <summary>Nobody is at the stop line, or so near that they could not give way with ease.</summary>
    public bool HasGap =>
        StopLine is { IsOccupied: false }
        && !(queue is [var first, ..] && ArrivalOf(first) - clock.Now < TimeToGiveWay);

    /// <summary>A driver has left it so lately that the next may not have moved off yet.</summary>
    public bool IsFollowingDriver => clock.Now - DriverSeenAt < HeldUp;

    /// <summary>Somebody was seen coming, and has not been seen since. Perhaps they wait short of the next detector.</summary>
    public bool MayHideDriver { get; private set; }

    /// <summary>Null unless it is green, and the first in the queue has been held up.</summary>
    private Discharge? Discharging
    {
        get
        {
            var isQueueing =
                queue is [var first, ..] && clock.Now - first.FirstDueAt > HeldUp && first.Distance < 2 * spacing;
            if (!isQueueing || !(lamp.GreenFor > StartUp) || StopLine is null)
                return null;
            return lamp.Priorities.Exists(other => other.IsOpen) ? Flow.Opposed : Flow.Alone;
        }
    }

    /// <summary>Such a loop stays occupied whether a queue stands or leaves. A detector in the zone tells which.</summary>
    private bool IsLeavingOverLongLoop =>
        lamp is { GreenFor: not null, ShowsSomebodyInside: true }
        && Detectors.Exists(detector => detector is { IsAtStopLine: true, IsLong: true });

    private double Speed => way.ApproachSpeed ?? way.RoadSpeed;

    /// <summary>A queue passes the stop line at about two thirds of the road's speed.</summary>
    private double DischargeSpeed => Math.Min(Speed, 14) * 2 / 3;

    private DetectorState? Farthest => Detectors.MaxBy(detector => detector.Detector.Distance);

    /// <summary>Drivers stand on the farthest detector, so those who join the queue are not seen.</summary>
    private bool SpillsBack => !IsCrosswalk && Farthest is { IsOccupied: true } && queue is [.., { Trip: null }];

    /// <summary>Drivers keep passing on green, and no detector lies far enough back to show who follows.</summary>
    private bool FlowsUnseen =>
        lamp.GreenFor is not null
        && Farthest is { TellsQueue: true } farthest
        && farthest.Detector.Distance < Speed * Milliseconds.ToSeconds(Headway)
        && clock.Now - driverLeftAt < GapOut;

    private DetectorState? StopLine => Detectors.Find(detector => detector is { IsAtStopLine: true, TellsQueue: true });

    /// <summary>When one could pass the stop line, were it green and the lane its own.</summary>
    public long ArrivalOf(Queued queued) =>
        queued.Trip?.Earliest ?? clock.Now + Milliseconds.FromSeconds(queued.Distance / Speed);

    /// <summary>It has just driven onto the stop line in a moving queue, too fast to stop for amber.</summary>
    public bool IsPassing(Queued queued) =>
        queued == onStopLine && lamp.GreenFor > lamp.Group.MinGreen && StalledFor < Headway / 2;

    /// <summary>Whether a trip, or anybody ahead of it, waits for the green.</summary>
    public bool NeedsGreenUpTo(Trip trip)
    {
        var distance = trip.LikelyDistanceNow();
        return queue.Exists(queued => queued.NeedsGreen && (queued.Trip == trip || queued.Distance <= distance));
    }

    /// <param name="trips">The connected ones in this lane and group, front first.</param>
    /// <param name="elapsed">Milliseconds since the last call.</param>
    public void Update(List<Trip> trips, long elapsed)
    {
        Flow.Fade(elapsed);
        Advance(elapsed);
        Follow(trips);
        if (StopLine is { IsOccupied: true } && (onStopLine is null || !queue.Contains(onStopLine)))
            NoteAtStopLine();
        if (queue.Count == 0 && Detectors.Find(one => one is { IsOccupied: true, TellsQueue: true }) is { } occupied)
            Add(occupied.Detector.Distance);

        if (!IsCrosswalk && queue.Exists(queued => queued is { Trip: null, WasConnected: false }))
            DriverSeenAt = clock.Now;
        PresumeArrivals();
        PresumeFollowers();
        if (lamp.GreenFor is { } green)
            LetThrough(green);

        Discharging?.CountGreen(elapsed);
        ForgetThoseBeyondFreeDetectors();
        var isAlone = lamp.GreenFor is not null && !lamp.Priorities.Exists(other => other.MayBeOpen);
        GreenMissedAlone = IsLeavingOverLongLoop
            ? 0
            : Math.Min(GreenMissed, GreenMissedAlone + (isAlone ? elapsed : 0));
    }

    /// <summary>A call that was stored, or that nobody else stands for.</summary>
    public void AddCall() => Add(distance: 0);

    /// <summary>Who is there stands, but no earlier instant counts.</summary>
    public void StartAfresh()
    {
        leftAt = driverLeftAt = presumedAt = DriverSeenAt = clock.Now;
        foreach (var queued in queue)
            queued.DueAt = queued.FirstDueAt = clock.Now;
        pressedAt = pressedAt is null ? null : clock.Now;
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

        ForgetThoseMissed(elapsed);
    }

    /// <summary>Without a detector that works, traffic is presumed, so that the group has its turns.</summary>
    private void PresumeArrivals()
    {
        var isBlind = Detectors.Count == 0 || Detectors.Exists(detector => !detector.TellsQueue);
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
        if (Add(last is null || IsCrosswalk ? 0 : last.Distance + spacing) is { } presumed)
            (presumed.StandsForFault, presumed.IsPresumedInQueue) = (isBlind, !isBlind);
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
            CountWalk();
            queue.Clear();
        }
        else if (StopLine is { IsOccupied: false } && free > GapOut)
        {
            var ahead = queue.TakeWhile(IsUnconnected).Where(queued => clock.Now - queued.DueAt > GapOut).ToHashSet();
            queue.RemoveAll(queued => ahead.Contains(queued) || queued.IsPresumedInQueue);
        }
        else if (
            StopLine is null or { IsLong: true, IsOccupied: true }
            && free >= Headway
            && queue is [{ Trip: null, Distance: 0 }, ..]
        )
        {
            Discharging?.CountVehicle();
            CountAsCrossed(queue[0]);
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
        queued.DueAt = queued.FirstDueAt = ArrivalOf(queued);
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
