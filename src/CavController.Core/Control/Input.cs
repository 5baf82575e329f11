using System.Text.Json.Serialization;
using CavController.Protocol;

namespace CavController.Core.Control;

/// <summary>
/// Two clocks, read together, in milliseconds. A change in their difference shows that the wall clock was stepped.
/// </summary>
public readonly record struct ClockReading(long Wall, long Monotonic)
{
    public long Offset => Wall - Monotonic;
}

public readonly record struct TripKey(string Vehicle, string Trip);

/// <summary>Something that happened during a window.</summary>
public abstract record Input;

public sealed record Reported(string Vehicle, Report Report, long ReceivedAt) : Input;

/// <summary>A message that was refused on its way in, and needs its answer.</summary>
public sealed record Refused(string Vehicle, Rejection Rejection, long ReceivedAt) : Input;

/// <summary>A message that was dropped or could not be read, and gets no answer. It may have said anything.</summary>
public record Unread(string Sender, string Reason, string Detail) : Input;

/// <summary>
/// The journal was found damaged or gone while the controller ran, and an empty one has taken its place.
/// </summary>
public sealed record JournalReplaced : Input;

/// <summary>The controller is short of processor time, or its reports wait in a queue.</summary>
public sealed record Overloaded : Input
{
    /// <summary>The milliseconds by which reports come later than usual.</summary>
    [JsonInclude]
    internal long Lateness { get; init; }
}

/// <summary>Reports have been late, and come on time again.</summary>
internal sealed record CaughtUp : Input;

/// <param name="Order">Null if it could not be read.</param>
public sealed record Ordered(string Operator, Order? Order) : Input;

public sealed record Heard(string Neighbour, LinkNews News) : Input;

/// <summary>Commands reach the broker from now on. A controller starts with its link down.</summary>
/// <param name="AnotherServed">Another controller may have given grants meanwhile.</param>
public sealed record LinkUp(bool AnotherServed = false) : Input
{
    /// <summary>It is shown that every grant which is out is known here, so no safe gap is needed.</summary>
    public bool KnowsEveryGrant { get; init; }

    /// <summary>Where that is so by another controller's handover: its <see cref="Controller.FirstSlot"/>.</summary>
    public long? InheritedGapEnds { get; init; }
}

/// <param name="Unconfirmed">The new grants that the broker did not acknowledge.</param>
public sealed record LinkDown(IReadOnlyCollection<TripKey> Unconfirmed) : Input;
