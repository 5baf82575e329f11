using System.Buffers;
using MQTTnet.Formatter;
using MQTTnet.Packets;

namespace CavController.Mqtt;

/// <summary>Joins MQTT packets, so that one write serves for many.</summary>
internal sealed class PacketWriter(MqttProtocolVersion version = MqttProtocolVersion.V500)
{
    private const int UsualSize = 1024;
    private const int LargestKept = 16 * 1024;

    private readonly MqttPacketFormatterAdapter formatter = new(version, new(UsualSize, LargestKept));
    private ArrayBufferWriter<byte> bytes = new(UsualSize);

    public ReadOnlyMemory<byte> Written => bytes.WrittenMemory;

    public void Add(MqttPacket packet)
    {
        var encoded = formatter.Encode(packet);
        bytes.Write(encoded.Packet);
        foreach (var part in encoded.Payload)
            bytes.Write(part.Span);
        formatter.Cleanup();
    }

    public void Clear()
    {
        bytes = bytes.Capacity > LargestKept ? new(UsualSize) : bytes;
        bytes.ResetWrittenCount();
    }
}
