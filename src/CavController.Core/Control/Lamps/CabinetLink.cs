using CavController.Core.Control.State;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// Writes the commands to the cabinet, but only while it is known what the lamps show. Otherwise a command could take a
/// green straight to red, or an amber back to green. Without commands, the cabinet ends its greens by itself.
/// </summary>
internal sealed class CabinetLink(IntersectionState site)
{
    private readonly GroupLamp[] lamps = site.Signals.Lamps;
    private SignalCommand? last;

    public bool IsCommanding { get; private set; }

    /// <summary>Whether a command has run out without a successor.</summary>
    public bool HasLapsed => last?.ValidUntil < site.Now && last.Groups.Values.Any(aspect => aspect != Aspect.Red);

    public void LetGo()
    {
        last = null;
        IsCommanding = false;
        Array.ForEach(lamps, lamp => lamp.LetGo(lamp.MayBeOpen, site.Signals.LongestValidity));
    }

    public void TakeOverIfSafe()
    {
        if (IsCommanding || site.Signals.HasFormerCommand || !Array.TrueForAll(lamps, lamp => lamp.MayBeTakenOver))
            return;

        IsCommanding = true;
        Array.ForEach(lamps, lamp => lamp.EndUntoldGreen());
    }

    /// <returns>Null if none is due.</returns>
    public SignalCommand? NextCommand()
    {
        if (!IsCommanding || !site.Gates.IsConnected)
            return null;

        var isUnchanged = last is not null && Array.TrueForAll(lamps, lamp => last.Groups[lamp.Group.Id] == lamp.Told);
        var period = site.Options.AnnouncesLamps ? Cadence.Urgent : Cadence.Repeat;
        if (isUnchanged && site.Now - last!.SentAt + site.Options.Tick / 2 < period)
            return null;

        var validUntil = Math.Max(site.Now + Cadence.SignalValidity, lamps.Max(lamp => lamp.NeedsCommandUntil));
        Array.ForEach(lamps, lamp => lamp.NoteSent(validUntil));
        return last = new(site.Now, validUntil, lamps.ToDictionary(lamp => lamp.Group.Id, lamp => lamp.Told));
    }
}
