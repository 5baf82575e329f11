using CavController.Protocol;
using CavController.Vda5050;

namespace CavController.Embedded;

/// <summary>Who may write and read what, the controller aside. These are the rules of config/mosquitto.acl.</summary>
internal readonly struct AccessRules(EmbeddedOptions options)
{
    /// <param name="identity">Without authentication there is none to check, and a client may be any vehicle or operator.</param>
    public bool MayWrite(string identity, string topic) => Below(topic) switch
    {
        [Topics.Vehicles, var vehicle, var leaf] => Topics.KindOf(leaf) is not null && Is(identity, vehicle),
        [Topics.Operators, var name, Topics.OrderLeaf] => IsOperator(identity, name),
        null => !options.Authenticates || (RobotTopics.Split(topic) is (_, _, var serial, RobotTopics.State or RobotTopics.Connection) && serial == identity),
        _ => false,
    };

    public bool MayRead(string identity, string topic) => Below(topic) switch
    {
        ["status" or "map"] => true,
        [Topics.Vehicles, var vehicle, Topics.CommandLeaf] => Is(identity, vehicle),
        [Topics.Operators, var name, Topics.ResultLeaf] => IsOperator(identity, name),
        null when RobotTopics.Split(topic) is (_, _, var serial, RobotTopics.Responses or RobotTopics.ZoneSet or RobotTopics.InstantActions) => Is(identity, serial),
        _ => !options.Authenticates,
    };

    /// <summary>The levels below an intersection's root; null for a topic that is not ours.</summary>
    private static string[]? Below(string topic) => topic.StartsWith(Topics.Prefix, StringComparison.Ordinal) ? topic[Topics.Prefix.Length..].Split('/')[1..] : null;

    private bool Is(string identity, string party) => !options.Authenticates || identity == party;

    private bool IsOperator(string identity, string name) => Is(identity, name) && (!options.Authenticates || options.Operators.Contains(identity));
}
