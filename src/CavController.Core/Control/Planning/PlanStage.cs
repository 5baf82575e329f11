using CavController.Core.Control.Evidence;
using CavController.Core.Control.Planning.Greens;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Policies;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>Says who may be planned, and finds a new order of crossing when the last one is out of date.</summary>
internal sealed class PlanStage(Site site, Planner planner) : IPlanStage
{
    /// <summary>Added to a rank, it puts a request after all that do not have it.</summary>
    private const long AfterOthers = long.MaxValue / 4;

    private readonly ControlOptions options = site.Options;
    private readonly Sequencer sequencer = new(site, planner);
    private readonly GreenPlanner greens = new(site);
    private long rollingWindow;

    public Proposal Propose(Traffic traffic)
    {
        var (proposal, planHasLostTrip) = new Eligibility(site, traffic).Select();
        var candidates = proposal.Candidates;
        var closesWindow = ClosesWindow() && candidates.Exists(candidate => !candidate.Trip.IsSettled);
        var isOutdated = traffic.AffectsPlan || planHasLostTrip || closesWindow || candidates.Exists(LacksUsableAdvice);

        isOutdated |= greens.Update(candidates, traffic);
        if (isOutdated && candidates.Count > 0)
        {
            proposal.Order = Order(
                traffic.HasGreens ? AmongGreens(candidates, traffic) : candidates,
                traffic,
                closesWindow
            );
        }

        var isNobodyBeforeStray = candidates.Count == 0 && !proposal.StrayMustWait;
        proposal.Greens = isNobodyBeforeStray && HasStrayWaitedTooLong(traffic) ? GreenOrder.None : greens.Order;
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
            Policy.Rolling => trip.IsSettled ? trip.Advice : AfterOthers + ArrivalOf(trip),
            _ => ArrivalOf(trip),
        };
        var deadline = (trip.Unhindered + maxWait) ?? long.MaxValue;
        var weight = (trip.Priority?.Weight ?? 1) + candidate.WaitingBehind;
        return new(trip, candidate.FirstEntry, deadline, weight, rank);
    }

    /// <summary>Whether a rolling window ends with this step. Ask once a step.</summary>
    private bool ClosesWindow()
    {
        var previous = rollingWindow;
        rollingWindow = (site.Now + (options.Tick / 2)) / options.Window;
        return options.Policy == Policy.Rolling && (rollingWindow != previous || options.Window == options.Tick);
    }

    private CrossingOrder Order(List<Candidate> candidates, Traffic traffic, bool closesWindow)
    {
        var isReceding = options.Policy == Policy.Receding;
        var requests = candidates.ConvertAll(one =>
            RequestOf(one, options.Policy, isReceding ? options.MaxWait : null)
        );
        if (traffic.HasGreens)
            requests = requests.ConvertAll(request => BehindThoseWhoMayGo(request, traffic));
        var search = (isReceding, closesWindow) switch
        {
            (true, _) => traffic.HasGreens ? Search.Brief : Search.Full,
            (_, true) => Search.NewWindow,
            _ => Search.None,
        };
        return sequencer.Order(requests, traffic.Slots(), search);
    }

    /// <summary>One that waits for a green to end must not hold up the very vehicles that the green goes on for.</summary>
    private PlanRequest BehindThoseWhoMayGo(PlanRequest request, Traffic traffic)
    {
        var waitsForGreenToEnd = Array.Exists(traffic.Signals.Lamps, lamp =>
            lamp.HasConsent && site.Timings.ClearanceBefore(lamp.Index, request.Trip.Passage) > 0
        );
        return waitsForGreenToEnd
            ? request with
            {
                Deadline = long.MaxValue,
                Rank = request.Rank + AfterOthers,
            }
            : request;
    }

    private List<Candidate> AmongGreens(List<Candidate> candidates, Traffic traffic) =>
        candidates.ConvertAll(candidate => candidate with { FirstEntry = greens.FirstEntryOf(candidate, traffic) });
}
