using CavController.Adapters;
using CavController.Mqtt;

namespace CavController.Vda5050.Relaying;

/// <summary>Where one robot and its fleet manager talk.</summary>
/// <param name="Version">A level such as <c>v2/</c> that the prefixes leave out; else empty.</param>
internal sealed record RobotAddress(string FleetPrefix, string RobotPrefix, string Version)
{
    /// <summary>Several fleet managers may reach a robot by the same topics.</summary>
    public bool IsSameRobotAs(RobotAddress other) => (RobotPrefix, Version) == (other.RobotPrefix, other.Version);

    public string OnRobotSide(string robot, string leaf) => $"{RobotPrefix}/{Version}{robot}/{leaf}";

    public string OnFleetSide(string robot, string leaf) => $"{FleetPrefix}/{Version}{robot}/{leaf}";
}

/// <param name="Robot">Its manufacturer, a slash, and its serial number.</param>
/// <param name="Leaf">All levels after those two.</param>
/// <param name="Across">The same topic on the other side: one for each fleet manager of a robot.</param>
internal sealed record RelayTopic(
    bool IsOnFleetSide,
    RobotAddress Address,
    string Robot,
    string Leaf,
    IReadOnlyList<string> Across
)
{
    /// <summary>Whether the standard has it travel the other way. A vendor's own topic may go either way.</summary>
    public bool IsAgainstItsWay => IsOnFleetSide ? IsFromRobot : IsToRobot;

    public bool IsToRobot => Leaf is RobotTopics.Order or RobotTopics.InstantActions;

    /// <summary>It ends as an order's or a state's does, but not after a manufacturer and a serial number.</summary>
    public bool IsMisfit =>
        Leaf is not (RobotTopics.Order or RobotTopics.State)
        && Across[0].Split('/')[^1].ToUpperInvariant() is "ORDER" or "STATE"
        && (IsOnFleetSide == Across[0].EndsWith("order", StringComparison.OrdinalIgnoreCase));

    private bool IsFromRobot =>
        Leaf is RobotTopics.State or RobotTopics.Connection or RobotTopics.Visualization or RobotTopics.Factsheet;
}

/// <summary>The two sides of the relay. Each has the same topics, below prefixes of its own.</summary>
internal sealed class RelayTopics(IReadOnlyList<RelayPrefixes> pairs)
{
    private const string FirstFleetManager = "fleet-manager";

    /// <summary>A retained order would be run again after each of our restarts.</summary>
    public IReadOnlyList<Subscription> Subscriptions =>
        [
            .. pairs.Select(pair => new Subscription($"{pair.Fleet}/#") { SkipsOwn = true, SkipsRetained = true }),
            .. pairs.Select(pair => new Subscription($"{pair.Robot}/#") { SkipsOwn = true }).Distinct(),
        ];

    /// <returns>Null for a topic on neither side.</returns>
    public RelayTopic? Read(string topic)
    {
        if (pairs.FirstOrDefault(pair => IsBelow(topic, pair.Fleet) || IsBelow(topic, pair.Robot)) is not { } found)
            return null;

        var isOnFleetSide = IsBelow(topic, found.Fleet);
        var rest = topic[((isOnFleetSide ? found.Fleet : found.Robot).Length + 1)..];
        List<string> across = isOnFleetSide
            ? [$"{found.Robot}/{rest}"]
            : [.. pairs.Where(pair => pair.Robot == found.Robot).Select(pair => $"{pair.Fleet}/{rest}")];

        // A prefix may be only the interface's name, which is what a robot's settings ask for.
        var version = rest.Split('/', 4) is [("v1" or "v2") and var level, _, _, _] ? $"{level}/" : "";
        var address = new RobotAddress(found.Fleet, found.Robot, version);
        return rest[version.Length..].Split('/', 3) is [var manufacturer, var serial, var leaf]
            ? new(isOnFleetSide, address, $"{manufacturer}/{serial}", leaf, across)
            : new RelayTopic(isOnFleetSide, address, rest, Leaf: "", across);
    }

    /// <summary>For a robot from the journal of a relay that had one pair of prefixes, or others than now.</summary>
    public RobotAddress Valid(RobotAddress? stored) =>
        stored is not null && pairs.Contains(new(stored.FleetPrefix, stored.RobotPrefix))
            ? stored
            : new(pairs[0].Fleet, pairs[0].Robot, Version: "");

    /// <summary>Only the relay writes to a robot, so no order can go round it.</summary>
    public TopicRule? RuleFor(string topic)
    {
        if (Read(topic) is not { } known)
            return null;

        var party = known.IsOnFleetSide ? FleetManagerBelow(known.Address.FleetPrefix) : known.Robot;
        return new()
        {
            Reader = party,
            Writer = known.IsAgainstItsWay ? null : party,
            ShortName = known.IsOnFleetSide ? null : known.Robot.Split('/')[^1],
            IsReserved = true,
            IsSentRetained = !known.IsToRobot,
        };
    }

    private static bool IsBelow(string topic, string prefix) =>
        topic.Length > prefix.Length
        && topic[prefix.Length] == '/'
        && topic.StartsWith(prefix, StringComparison.Ordinal);

    private string FleetManagerBelow(string prefix) =>
        pairs.TakeWhile(pair => pair.Fleet != prefix).Count() is > 0 and var before
            ? $"{FirstFleetManager}-{before + 1}"
            : FirstFleetManager;
}
