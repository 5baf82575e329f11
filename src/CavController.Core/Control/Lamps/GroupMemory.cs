using CavController.Core.Control.State;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>Takes up what the journal has of the signal groups. No lamp is taken for red until the cabinet says so.</summary>
internal sealed class GroupMemory(IntersectionState site)
{
    private readonly SignalBoard board = site.Signals;

    public void Restore(Memory memory)
    {
        var stored = memory.Site?.Signals ?? [];
        foreach (var lamp in board.Lamps)
        {
            var record = stored.FirstOrDefault(group => group.Id == lamp.Group.Id);
            var validity = record?.Terms?.Validity ?? board.LongestValidity;
            lamp.LetGo(memory.Lost || record?.MayBeOpen == true, validity);
            if (record?.CalledAt is { } calledAt)
                RestoreCall(lamp, calledAt);
        }

        var dismissed = stored.SelectMany(group => group.Dismissed ?? []).ToHashSet();
        foreach (var state in board.Detectors.Where(state => dismissed.Contains(state.Detector.Id)))
            state.Dismiss();
        foreach (var record in stored)
            WaitIfChanged(record);
    }

    private void RestoreCall(GroupLamp lamp, long calledAt)
    {
        lamp.CalledAt = Math.Clamp(calledAt, site.Now - board.Timings.Signals.MaxWait, site.Now);
        Array.Find(board.Queues, queue => queue.Lamp == lamp)?.AddCall();
    }

    /// <summary>The cabinet's word on today's groups says nothing of one that was renamed, rewired or removed.</summary>
    private void WaitIfChanged(GroupRecord record)
    {
        var lamp = Array.Find(board.Lamps, lamp => lamp.Group.Id == record.Id);
        var isSame = lamp is not null && record.Terms?.Movements.SequenceEqual(board.TermsOf(lamp).Movements) != false;
        if (isSame)
            return;

        // One that is red may have been so for a moment only.
        if (record.Terms is { } terms)
        {
            var commandLasts = record.MayBeOpen ? terms.Validity : 0;
            site.Gates.WaitForFormerLamps(site.Now + commandLasts + terms.TimeToClear);
            board.AddFormer(record, commandLasts, clearsIn: commandLasts + terms.TimeToClear);
        }

        if (lamp is null && record.MayBeOpen)
        {
            site.PauseIfExitsAreConfirmed(
                $"Signal group {Ids.Quote(record.Id)} was in use, and the intersection no longer has it."
            );
        }
    }
}
