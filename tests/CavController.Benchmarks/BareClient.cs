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
    private long published;
    private long acknowledged;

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

    /// <returns>Says whether the broker has it yet.</returns>
    public Func<bool> Publish(string topic, byte[] payload)
    {
        writer.Add(
            new MqttPublishPacket
            {
                Topic = topic,
                PayloadSegment = payload,
                QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
                PacketIdentifier = (ushort)((published++ % ushort.MaxValue) + 1),
            }
        );
        var number = published;
        return () => acknowledged >= number;
    }

    /// <summary>For many clients, with one look at all their sockets.</summary>
    public static void Exchange(List<BareClient> clients, Action<string, byte[]> received)
    {
        var readable = clients.ConvertAll(client => client.socket);
        Socket.Select(readable, checkWrite: null, checkError: null, microSeconds: 0);
        var withNews = readable.ToHashSet();
        foreach (var client in clients)
        {
            if (withNews.Contains(client.socket))
                client.Read(received);
            client.Write();
        }
    }

    /// <summary>Passes on what has come, and sends what is queued.</summary>
    public void Exchange(Action<string, byte[]> received)
    {
        Read(received);
        Write();
    }

    public void Dispose() => socket.Dispose();

    private void Read(Action<string, byte[]> received)
    {
        for (var (left, count) = (socket.Available, 0); left > 0; left -= count)
        {
            reader.Filled(count = socket.Receive(reader.Room().AsSpan()));
            while (reader.Next() is { } packet)
            {
                acknowledged += packet is MqttPubAckPacket ? 1 : 0;
                if (packet is not MqttPublishPacket message)
                    continue;
                writer.Add(new MqttPubAckPacket { PacketIdentifier = message.PacketIdentifier });
                received(message.Topic, message.Payload.ToArray());
            }
        }
    }

    private void Write()
    {
        if (!writer.Written.IsEmpty)
            socket.Send(writer.Written.Span);
        writer.Clear();
    }
}
