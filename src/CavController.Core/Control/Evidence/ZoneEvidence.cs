using CavController.Core.Control.Lamps;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>
/// Judges the detectors in the conflict zone. Somebody on a group's way across holds it, whatever its lamps show. Such a
/// detector also sees those who pass by right, so it first asks whether they explain it. Times are milliseconds.
/// </summary>
internal sealed class ZoneEvidence(IntersectionState site, TripRegistry trips)
{
    /// <summary>After red, one who entered on amber may take so long to reach a detector in the zone.</summary>
    private const int LateEntry = 2000;

    /// <summary>A detector must read free for so long to free the zone.</summary>
    private const long Dropout = 600;

    /// <summary>The same for people, and for anybody who has lingered: detectors lose those who move slowly.</summary>
    private const long LongDropout = 2000;

    /// <summary>A detector may show a vehicle for so long after that has said that it is out.</summary>
    private const long LagBehindTraffic = 2000;

    /// <summary>Traffic across a way explains its detector for so long without a break. Then nobody new is let across.</summary>
    private const long LongestUnbroken = 4000;

    /// <summary>After so long, those that have a green or a grant across it are stopped too.</summary>
    private const long LongestUnderTraffic = 30_000;

    /// <summary>A hold that outlasts the clearance by so much is no ordinary crossing.</summary>
    private const long Lingering = 3000;

    private static readonly Cause Occupied = new(
        Reasons.Occupied,
        "This detector shows somebody in the conflict zone."
    );

    private readonly SignalBoard board = site.Signals;
    private readonly Watch[] watches = Array.ConvertAll(site.Signals.Lamps, lamp => new Watch(
        lamp,
        Array.FindAll(site.Signals.Detectors, state => state.Detector.IsInZone && state.Detector.Group == lamp.Index)
    ));

    /// <summary>The detectors that show somebody who lingers, by the name that an operator clears.</summary>
    public IEnumerable<(string Name, Cause Cause)> Holdups =>
        from watch in watches
        where Lingers(watch)
        from state in watch.Detectors
        where !state.IsDismissed && ShowsSomebody(state, watch)
        select (state.Detector.Id, Occupied);

    private long Monotonic => site.Clock.Monotonic;

    public void Update()
    {
        foreach (var watch in watches)
        {
            var lamp = watch.Lamp;
            var showsSomebody = ShowsSomebody(watch);

            // Whoever has lingered may stand anywhere, and a new green of their own does not move them.
            var lingers = Lingers(watch);
            if (!showsSomebody || (!lingers && (lamp.MayBeOpen || IsDrivenByRight(lamp))))
                watch.ExplainedAt = Monotonic;
            if (IsAnySensed(watch) && (IsDrivenByRight(lamp) || IsCrossedOnSlot(lamp) || IsCrossedOnGreen(lamp)))
                watch.TrafficAt = Monotonic;

            lamp.ShowsSomebodyInside = showsSomebody;
            lamp.IsUnderWay = showsSomebody || Array.Exists(board.Queues, queue => queue.Lamp == lamp && !queue.HasGap);

            // A green explains those who have come on it. A hold for one who was there before stands.
            if (!showsSomebody)
                Free(lamp);
            else if (!lamp.IsOpen || lamp.IsSurelyOccupied)
                HoldIfUnexplained(watch);

            // Those who waited inside drive off only now, so the clearance starts again.
            if (lamp.RedSince is not null && MayWaitUnseen(watch))
            {
                lamp.RestartRed();
                site.Interlock.Release(lamp, new Proof(Grounds.HasLeft, site.Now));
            }
        }
    }

    private static bool IsAnySensed(Watch watch) => Array.Exists(watch.Detectors, state => state.IsOccupied);

    private void Free(GroupLamp lamp)
    {
        if (lamp.IsOccupied)
            site.Interlock.Release(lamp.Occupants, new Proof(Grounds.StaysOut, site.Now));
        lamp.IsSurelyOccupied = false;
    }

    private bool Lingers(Watch watch) =>
        watch.Lamp.IsSurelyOccupied
        && Monotonic - watch.ExplainedAt > board.Timings.LongestClearanceAfter(watch.Lamp.Index) + Lingering;

    private bool ShowsSomebody(Watch watch) => Array.Exists(watch.Detectors, state => ShowsSomebody(state, watch));

