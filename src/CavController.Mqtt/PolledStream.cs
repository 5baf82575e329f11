using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;

namespace CavController.Mqtt;

/// <summary>
/// A TCP connection that is read when its <see cref="Poller"/> finds bytes. It calls none of the socket's asynchronous
/// methods, since after the first of them every packet would wake the runtime's threads.
/// </summary>
internal sealed class PolledStream : Stream
{
    /// <summary>Between two looks at a socket that is still connecting, or has no room.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(10);

    private readonly Socket socket;
    private readonly Poller poller;
    private TaskCompletionSource? reader;
    private bool mayHaveMore;
    private volatile bool isClosed;

    private PolledStream(Socket socket, Poller poller)
    {
        this.socket = socket;
        this.poller = poller;
        poller.Add(socket, this);
    }

    /// <summary>Readers go on on the poller's thread. Not before the handshakes are over, since those may take long.</summary>
    public bool IsEstablished { get; set; }

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>Tries each of the host's addresses in turn.</summary>
    public static async Task<Stream> ConnectAsync(
        Broker broker,
        Func<Socket> newSocket,
        Poller poller,
        CancellationToken cancel
    )
    {
        var failure = new SocketException((int)SocketError.HostNotFound);
        foreach (var address in await Dns.GetHostAddressesAsync(broker.Host, cancel))
        {
            var socket = newSocket();
            try
            {
                await ConnectAsync(socket, new(address, broker.Port), cancel);
                return new PolledStream(socket, poller);
            }
            catch (Exception error)
            {
                socket.Dispose();
                if (error is not SocketException refusal)
                    throw;
                failure = refusal;
            }
        }

        throw failure;
    }

    public void WakeReader() => Interlocked.Exchange(ref reader, null)?.TrySetResult();

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (true)
        {
            if (!mayHaveMore)
                await BytesAsync().WaitAsync(cancellationToken);

            // Some layers read nothing, only to wait for bytes.
            mayHaveMore = buffer.IsEmpty;
            if (buffer.IsEmpty)
                return 0;

            var count = socket.Receive(buffer.Span, SocketFlags.None, out var error);
            mayHaveMore = count == buffer.Length;
            if (IsDone(error))
                return count;
        }
    }

    public override async ValueTask WriteAsync(
        ReadOnlyMemory<byte> buffer,
        CancellationToken cancellationToken = default
    )
    {
        while (!buffer.IsEmpty)
        {
            buffer = buffer[socket.Send(buffer.Span, SocketFlags.None, out var error)..];
            if (!IsDone(error))
                await Task.Delay(Pause, cancellationToken);
        }
    }

    public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public override void Flush() { }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        poller.Remove(socket);
        socket.Dispose();
        isClosed = true;
        WakeReader();
        base.Dispose(disposing);
    }

    private static async Task ConnectAsync(Socket socket, IPEndPoint address, CancellationToken cancel)
    {
        socket.Blocking = false;
        try
        {
            socket.Connect(address);
        }
        catch (SocketException error) when (error.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
        {
            while (!socket.Poll(0, SelectMode.SelectWrite) && !socket.Poll(0, SelectMode.SelectError))
                await Task.Delay(Pause, cancel);
            if (socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error) is int code and not 0)
                throw new SocketException(code);
        }
    }

    /// <returns>False if it must be tried again.</returns>
    private static bool IsDone(SocketError error) =>
        error switch
        {
            SocketError.Success => true,
            SocketError.WouldBlock => false,
            _ => throw new IOException(new SocketException((int)error).Message),
        };

    private Task BytesAsync()
    {
        var waiting = new TaskCompletionSource(
            IsEstablished ? TaskCreationOptions.None : TaskCreationOptions.RunContinuationsAsynchronously
        );
        Interlocked.Exchange(ref reader, waiting);
        if (isClosed)
            WakeReader();
        return waiting.Task;
    }
}
