using CavController.Protocol;

namespace CavController.Vehicle.Streets;

/// <summary>
/// Keeps a vehicle that is not lined up out of a wait that would never end. Two that stood side by side at the line, each
/// wanting the other's lane, would be there for good. So those who have yet to change lane go in single file, and wait
/// some way before the line. Only the first of them rolls on to it.
/// </summary>
internal sealed class BoxedIn(VehicleOptions options)
{
    /// <summary>Metres a second.</summary>
    public const double Creep = 1;

    /// <summary>Milliseconds that it waits before it rolls on.</summary>
    private const long Patience = 3000;

    /// <summary>Milliseconds of standing after which it gives its lane up.</summary>
    private const long GivesUpAfter = 25_000;

    /// <summary>Metres that it keeps in hand: enough to get clear of a bus beside it.</summary>
    private const double Reserve = 18;

    /// <summary>Metres before the conflict zone up to which it may roll past a stop line that is set back.</summary>
    private const double NearestLine = 1;

    /// <summary>Metres by which a vehicle may stand short of a line, or beyond it.</summary>
    private const double Slack = 1.5;

    private long? movedAt;
    private Stage stage;

    private enum Stage
    {
        KeepsReserve,
        RollsToItsLine,

        /// <summary>It has a fork to pass or has to give way, and that lies beyond its line.</summary>
        RollsPastItsLine,
    }

    public bool IsRollingOn => stage != Stage.KeepsReserve;

    public bool HasGivenUp { get; private set; }

    /// <summary>Call it once a control period, for the first intersection that it has not entered.</summary>
    public void Look(long now, double speed, IRoadView view, Motion motion)
    {
        if (view.IsLinedUp || speed > Driving.Standing || movedAt is null)
            movedAt = now;
        HasGivenUp = view.MustChangeLane && now - movedAt > GivesUpAfter;

        var hasWaited = now - movedAt > Patience;
        if (view.IsLinedUp || speed > 2 * Creep || (view.MustChangeLane && BehindOthers(view) > 0))
            stage = Stage.KeepsReserve;
        else if (hasWaited && view.MustChangeLane)
            stage = Stage.RollsToItsLine;
        else if (hasWaited && view.Distance < motion.HoldLine + Slack && view.Lamp is null)
            stage = Stage.RollsPastItsLine;
    }

    /// <summary>The metres before the conflict zone at which it is to stop.</summary>
    /// <param name="runway">Where it would stand if it braked now.</param>
    public double LineFor(IRoadView view, Motion motion, double runway)
    {
        if (stage == Stage.RollsPastItsLine && motion.StopLine is not null)
            return NearestLine + motion.SetBack;
        var line = Math.Max(motion.HoldLine, view.StopLineOfOtherLanes + motion.SetBack);
        var wanted =
            stage == Stage.KeepsReserve && view.MustChangeLane ? Math.Max(line + Reserve, BehindOthers(view)) : line;
        return Math.Clamp(runway, motion.HoldLine, wanted);
    }

    /// <returns>The metres before the zone at which it leaves room to another that waits to change lane; else 0.</returns>
    private double BehindOthers(IRoadView view) =>
        view
            .Ahead.Where(other => other is { Intent: Intent.MergesIn, Speed: < 2 * Creep })
            .Select(other => view.Distance - other.Gap + options.GapAtRest + Slack)
            .FirstOrDefault();
}
