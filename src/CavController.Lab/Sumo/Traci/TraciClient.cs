using System.Buffers.Binary;
using System.Net.Sockets;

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
    public object[] Subscribe(Domain domain, string id, params Variable[] variables)
    {
        Queue(
            (byte)(domain + SubscribeOffset),
            command
                .Double(Unbounded)
                .Double(Unbounded)
                .String(id)
                .Bytes([(byte)variables.Length, .. variables.Select(variable => (byte)variable)])
        );
        return ReadSubscription(Exchange()).Values;
    }

    /// <returns>The subscribed values, by object; the simulation's own id is empty.</returns>
    public Dictionary<string, object[]> Step()
    {
        Queue(StepCode, command.Double(0));
        var reader = Exchange();
        return Enumerable.Range(0, reader.Integer()).Select(_ => ReadSubscription(reader)).ToDictionary();
    }

    /// <summary>SUMO then writes its outputs and exits.</summary>
    public void Close()
    {
        Queue(CloseCode, command);
        Exchange();
    }

    public void Dispose() => stream.Dispose();

    private static (string Id, object[] Values) ReadSubscription(WireReader reader)
    {
        var end = reader.BeginCommand();
        var id = reader.String();
        var values = new object[reader.Byte()];
        for (var i = 0; i < values.Length; i++)
        {
            // The variables come in the order that was asked, each with its status.
            reader.Byte();
            if (reader.Byte() != 0)
                throw new SumoException($"SUMO refused a subscription: {reader.Value(end)}");
            values[i] = reader.Value(end);
        }

        return (id, values);
    }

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
