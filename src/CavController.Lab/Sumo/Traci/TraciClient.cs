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

    public void Set(Domain domain, string id, Variable variable, double value) =>
        Queue(
            (byte)(domain + SetOffset),
            command.Bytes((byte)variable).String(id).Bytes((byte)WireType.Double).Double(value)
        );

    public void Set(Domain domain, string id, Variable variable, int value) => Set(domain, id, variable, (object)value);

    public void Set(Domain domain, string id, Variable variable, object value) =>
        Queue((byte)(domain + SetOffset), command.Bytes((byte)variable).String(id).Value(value));

    public T Get<T>(Domain domain, string id, Variable variable) => (T)Get(domain, id, [variable])[0];

    /// <summary>Asks for all in one exchange, which costs more than any answer.</summary>
    public object[] Get(Domain domain, string id, ReadOnlySpan<Variable> variables)
    {
        foreach (var variable in variables)
            Queue((byte)domain, command.Bytes((byte)variable).String(id));
        var reader = Exchange(laterAnswers: variables.Length - 1);
        var values = new object[variables.Length];
        for (var i = 0; i < values.Length; i++)
        {
            if (i > 0)
                CheckStatus(reader);

            // The answer repeats the variable and the id.
            var end = reader.BeginCommand();
            reader.Byte();
            reader.StringBytes();
            values[i] = reader.Value(end);
        }

        return values;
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

    private static void CheckStatus(WireReader reader)
    {
        reader.BeginCommand();
        var failed = reader.Byte() != 0;
        var description = reader.StringBytes();
        if (failed)
            throw new SumoException($"SUMO refused a command: {Encoding.UTF8.GetString(description)}");
    }

    /// <param name="laterAnswers">The commands at the end whose status the caller reads.</param>
    /// <returns>A reader at what follows the status of the others.</returns>
    private WireReader Exchange(int laterAnswers = 0)
    {
        message.StartWithLength();
        stream.Write(message.Written);
        message.Clear();

        // Most answers come whole in one read.
        var received = stream.ReadAtLeast(answer, sizeof(int));
        var length = BinaryPrimitives.ReadInt32BigEndian(answer);
        if (length > answer.Length)
            Array.Resize(ref answer, 2 * length);
        stream.ReadExactly(answer, received, length - received);

        var reader = new WireReader(answer) { Position = sizeof(int) };
        for (; queued > laterAnswers; queued--)
            CheckStatus(reader);
        queued = 0;
        return reader;
    }
}
