using System.Text.Json.Nodes;
using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Vda5050.Relaying;

namespace CavController.Vda5050;

/// <summary>VDA 5050, for the intersections that have a release zone.</summary>
internal sealed class Vda5050Format : IWireFormat
{
    public IAdapter? AdapterFor(Intersection intersection, IReadOnlyList<Intersection> served, AdapterOptions options)
    {
        if (intersection.Zone is not { } zone)
            return null;

        // A robot has one zone set for a map, so that must hold the zones of all intersections that name it.
        var zoneSet = served
            .Select(other => other.Zone)
            .OfType<ReleaseZone>()
            .Where(other => other.SetId == zone.SetId);
        return new Adapter(new(intersection) { NamesVersion2 = !options.HasRelay }, new(zone, [.. zoneSet]));
    }

    /// <summary>A robot's identity is its manufacturer and its serial number.</summary>
    public TopicRule? RuleFor(string topic)
    {
        if (RobotTopics.Split(topic) is not var (_, manufacturer, serial, leaf))
            return null;

        var robot = $"{manufacturer}/{serial}";
        var rule = new TopicRule { ShortName = serial };
        return leaf switch
        {
            RobotTopics.State => rule with { Writer = robot },
            RobotTopics.Connection => rule with { Writer = robot, IsSentRetained = true },
            RobotTopics.Responses or RobotTopics.ZoneSet or RobotTopics.InstantActions => rule with { Reader = robot },
            _ => null,
        };
    }

    public IRelay RelayFor(
        RelaySetup setup,
        IReadOnlyList<Intersection> served,
        IEnumerable<RelayRecord> records,
        ClockReading now
    ) => new OrderRelay(setup, served, records, now);

    public TopicRule? RuleForRelayed(string topic, IReadOnlyList<RelayPrefixes> prefixes) =>
        new RelayTopics(prefixes).RuleFor(topic);

    private sealed class Adapter(RobotReader reader, RobotWriter writer) : IAdapter
    {
        public IEnumerable<string> Filters => reader.Filters;

        public bool IsOptional(string filter) => reader.OnlyNamesRobots(filter);

        public Sender? SenderOf(Message message) =>
            RobotTopics.Split(message.Topic)
                is (_, var manufacturer, var serial, (RobotTopics.State or RobotTopics.Connection) and var leaf)
                ? new(Group: leaf, $"{manufacturer}/{serial}", IsRoadUser: true)
                : null;

        public IReadOnlyList<Input> Read(Message message, long now) => reader.Read(message, now);

        public Input? ReadOverRate(Message message, long now) => null;

        public IEnumerable<Answer> Write(Output output, IReadOnlyList<Input> inputs, long now, bool isFresh)
        {
            if (!isFresh)
                return [];
            var offers = inputs.OfType<Unequipped>().Select(robot => writer.Write(robot, now)).OfType<Message>();
            return writer.Write(output.Permits, now).Concat(offers).Select(message => new Answer(message));
        }

        /// <summary>The header holds a count of the writer's own.</summary>
        public JsonNode? DecisionIn(Message sent) =>
            RobotTopics.Split(sent.Topic) is (_, _, _, RobotTopics.Responses)
                ? JsonNode.Parse(sent.Payload)?[RobotTopics.Responses]
                : null;
    }
}
