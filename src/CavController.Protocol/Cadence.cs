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

    /// <summary>Between a cabinet's reports of its lamps, and of each detector, while nothing changes.</summary>
    public const int CabinetHeartbeat = 1000;

    /// <summary>A cabinet or a detector that has not been heard for so long is at fault.</summary>
    public const int CabinetSilence = 3000;

    /// <summary>How long a command to the cabinet is valid. It outlasts the loss of one repeat.</summary>
    public const int SignalValidity = 1500;
}
