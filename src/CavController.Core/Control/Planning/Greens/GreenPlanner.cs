using CavController.Core.Control.Evidence;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.State;

namespace CavController.Core.Control.Planning.Greens;

/// <summary>Says which groups are to have green, and what room that leaves for slots. Times are milliseconds.</summary>
internal sealed class GreenPlanner(Site site)
{
    /// <summary>Queues at lamps move with no word to us, so a plan is made anew after so long.</summary>
    private const long PlanLasts = 500;

    /// <summary>Greens that hold nobody up stay for so long after the last driver, for the next.</summary>
    private const long Rest = 15_000;

    /// <summary>With more drivers a second than this, such a green stays until somebody else needs the zone.</summary>
    private const double BusyFlow = 1.0 / 30;

    private readonly StageProblemBuilder builder = new(site);
    private readonly SlotTerms slots = new(site);
    private long plannedAt;
    private Stage calledThen;

    public GreenOrder Order { get; private set; } = GreenOrder.None;

    /// <returns>Whether there is a new order.</returns>
    public bool Update(List<Candidate> candidates, Traffic traffic)
    {
        if (!traffic.HasGreens)
        {
            var hadGreens = Order != GreenOrder.None;
            Order = GreenOrder.None;
            return hadGreens;
        }

        var knowsAll = candidates.TrueForAll(candidate => Order.FirstEntries.ContainsKey(candidate.Trip));
        var called = Stage.Of(traffic.Signals.Lamps.Where(lamp => lamp.CalledAt is not null || lamp.HasConsent));
        if (Order != GreenOrder.None && knowsAll && called == calledThen && Math.Abs(site.Now - plannedAt) < PlanLasts)
            return false;

        (plannedAt, calledThen) = (site.Now, called);
        Order = Plan(candidates, traffic);
        return true;
    }

    /// <summary>A forecast of when a trip could enter, once the groups across its way are out of use.</summary>
    public long FirstEntryOf(Candidate candidate, Traffic traffic)
    {
        var trip = candidate.Trip;
        var earliest = Math.Max(candidate.FirstEntry, Order.FirstEntries.GetValueOrDefault(trip, long.MinValue));
        foreach (var lamp in traffic.Signals.Lamps)
        {
            if (slots.AfterRed(lamp.Index, trip.Passage) is not (> 0 and var afterRed))
                continue;

            var clearance = site.Timings.ClearanceBefore(lamp.Index, trip.Passage);
            earliest = Math.Max(earliest, lamp.RedSince is { } red ? red + clearance : lamp.ForecastRed() + afterRed);
            if (lamp.IsOccupied)
                earliest = Math.Max(earliest, trip.FirstEntry(site.Now + StageProblemBuilder.TimeToLeave));
        }

        return earliest;
    }

    private GreenOrder Plan(List<Candidate> candidates, Traffic traffic)
    {
        var problem = builder.Build(candidates, traffic);
        var order = new GreenOrder();
        var (stage, end) = new StageSearch(problem, PresentStage(problem, traffic)).Run(NoteServed);
        foreach (var candidate in candidates)
            order.FirstEntries.TryAdd(candidate.Trip, site.Now + Milliseconds.FromSeconds(end));
        order.Stage = problem.StartOf(stage);
        return order;

        void NoteServed(PlannedUser user, bool isByLamp, double from)
        {
            if (user.Trip is not { } trip)
                return;
            order.FirstEntries[trip] = from > 0 ? site.Now + Milliseconds.FromSeconds(from) : long.MinValue;
            if (isByLamp)
                order.ByLamp.Add(trip);
        }
    }

    /// <summary>The stage of the last plan, as far as it still holds. A bound on waiting may have overruled it.</summary>
    private Stage PresentStage(StageProblem problem, Traffic traffic)
    {
        var lamps = traffic.Signals.Lamps;
        var forced =
            Stage.Of(lamps.Where(lamp => traffic.Calls.IsDue(lamp) || lamp.OpenedAt > plannedAt - PlanLasts))
            - Order.Stage;
        var stage = Stage.AllRed;
        foreach (var lamp in lamps.OrderBy(lamp => !forced.Has(lamp.Index)).ThenBy(lamp => !lamp.NeedsOwnGreen))
        {
            var isWanted = (forced | Order.Stage).Has(lamp.Index) && !problem.Barred.Has(lamp.Index);
            var isOver = lamp.IsForPeople && lamp.CalledAt is null;
            if (isWanted && !isOver && !problem.Groups[lamp.Index].Rivals.Meets(stage))
                stage |= Stage.Of(lamp.Index);
        }

        var isIdle = Array.TrueForAll(traffic.Signals.Queues, queue => !stage.Has(queue.Lamp.Index) || IsIdle(queue));
        return isIdle ? Stage.AllRed : stage;
    }

    private bool IsIdle(QueueTracker queue) =>
        queue.Lamp.CalledAt is null
        && !queue.Queue.Any(queued => queued.NeedsGreen || queue.Lamp.IsOpen)
        && (!queue.Lamp.IsOpen || (site.Now - queue.DriverSeenAt > Rest && !IsBusy(queue.Flow)));

    private static bool IsBusy(FlowMeter flow) => flow.PerSecond * flow.DriverShare > BusyFlow;
}
