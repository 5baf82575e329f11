using CavController.Protocol;

namespace CavController.Vehicle.Streets;

/// <summary>
/// Gets a vehicle that is not lined up out of a wait that would never end. It waits for its lane some way before its hold
/// line. Of two that stand side by side there, each wanting the other's lane, the one in front rolls on. One that is
/// still not lined up at its line rolls on past it, and then asks for another route.
/// </summary>
internal sealed class BoxedIn(VehicleOptions options)
{
    /// <summary>Metres a second.</summary>
    public const double Creep = 1;

    /// <summary>Milliseconds that it waits for a gap.</summary>
    private const long Patience = 5000;

    /// <summary>Milliseconds of standing, with no room left to roll on, after which it gives its lane up.</summary>
    private const long GivesUpAfter = 15_000;

    /// <summary>Metres that it keeps in hand: enough to get clear of a bus beside it.</summary>
    private const double Reserve = 16;

    /// <summary>Metres before the conflict zone up to which it may roll past a stop line that is set back.</summary>
    private const double NearestLine = 1;

    /// <summary>Metres before a line within which it stands at that line.</summary>
    private const double AtTheLine = 1.5;

    private long? movedAt;
    private Stage stage;

    private enum Stage
    {
        KeepsReserve,
        RollsToItsLine,
        RollsPastItsLine,
    }

    public bool IsRollingOn => stage != Stage.KeepsReserve;

    public bool HasGivenUp { get; private set; }

    /// <summary>Call it once a control period, for the first intersection that it has not entered.</summary>
    public void Look(long now, double speed, IRoadView view, Motion motion)
    {
        if (view.IsLinedUp || speed > 2 * Creep)
            stage = Stage.KeepsReserve;
        if (view.IsLinedUp || speed > Driving.Standing || movedAt is null)
            movedAt = now;
        HasGivenUp = view.MustChangeLane && now - movedAt > GivesUpAfter;
        if (now - movedAt <= Patience || view.Ahead.Any(other => other.Gap < options.GapAtRest))
            return;

        // A lane beside it is as near here as further on. Anything else that it has yet to pass lies beyond its line.
        var isAtItsLine = view.Distance < motion.HoldLine + AtTheLine;
        if (view.MustChangeLane)
            stage = stage == Stage.KeepsReserve ? Stage.RollsToItsLine : stage;
        else if (isAtItsLine && view.Lamp is null)
            stage = Stage.RollsPastItsLine;
    }

    /// <summary>The metres before the conflict zone at which it is to stop.</summary>
    /// <param name="runway">Where it would stand if it braked now.</param>
    public double LineFor(IRoadView view, Motion motion, double runway) =>
        stage switch
        {
            Stage.RollsPastItsLine when motion.StopLine is not null => NearestLine + motion.SetBack,
            Stage.KeepsReserve when view.MustChangeLane => Math.Clamp(
                runway,
                motion.HoldLine,
                PlaceToWait(view, motion)
            ),
            _ => motion.HoldLine,
        };

    /// <summary>One that waits in the lane that it wants may want this one, so it leaves that one room to come over.</summary>
    private double PlaceToWait(IRoadView view, Motion motion) =>
        view
            .Ahead.Where(other => other is { Intent: Intent.Waits, Gap: > 0, Speed: < Creep })
            .Take(1)
            .Select(other => view.Distance - other.Gap + options.GapAtRest + AtTheLine)
            .Append(motion.HoldLine + Reserve)
            .Max();
}
