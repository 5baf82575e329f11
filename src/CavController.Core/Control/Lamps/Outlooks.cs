using CavController.Core.Control.State;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// Says what the lamps show, and for how long at least. Drivers will act on it, so it rests on the cabinet's word and on
/// the minimum timings, and never on the plan, which the next arrival may change.
/// </summary>
internal sealed class Outlooks(IntersectionState site)
{
    /// <summary>
    /// A cabinet that has missed a heartbeat may have stopped hearing us too. The last command that it had by then is
    /// valid for a little longer than this, since commands come often while lamps are announced.
    /// </summary>
    private const long WordHoldsFor = Cadence.CabinetHeartbeat + Cadence.Urgent;

    private readonly SignalBoard board = site.Signals;

    public LampOutlook Of(GroupLamp lamp)
    {
        var isAtFault = site.CabinetFault is not null;
        var (aspect, lastsUntil) = (site.Now - lamp.ShownAt > WordHoldsFor ? null : lamp.Shown) switch
        {
            null => ((Aspect?)null, site.Now),
            Aspect.Dark => (Aspect.Dark, site.Now),
            Aspect.Red => (Aspect.Red, lamp.IsOpen || isAtFault ? site.Now : EarliestGreen(lamp)),
            Aspect.Amber => (Aspect.Amber, lamp.Told == Aspect.Amber && !isAtFault ? EarliestRed(lamp) : site.Now),
            _ when isAtFault => (null, site.Now),
            _ when lamp.IsOpen => (lamp.Told, EarliestEndOfGreen(lamp)),

            _ when site.Now - lamp.ToldAt <= GroupLamp.RoundTrip => (lamp.Told, site.Now),

            // After a restart, the cabinet is left to end its greens in its own time.
            _ => (null, site.Now),
        };
        return new(aspect, Math.Max(site.Now, lastsUntil));
    }

    /// <summary>The command that began the green is the only one that the cabinet is known to have.</summary>
    private static long EarliestEndOfGreen(GroupLamp lamp) =>
        lamp.OpenedAt + Math.Min(lamp.Group.MinGreen, Cadence.SignalValidity) - Limits.ClockSkew;

    /// <summary>If it lacked our later commands, the cabinet may have begun an amber by itself. That is a fault, though.</summary>
    private long EarliestRed(GroupLamp lamp) =>
        lamp switch
        {
            { RedSince: { } since } => since,
            { IsOpen: true, Shown: Aspect.Green or Aspect.Yield } => Math.Max(
                site.Now - Cadence.Urgent,
                EarliestEndOfGreen(lamp)
            ) + lamp.Group.Amber,
            { Told: Aspect.Amber } => lamp.ToldAt + lamp.Group.Amber - Limits.ClockSkew,
            _ => lamp.ShownRedAt ?? site.Now,
        };

    private long EarliestGreen(GroupLamp next) =>
        board
            .Lamps.Where(lamp => board.Timings.Bars(lamp.Index, next.Index))
            .Select(lamp => EarliestRed(lamp) + board.Timings.Clearance(lamp.Index, next.Index))
            .DefaultIfEmpty(site.Now)
            .Max();
}
