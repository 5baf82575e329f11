using System.ComponentModel;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Lab.People;

/// <summary>A running daemon, through its broker.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RemoteCabinetLine : ICabinetLine, IAsyncDisposable
{
    private readonly Topics topics;
    private Connection connection = null!;
    private volatile SignalCommand? command;

    private RemoteCabinetLine(string intersection) => topics = new(intersection);

    public SignalCommand? Command => command;

    public static async Task<RemoteCabinetLine> ConnectAsync(
        Broker broker,
        string intersection,
        CancellationToken cancel
    )
    {
        var line = new RemoteCabinetLine(intersection);
        line.connection = await Connection.OpenAsync(broker, [line.topics.SignalCommand], line.Receive, cancel);
        return line;
    }

    public void Send(SignalState state) => connection.Post(new(topics.SignalState, Payloads.Write(state)));

    public void Send(string detector, DetectorReading reading) =>
        connection.Post(new(topics.Detector(detector), Payloads.Write(reading)));

    public ValueTask DisposeAsync() => connection.DisposeAsync();

    private void Receive(Message message) => command = Payloads.Read<SignalCommand>(message.Payload) ?? command;
}
