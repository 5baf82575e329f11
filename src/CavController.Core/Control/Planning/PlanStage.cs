using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Reservations;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>The trips that may be granted. Each has its place in the order as its advice.</summary>
/// <param name="Candidates">Lane by lane, front first.</param>
/// <param name="Solved">What the solver found, if it ran in this step.</param>
internal readonly record struct CrossingPlan(IReadOnlyList<Candidate> Candidates, Plan? Solved);

/// <summary>The second stage of a step: who may be planned, and in what order they cross.</summary>
internal sealed class PlanStage(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    CorridorCoordinator corridors,
    ReservationTable reservations,
    Planner planner
)
{
    private readonly GrantEligibility eligibility = new(site, trips, senders, corridors, reservations);
    private readonly Sequencer sequencer = new(site, planner);

    public CrossingPlan Plan(Traffic traffic)
    {
        var (candidates, planHasLostTrip) = eligibility.Select(traffic);
        var closesWindow = sequencer.ClosesWindow() && candidates.Exists(candidate => !candidate.Trip.IsSettled);
        var isOutdated = traffic.AffectsPlan || planHasLostTrip || closesWindow || candidates.Exists(LacksUsableAdvice);
        if (candidates.Count == 0 || !isOutdated)
            return new(candidates, Solved: null);

        var (slots, solved) = sequencer.Order(candidates, reservations.Slots(), closesWindow);
        foreach (var (trip, entry) in slots)
            trip.Advise(entry);
        if (solved?.SolverFault is { } fault)
            site.Output.Warn($"The solver failed, so the vehicles keep their order: {fault}");
        return new(candidates, solved);
    }

    private static bool LacksUsableAdvice(Candidate candidate) =>
        !candidate.Trip.IsPlanned || candidate.Trip.Advice < candidate.FirstEntry;
}
