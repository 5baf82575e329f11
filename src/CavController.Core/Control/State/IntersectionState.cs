using CavController.Core.Control.Evidence;
using CavController.Core.Control.Lamps;
using CavController.Core.Interlock;
using CavController.Core.Intersections;

namespace CavController.Core.Control.State;

/// <summary>
/// The site with all that changes there, apart from the trips. Planning never gets it, and so can change nothing.
/// </summary>
internal sealed class IntersectionState : Site
{
    public IntersectionState(Intersection intersection, ControlOptions options, StepClock clock)
        : base(intersection, options, clock)
    {
        Clock = clock;
        Changes = new(clock);
        Interlock = new(new(intersection, Spacing, Timings), new(intersection, options.GrantMargin));
        Interlock.Tick(clock.Now);
        Signals = new(intersection, Timings, Interlock, clock);
    }

    public StepClock Clock { get; }

    public ChangeLog Changes { get; }

    public Interlocking Interlock { get; }

    public SignalBoard Signals { get; }

    public Gates Gates => Interlock.Gates;

    public Output Output => Changes.Output;

    /// <summary>Why the lamps cannot be relied on; null if they can, or there are none.</summary>
    public Cause? CabinetFault { get; private set; }

    /// <summary>Whether the gates would let somebody into the conflict zone at this very moment.</summary>
    public bool MayLetInNow => Gates.ShutForAll is null && Now >= Gates.FirstSlot;

    public void NoteCabinet(Cause? fault)
    {
        if (fault?.Reason == CabinetFault?.Reason)
            return;

        CabinetFault = fault;
        Gates.IsCabinetAtFault = fault is not null;
        Output.StatusChanged = true;
        if (fault is null)
            Output.Tell("The cabinet works again.");
        else
            Output.WarnOfLasting($"{fault.Detail} No new grants or greens are given.");
    }

    public void Pause(string cause)
    {
        Gates.PauseCause = cause;
        Changes.NoteStatusChanged();
    }

    public void Resume()
    {
        Gates.PauseCause = null;
        Changes.NoteStatusChanged();
    }

    /// <summary>
    /// For when vehicles may have been let in that this controller does not know. One may have stalled.
    /// </summary>
    public void PauseIfExitsAreConfirmed(string cause)
    {
        if (Intersection.ConfirmExit)
            PauseForCheck(cause);
        else
            Output.Warn($"{cause} The first slot lies after the safe gap.");
    }

    /// <summary>Until an operator has looked at the conflict zone.</summary>
    public void PauseForCheck(string cause)
    {
        var wait = Intersection.Zone is { } zone
            ? $" Wait {Milliseconds.AsSeconds(zone.Lease)} s, until robots' leases have ended."
            : "";
        Pause($"{cause}{wait} Check that the conflict zone is empty and that closures still stand, then resume.");
        Output.WarnOfLasting($"Paused. {Gates.PauseCause}");
    }

    public void Close(string movement)
    {
        Gates.Close(movement);
        Changes.NoteStatusChanged();
    }

    public void Open(string movement)
    {
        Gates.Open(movement);
        Changes.NoteStatusChanged();
    }

    public SiteRecord ToRecord() =>
        new(Gates.PauseCause, [.. Gates.ClosedMovements], Changes.RevisionCeiling, Clock.Offset)
        {
            Signals = Signals.ToRecords(),
        };

    public void Restore(SiteRecord record)
    {
        Gates.PauseCause = record.Paused;
        foreach (var movement in record.Closed)
            Gates.Close(movement);
        Changes.ContinueRevisionsFrom(record.RevisionCeiling);
    }
}
