using System.Text.Json.Nodes;
using CavController.Core.Control;
using CavController.Mqtt;

namespace CavController.Adapters;

/// <summary>
/// Translates one wire format for one intersection, both ways. Reading is done on the connection's thread and writing
/// on the control loop's, so the two must share no state.
/// </summary>
internal interface IAdapter
{
    /// <summary>The topics to subscribe to.</summary>
    IEnumerable<string> Filters { get; }

    /// <summary>Whether the intersection can do without one of them, if the broker refuses it.</summary>
    bool IsOptional(string filter) => false;

    /// <summary>Whether the senders on one of them repeat all that is not answered, so that it needs no receipts.</summary>
    bool IsRepeated(string filter) => false;

    /// <summary>For a message that the broker may have kept for long.</summary>
    /// <returns>Null unless it states a fact that holds however late it is read.</returns>
    Input? ReadLate(Message message, long now) => null;

    /// <returns>Null if the message is not for this adapter.</returns>
    Sender? SenderOf(Message message);

    /// <summary>Never throws for a bad payload: that is an input too, which names the cause.</summary>
    IReadOnlyList<Input> Read(Message message, long now);

    /// <summary>For a sender's first message past its rate.</summary>
    /// <returns>The input that tells it so; null if the format has no way to, and the message is dropped.</returns>
    Input? ReadOverRate(Message message, long now);

    /// <summary>What this format's users are to hear of a step, the most urgent first.</summary>
    /// <param name="inputs">What the step was given.</param>
    /// <param name="isFresh">If not, perishable answers will not be sent, and must not be remembered as sent.</param>
    IEnumerable<Answer> Write(Output output, IReadOnlyList<Input> inputs, long now, bool isFresh);

    /// <summary>For a replay: the part of a sent message that follows from the state machine alone.</summary>
    /// <returns>Null if none does, or it is not a message of this adapter's.</returns>
    JsonNode? DecisionIn(Message sent) => null;
}

/// <summary>Whose message it is. Each sender has a rate of its own.</summary>
/// <param name="Group">Tells senders of the same name apart, such as a vehicle and an operator.</param>
/// <param name="IsRoadUser">The state machine must be told if one of its messages is dropped.</param>
internal readonly record struct Sender(string Group, string Name, bool IsRoadUser);

/// <summary>A message to send.</summary>
internal readonly record struct Answer(Message Message, AnswerKind Kind = AnswerKind.Perishable)
{
    /// <summary>The trip whose current state it tells, if the broker acknowledges such messages.</summary>
    public TripKey? Trip { get; init; }

    /// <summary>The grant is revoked unless the broker acknowledges this message, or a later one on its trip.</summary>
    public bool IsNewGrant { get; init; }
}

/// <summary>How long a message is worth sending.</summary>
internal enum AnswerKind
{
    /// <summary>Only right after its step. Later it would mislead.</summary>
    Perishable,

    /// <summary>
    /// It tells a road user to stop, so it is sent however late, for as long as the intersection is ours.
    /// </summary>
    Stop,

    /// <summary>It tells an operator what was done. It is always sent, and after the status that shows it.</summary>
    Receipt,
}
