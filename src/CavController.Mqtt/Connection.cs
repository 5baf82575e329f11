namespace CavController.Mqtt;

/// <summary>A client that reconnects by itself. What is posted while it is down is lost.</summary>
public sealed class Connection : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly TaskCompletionSource firstAttempt = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task running = Task.CompletedTask;
    private volatile Session? session;

    private Connection() { }

    /// <inheritdoc cref="Session.LastRefusal"/>
    public string? LastRefusal => session?.LastRefusal;

    /// <param name="received">
    /// Called for one message at a time. It must be quick. If it throws, that message is lost.
    /// </param>
    /// <exception cref="BrokerException">The first attempt failed. Later ones are repeated.</exception>
    public static async Task<Connection> OpenAsync(
        Broker broker,
        IReadOnlyList<string> filters,
        Action<Message> received,
        CancellationToken cancel
    )
    {
        var connection = new Connection();
        var clientId = broker.Identity ?? $"cav-{Guid.NewGuid():N}";
        connection.running = Reconnection.RunAsync(
            () => connection.ServeAsync(broker, clientId, filters, received),
            error => connection.firstAttempt.TrySetException(error),
            connection.stop.Token
        );
        try
        {
            await await Task.WhenAny(connection.firstAttempt.Task, connection.running).WaitAsync(cancel);
            return connection;
        }
        catch
        {
            await connection.DisposeAsync();
            throw;
        }
    }

    /// <inheritdoc cref="Session.Post"/>
    public Task<bool> Post(Message message) => session?.Post(message) ?? Task.FromResult(false);

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await running;
        stop.Dispose();
    }

    private async Task ServeAsync(
        Broker broker,
        string clientId,
        IReadOnlyList<string> filters,
        Action<Message> received
    )
    {
        await using var opened = await Session.OpenAsync(broker, clientId, filters, received, will: null, stop.Token);
        session = opened;
        firstAttempt.TrySetResult();
        await opened.Closed.WaitAsync(stop.Token);
    }
}
