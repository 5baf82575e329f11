using System.Buffers;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using MQTTnet.Channel;

namespace CavController.Daemon.Embedded;

/// <summary>
/// Follows the packets' framing as it is read, and fails before MQTTnet allocates for a length past the limit.
/// </summary>
internal sealed class GuardedChannel(IMqttChannel inner, int largestPacket) : IMqttChannel
{
    private const int AtHeader = -1;

    // A packet's length follows its first byte, in up to four digits of seven bits. The eighth bit says that more
    // follow.
    private const int DigitBits = 7;
    private const int MoreFollow = 0x80;
    private const int LastDigitShift = 3 * DigitBits;

    private int lengthBits = AtHeader;
    private int length;
    private int bodyLeft;

    public X509Certificate2 ClientCertificate => inner.ClientCertificate;

    public EndPoint RemoteEndPoint => inner.RemoteEndPoint;

    public EndPoint LocalEndPoint => inner.LocalEndPoint;

    public bool IsSecureConnection => inner.IsSecureConnection;

    public Task ConnectAsync(CancellationToken cancellationToken) => inner.ConnectAsync(cancellationToken);

    public Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public Task WriteAsync(ReadOnlySequence<byte> buffer, bool isEndOfPacket, CancellationToken cancellationToken) =>
        inner.WriteAsync(buffer, isEndOfPacket, cancellationToken);

    public void Dispose() => inner.Dispose();

    public async Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        var read = await inner.ReadAsync(buffer, offset, count, cancellationToken);
        for (var i = offset; i < offset + read; )
        {
            var skipped = Math.Min(bodyLeft, offset + read - i);
            i = i + skipped;
            bodyLeft = bodyLeft - skipped;
            if (skipped == 0)
                ReadHeaderByte(buffer[i++]);
        }

        return read;
    }

    private void ReadHeaderByte(byte value)
    {
        if (lengthBits == AtHeader)
        {
            lengthBits = 0;
            length = 0;
            return;
        }

        length |= (value & ~MoreFollow) << lengthBits;
        if (length > largestPacket || lengthBits > LastDigitShift)
            throw new IOException($"A packet is larger than the limit of {largestPacket} bytes.");

        var isLastDigit = value < MoreFollow;
        lengthBits = isLastDigit ? AtHeader : lengthBits + DigitBits;
        bodyLeft = isLastDigit ? length : 0;
    }
}
