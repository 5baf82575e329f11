using CavController.Protocol;

namespace CavController.Vehicle.Streets;

/// <summary>
/// A ring of full roads locks up, since each one's first vehicle waits for room on the next. So vehicles that have
/// stood for long close up. That makes room at the end of every queue, and nobody has to wait inside a junction.
/// </summary>
internal sealed class Jam(VehicleOptions options)
{
    /// <summary>Milliseconds of standing after which a queue counts as a jam.</summary>
    private const long Patience = 20_000;

    /// <summary>Metres a second at which it is out of the jam, and its reaction time keeps it further back anyway.</summary>
    private const double Flowing = 4;

    /// <summary>Milliseconds at a full exit after which it is taken for a gridlock, where no controller can tell.</summary>
    private const long LongestWaitForExit = 60_000;

    private long? movedAt;
    private bool isInJam;

    /// <summary>Ask once a control period.</summary>
    public bool ShouldCloseUp(long now, double speed)
    {
        if (speed > Driving.Standing || movedAt is null)
            movedAt = now;
        isInJam = speed < Flowing && (isInJam || now - movedAt > Patience);
        return isInJam;
    }

    /// <summary>Whether it is the first in its lane, and its exit does not look like ever having room.</summary>
    /// <param name="length">Its own, in metres.</param>
    public bool IsGridlocked(long now, IRoadView view, Crossing? crossing, double length)
    {
        var hasWaitedLong = now - movedAt > LongestWaitForExit;
        var isLocked =
            crossing?.ReasonToWait == Reasons.Gridlock || (hasWaitedLong && IsExitFull(view, crossing, length));
        return isLocked && view.Distance > 0 && IsFirstInLane(view);
    }

    public static bool IsFirstInLane(IRoadView view) =>
        !view.Ahead.Any(other => other.Intent != Intent.MergesIn && other.Gap + other.Length < view.Distance);

    /// <summary>One that goes by the lamps may have no trip, and so has only its sensors to tell.</summary>
    private bool IsExitFull(IRoadView view, Crossing? crossing, double length) =>
        crossing is { State: CrossingState.Asking } and ({ IsReady: false } or { ReasonToWait: Reasons.NoRoom })
        || (view.Lamp is not null && ExitRoom.IsFull(view, length, options.GapAtRest));
}
