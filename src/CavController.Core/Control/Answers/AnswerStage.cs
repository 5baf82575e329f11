using CavController.Core.Control.Corridors;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Reservations;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Control.Vehicles;
using CavController.Protocol;

namespace CavController.Core.Control.Answers;

/// <summary>
/// The last stage of a step, in two halves with the journal's write between them: what must be stored, and then what
/// may be sent. Answers are written last, so each shows its trip as the step leaves it.
/// </summary>
internal sealed class AnswerStage(
    IntersectionState site,
    TripRegistry trips,
    CorridorCoordinator corridors,
    HoldupMonitor holdups,
    TimekeepingRecords timekeeping,
    ReservationTable reservations,
    IRightOfWay[] kinds
)
{
    /// <summary>
    /// How long after a failed write the journal is tried again, unless something urgent comes first.
    /// </summary>
    private const long JournalRetry = 1000;

    private IReadOnlySet<Trip> newGrants = new HashSet<Trip>();
    private bool awaitsWrite;
    private long triedWriteAt;

    public Status Status =>
        new(ControllerState.Online)
        {
            Paused = site.PauseCause is not null,
            JournalFailing = site.IsJournalFailing,
            Detail = site.IsJournalFailing
                ? "The journal cannot be written, so no grants are given."
                : site.PauseCause ?? site.CabinetFault?.Detail,
            Cabinet = site.CabinetFault?.Reason,
            Detectors = site.Signals.DetectorFaults(),
            Closed = [.. site.ClosedMovements],
            Blocked = [.. Blockages()],
            Holdups = holdups.Listed,
            OffSlot = timekeeping.OffSlot,
            Cancelled = timekeeping.Cancelled,
            Timekeeping = timekeeping.Listed,
        };

    /// <returns>What must be stored before the answers are sent; null if there is nothing.</returns>
    public Changes? Prepare(CrossingPlan plan, IReadOnlySet<Trip> grants)
    {
        newGrants = grants;
        site.Output.Solved = plan.Solved ?? site.Output.Solved;
        holdups.Update();
        timekeeping.Publish();

        awaitsWrite = IsWriteDue();
        if (!awaitsWrite)
            return null;
        triedWriteAt = site.Clock.Monotonic;

        // Ended trips come first, so that a later trip of the same name replaces them.
        var records = site.Changes.Unstored.OrderBy(trip => trip.State.IsLive()).Select(trip => trip.ToRecord());
        return new(site.ToRecord(), [.. records], MustOutlastPowerLoss());
    }

    public Output Release(bool stored)
    {
        if (awaitsWrite)
            site.NoteWrite(stored);
        if (awaitsWrite && !stored)
            reservations.WithdrawNewGrants();
        if (site.IsJournalFailing)
            TakeBackOrderResults(site.Output.Results);

        foreach (var kind in kinds)
            kind.Answer(site.Output, newGrants);
        if (newGrants.Count > 0)
            site.Output.Granted.AddRange(newGrants.Select(trip => trip.ToView()));
        reservations.NoteGrantsSent();
        corridors.TellNeighbours();
        return site.Changes.TakeOutput();
    }

    /// <summary>An operator's order that is in force but not stored is not done: nobody should rely on it.</summary>
    private static void TakeBackOrderResults(List<(string Operator, OrderResult Result)> results)
    {
        const string Warning =
            " But this cannot be stored, so a restart or a takeover may undo it. Check the status, and order again.";
        for (var i = 0; i < results.Count; i++)
        {
            var (name, result) = results[i];
            if (result.Done)
                results[i] = (name, result with { Done = false, Detail = result.Detail + Warning });
        }
    }

    private bool IsWriteDue()
    {
        if (!site.IsJournalFailing)
            return site.Changes.HasAnythingToStore;
        return site.Changes.MustOutlastPowerLoss || Math.Abs(site.Clock.Monotonic - triedWriteAt) >= JournalRetry;
    }

    private bool MustOutlastPowerLoss()
    {
        // A vehicle that has heard done drives off. Were its end lost with the power, it would block for good.
        var endsGrant =
            site.Intersection.ConfirmExit
            && site.Changes.Unstored.Any(trip => !trip.State.IsLive() && trip.Grant is not null);
        return site.Changes.MustOutlastPowerLoss || newGrants.Count > 0 || endsGrant;
    }

    private IEnumerable<Blockage> Blockages() =>
        from movement in site.Intersection.Movements.Index()
        from trip in trips.Overdue
        where reservations.Conflict(trip, site.Intersection.UsualPassage(movement.Index))
        select new Blockage(movement.Item.Id, Reasons.Overdue, trip.Key.Vehicle, trip.Key.Trip, trip.OutBy);
}
