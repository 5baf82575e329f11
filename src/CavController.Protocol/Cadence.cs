namespace CavController.Protocol;

/// <summary>How often each side speaks, in milliseconds.</summary>
public static class Cadence
{
    /// <summary>Between repeats of a message that has no answer yet, and of a revoke.</summary>
    public const int Repeat = 500;

    /// <summary>Between entries from a vehicle that has advice.</summary>
    public const int Heartbeat = 2000;

    /// <summary>Where exits are confirmed, a vehicle that has not been heard for so long gets no grant.</summary>
    public const int Silence = 5000;

    /// <summary>Between repeats close to a stop line, where there is no time to wait for an answer.</summary>
    public const int Urgent = 200;
}
