using CavController.Core.Control.State;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// Writes the commands to the cabinet. After a gap in them the cabinet ends its greens by itself, and is left to finish
/// that: a command could cut an amber short, or turn it back to green.
/// </summary>
internal sealed class CabinetLink(IntersectionState site)
{
    private readonly GroupLamp[] lamps = site.Signals.Lamps;
    private SignalCommand? last;
    private long? waitsUntil;

    /// <summary>False while the cabinet is left to end its greens.</summary>
    public bool IsCommanding => waitsUntil is null;

    /// <summary>Whether a command for more than red has run out without a successor.</summary>
    public bool HasLapsed => last?.ValidUntil < site.Now && last.Groups.Values.Any(aspect => aspect != Aspect.Red);

    public void StartAfresh()
    {
        last = null;
        var ends = lamps.Where(lamp => lamp.MayBeOpen).Select(lamp => (long?)lamp.Group.MinGreen + lamp.Group.Amber);
        waitsUntil = site.Now + Cadence.SignalValidity + ends.Max();
    }

    /// <summary>Takes over again once every lamp is red, or the cabinet has had its time.</summary>
    public void ResumeIfDue()
    {
        if (IsCommanding || (site.Now < waitsUntil && Array.Exists(lamps, lamp => lamp.MayBeOpen)))
            return;

        waitsUntil = null;
        foreach (var lamp in lamps.Where(lamp => lamp.Shown?.MeansGo() == true))
            lamp.Close();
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

        var validUntil = site.Now + Cadence.SignalValidity;
        Array.ForEach(lamps, lamp => lamp.NoteSent(validUntil));
        return last = new(site.Now, validUntil, lamps.ToDictionary(lamp => lamp.Group.Id, lamp => lamp.Told));
    }
}
