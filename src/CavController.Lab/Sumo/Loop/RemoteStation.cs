using System.Collections.Concurrent;
using System.ComponentModel;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A running daemon, through its broker.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RemoteStation : IStation
{
    private readonly IntersectionClient client;
    private readonly ConcurrentQueue<(string, Command)> commands = [];

    public RemoteStation(IntersectionClient client)
    {
        this.client = client;
        client.Commanded += (vehicle, command) =>
        {
            if (commands.Count < Mqtt.Session.OutboxSize)
                commands.Enqueue((vehicle, command));
        };
    }

    public Map Map => client.Map;

    public void Send(string vehicle, Report report, long now) => client.Send(vehicle, report);

    public IEnumerable<(string Vehicle, Command Command)> Receive(long now)
    {
        while (commands.TryDequeue(out var command))
            yield return command;
    }
}
