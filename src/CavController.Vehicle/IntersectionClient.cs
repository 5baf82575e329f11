using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Vehicle;

/// <summary>A connection to an intersection's broker, for one vehicle or for many. It reconnects by itself.</summary>
public sealed class IntersectionClient : IAsyncDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly Topics topics;
    private readonly TaskCompletionSource ready = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Connection connection = null!;
    private volatile Map? map;
    private volatile Status? status;

    private IntersectionClient(string intersection) => topics = new(intersection);

    /// <summary>A command has come for a vehicle. Raised on the connection's own thread.</summary>
    public event Action<string, Command>? Commanded;

    public Map Map => map!;

    public Status Status => status!;

    /// <summary>Connects, and waits until the controller is online and has published its map.</summary>
    /// <param name="vehicle">Whose commands to hear; <see cref="Topics.Anyone"/> for all.</param>
    /// <exception cref="BrokerException">The broker or the controller is not there.</exception>
    public static async Task<IntersectionClient> ConnectAsync(
        Broker broker,
        string intersection,
        string vehicle,
        CancellationToken cancel = default
    )
    {
        var client = new IntersectionClient(intersection);
        client.connection = await Connection.OpenAsync(
            broker,
            [client.topics.Command(vehicle), client.topics.Map, client.topics.Status],
            client.Receive,
            cancel
        );
        try
        {
            await client.ready.Task.WaitAsync(Patience, cancel);
            return client;
        }
        catch (Exception error) when (error is TimeoutException or OperationCanceledException)
        {
            await client.DisposeAsync();
            cancel.ThrowIfCancellationRequested();
            throw new BrokerException(
                $"No controller is online for intersection {Ids.Quote(intersection)} at {broker}."
            );
        }
    }

    public void Send(string vehicle, Report report) => Post(vehicle, report);

    public ValueTask DisposeAsync() => connection.DisposeAsync();

    /// <returns>Completes when the broker has the report, or it is lost.</returns>
    internal Task Post(string vehicle, Report report) =>
        connection.Post(new(topics.Report(vehicle, report.Kind), Payloads.Write(report)));

    private void Receive(Message message)
    {
        if (message.Topic == topics.Map)
        {
            map = Payloads.Read<Map>(message.Payload) ?? map;
        }
        else if (message.Topic == topics.Status)
        {
            status = Payloads.Read<Status>(message.Payload) ?? status;
        }
        else if (
            !message.Retained
            && topics.Parse(message.Topic) is { } address
            && Payloads.Read<Command>(message.Payload) is { IsComplete: true } command
        )
        {
            Commanded?.Invoke(address.Party, command);
        }
        if (map is not null && status?.State == ControllerState.Online)
            ready.TrySetResult();
    }
}
