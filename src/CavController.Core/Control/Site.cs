using CavController.Core.Control.Planning;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control;

/// <summary>The state of the intersection as a whole, which every rule shares.</summary>
internal sealed class Site(Intersection intersection, ControlOptions options, PassageTable table)
{
    /// <summary>How far the stored ceiling runs ahead, so that advice can be revised without a write.</summary>
    private const long RevisionHeadroom = 2000;

    private long revision;
    private long revisionCeiling;
    private bool revisedInThisStep;

    public long Now { get; private set; }

    /// <summary>For durations, which a step of the clock must not change.</summary>
    public long Monotonic { get; private set; }

    public long ClockOffset { get; set; }

    /// <summary>For so many more steps, a message's time of receipt may be from before a step of the clock.</summary>
    public int StepsWithOldReceipts { get; set; }

    public Output Output { get; private set; } = new();

    public bool IsLinked { get; set; }

    public bool JournalFailing { get; set; }

    public string? Paused { get; private set; }

    public SortedSet<string> Closed { get; } = new(StringComparer.Ordinal);

    /// <summary>Why no grants can be given at all; null if they can.</summary>
    public string? Hindrance => Paused is not null ? Reasons.Paused : JournalFailing ? Reasons.Journal : !IsLinked ? Reasons.Link : null;

    /// <summary>No slot lies before this.</summary>
    public long FirstSlot { get; private set; } = long.MinValue;

    public bool IsUnsaved { get; set; }

    public bool MustOutlastPowerLoss { get; set; }

    public void BeginStep(ClockReading now)
    {
        Now = now.Wall;
        Monotonic = now.Monotonic;
        revisedInThisStep = false;
        StepsWithOldReceipts = Math.Max(0, StepsWithOldReceipts - 1);
    }

    public Output TakeOutput()
    {
        (var output, Output) = (Output, new());
        return output;
    }

    /// <summary>This step's revision. Following the clock, revisions keep rising even when the journal is lost.</summary>
    public long Revise()
    {
        if (!revisedInThisStep)
            (revision, revisedInThisStep) = (Math.Max(revision + 1, Now), true);
        if (revision > revisionCeiling)
            (revisionCeiling, IsUnsaved) = (revision + RevisionHeadroom, true);
        return revision;
    }

    /// <summary>Keeps new slots clear of any that may have been granted until now, known or not.</summary>
    public void KeepSafeGap() =>
        FirstSlot = Now + intersection.LongestLead + options.GrantMargin + table.LongestSeparation + Limits.ClockSkew;

    public void Pause(string? why)
    {
        Paused = why;
        Reconfigured();
    }

    /// <summary>For when vehicles may have been let in that this controller does not know: one of them may have stalled.</summary>
    public void PauseIfExitsAreConfirmed(string cause)
    {
        var wait = intersection.Zone is { } zone ? $" Wait {Milliseconds.AsSeconds(zone.Lease)} s, until robots' leases have ended." : "";
        if (intersection.ConfirmExit)
            Pause($"{cause}{wait} Check that the conflict zone is empty and that closures still stand, then resume.");
        Output.Warn(intersection.ConfirmExit ? $"Paused. {Paused}" : $"{cause} The first slot lies after the safe gap.");
    }

    public void Reconfigured() => (IsUnsaved, MustOutlastPowerLoss, Output.StatusChanged) = (true, true, true);

    public SiteRecord ToRecord() => new(Paused, [.. Closed], revisionCeiling, ClockOffset);

    public void Restore(SiteRecord record)
    {
        (Paused, revision, revisionCeiling) = (record.Paused, record.RevisionCeiling, record.RevisionCeiling);
        Closed.UnionWith(record.Closed);
    }
}
