using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Core.Intersections;

namespace CavController.Core.Control.Lamps;

/// <summary>An intersection's lamps, detectors and queues. Without signals it is empty, and bars nobody.</summary>
internal sealed class SignalBoard
{
    private readonly StepClock clock;

    public SignalBoard(Intersection intersection, SignalTimings timings, Interlocking interlock, StepClock clock)
    {
        this.clock = clock;
        Timings = timings;
        Lamps =
        [
            .. Timings.Signals.Groups.Select(
                (group, index) =>
                    new GroupLamp(
                        index,
                        group,
                        group.Movements.All(movement => intersection.Movements[movement].IsCrosswalk),
                        interlock,
                        clock
                    )
            ),
        ];
        Detectors = [.. Timings.Signals.Detectors.Select(detector => new DetectorState(detector, clock))];
        Queues =
        [
            .. from lamp in Lamps
            from movement in lamp.Group.Movements.DistinctBy(intersection.LaneOf)
            select new QueueTracker(lamp, movement, intersection, clock),
        ];

        foreach (var state in Detectors.Where(state => !state.Detector.IsInZone))
        {
            var covered = Queues.Where(queue =>
                queue.Lamp.Index == state.Detector.Group
                && (state.Detector.Lane is null || state.Detector.Lane == intersection.Movements[queue.Movement].Lane)
            );
            foreach (var queue in covered)
                queue.Detectors.Add(state);
        }
    }

    public SignalTimings Timings { get; }

    /// <summary>By group.</summary>
    public GroupLamp[] Lamps { get; }

    public DetectorState[] Detectors { get; }

    public QueueTracker[] Queues { get; }

    public bool IsEmpty => Lamps.Length == 0;

    /// <summary>Whether any group could hold a slot up.</summary>
    public bool IsAnyInUse =>
        !IsEmpty && Array.Exists(Lamps, lamp => !lamp.IsClearAt(clock.Now, Timings.LongestClearance));

    /// <summary>The group that a trip's movement is in, if it is known to be in one.</summary>
    public GroupLamp? LampOf(Trip trip) =>
        trip.KnownMovement is { } movement && Timings.GroupOf(movement) is { } group ? Lamps[group] : null;

    /// <summary>Whether a group that bars this one's green is still in use.</summary>
    public bool IsInUseAgainst(GroupLamp next) =>
        Array.Exists(Lamps, lamp => Timings.Bars(lamp.Index, next.Index) && !IsClearFor(lamp, next));

    /// <summary>Whether a group that conflicts with an open one has come into use, which only a fault can cause.</summary>
    public bool IsIntrudedOn(GroupLamp open) =>
        Array.Exists(Lamps, lamp => Timings.Conflict(lamp.Index, open.Index) && !IsClearFor(lamp, open));

    /// <returns>Null without signals.</returns>
    public List<GroupRecord>? ToRecords() => IsEmpty ? null : [.. Lamps.Select(lamp => lamp.ToRecord())];

    public IEnumerable<GroupView> ToViews() =>
        from lamp in Lamps
        let waiting = from queue in Queues
        where queue.Lamp == lamp
        from queued in queue.Queue
        where queued.Trip is null
        select new WaitingView(queue.Movement, queued.Distance)
        select new GroupView(lamp.Shown, lamp.CalledAt, lamp.IsOccupied, [.. waiting]);

    /// <returns>Null without signals.</returns>
    public Dictionary<string, string>? DetectorFaults() =>
        IsEmpty
            ? null
            : Detectors
                .Where(state => state.Fault is not null)
                .ToDictionary(state => state.Detector.Id, state => state.Fault!);

    private bool IsClearFor(GroupLamp first, GroupLamp next) =>
        first.IsClearAt(clock.Now, Timings.Clearance(first.Index, next.Index));
}
