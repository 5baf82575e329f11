using System.Text.Json.Serialization;

namespace CavController.Protocol;

public enum CommandKind
{
    /// <summary>Aim for the entry time. It may change, and is no permission to pass the hold line.</summary>
    Advice,

    /// <summary>Enter at the entry time, within the tolerance.</summary>
    Grant,

    /// <summary>Stop and cancel if you still can.</summary>
    Revoke,

    /// <summary>Your exit or cancel is recorded.</summary>
    Done,

    /// <summary>Your message was not accepted.</summary>
    Reject,
}

/// <summary>A message to a vehicle. Within a trip, the highest revision holds.</summary>
/// <param name="Seq">The newest seen from the vehicle.</param>
public sealed record Command(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] string? Trip,
    CommandKind Kind,
    long Revision,
    long Seq,
    long SentAt
)
{
    /// <summary>
    /// The movement that the controller has for this trip. A grant for another than your own is not yours.
    /// </summary>
    public string? Movement { get; init; }

    public long? EntryTime { get; init; }

    public double? Speed { get; init; }

    public int? Tolerance { get; init; }

    /// <summary>
    /// False in a grant to a vehicle that keeps no time. It may then enter whenever it can, until it is revoked.
    /// </summary>
    public bool? Timed { get; init; }

    /// <summary>
    /// One of <see cref="Reasons"/>: why a message is rejected, a grant revoked, or advice not turning into a grant.
    /// </summary>
    public string? Reason { get; init; }

    public string? Detail { get; init; }

    /// <summary>The <see cref="Report.SentAt"/> of the message that this answers.</summary>
    public long? Echo { get; init; }

    /// <summary>
    /// When the controller received that message. With it, the wait for a window drops out of a round trip.
    /// </summary>
    public long? ReceivedAt { get; init; }

    /// <summary>
    /// Changes when the controller's clock is stepped. Round trips from another epoch say nothing of this command's
    /// times.
    /// </summary>
    public long? ClockEpoch { get; init; }

    /// <summary>
    /// In a grant to a vehicle that accelerates across: the speed that it goes up to. It enters at <see cref="Speed"/>.
    /// </summary>
    public double? CrossingSpeed { get; init; }

    /// <summary>With <see cref="CrossingSpeed"/>, to one that states its drive: how fast it is to speed up.</summary>
    public double? Acceleration { get; init; }

    /// <summary>
    /// In advice, while the controller is overloaded: the vehicle should send no entry before then, unless it has news.
    /// A later command without it ends the quiet.
    /// </summary>
    public long? QuietUntil { get; init; }

    /// <summary>Whether it has the fields that its kind needs.</summary>
    [JsonIgnore]
    public bool IsComplete =>
        Kind switch
        {
            CommandKind.Advice => EntryTime is not null && Speed > 0,
            CommandKind.Grant => EntryTime is not null && Speed > 0 && Tolerance is not null,
            _ => true,
        };
}
