using CavController.Adapters;

namespace CavController.Daemon.Embedded;

/// <summary>
/// Who may write and read what, the controller aside. config/mosquitto.acl has the same rules for Mosquitto.
/// </summary>
/// <remarks>
/// Without authentication there is no identity to check, and a client may be any vehicle or operator.
/// </remarks>
internal readonly struct AccessRules(EmbeddedOptions options, IReadOnlyList<IWireFormat> formats)
{
    private static readonly TopicRule OfNoFormat = new();
    private static readonly TopicRule OfSpat = new() { IsPublic = true, IsReserved = true };

    public bool MayWrite(string identity, string topic)
    {
        var rule = RuleFor(topic);
        return rule.Writer is { } writer
            ? MayActAs(identity, writer, rule)
            : !options.Authenticates && !rule.IsReserved;
    }

    public bool MayRead(string identity, string topic)
    {
        var rule = RuleFor(topic);
        return rule.Reader is { } reader ? MayActAs(identity, reader, rule) : !options.Authenticates || rule.IsPublic;
    }

    public TopicRule RuleFor(string topic)
    {
        if (options.SpatTopics.Contains(topic))
            return OfSpat;

        foreach (var format in formats)
        {
            if (options.Relay is { } prefixes && format.RuleForRelayed(topic, prefixes) is { } relayed)
                return relayed;
        }

        foreach (var format in formats)
        {
            if (format.RuleFor(topic) is { } rule)
                return rule;
        }

        return OfNoFormat;
    }

    private bool MayActAs(string identity, string party, TopicRule rule)
    {
        if (!options.Authenticates)
            return true;
        return (identity == party || identity == rule.ShortName)
            && (!rule.IsForOperators || options.Operators.Contains(identity));
    }
}
