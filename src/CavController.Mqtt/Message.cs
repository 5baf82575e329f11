namespace CavController.Mqtt;

/// <summary>An MQTT message.</summary>
/// <param name="Retained">On receipt: it was published to be retained, now or earlier.</param>
public readonly record struct Message(string Topic, byte[] Payload, bool Retained = false)
{
    /// <summary>It travels at QoS 0, and not at QoS 1.</summary>
    public bool AtMostOnce { get; init; }

    /// <summary>It goes before others that wait, and is never too old to send.</summary>
    public bool IsUrgent { get; init; }

    /// <summary>It goes after others that wait, so it is the first to be lost in an overload.</summary>
    public bool IsDispensable { get; init; }
}

/// <summary>The broker could not be reached, or refused us.</summary>
public sealed class BrokerException(string message, Exception? cause = null) : Exception(message, cause);
