namespace CavController.Mqtt;

/// <summary>An MQTT message. All travel at QoS 1.</summary>
/// <param name="Retained">On receipt: it was published to be retained, now or earlier.</param>
public readonly record struct Message(string Topic, byte[] Payload, bool Retained = false);

/// <summary>The broker could not be reached, or refused us.</summary>
public sealed class BrokerException(string message, Exception? cause = null) : Exception(message, cause);
