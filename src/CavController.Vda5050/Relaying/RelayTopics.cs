using CavController.Adapters;
using CavController.Mqtt;

namespace CavController.Vda5050.Relaying;

/// <param name="Robot">Its manufacturer, a slash, and its serial number.</param>
/// <param name="Leaf">All levels after those two.</param>
internal readonly record struct RelayTopic(bool IsOnFleetSide, string Robot, string Leaf)
{
    /// <summary>Whether the standard has it travel the other way. A vendor's own topic may go either way.</summary>
    public bool IsAgainstItsWay => IsOnFleetSide ? IsFromRobot : IsToRobot;

    public bool IsToRobot => Leaf is RobotTopics.Order or RobotTopics.InstantActions;

    private bool IsFromRobot =>
        Leaf is RobotTopics.State or RobotTopics.Connection or RobotTopics.Visualization or RobotTopics.Factsheet;
}

/// <summary>The two sides of the relay. Each has the same topics, below a prefix of its own.</summary>
internal sealed class RelayTopics(RelayPrefixes prefixes)
{
    private const string FleetManager = "fleet-manager";

    /// <summary>A retained order would be run again after each of our restarts.</summary>
    public IReadOnlyList<Subscription> Subscriptions =>
        [
            new($"{prefixes.Fleet}/#") { SkipsOwn = true, SkipsRetained = true },
            new($"{prefixes.Robot}/#") { SkipsOwn = true },
        ];

    /// <returns>Null for a topic on neither side.</returns>
    public RelayTopic? Read(string topic)
    {
        var isOnFleetSide = topic.StartsWith(prefixes.Fleet + "/", StringComparison.Ordinal);
        if (!isOnFleetSide && !topic.StartsWith(prefixes.Robot + "/", StringComparison.Ordinal))
            return null;

        var rest = topic[((isOnFleetSide ? prefixes.Fleet : prefixes.Robot).Length + 1)..];
        return rest.Split('/', 3) is [var manufacturer, var serial, var leaf]
            ? new(isOnFleetSide, $"{manufacturer}/{serial}", leaf)
            : new RelayTopic(isOnFleetSide, rest, Leaf: "");
    }

    public string Across(RelayTopic topic)
    {
        var below = topic.Leaf.Length == 0 ? topic.Robot : $"{topic.Robot}/{topic.Leaf}";
        return $"{(topic.IsOnFleetSide ? prefixes.Robot : prefixes.Fleet)}/{below}";
    }

    public Message ToRobot(string robot, string leaf, byte[] payload) =>
        new(Across(new(IsOnFleetSide: true, robot, leaf)), payload) { AtMostOnce = true };

    /// <summary>Only the relay writes to a robot, so no order can go round it.</summary>
    public TopicRule? RuleFor(string topic)
    {
        if (Read(topic) is not { } known)
            return null;

        var party = known.IsOnFleetSide ? FleetManager : known.Robot.Split('/')[^1];
        return new()
        {
            Reader = party,
            Writer = known.IsAgainstItsWay ? null : party,
            IsReserved = true,
            IsSentRetained = !known.IsToRobot,
        };
    }
}
