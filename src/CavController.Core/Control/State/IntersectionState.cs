using CavController.Core.Control.Evidence;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Planning;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.State;

/// <summary>The intersection as a whole: its layout, its clock, and whether it may give grants at all.</summary>
internal sealed class IntersectionState
{
    private readonly SortedSet<string> closed = new(StringComparer.Ordinal);

    private (long Lead, long Until) slowDrive = (0, long.MinValue);

    public IntersectionState(Intersection intersection, ControlOptions options, ClockReading now)
    {
        Intersection = intersection;
        Options = options;
        Spacing = new(intersection);
        Passages = new(intersection, Spacing);
        Clock = new(now);
        Changes = new(Clock);
        Signals = new(intersection, Clock);
    }

    public Intersection Intersection { get; }

    public ControlOptions Options { get; }

    public Spacing Spacing { get; }

    public PassageTable Passages { get; }

    public StepClock Clock { get; }

    public ChangeLog Changes { get; }

    public SignalBoard Signals { get; }

    public long Now => Clock.Now;

    public Output Output => Changes.Output;

    /// <summary>Whether commands reach the broker.</summary>
    public bool IsConnected { get; private set; }

    public bool IsJournalFailing { get; private set; }

    /// <summary>Why the lamps cannot be relied on; null if they can, or there are none.</summary>
    public Cause? CabinetFault { get; private set; }

    /// <summary>Why it is paused, in a sentence; null if it is not.</summary>
    public string? PauseCause { get; private set; }

    public IReadOnlySet<string> ClosedMovements => closed;

    /// <summary>No slot lies before this. It is the end of the safe gap.</summary>
    public long FirstSlot { get; private set; } = long.MinValue;

    /// <summary>The site's, or that of a vehicle with a slower drive which may hold a grant.</summary>
    public long LongestLead =>
        Math.Max(Intersection.LongestLead, Clock.Monotonic < slowDrive.Until ? slowDrive.Lead : 0);

    /// <summary>Why no grants can be given at all, as one of <see cref="Reasons"/>; null if they can.</summary>
    public string? ReasonToGrantNothing
    {
        get
        {
            if (PauseCause is not null)
                return Reasons.Paused;
            if (IsJournalFailing)
                return Reasons.Journal;
            if (!IsConnected)
                return Reasons.Link;
            return CabinetFault is null ? null : Reasons.Cabinet;
        }
    }

    /// <summary>Whether someone may be let into the conflict zone at this very moment.</summary>
    public bool MayLetInNow => ReasonToGrantNothing is null && Now >= FirstSlot;

    public void BeginStep(ClockReading now)
    {
        Clock.BeginStep(now);
        Changes.BeginStep();
    }

    public void Connect() => IsConnected = true;

    public void Disconnect() => IsConnected = false;

    public void NoteWrite(bool succeeded)
    {
        Output.StatusChanged |= IsJournalFailing == succeeded;
        IsJournalFailing = !succeeded;
        Changes.NoteWrite(succeeded);
    }

    public void NoteCabinet(Cause? fault)
    {
        if (fault?.Reason == CabinetFault?.Reason)
            return;

        CabinetFault = fault;
        Output.StatusChanged = true;
        if (fault is null)
            Output.Tell("The cabinet works again.");
        else
            Output.Warn($"{fault.Detail} No new grants or greens are given.");
    }

    /// <summary>Keeps new slots clear of any that may have been granted until now, known or not.</summary>
    public void KeepSafeGap()
    {
        var latestUnknownSlot = Now + LongestLead + Options.GrantMargin;
        FirstSlot = latestUnknownSlot + Passages.LongestSeparation + Limits.ClockSkew;
    }

    /// <summary>For a trip that gets a grant, or comes from the journal.</summary>
    public void AllowForLead(long lead)
    {
        if (lead > Intersection.LongestLead)
        {
            slowDrive = (
                Math.Max(LongestLead, lead),
                Math.Max(slowDrive.Until, Clock.Monotonic + lead + Options.GrantMargin)
            );
        }
    }

    public void KeepClearUntil(long time) => FirstSlot = Math.Max(FirstSlot, time);

    public void Pause(string cause)
    {
        PauseCause = cause;
        Changes.NoteStatusChanged();
    }

    public void Resume()
    {
        PauseCause = null;
        Changes.NoteStatusChanged();
    }

    /// <summary>
    /// For when vehicles may have been let in that this controller does not know. One may have stalled.
    /// </summary>
    public void PauseIfExitsAreConfirmed(string cause)
    {
        if (!Intersection.ConfirmExit)
        {
            Output.Warn($"{cause} The first slot lies after the safe gap.");
            return;
        }

        var wait = Intersection.Zone is { } zone
            ? $" Wait {Milliseconds.AsSeconds(zone.Lease)} s, until robots' leases have ended."
            : "";
        Pause($"{cause}{wait} Check that the conflict zone is empty and that closures still stand, then resume.");
        Output.Warn($"Paused. {PauseCause}");
    }

    public void Close(string movement)
    {
        closed.Add(movement);
        Changes.NoteStatusChanged();
    }

    public void Open(string movement)
    {
        closed.Remove(movement);
        Changes.NoteStatusChanged();
    }

    public SiteRecord ToRecord() =>
        new(PauseCause, [.. closed], Changes.RevisionCeiling, Clock.Offset) { Signals = Signals.ToRecords() };

    public void Restore(SiteRecord record)
    {
        PauseCause = record.Paused;
        closed.UnionWith(record.Closed);
        Changes.ContinueRevisionsFrom(record.RevisionCeiling);
    }
}
