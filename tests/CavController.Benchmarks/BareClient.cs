using System.Net.Sockets;
using CavController.Mqtt;
using MQTTnet.Adapter;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace CavController.Benchmarks;

/// <summary>MQTT at QoS 1 with one read and one write for many packets, so that the load driver leaves the two cores to what it measures.</summary>
internal sealed class BareClient : IDisposable
{
    private readonly Socket socket = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
    private readonly MqttPacketFormatterAdapter formatter = new(MqttProtocolVersion.V500, new(4096, 65_535));
    private readonly MemoryStream outgoing = new();
    private readonly byte[] incoming = new byte[1 << 18];
    private int filled;
    private int published;

    public BareClient(Broker broker, IEnumerable<string> filters)
    {
        socket.Connect(broker.Host, broker.Port);
        Queue(new MqttConnectPacket { ClientId = $"load-{Guid.NewGuid():N}", CleanSession = true, ReceiveMaximum = ushort.MaxValue });
        Queue(new MqttSubscribePacket { PacketIdentifier = 1, TopicFilters = [.. filters.Select(filter => new MqttTopicFilter { Topic = filter, QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce })] });
    }

    public void Publish(string topic, byte[] payload) => Queue(new MqttPublishPacket
    {
        Topic = topic,
        PayloadSegment = payload,
        QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
        PacketIdentifier = (ushort)((published++ % ushort.MaxValue) + 1),
    });

    /// <summary>Passes on what has come, and sends what is queued.</summary>
    public void Exchange(Action<string, byte[]> received)
    {
        filled += socket.Available > 0 ? socket.Receive(incoming.AsSpan(filled)) : 0;
        var at = 0;
        for (; BodyAt(at) is var (body, size) && body + size <= filled; at = body + size)
        {
            if (formatter.Decode(new ReceivedMqttPacket(incoming[at], new(incoming, body, size), body + size - at)) is not MqttPublishPacket message)
                continue;
            Queue(new MqttPubAckPacket { PacketIdentifier = message.PacketIdentifier });
            received(message.Topic, System.Buffers.BuffersExtensions.ToArray(message.Payload));
        }

        incoming.AsSpan(at..filled).CopyTo(incoming);
        filled -= at;
        if (outgoing.Length > 0)
            socket.Send(outgoing.GetBuffer().AsSpan(0, (int)outgoing.Length));
        outgoing.SetLength(0);
    }

    public void Dispose() => socket.Dispose();

    private void Queue(MqttPacket packet)
    {
        outgoing.Write(formatter.Encode(packet).Join());
        formatter.Cleanup();
    }

    /// <returns>Null while the packet's header is not all there.</returns>
    private (int Start, int Size)? BodyAt(int packet)
    {
        for (int at = packet + 1, size = 0; at < filled; at++)
        {
            size |= (incoming[at] & 127) << (7 * (at - packet - 1));
            if (incoming[at] < 128)
                return (at + 1, size);
        }

        return null;
    }
}
