using System.Text.Json.Nodes;
using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Adapters.Cav;

/// <summary>Reads the cabinet's lamps and detectors, and writes its commands.</summary>
internal sealed class CabinetAdapter(string intersection) : IAdapter
{
    private const string StateName = $"{Topics.Signals}/{Topics.StateLeaf}";

    private readonly Topics topics = new(intersection);

    public IEnumerable<string> Filters => [topics.SignalState, topics.Detector(Topics.Anyone)];

    /// <summary>Each detector has a rate of its own, so that one which chatters does not shut out the rest.</summary>
    public Sender? SenderOf(Message message)
    {
        var name = message.Topic == topics.SignalState ? StateName : DetectorIn(message);
        return name is null || message.Retained ? null : new(Topics.Signals, name, IsRoadUser: false);
    }

    public IReadOnlyList<Input> Read(Message message, long now)
    {
        var detector = DetectorIn(message);
        var sender = detector is null ? StateName : $"{Topics.Detectors}/{detector}";
        if (message.Payload.Length > Limits.PayloadBytes)
            return [new Unread(sender, Reasons.TooLarge, $"The limit is {Limits.PayloadBytes} bytes.")];

        if (detector is null)
        {
            const string Form =
                "It must be JSON with a time, and groups that are each red, amber, green, yield or dark.";
            return Payloads.Read<SignalState>(message.Payload) is { } state
                ? [new LampsShown(state, now)]
                : [new Unread(sender, Reasons.Malformed, Form)];
        }

        return Payloads.Read<DetectorReading>(message.Payload) is { } reading
            ? [new Detected(detector, reading, now)]
            : [new Unread(sender, Reasons.Malformed, "It must be JSON with a time, and occupied as true or false.")];
    }

    public Input? ReadOverRate(Message message, long now) => null;

    public IEnumerable<Answer> Write(Output output, IReadOnlyList<Input> inputs, long now, bool isFresh) =>
        output.Signals is { } command ? [new(new(topics.SignalCommand, Payloads.Write(command)))] : [];

    public JsonNode? DecisionIn(Message sent) =>
        sent.Topic == topics.SignalCommand ? JsonNode.Parse(sent.Payload) : null;

    private string? DetectorIn(Message message)
    {
        var prefix = topics.Detector("");
        return message.Topic.StartsWith(prefix, StringComparison.Ordinal) ? message.Topic[prefix.Length..] : null;
    }
}
