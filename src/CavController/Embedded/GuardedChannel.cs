using System.Buffers;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using MQTTnet.Channel;

namespace CavController.Embedded;

/// <summary>Follows the packets' framing as it is read, and fails before MQTTnet allocates for a length past the limit.</summary>
internal sealed class GuardedChannel(IMqttChannel inner, int largestPacket) : IMqttChannel
{
    private const int AtHeader = -1;

    private int lengthBits = AtHeader;
    private int length;
    private int bodyLeft;

    public X509Certificate2 ClientCertificate => inner.ClientCertificate;

    public EndPoint RemoteEndPoint => inner.RemoteEndPoint;

    public EndPoint LocalEndPoint => inner.LocalEndPoint;

    public bool IsSecureConnection => inner.IsSecureConnection;

    public Task ConnectAsync(CancellationToken cancellationToken) => inner.ConnectAsync(cancellationToken);

    public Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public Task WriteAsync(ReadOnlySequence<byte> buffer, bool isEndOfPacket, CancellationToken cancellationToken) => inner.WriteAsync(buffer, isEndOfPacket, cancellationToken);

    public void Dispose() => inner.Dispose();

    public async Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        var read = await inner.ReadAsync(buffer, offset, count, cancellationToken);
        for (var i = offset; i < offset + read;)
        {
            var skipped = Math.Min(bodyLeft, offset + read - i);
            (i, bodyLeft) = (i + skipped, bodyLeft - skipped);
            if (skipped == 0)
                Frame(buffer[i++]);
        }

        return read;
    }

    private void Frame(byte value)
    {
        if (lengthBits == AtHeader)
        {
            (lengthBits, length) = (0, 0);
            return;
        }

        length |= (value & 0x7F) << lengthBits;
        if (length > largestPacket || lengthBits > 21)
            throw new IOException($"A packet is larger than the limit of {largestPacket} bytes.");
        (lengthBits, bodyLeft) = value < 0x80 ? (AtHeader, length) : (lengthBits + 7, 0);
    }
}
