using System.Net;
using System.Security.Cryptography.X509Certificates;
using MQTTnet.Adapter;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Packets;

namespace CavController.Daemon.Embedded;

/// <summary>
/// Mends packets before MQTTnet sees them. It replaces the client id that a client chose, or anyone could take over
/// another's connection. It drops MQTT 5 properties, which MQTTnet can fail to write again, at the cost of the
/// receiver's connection.
/// </summary>
internal sealed class IdentifiedAdapter(IMqttChannelAdapter inner, Func<MqttConnectPacket, string> clientIdOf)
    : IMqttChannelAdapter
{
    public const int TopicLength = 1024;

    /// <summary>MQTTnet keeps a topic for each alias that a client names.</summary>
    public const int TopicAliases = 64;

    public long BytesReceived => inner.BytesReceived;

    public long BytesSent => inner.BytesSent;

    public X509Certificate2 ClientCertificate => inner.ClientCertificate;

    public EndPoint RemoteEndPoint => inner.RemoteEndPoint;

    public EndPoint LocalEndPoint => inner.LocalEndPoint;

    public bool IsSecureConnection => inner.IsSecureConnection;

    public MqttPacketFormatterAdapter PacketFormatterAdapter => inner.PacketFormatterAdapter;

    public Task ConnectAsync(CancellationToken cancellationToken) => inner.ConnectAsync(cancellationToken);

    public Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public Task SendPacketAsync(MqttPacket packet, CancellationToken cancellationToken)
    {
        if (packet is MqttConnAckPacket answer)
            answer.TopicAliasMaximum = TopicAliases;
        return inner.SendPacketAsync(packet, cancellationToken);
    }

    public void ResetStatistics() => inner.ResetStatistics();

    public void Dispose() => inner.Dispose();

    public async Task<MqttPacket> ReceivePacketAsync(CancellationToken cancellationToken)
    {
        var packet = await inner.ReceivePacketAsync(cancellationToken);
        var isPastLimit = packet switch
        {
            MqttConnectPacket first => first.WillTopic?.Length > TopicLength,
            MqttPublishPacket message => message.Topic?.Length > TopicLength || message.TopicAlias > TopicAliases,
            _ => false,
        };
        if (isPastLimit)
            throw new MqttProtocolViolationException("A topic or its alias is past the limit.");
        if (packet is MqttConnectPacket connect)
        {
            connect.ClientId = clientIdOf(connect);
            connect.CleanSession = true;
            connect.SessionExpiryInterval = 0;
            connect.WillContentType = null;
            connect.WillResponseTopic = null;
            connect.WillCorrelationData = null;
            connect.WillUserProperties = null;
        }
        else if (packet is MqttPublishPacket publish)
        {
            publish.ContentType = null;
            publish.ResponseTopic = null;
            publish.CorrelationData = null;
            publish.UserProperties = null;
        }

        return packet;
    }
}
