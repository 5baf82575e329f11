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

    /// <summary>
    /// A vehicle that keeps no time gives its grant back, if it can still stop and has heard nothing for so long.
    /// </summary>
    public const int UntimedGrantLasts = 10_000;

    /// <summary>Between repeats close to a stop line, where there is no time to wait for an answer.</summary>
    public const int Urgent = 200;

    /// <summary>Between a cabinet's reports of its lamps, and of each detector, while nothing changes.</summary>
    public const int CabinetHeartbeat = 1000;

    /// <summary>A cabinet or a detector that has not been heard for so long is at fault.</summary>
    public const int CabinetSilence = 3000;

    /// <summary>How long a command to the cabinet is valid at least. It outlasts the loss of one repeat.</summary>
    public const int SignalValidity = 1500;

    /// <summary>The furthest that an overloaded controller puts a vehicle's next entry off.</summary>
    public const int LongestQuiet = 60_000;

    /// <summary>An answer that takes longer has waited in a queue, and not only for the radio and the window.</summary>
    private const int UsualRoundTrip = 400;

    /// <summary>A vehicle that hears nothing must stay audible, so that the controller can name it to the operator.</summary>
    private const int LongestPause = Silence - 1000;

    /// <summary>
    /// The time to the next message. A few losses are the radio's doing. Late answers, or none for long, may mean an
    /// overloaded controller, and more messages would only keep it so.
    /// </summary>
    /// <param name="unansweredFor">Since the oldest message that has had no answer.</param>
    /// <param name="roundTrip">What the latest answer took.</param>
    /// <param name="isLeaving">Others wait for its exit or its cancel.</param>
    public static long BackedOff(int usual, long unansweredFor, long roundTrip, bool isLeaving)
    {
        var forSilence = (unansweredFor / 2) - Repeat;
        var forLateness = usual + roundTrip - UsualRoundTrip;
        return Math.Clamp(Math.Max(forSilence, forLateness), usual, isLeaving ? Heartbeat : LongestPause);
    }
}
