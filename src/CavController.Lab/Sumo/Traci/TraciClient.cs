using System.Buffers.Binary;
using System.Net.Sockets;
using System.Text;

namespace CavController.Lab.Sumo.Traci;

/// <summary>
/// The few TraCI commands that the closed loop needs; NuGet has no client. Settings wait for the next question or step,
/// and travel with it.
/// </summary>
internal sealed class TraciClient(Socket socket) : IDisposable
{
    private const byte StepCode = 0x02;
    private const byte CloseCode = 0x7F;

    // Added to a domain's code.
    private const byte SetOffset = 0x20;
    private const byte SubscribeOffset = 0x30;

    /// <summary>A zero, the length, and the code.</summary>
    private const int LongHeaderBytes = 1 + sizeof(int) + 1;

    /// <summary>TraCI's value for a subscription with no begin or end.</summary>
    private const double Unbounded = -1073741824;

    private readonly NetworkStream stream = new(socket, ownsSocket: true);
    private readonly WireWriter message = new();
    private readonly WireWriter command = new();
    private byte[] answer = new byte[1 << 16];
    private char[] id = [];
    private int queued;

    public void Set(Domain domain, string id, Variable variable, object value) =>
        Queue((byte)(domain + SetOffset), command.Bytes((byte)variable).String(id).Value(value));

    public T Get<T>(Domain domain, string id, Variable variable)
    {
        Queue((byte)domain, command.Bytes((byte)variable).String(id));
        var reader = Exchange();
        var end = reader.BeginCommand();

        // The answer repeats the variable and the id.
        reader.Byte();
        reader.String();
        return (T)reader.Value(end);
    }

    /// <returns>The values as they are now. Each later step brings them again.</returns>
    public Subscription Subscribe(Domain domain, string id, params Variable[] variables)
    {
        Queue(
            (byte)(domain + SubscribeOffset),
            command
                .Double(Unbounded)
                .Double(Unbounded)
                .String(id)
                .Bytes([(byte)variables.Length, .. variables.Select(variable => (byte)variable)])
        );
        var reader = Exchange();
        var end = reader.BeginCommand();
        reader.StringBytes();
        reader.Byte();
        return new(reader, end);
    }

    /// <param name="read">Given each subscribed object's id and values. The simulation's own id is empty.</param>
    public void Step(Action<ReadOnlySpan<char>, Subscription> read)
    {
        Queue(StepCode, command.Double(0));
        var reader = Exchange();
        for (var left = reader.Integer(); left > 0; left--)
        {
            var end = reader.BeginCommand();
            var bytes = reader.StringBytes();
            if (bytes.Length > id.Length)
                id = new char[bytes.Length];

            // The count of values is known.
            reader.Byte();
            read(id.AsSpan(0, Encoding.UTF8.GetChars(bytes, id)), new(reader, end));
            reader.Position = end;
        }
    }

    /// <summary>SUMO then writes its outputs and exits.</summary>
    public void Close()
    {
        Queue(CloseCode, command);
        Exchange();
    }

    public void Dispose() => stream.Dispose();

    private void Queue(byte code, WireWriter content)
    {
        // Room for the message's length comes first. Every command takes the long form of its own.
        if (queued++ == 0)
            message.Integer(0);
        message.Bytes(0).Integer(content.Written.Length + LongHeaderBytes).Bytes(code).Bytes(content.Written);
        content.Clear();
    }

    /// <returns>A reader at what follows the last command's status.</returns>
    private WireReader Exchange()
    {
        var bytes = message.Written.ToArray();
        BinaryPrimitives.WriteInt32BigEndian(bytes, bytes.Length);
        message.Clear();
        stream.Write(bytes);
        stream.ReadExactly(answer, 0, sizeof(int));
        var length = BinaryPrimitives.ReadInt32BigEndian(answer) - sizeof(int);
        if (length > answer.Length)
            answer = new byte[2 * length];
        stream.ReadExactly(answer, 0, length);

        var reader = new WireReader(answer);
        for (; queued > 0; queued--)
        {
            reader.BeginCommand();
            var failed = reader.Byte() != 0;
            var description = reader.String();
            if (failed)
                throw new SumoException($"SUMO refused a command: {description}");
        }

        return reader;
    }
}
