using MQTTnet.Adapter;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Packets;

namespace CavController.Mqtt;

/// <summary>Cuts the bytes that have come into MQTT packets, so that one read serves for many.</summary>
internal sealed class PacketReader(int largest, MqttProtocolVersion version = MqttProtocolVersion.V500)
{
    private const int UsualSize = 4096;

    // A packet's length follows its first byte, in up to four digits of seven bits. The eighth bit says that more
    // follow.
    private const int MaxDigits = 4;
    private const int DigitBits = 7;
    private const int MoreFollow = 0x80;

    private readonly MqttPacketFormatterAdapter formatter = new(version, new(0, 0));
    private byte[] bytes = new byte[UsualSize];
    private int start;
    private int end;

    /// <summary>Where the next read goes, once <see cref="Next"/> has no more.</summary>
    public ArraySegment<byte> Room()
    {
        var size = Math.Max(UsualSize, Frame() is var (body, length) ? body + length - start : 0);
        var next = size == bytes.Length ? bytes : new byte[size];
        if (start > 0 || next != bytes)
            bytes.AsSpan(start..end).CopyTo(next);
        bytes = next;
        end -= start;
        start = 0;
        return new(bytes, end, bytes.Length - end);
    }

    public void Filled(int count) => end += count;

    /// <returns>Null if no whole packet is left. Its payload holds until the next read.</returns>
    /// <exception cref="MqttProtocolViolationException">It is malformed, or too large.</exception>
    public MqttPacket? Next()
    {
        if (Frame() is not var (body, length) || body + length > end)
            return null;
        var first = start;
        start = body + length;
        return formatter.Decode(new ReceivedMqttPacket(bytes[first], new(bytes, body, length), start - first));
    }

    /// <returns>Null while the header is not all there.</returns>
    private (int Body, int Length)? Frame()
    {
        for (int at = start + 1, length = 0; at < end; at++)
        {
            var digit = at - start - 1;
            length |= (bytes[at] & ~MoreFollow) << (DigitBits * digit);
            if (length > largest || digit >= MaxDigits)
                throw new MqttProtocolViolationException($"it sent a packet of more than {largest} bytes");
            if (bytes[at] < MoreFollow)
                return (at + 1, length);
        }

        return null;
    }
}
