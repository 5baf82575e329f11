using CavController.Core.Control;
using CavController.Core.Intersections;

namespace CavController.Adapters;

/// <summary>One way of speaking to the controller over MQTT. The program hands the daemon a list of these.</summary>
internal interface IWireFormat
{
    /// <param name="served">Every intersection of this process, this one included.</param>
    /// <returns>Null if the intersection does not use this format.</returns>
    IAdapter? AdapterFor(Intersection intersection, IReadOnlyList<Intersection> served, AdapterOptions options);

    /// <summary>Who may use a topic on the embedded broker.</summary>
    /// <returns>Null if the topic is not of this format.</returns>
    TopicRule? RuleFor(string topic);

    /// <param name="records">What the last relay stored.</param>
    /// <returns>Null if this format has no relay.</returns>
    IRelay? RelayFor(
        RelaySetup setup,
        IReadOnlyList<Intersection> served,
        IEnumerable<RelayRecord> records,
        ClockReading now
    ) => null;

    /// <summary>Like <see cref="RuleFor"/>, for a topic that a relay passes. It goes before any other rule.</summary>
    TopicRule? RuleForRelayed(string topic, IReadOnlyList<RelayPrefixes> prefixes) => null;
}

/// <summary>Who may use one topic, besides the controller.</summary>
internal sealed record TopicRule
{
    /// <summary>The one identity that may write it.</summary>
    public string? Writer { get; init; }

    /// <summary>The one identity that may read it.</summary>
    public string? Reader { get; init; }

    /// <summary>Another name of that identity: a robot's serial number alone, where no other maker uses it.</summary>
    public string? ShortName { get; init; }

    /// <summary>That identity must also be an operator's.</summary>
    public bool IsForOperators { get; init; }

    /// <summary>Anyone may read it.</summary>
    public bool IsPublic { get; init; }

    /// <summary>Without a <see cref="Writer"/>, nobody may write it, even where identities are not checked.</summary>
    public bool IsReserved { get; init; }

    /// <summary>The format has its clients retain this message.</summary>
    public bool IsSentRetained { get; init; }
}
