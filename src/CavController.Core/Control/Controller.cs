using CavController.Core.Control.Answers;
using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Operators;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Reservations;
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
    private readonly SignalBoard signals;
    private readonly IRightOfWay[] kinds;
    private readonly Backlog backlog;
    private readonly TimedSlots timedSlots;
    private readonly EvidenceStage evidence;
    private readonly PlanStage planning;
    private readonly ReservationTable reservations;
    private readonly AnswerStage answers;

    public Controller(
        Intersection intersection,
        ControlOptions options,
        Planner planner,
        Memory memory,
        ClockReading now
    )
    {
        if (options.Policy == Policy.Optimal)
            throw new ArgumentException("The optimal policy needs all arrivals in advance.", nameof(options));

        state = new(intersection, options, now);
        trips = new(state);
        signals = state.Signals;
        var calls = new CallDeadlines(state, trips);
        reservations = new(state, trips, calls, planner);
        var senders = new SenderRecords(state, trips);
        var corridors = new CorridorCoordinator(state, trips);
        var zones = new ZoneWatch(state, trips);
        backlog = new(state, trips);
        var holdups = new HoldupMonitor(state, trips, senders, zones, backlog);
        var timekeeping = new TimekeepingRecords(state);
        var demand = new SignalDemand(state, trips, senders);
        var greens = new SignalGroups(state, trips, senders, demand, calls, zones);

        // Every kind of road user is one entry here. They reserve in this order.
        timedSlots = new(state, trips, senders, corridors, backlog, timekeeping);
        kinds = [timedSlots, new ZoneRelease(state, trips, senders), greens];

        var orders = new OrderHandler(state, trips, senders, holdups, kinds);
        evidence = new(state, trips, senders, corridors, orders, kinds);
        planning = new(state, trips, senders, corridors, reservations, demand, calls, planner);
        answers = new(state, trips, corridors, holdups, timekeeping, reservations, kinds);

        evidence.Restore(memory, now);
        greens.Restore(memory);
        state.Spacing.WarmUp();
    }

    /// <summary>The trips that have not ended.</summary>
    public int LiveTrips => trips.Count;

    /// <summary>Whether steps may be left out until the next input.</summary>
    public bool IsIdle => trips.IsIdle && signals.IsEmpty;

    /// <summary>The end of the safe gap. No slot lies before it.</summary>
    public long FirstSlot => state.FirstSlot;

    /// <summary>Whether it has lately been behind, and so asks vehicles to speak less.</summary>
    public bool IsOverloaded => backlog.IsRelieving;

    public Status Status => answers.Status;

    /// <summary>The trips that have not ended, lane by lane and front first.</summary>
    public IEnumerable<TripView> Trips => trips.Live.Select(trip => trip.ToView());

    /// <summary>The signal groups, in the order of the intersection's.</summary>
    public IEnumerable<GroupView> Groups => signals.ToViews();

    /// <summary>The first instant at which a step would grant a slot, if no input came and no trip were held.</summary>
    internal long NextGrantDue => timedSlots.NextDue();

    /// <summary>By lane: the trips without a grant.</summary>
    public int[] CountQueues() =>
        [.. trips.Lanes.SkipLast(1).Select(lane => lane.Trips.Count(trip => trip.State == TripState.Waiting))];

    /// <returns>What to store; null if there is nothing.</returns>
    public Changes? Step(ClockReading now, IEnumerable<Input> inputs)
    {
        var traffic = evidence.Weigh(now, inputs);
        var plan = planning.Plan(traffic);
        var newGrants = reservations.Grant(plan, kinds);
        return answers.Prepare(plan, newGrants);
    }

    /// <param name="stored">
    /// False if the step's changes could not be stored. Its new grants are then taken back, unsent.
    /// </param>
    public Output Release(bool stored) => answers.Release(stored);
}
