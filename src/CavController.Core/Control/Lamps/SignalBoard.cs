using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>An intersection's lamps, detectors and queues. Without signals it is empty, and bars nobody.</summary>
internal sealed class SignalBoard
{
    private readonly StepClock clock;
    private readonly GroupTerms[] terms;

    /// <summary>The groups of an earlier file. Their times are on the monotonic clock.</summary>
    private readonly List<(GroupRecord Record, long CommandEnds, long IsClear)> former = [];

    public SignalBoard(Intersection intersection, SignalTimings timings, Interlocking interlock, StepClock clock)
    {
        this.clock = clock;
        Timings = timings;
        Lamps = [.. timings.Signals.Groups.Select((_, index) => new GroupLamp(index, timings, interlock))];
        foreach (var lamp in Lamps)
        {
            lamp.Priorities.AddRange(Lamps.Where(other => other != lamp && timings.GivesWay(lamp.Index, other.Index)));
            lamp.Turns.AddRange(
                Lamps.Where(turn => lamp.IsForPeople && turn != lamp && timings.GivesWay(turn.Index, lamp.Index))
            );
        }

        var longestMinGreen = timings.Signals.Groups.Select(group => group.MinGreen).DefaultIfEmpty().Max();
        LongestValidity = Math.Max(Cadence.SignalValidity, Lamp.RoundTrip + longestMinGreen + Limits.ClockSkew);
        terms = Array.ConvertAll(Lamps, lamp => new GroupTerms(
            [
                .. lamp
                    .Group.Movements.Select(movement => intersection.MovementIds[movement])
                    .Order(StringComparer.Ordinal),
            ],
            LongestValidity,
            TimeToClear: lamp.Group.Amber
                + Math.Max(timings.LongestClearanceAfter(lamp.Index), timings.LongestClearance)
                + Limits.ClockSkew
        ));

        // An arrow has a queue only if it has detectors. Otherwise it comes with its turn's own green.
        Detectors = [.. Timings.Signals.Detectors.Select(detector => new DetectorState(detector, clock))];
        Queues =
        [
            .. from lamp in Lamps
            from lane in lamp.Group.Movements.GroupBy(intersection.LaneOf)
            where lane.Any(movement => timings.GroupOf(movement) == lamp.Index || HasDetector(lamp, movement))
            select new QueueTracker(lamp, lane.First(), intersection, clock),
        ];

        foreach (var queue in Queues)
            queue.Detectors.AddRange(Detectors.Where(state => Covers(state.Detector, queue.Lamp, queue.Movement)));

        bool HasDetector(GroupLamp lamp, int movement) =>
            timings.Signals.Detectors.Any(detector => Covers(detector, lamp, movement));

        bool Covers(Detector detector, GroupLamp lamp, int movement) =>
            !detector.IsInZone
            && detector.Group == lamp.Index
            && (detector.Lane is null || detector.Lane == intersection.Movements[movement].Lane);
    }

    /// <summary>No command is valid for longer.</summary>
    public long LongestValidity { get; }

    /// <summary>Milliseconds by which the cabinet's word has lately been later than usual.</summary>
    public long Lateness { get; set; }

    public SignalTimings Timings { get; }

    /// <summary>By group.</summary>
    public GroupLamp[] Lamps { get; }

    public DetectorState[] Detectors { get; }

    public QueueTracker[] Queues { get; }

    public bool IsEmpty => Lamps.Length == 0;

    /// <summary>Whether a new command would replace one that keeps a former group's minimum green.</summary>
    public bool HasFormerCommand => former.Exists(one => clock.Monotonic < one.CommandEnds);

    /// <summary>Whether any group could hold a slot up.</summary>
    public bool IsAnyInUse =>
        !IsEmpty && Array.Exists(Lamps, lamp => !lamp.IsClearAt(clock.Now, Timings.LongestClearance));

    /// <summary>The group that a trip's movement is in, if it is known to be in one.</summary>
    public GroupLamp? LampOf(Trip trip) =>
        trip.KnownMovement is { } movement && Timings.GroupOf(movement) is { } group ? Lamps[group] : null;

    /// <summary>Whether a group that excludes this one is still in use.</summary>
    public bool IsInUseAgainst(GroupLamp next) =>
        Array.Exists(Lamps, lamp => lamp.Excludes(next) && (lamp.HasConsent || !lamp.IsClearFor(next)));

    /// <summary>Whether a group that conflicts with an open one has come into use, which only a fault can cause.</summary>
    public bool IsIntrudedOn(GroupLamp open) =>
        Array.Exists(Lamps, lamp =>
            Timings.Conflict(lamp.Index, open.Index) && (lamp.IsSurelyOccupied || lamp.RedSince is null)
        );

    /// <returns>Null without signals.</returns>
    public List<GroupRecord>? ToRecords() =>
        IsEmpty
            ? null
            :
            [
                .. Lamps.Select(RecordOf),
                .. former.Where(one => clock.Monotonic < one.IsClear).Select(one => one.Record),
            ];

    /// <summary>A group that was renamed, rewired or removed. It stays in the journal until it has cleared.</summary>
    public void AddFormer(GroupRecord record, long commandLasts, long clearsIn) =>
        former.Add((record, clock.Monotonic + commandLasts, clock.Monotonic + clearsIn));

    public GroupTerms TermsOf(GroupLamp lamp) => terms[lamp.Index];

    public IEnumerable<GroupView> ToViews() =>
        from lamp in Lamps
        let waiting = from queue in Queues
        where queue.Lamp == lamp
        from queued in queue.Shown
        select new WaitingView(queue.Movement, queued.Distance)
        select new GroupView(lamp.Shown, lamp.CalledAt, lamp.IsOccupied, [.. waiting]);

    /// <returns>Null without signals.</returns>
    public Dictionary<string, string>? DetectorFaults() =>
        IsEmpty
            ? null
            : Detectors
                .Where(state => state.Fault is not null)
                .ToDictionary(state => state.Detector.Id, state => state.Fault!);

    /// <summary>A green that waits for the journal is stored as if it had been sent.</summary>
    private GroupRecord RecordOf(GroupLamp lamp)
    {
        List<string>? dismissed = null;
        foreach (var state in Detectors)
        {
            if (state.IsDismissed && state.Detector.Group == lamp.Index)
                (dismissed ??= []).Add(state.Detector.Id);
        }

        return new(lamp.Group.Id, lamp.MayBeOpen || lamp.HasConsent, lamp.HasConsent ? null : lamp.CalledAt)
        {
            Terms = TermsOf(lamp),
            Dismissed = dismissed,
        };
    }
}
