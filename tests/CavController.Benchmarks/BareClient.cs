using System.Buffers;
using System.Net.Sockets;
using CavController.Mqtt;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace CavController.Benchmarks;

/// <summary>
/// MQTT at QoS 1 with one read and one write for many packets, so that the load driver leaves the two cores to what it
/// measures.
/// </summary>
internal sealed class BareClient : IDisposable
{
    private readonly Socket socket = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
    private readonly PacketReader reader = new(Session.LargestPacket);
    private readonly PacketWriter writer = new();
    private int published;

    public BareClient(Broker broker, IEnumerable<string> filters)
    {
        socket.Connect(broker.Host, broker.Port);
        writer.Add(
            new MqttConnectPacket
            {
                ClientId = $"load-{Guid.NewGuid():N}",
                CleanSession = true,
                ReceiveMaximum = ushort.MaxValue,
            }
        );
        writer.Add(
            new MqttSubscribePacket
            {
                PacketIdentifier = 1,
                TopicFilters =
                [
                    .. filters.Select(filter => new MqttTopicFilter
                    {
                        Topic = filter,
                        QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
                    }),
                ],
            }
        );
    }

    public void Publish(string topic, byte[] payload) =>
        writer.Add(
            new MqttPublishPacket
            {
                Topic = topic,
                PayloadSegment = payload,
                QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
                PacketIdentifier = (ushort)((published++ % ushort.MaxValue) + 1),
            }
        );

    /// <summary>Passes on what has come, and sends what is queued.</summary>
    public void Exchange(Action<string, byte[]> received)
    {
        for (var (left, count) = (socket.Available, 0); left > 0; left -= count)
        {
            reader.Filled(count = socket.Receive(reader.Room().AsSpan()));
            while (reader.Next() is { } packet)
            {
                if (packet is not MqttPublishPacket message)
                    continue;
                writer.Add(new MqttPubAckPacket { PacketIdentifier = message.PacketIdentifier });
                received(message.Topic, message.Payload.ToArray());
            }
        }

        if (!writer.Written.IsEmpty)
            socket.Send(writer.Written.Span);
        writer.Clear();
    }

    public void Dispose() => socket.Dispose();
}
