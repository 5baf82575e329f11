using System.Collections.Concurrent;
using CavController.Mqtt;

namespace CavController.Benchmarks;

/// <summary>How the vehicles of a city reach the broker.</summary>
internal interface IRadios : IAsyncDisposable
{
    /// <returns>The name of a vehicle for this trip; null if all are on the road.</returns>
    string? Take(string trip);

    void Release(string vehicle);

    /// <returns>Says whether the broker has it yet.</returns>
    Func<bool> Publish(int site, string vehicle, string topic, byte[] payload);

    /// <summary>Passes on what has come, and sends what is queued.</summary>
    void Exchange(Action<string, byte[]> received);
}

/// <summary>One connection for the vehicles of each intersection, as from a roadside unit.</summary>
internal sealed class RoadsideRadios(Broker broker, int sites) : IRadios
{
    private readonly List<BareClient> clients =
    [
        .. Enumerable.Range(0, sites).Select(site => new BareClient(broker, [$"cav/v1/{site}/vehicles/+/command"])),
    ];

    public string Take(string trip) => trip;

    public void Release(string vehicle) { }

    public Func<bool> Publish(int site, string vehicle, string topic, byte[] payload) =>
        clients[site].Publish(topic, payload);

    public void Exchange(Action<string, byte[]> received) => BareClient.Exchange(clients, received);

    public ValueTask DisposeAsync()
    {
        clients.ForEach(client => client.Dispose());
        return ValueTask.CompletedTask;
    }
}

/// <summary>A fleet in which each vehicle keeps a connection of its own, also between its trips.</summary>
internal sealed class OwnRadios : IRadios
{
    private readonly Dictionary<string, Session> sessions = [];
    private readonly Queue<string> idle = [];
    private readonly ConcurrentQueue<Message> heard = [];

    public static async Task<OwnRadios> OpenAsync(Broker broker, int vehicles)
    {
        var radios = new OwnRadios();
        foreach (var name in Enumerable.Range(0, vehicles).Select(number => $"v{number}"))
        {
            string[] filters = [$"cav/v1/+/vehicles/{name}/command"];
            radios.sessions[name] = await Session.OpenAsync(
                broker,
                name,
                filters,
                radios.heard.Enqueue,
                will: null,
                default
            );
            radios.idle.Enqueue(name);
        }

        return radios;
    }

    public string? Take(string trip) => idle.TryDequeue(out var vehicle) ? vehicle : null;

    public void Release(string vehicle) => idle.Enqueue(vehicle);

    public Func<bool> Publish(int site, string vehicle, string topic, byte[] payload)
    {
        var delivery = sessions[vehicle].Post(new(topic, payload));
        return () => delivery.IsCompleted;
    }

    public void Exchange(Action<string, byte[]> received)
    {
        while (heard.TryDequeue(out var message))
            received(message.Topic, message.Payload);
    }

    public async ValueTask DisposeAsync() =>
        await Task.WhenAll(sessions.Values.Select(session => session.DisposeAsync().AsTask()));
}
