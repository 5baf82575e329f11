using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Reservations;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>The trips that may be granted. Each has its place in the order as its advice.</summary>
/// <param name="Candidates">Lane by lane, front first.</param>
/// <param name="Solved">What the solver found, if it ran in this step.</param>
internal readonly record struct CrossingPlan(IReadOnlyList<Candidate> Candidates, GreenOrder Greens, Plan? Solved);

/// <summary>The second stage of a step: who may be planned, and in what order they cross.</summary>
internal sealed class PlanStage(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    CorridorCoordinator corridors,
    ReservationTable reservations,
    SignalDemand demand,
    CallDeadlines deadlines,
    Planner planner
)
{
    /// <summary>Queues at lamps move with no word to us, so a plan for them is made anew after so many milliseconds.</summary>
    private const long MixedPlanLasts = 500;

    private readonly GrantEligibility eligibility = new(site, trips, senders, corridors, reservations, demand);
    private readonly Sequencer sequencer = new(site, planner);
    private readonly MixedSequencer mixedSequencer = new(site, deadlines, planner);
    private GreenOrder greens = GreenOrder.None;
    private long? mixedAt;

    public CrossingPlan Plan(Traffic traffic)
    {
        var (candidates, planHasLostTrip) = eligibility.Select(traffic);
        var closesWindow = sequencer.ClosesWindow() && candidates.Exists(candidate => !candidate.Trip.IsSettled);
        var isOutdated = traffic.AffectsPlan || planHasLostTrip || closesWindow || candidates.Exists(LacksUsableAdvice);

        if (demand.IsAny || site.Signals.IsAnyInUse)
        {
            var isFresh = !isOutdated && mixedAt is { } time && Math.Abs(site.Now - time) < MixedPlanLasts;
            return isFresh ? new(candidates, greens, Solved: null) : PlanWithGreens(candidates);
        }

        isOutdated |= mixedAt is not null;
        mixedAt = null;
        greens = GreenOrder.None;
        if (candidates.Count == 0 || !isOutdated)
            return new(candidates, greens, Solved: null);

        var (slots, solved) = sequencer.Order(candidates, reservations.Slots(), closesWindow);
        return Advise(candidates, slots, solved);
    }

    private static bool LacksUsableAdvice(Candidate candidate) =>
        !candidate.Trip.IsPlanned || candidate.Trip.Advice < candidate.FirstEntry;

    private CrossingPlan PlanWithGreens(List<Candidate> candidates)
    {
        List<Trip> holders = [.. trips.Live.Where(trip => trip.HoldsReservation)];
        (var slots, greens, var solved) = mixedSequencer.Order(candidates, reservations.Slots(), holders);
        mixedAt = site.Now;
        return Advise(candidates, slots, solved);
    }

    private CrossingPlan Advise(List<Candidate> candidates, List<Reservation> slots, Plan? solved)
    {
        foreach (var (trip, entry) in slots)
            trip.Advise(entry);
        if (solved?.SolverFault is { } fault)
            site.Output.Warn($"The solver failed, so the vehicles keep their order: {fault}");
        return new(candidates, greens, solved);
    }
}
