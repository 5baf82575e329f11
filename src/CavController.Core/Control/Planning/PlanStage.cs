using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Policies;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>Says who may be planned, and finds a new order of crossing when the last one is out of date.</summary>
internal sealed class PlanStage(Site site, Planner planner) : IPlanStage
{
    /// <summary>Queues at lamps move with no word to us, so a plan for them is made anew after so many milliseconds.</summary>
    private const long PlanWithGreensLasts = 500;

    /// <summary>Added to a rank, so that a rolling window that is still open comes after all that are solved.</summary>
    private const long UnsettledRank = long.MaxValue / 4;

    private readonly ControlOptions options = site.Options;
    private readonly Sequencer sequencer = new(site, planner);
    private readonly GreenPlanner greenPlanner = new(site);
    private GreenOrder greens = GreenOrder.None;

    /// <summary>When the last plan was made, if it had greens.</summary>
    private long? greensPlannedAt;

    private long rollingWindow;

    public Proposal Propose(Traffic traffic)
    {
        var (proposal, planHasLostTrip) = new Eligibility(site, traffic).Select();
        var candidates = proposal.Candidates;
        var closesWindow = ClosesWindow() && candidates.Exists(candidate => !candidate.Trip.IsSettled);
        var isOutdated = traffic.AffectsPlan || planHasLostTrip || closesWindow || candidates.Exists(LacksUsableAdvice);

        if (!traffic.HasGreens)
        {
            isOutdated |= greensPlannedAt is not null;
            greensPlannedAt = null;
            greens = GreenOrder.None;
            if (isOutdated && candidates.Count > 0)
                proposal.Order = OrderByPolicy(candidates, traffic, closesWindow);
        }
        else if (isOutdated || greensPlannedAt is not { } time || Math.Abs(site.Now - time) >= PlanWithGreensLasts)
        {
            proposal.Order = OrderWithGreens(candidates, traffic);
            greens = greenPlanner.GreensOf(proposal.Order, traffic);
            greensPlannedAt = site.Now;
        }

        var isNobodyBeforeStray = candidates.Count == 0 && !proposal.StrayMustWait;
        proposal.Greens = isNobodyBeforeStray && HasStrayWaitedTooLong(traffic) ? GreenOrder.None : greens;
        return proposal;
    }

    /// <summary>
    /// A stray is in no plan, and needs every lamp red. So the greens end once it has waited too long, unless a driver
    /// may stand ahead of it.
    /// </summary>
    private bool HasStrayWaitedTooLong(Traffic traffic) =>
        traffic is { HasGreens: true, NextStray: { } stray }
        && stray.Seen.Distance < site.Intersection.Vehicle.Length
        && site.Now - stray.Unhindered > site.Timings.Signals.MaxWait;

    private static bool LacksUsableAdvice(Candidate candidate) =>
        !candidate.Trip.IsPlanned || candidate.Trip.Advice < candidate.FirstEntry;

    private static long ArrivalOf(Trip trip) => trip.Unhindered - trip.Movement.TravelTime;

    private static PlanRequest RequestOf(Candidate candidate, Policy policy, long? maxWait)
    {
        var trip = candidate.Trip;
        var rank = policy switch
        {
            Policy.Receding => trip.IsPlanned ? trip.Advice : candidate.FirstEntry,
            Policy.Rolling => trip.IsSettled ? trip.Advice : UnsettledRank + ArrivalOf(trip),
            _ => ArrivalOf(trip),
        };
        var deadline = (trip.Unhindered + maxWait) ?? long.MaxValue;
        var weight = (trip.Priority?.Weight ?? 1) + candidate.WaitingBehind;
        return new(trip.Movement.Lane, candidate.FirstEntry, deadline, weight, rank) { Trip = trip };
    }

    /// <summary>Whether a rolling window ends with this step. Ask once a step.</summary>
    private bool ClosesWindow()
    {
        var previous = rollingWindow;
        rollingWindow = (site.Now + (options.Tick / 2)) / options.Window;
        return options.Policy == Policy.Rolling && (rollingWindow != previous || options.Window == options.Tick);
    }

    private CrossingOrder OrderByPolicy(List<Candidate> candidates, Traffic traffic, bool closesWindow)
    {
        var isReceding = options.Policy == Policy.Receding;
        var requests = candidates.ConvertAll(one =>
            RequestOf(one, options.Policy, isReceding ? options.MaxWait : null)
        );
        var search = (isReceding, closesWindow) switch
        {
            (true, _) => Search.Full,
            (_, true) => Search.NewWindow,
            _ => Search.None,
        };
        return sequencer.Order(requests, traffic.Slots(), search);
    }

    /// <summary>Queues at lamps have no order of arrival, so beside them every policy searches.</summary>
    private CrossingOrder OrderWithGreens(List<Candidate> candidates, Traffic traffic)
    {
        var maxWait = traffic.Calls.AreSuspended ? null : options.MaxWait;
        var onItsGreen = greenPlanner.TripToServeOnGreen(candidates, traffic);
        var trips = candidates
            .Select(candidate => candidate with { FirstEntry = greenPlanner.FirstEntryAfterGreens(candidate, traffic) })
            .Select(candidate =>
                RequestOf(candidate, Policy.Receding, maxWait) with
                {
                    HasItsGreen = candidate.Trip == onItsGreen,
                }
            );
        return sequencer.Order([.. trips, .. greenPlanner.Platoons(traffic)], traffic.Slots(), Search.Brief);
    }
}
