using CavController.Protocol;

namespace CavController.Vehicle.Streets;

/// <summary>
/// A ring of full roads locks up, since each one's first vehicle waits for room on the next. So vehicles that have
/// stood for long close up. That makes room at the end of every queue, and nobody has to wait inside a junction.
/// </summary>
internal sealed class Jam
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
    public bool IsGridlocked(long now, IRoadView view, Crossing? crossing)
    {
        var isExitFull =
            crossing is { State: CrossingState.Asking } and ({ IsReady: false } or { ReasonToWait: Reasons.NoRoom });
        var isLocked = crossing?.ReasonToWait == Reasons.Gridlock || (isExitFull && now - movedAt > LongestWaitForExit);
        return isLocked && view.Distance > 0 && IsFirstInLane(view);
    }

    public static bool IsFirstInLane(IRoadView view) =>
        !view.Ahead.Any(other => other.Intent != Intent.MergesIn && other.Gap + other.Length < view.Distance);
}