    /// <summary>A silent detector's last word stands. One that is cleared counts as reading free from then on.</summary>
    private bool ShowsSomebody(DetectorState state, Watch watch)
    {
        var hasLingered = watch.Lamp.IsOccupied && Monotonic - watch.ExplainedAt > LongestUnbroken;
        var isSlow = !state.IsDismissed && (watch.Lamp.IsForPeople || hasLingered);
        var isBack = isSlow && watch.Lamp.IsOccupied && state.IsOccupied;
        return isBack || site.Now - state.PresenceSeenAt < (isSlow ? LongDropout : Dropout);
    }

    private void HoldIfUnexplained(Watch watch)
    {
        var lamp = watch.Lamp;
        var unbrokenFor = Monotonic - watch.ExplainedAt;
        var isOwn = lamp.IsForPeople || !(lamp.RedSince + LateEntry <= site.Now);
        var mayBeTraffic = Monotonic - watch.TrafficAt < LagBehindTraffic;
        lamp.IsSurelyOccupied |= isOwn || !mayBeTraffic || unbrokenFor > LongestUnderTraffic;

        // While it may be no more than a platoon, those that have been let in go on. But nobody else is.
        if (lamp.IsSurelyOccupied || unbrokenFor > LongestUnbroken)
            site.Interlock.Doubt(lamp.Occupants, lamp.Way);
        if (lamp.IsSurelyOccupied)
            RevokeGrantsAcross(lamp);
    }

    /// <summary>On a slot, or on the green of a group that has one of its movements too.</summary>
    private bool IsDrivenByRight(GroupLamp lamp) =>
        Array.Exists(board.Lamps, other =>
            other != lamp && other.MayBeOpen && other.Group.Movements.Any(lamp.Group.Movements.Contains)
        ) || trips.Live.Any(trip => MayBeInside(trip) && board.LampOf(trip) == lamp);

    private bool IsCrossedOnSlot(GroupLamp lamp) =>
        trips.Live.Any(trip => MayBeInside(trip) && board.Timings.ClearanceBefore(lamp.Index, trip.Passage) > 0);

    private bool IsCrossedOnGreen(GroupLamp lamp) =>
        Array.Exists(board.Lamps, other =>
            other != lamp
            && board.Timings.Clearance(other.Index, lamp.Index) is > 0 and var clearance
            && !(other.RedSince + clearance + LateEntry <= site.Now)
        );

    /// <summary>One that is overdue may be anywhere, so it explains nothing.</summary>
    private static bool MayBeInside(Trip trip) => trip is { IsHolder: true, IsYetToEnter: false, IsOverdue: false };

    private void RevokeGrantsAcross(GroupLamp lamp)
    {
        foreach (var trip in trips.Live.Where(trip => trip.IsYetToEnter))
        {
            if (board.Timings.ClearanceBefore(lamp.Index, trip.Passage) > 0)
                trip.Revoke(Reasons.Blocked);
        }
    }

    /// <summary>
    /// Drivers who give way wait inside the zone. Without a detector there, they are taken to do so until the last that
    /// they gave way to can have passed.
    /// </summary>
    private bool MayWaitUnseen(Watch watch)
    {
        var lamp = watch.Lamp;
        if (lamp.Told != Aspect.Red || Array.Exists(watch.Detectors, state => state.Fault is null))
            return false;

        var hasHadGreen = lamp.OpenedAt > long.MinValue / 2;
        return hasHadGreen && lamp.Priorities.Exists(other => other.OpenedAt <= lamp.ToldAt && MayBePassing(other));

        // People are on their way long after their green has ended.
        bool MayBePassing(Lamp other) =>
            board.Lamps[other.Index].IsForPeople
                ? !(other.RedSince + board.Timings.Clearance(other.Index, lamp.Index) <= site.Now)
                : !(other.RedSince <= site.Now) && (other.MayBeOpen || other.ToldAt >= lamp.OpenedAt);
    }

    /// <summary>One group's detectors in the zone.</summary>
    private sealed record Watch(GroupLamp Lamp, DetectorState[] Detectors)
    {
        /// <summary>On the monotonic clock: when they last showed nobody, or could show the group's own traffic.</summary>
        public long ExplainedAt { get; set; }

        /// <summary>When they could last show anybody who passed by right.</summary>
        public long TrafficAt { get; set; } = long.MinValue / 2;
    }
}
