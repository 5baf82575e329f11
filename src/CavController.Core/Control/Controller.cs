using CavController.Core.Control.Answers;
using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Granting;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Operators;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Robots;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Control.Vehicles;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Protocol;

namespace CavController.Core.Control;

/// <summary>
/// The state machine for one intersection. Once a tick, the caller runs <see cref="Step"/>, stores what it returns,
/// and only then sends what <see cref="Release"/> returns. The daemon, the offline receding policy and the simulations
/// all drive this one class.
/// </summary>
public sealed class Controller
{
    private readonly IntersectionState state;
    private readonly TripRegistry trips;
    private readonly Relief relief;
    private readonly TimedSlots timedSlots;
    private readonly EvidenceStage evidence;
    private readonly IPlanStage planning;
    private readonly GrantStage granting;
    private readonly AnswerStage answers;

    public Controller(
        Intersection intersection,
        ControlOptions options,
        Planner planner,
        Memory memory,
        ClockReading now
    )
        : this(intersection, options, memory, now, site => new PlanStage(site, planner)) { }

    /// <summary>With any planner at all. The interlock keeps it safe.</summary>
    internal Controller(
        Intersection intersection,
        ControlOptions options,
        Memory memory,
        ClockReading now,
        Func<Site, IPlanStage> planStageFor
    )
    {
        if (options.Policy == Policy.Optimal)
            throw new ArgumentException("The optimal policy needs all arrivals in advance.", nameof(options));

        state = new(intersection, options, new(now));
        trips = new(state);
        relief = new(state, trips);
        var senders = new SenderRecords(state, trips);
        var corridors = new CorridorCoordinator(state, trips);
        var preemption = new Preemption(state, trips);
        var calls = new CallDeadlines(state, trips, preemption);
        var demand = new SignalDemand(state, trips, senders, calls, preemption);
        var zones = new ZoneEvidence(state, trips);
        var holdups = new HoldupMonitor(state, trips, senders, zones, corridors, relief);
        var timekeeping = new TimekeepingRecords(state);

        // Every kind of road user is one entry here. They ask for their holds in this order.
        timedSlots = new(state, trips, senders, corridors, calls, relief, timekeeping);
        var greens = new SignalGroups(state, trips, senders, demand, calls, zones, preemption);
        IRightOfWay[] kinds = [timedSlots, new ZoneRelease(state, trips, senders, calls), greens];

        var orders = new OrderHandler(state, trips, senders, holdups, kinds);
        evidence = new(state, trips, senders, corridors, demand, calls, orders, kinds);
        planning = planStageFor(state);
        granting = new(state, kinds);
        answers = new(state, trips, corridors, holdups, timekeeping, kinds);

        evidence.Restore(memory, now);
        greens.Restore(memory);
        state.Spacing.WarmUp();
    }

    /// <summary>The trips that have not ended.</summary>
    public int LiveTrips => trips.Count;

    /// <summary>Whether steps may be left out until the next input.</summary>
    public bool IsIdle => trips.IsIdle && state.Signals.IsEmpty;

    /// <summary>The end of the safe gap. No slot lies before it.</summary>
    public long FirstSlot => state.Gates.FirstSlot;

    /// <summary>Whether it has lately been behind, and so asks vehicles to speak less.</summary>
    public bool IsOverloaded => relief.IsOn;

    public Status Status => answers.Status;

    /// <summary>The trips that have not ended, lane by lane and front first.</summary>
    public IEnumerable<TripView> Trips => trips.Live.Select(trip => trip.ToView());

    /// <summary>The signal groups, in the order of the intersection's.</summary>
    public IEnumerable<GroupView> Groups => state.Signals.ToViews();

    /// <summary>The first instant at which a step would grant a slot, if no input came and no trip had to wait.</summary>
    internal long NextGrantDue => timedSlots.NextDue();

    internal Intersection Intersection => state.Intersection;

    /// <summary>Null unless it is paused. The status has room for only one such sentence.</summary>
    internal string? PauseCause => state.Gates.PauseCause;

    /// <summary>The same for a cabinet that is at fault.</summary>
    internal string? CabinetFault => state.CabinetFault?.Detail;

    /// <summary>By lane: those who stand or crawl, with the drivers whom detectors have shown.</summary>
    internal int[] CountQueueing()
    {
        int[] counts = [.. trips.Lanes.SkipLast(1).Select(lane => lane.Trips.Count(trip => trip.IsQueueing))];
        foreach (var queue in state.Signals.Queues)
            counts[state.Intersection.LaneOf(queue.Movement)] += queue.Shown.Count(queue.IsHeldUp);
        return counts;
    }

    /// <summary>By lane: the trips without a grant.</summary>
    public int[] CountQueues() =>
        [.. trips.Lanes.SkipLast(1).Select(lane => lane.Trips.Count(trip => trip.State == TripState.Waiting))];

    /// <returns>What to store; null if there is nothing.</returns>
    public Changes? Step(ClockReading now, IEnumerable<Input> inputs)
    {
        var traffic = evidence.Weigh(now, inputs);
        var proposal = planning.Propose(traffic);
        var grants = granting.Grant(proposal);
        return answers.Prepare(grants);
    }

    /// <param name="stored">
    /// False if the step's changes could not be stored. Its new grants and greens are then taken back, unsent.
    /// </param>
    public Output Release(bool stored) => answers.Release(stored);
}
