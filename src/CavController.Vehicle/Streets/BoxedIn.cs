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

    /// <summary>Metres: enough to get clear of a bus beside it.</summary>
    private const double LeastReserve = 18;

    /// <summary>Metres that it adds to its gap, for another to come in ahead of it.</summary>
    private const double SpareGap = 1.5;

    private long? movedAt;

    /// <summary>The one alongside has not moved on. It may be waiting for this very place, as a bus does for its stop.</summary>
    private bool passesOneAlongside;

    public bool IsRollingOn { get; private set; }

    public bool HasGivenUp { get; private set; }

    /// <summary>The metres that one keeps in hand, so that the longest at the site can roll on and be clear of it.</summary>
    public static double Reserve(Map map, double gapAtRest)
    {
        var longest = map.Classes.Select(known => known.Traits.Length).Append(map.Vehicle.Length).Max() ?? 0;
        return Math.Max(LeastReserve, longest + gapAtRest + SpareGap);
    }

    /// <summary>Call it once a control period, for the first intersection that it has not entered.</summary>
    public void Look(long now, double speed, IRoadView view, Motion motion)
    {
        if (!NeedsLane(view) || speed > Driving.Standing || movedAt is null)
            movedAt = now;
        HasGivenUp = now - movedAt > GivesUpAfter;
        passesOneAlongside = (passesOneAlongside || HasGivenUp) && view.Ahead.Any(WaitsAlongside);

        var mayRollOn = view.MustChangeLane && speed < 2 * Creep && ChangerAhead(view, motion) is null;
        IsRollingOn = mayRollOn && (IsRollingOn || now - movedAt > Patience);
    }

    /// <summary>The metres before the conflict zone at which it is to stop.</summary>
    /// <param name="runway">Where it would stand if it braked now.</param>
    public double LineFor(IRoadView view, Motion motion, double runway)
    {
        var line = LineOfItsLanes(view, motion);
        if (view.MustChangeLane && !IsRollingOn)
            line += Reserve(view.Map, options.GapAtRest);
        if (NeedsLane(view) && ChangerAhead(view, motion) is { } other)
            line = Math.Max(line, view.Distance - other.Gap + options.GapAtRest + SpareGap);
        return Math.Clamp(runway, motion.HoldLine, line);
    }

    /// <summary>
    /// The nearest that waits to change lane. One that waits so near to the line that nobody could come in ahead of it,
    /// as a bus at its stop, may be about to.
    /// </summary>
    private SeenVehicle? ChangerAhead(IRoadView view, Motion motion)
    {
        var withoutRoomAhead = view.Distance - LineOfItsLanes(view, motion) - Reserve(view.Map, options.GapAtRest);
        foreach (var other in view.Ahead.Where(other => other.Speed < 2 * Creep))
        {
            var mayChange = other.Intent == Intent.Waits && !HasGivenUp && other.Gap + other.Length > withoutRoomAhead;
            if (other.Intent == Intent.MergesIn || mayChange || (WaitsAlongside(other) && !passesOneAlongside))
                return other;
        }

        return null;
    }

    private static bool WaitsAlongside(SeenVehicle other) => other is { Intent: Intent.Waits, Gap: < 0 };

    /// <summary>It has yet to change lane, though it may not be on that road yet.</summary>
    private static bool NeedsLane(IRoadView view) =>
        view.MustChangeLane || (!view.IsLinedUp && view.StopLineOfOtherLanes > 0);

    private static double LineOfItsLanes(IRoadView view, Motion motion) =>
        Math.Max(motion.HoldLine, view.StopLineOfOtherLanes + motion.SetBack);
}
