using System.Buffers;
using MQTTnet.Adapter;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Packets;

namespace CavController.Mqtt;

/// <summary>Cuts the bytes that have come into MQTT 5 packets, so that one read serves for many.</summary>
internal sealed class PacketReader(int largest)
{
    private const int Usual = 4096, LongestHeader = 5;

    private readonly MqttPacketFormatterAdapter formatter = new(MqttProtocolVersion.V500, new(0, 0));
    private byte[] bytes = new byte[Usual];
    private int start;
    private int end;

    /// <summary>Where the next read goes, once <see cref="Next"/> has no more.</summary>
    public ArraySegment<byte> Room()
    {
        var size = Math.Max(Usual, Frame() is var (body, length) ? body + length - start : 0);
        var next = size == bytes.Length ? bytes : new byte[size];
        if (start > 0 || next != bytes)
            bytes.AsSpan(start..end).CopyTo(next);
        (bytes, start, end) = (next, 0, end - start);
        return new(bytes, end, bytes.Length - end);
    }

    public void Filled(int count) => end += count;

    /// <returns>Null if no whole packet is left. Its payload holds until the next read.</returns>
    /// <exception cref="MqttProtocolViolationException">It is malformed, or too large.</exception>
    public MqttPacket? Next()
    {
        if (Frame() is not var (body, length) || body + length > end)
            return null;
        (var first, start) = (start, body + length);
        return formatter.Decode(new ReceivedMqttPacket(bytes[first], new(bytes, body, length), start - first));
    }

    /// <returns>Null while the header is not all there.</returns>
    private (int Body, int Length)? Frame()
    {
        for (int at = start + 1, length = 0; at < end; at++)
        {
            length |= (bytes[at] & 127) << (7 * (at - start - 1));
            if (length > largest || at - start >= LongestHeader)
                throw new MqttProtocolViolationException($"it sent a packet of more than {largest} bytes");
            if (bytes[at] < 128)
                return (at + 1, length);
        }

        return null;
    }
}

/// <summary>Joins MQTT 5 packets, so that one write serves for many.</summary>
internal sealed class PacketWriter
{
    private const int Usual = 1024, Kept = 16 * 1024;

    private readonly MqttPacketFormatterAdapter formatter = new(MqttProtocolVersion.V500, new(Usual, Kept));
    private ArrayBufferWriter<byte> bytes = new(Usual);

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
        bytes = bytes.Capacity > Kept ? new(Usual) : bytes;
        bytes.ResetWrittenCount();
    }
}
