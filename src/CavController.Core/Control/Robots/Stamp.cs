namespace CavController.Core.Control.Robots;

/// <summary>
/// Orders one robot's messages, by its own clock and its own count. The count starts anew when the robot does.
/// </summary>
public readonly record struct Stamp(long Time, long Count)
{
    /// <summary>No network holds a message this long, so a longer way back is a clock that was set.</summary>
    private const long LongestDelay = 60_000;

    /// <summary>A count that has risen is never before, whatever the clock says.</summary>
    public bool IsBefore(Stamp other)
    {
        if (Time == other.Time)
            return Count < other.Count;
        return Count <= other.Count && Time < other.Time && other.Time - Time < LongestDelay;
    }
}
