using CavController.Core.Control.State;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// Says what the lamps show, and for how long at least. Drivers will act on it, so it rests on the cabinet's word and on
/// the minimum timings, and never on the plan, which the next arrival may change. Times are milliseconds.
/// </summary>
internal sealed class Outlooks(IntersectionState site)
{
    /// <summary>
    /// A cabinet that has missed a heartbeat may have stopped hearing us too. The last command that it had by then is
    /// valid for a little longer than this, since commands come often while lamps are announced.
    /// </summary>
    private const long WordHoldsFor = Cadence.CabinetHeartbeat + Cadence.Urgent;

    /// <summary>A walk's clearance is announced to end so long before anybody else has green, as in the MUTCD.</summary>
    private const long BufferAfterWalk = 2000;

    private readonly SignalBoard board = site.Signals;

    public LampOutlook Of(GroupLamp lamp)
    {
        var isAtFault = site.CabinetFault is not null;
        var (aspect, lastsUntil) = (site.Now - lamp.ShownAt > WordHoldsFor ? null : lamp.Shown) switch
        {
            null => ((Aspect?)null, site.Now),
            Aspect.Dark => (Aspect.Dark, site.Now),
            _ when !isAtFault && EndOfClearance(lamp) is { } end && site.Now < end => (Aspect.Amber, end),
            Aspect.Red => (Aspect.Red, lamp.IsOpen || isAtFault ? site.Now : EarliestGreen(lamp)),
            Aspect.Amber => (Aspect.Amber, site.Now),
            _ when lamp.IsOpen && !isAtFault => (lamp.Told, EarliestEndOfGreen(lamp)),

            // After a restart, the cabinet is left to end its greens in its own time.
            _ => (null, site.Now),
        };
        return new(aspect, Math.Max(site.Now, lastsUntil));
    }

    /// <summary>Even the command that began the green is valid for so long.</summary>
    private static long EarliestEndOfGreen(GroupLamp lamp) => lamp.OpenedAt + lamp.Group.MinGreen;

    /// <summary>Of its amber, or of the time in which people may finish crossing. Null if it is in neither.</summary>
    private long? EndOfClearance(GroupLamp lamp)
    {
        if (lamp is { Told: Aspect.Amber, Shown: not Aspect.Red })
            return lamp.ToldAt + lamp.Group.Amber - Limits.ClockSkew;
        if (lamp is not { Told: Aspect.Red, Group.Amber: 0 })
            return null;

        var toFirstRival = board.Timings.ShortestClearanceAfter(lamp.Index) is > 0 and var time
            ? time
            : lamp.ShortestRed;
        return lamp.ToldAt + Math.Max(toFirstRival / 2, toFirstRival - BufferAfterWalk);
    }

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
            .Lamps.Where(lamp => board.Timings.Conflict(lamp.Index, next.Index))
            .Select(lamp => EarliestRed(lamp) + board.Timings.Clearance(lamp.Index, next.Index))
            .Append((next.ShownRedAt + next.ShortestRed) ?? site.Now)
            .Max();
}
