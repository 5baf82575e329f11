using CavController.Lab.People;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Commands;

/// <summary>A simulation's connections to a running controller: for its vehicles, and for its cabinets.</summary>
internal sealed class LiveDaemon : IAsyncDisposable
{
    private readonly List<IAsyncDisposable> connections = [];

    /// <summary>By intersection.</summary>
    public Dictionary<string, IStation> Stations { get; } = [];

    /// <inheritdoc cref="Stations"/>
    public Dictionary<string, ICabinetLine> Cabinets { get; } = [];

    /// <returns>Null without a broker.</returns>
    public static async Task<LiveDaemon?> ConnectAsync(Broker? broker, List<RoadSite> sites, CancellationToken cancel)
    {
        if (broker is null)
            return null;

        var daemon = new LiveDaemon();
        try
        {
            foreach (var site in sites)
                await daemon.ConnectAsync(broker, site, cancel);
            return daemon;
        }
        catch
        {
            await daemon.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var connection in connections)
            await connection.DisposeAsync();
    }

    private async Task ConnectAsync(Broker broker, RoadSite site, CancellationToken cancel)
    {
        var client = await IntersectionClient.ConnectAsync(broker, site.Id, Topics.Anyone, cancel);
        connections.Add(client);
        Stations[site.Id] = new RemoteStation(client);
        if (client.Map.Signals is null)
        {
            if (site.HasLamps)
            {
                throw new Lab.Files.InputException(
                    $"--broker: the controller of {Ids.Quote(site.Id)} has no signals. Serve the file that import --signals prints."
                );
            }

            return;
        }

        var line = await RemoteCabinetLine.ConnectAsync(broker, site.Id, cancel);
        connections.Add(line);
        Cabinets[site.Id] = line;
    }
}
