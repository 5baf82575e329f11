using CavController.Core.Control.Corridors;
using CavController.Core.Control.Granting;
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
    IRightOfWay[] kinds
)
{
    /// <summary>
    /// How long after a failed write the journal is tried again, unless something urgent comes first.
    /// </summary>
    private const long JournalRetry = 1000;

    private Grants grants = new();
    private bool awaitsWrite;
    private long triedWriteAt;

    public Status Status =>
        new(ControllerState.Online)
        {
            Paused = site.Gates.PauseCause is not null,
            JournalFailing = site.Gates.IsJournalFailing,
            Detail = site.Gates.IsJournalFailing
                ? "The journal cannot be written, so no grants are given."
                : site.Gates.PauseCause ?? site.CabinetFault?.Detail,
            Cabinet = site.CabinetFault?.Reason,
            Detectors = site.Signals.DetectorFaults(),
            Closed = [.. site.Gates.ClosedMovements],
            Blocked = [.. Blockages()],
            Holdups = holdups.Listed,
            OffSlot = timekeeping.OffSlot,
            Cancelled = timekeeping.Cancelled,
            Timekeeping = timekeeping.Listed,
        };

    /// <returns>What must be stored before the answers are sent; null if there is nothing.</returns>
    public Changes? Prepare(Grants given)
    {
        grants = given;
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
            NoteWrite(stored);
        if (site.Gates.IsJournalFailing)
            TakeBackOrderResults(site.Output.Results);

        foreach (var kind in kinds)
            kind.Answer(site.Output, grants);
        foreach (var trip in grants.New)
            site.Output.Granted.Add(trip.ToView());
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

    private void NoteWrite(bool succeeded)
    {
        site.Output.StatusChanged |= site.Gates.IsJournalFailing == succeeded;
        site.Changes.NoteWrite(succeeded);
        if (succeeded)
        {
            site.Interlock.Stored();
            return;
        }

        site.Interlock.NotStored();
        foreach (var trip in grants.New.Concat(grants.WaysOut))
            trip.Withdraw();
        grants = new();
    }

    private bool IsWriteDue()
    {
        if (!site.Gates.IsJournalFailing)
            return site.Changes.HasAnythingToStore;
        return site.Changes.IsUrgent || Math.Abs(site.Clock.Monotonic - triedWriteAt) >= JournalRetry;
    }

    private bool MustOutlastPowerLoss()
    {
        // A vehicle that has heard done drives off. Were its end lost with the power, it would block for good.
        var endsGrant = site.Changes.Unstored.Any(trip =>
            trip is { Grant: not null, MustBeHeard: true } && !trip.State.IsLive()
        );
        return site.Changes.MustOutlastPowerLoss || site.Interlock.HasPending || endsGrant;
    }

    private IEnumerable<Blockage> Blockages() =>
        from movement in site.Intersection.Movements.Index()
        from trip in trips.Overdue
        where site.Spacing.Between(trip.Passage, site.Intersection.UsualPassage(movement.Index)) > 0
        select new Blockage(movement.Item.Id, Reasons.Overdue, trip.Key.Vehicle, trip.Key.Trip, trip.OutBy);
}
