using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

/// <summary>
/// The far end of every link. Until the faults heal, its road fills and empties at random, it falls silent, and it
/// announces vehicles at wrong times.
/// </summary>
internal sealed class Neighbour(Scenario scenario)
{
    private const double EmptyRoad = 200;

    private readonly Random random = new(scenario.Seed ^ 0x11AC);
    private readonly Links links = scenario.Intersection.Links;
    private readonly Dictionary<string, List<string>> announced = [];
    private double free = EmptyRoad;
    private bool isSilent;

    public void Hear(Output output)
    {
        foreach (var coming in output.News.Select(told => told.News).OfType<Coming>())
            announced[coming.Link] = [.. coming.Vehicles.Select(vehicle => vehicle.Vehicle)];
    }

    public void Tell(Box box, long now)
    {
        if (links == Links.None || now % LinkNews.Heartbeat != 0)
            return;

        var hasHealed = now >= scenario.HealsAt;
        if (hasHealed || random.Next(10) == 0)
        {
            free = hasHealed ? EmptyRoad : random.GetItems([0, 8, 30, EmptyRoad], 1)[0];
            isSilent = !hasHealed && random.Next(4) == 0;
        }

        if (isSilent)
            return;
        var time = box.Wall(now);
        foreach (var link in links.Outbound)
        {
            var room = new Room(
                link.Id,
                time,
                free,
                Lanes: 1,
                Queued: (int)((EmptyRoad - free) / 8),
                announced.GetValueOrDefault(link.Id, [])
            );
            box.Receive(new Heard(link.To, room), now);
        }

        foreach (var link in links.Inbound)
        {
            var vehicles = scenario
                .Journeys.Where(journey => !hasHealed && link.Movements.Contains(journey.Movement))
                .Select(journey => new Announcement(journey.Name, time + random.Next(-9000, 9000), Speed: 10));
            box.Receive(new Heard(link.From, new Coming(link.Id, time, [.. vehicles])), now);
        }
    }
}
