namespace CavController.Mqtt;

/// <summary>Who a session is, and what it hears.</summary>
public sealed record SessionOptions(string ClientId, IReadOnlyList<Subscription> Subscriptions)
{
    public Message? Will { get; init; }

    /// <summary>For how long after a connection the broker keeps our messages of QoS 1 for the next. It needs MQTT 5.</summary>
    public TimeSpan KeptFor { get; init; }

    /// <summary>What reads the connection; null to read as soon as bytes come.</summary>
    public Poller? Poller { get; init; }
}

/// <summary>The topics of one filter.</summary>
public sealed record Subscription(string Filter)
{
    /// <summary>The session opens even if the broker refuses it.</summary>
    public bool IsOptional { get; init; }

    /// <summary>Messages come at QoS 0, so none waits in the broker for our acknowledgement of another.</summary>
    public bool AtMostOnce { get; init; }

    /// <summary>What we publish ourselves does not come back.</summary>
    public bool SkipsOwn { get; init; }

    /// <summary>What the broker has retained from before is not delivered.</summary>
    public bool SkipsRetained { get; init; }
}
