using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Works out a vehicle's way from its route, and from the lanes that SUMO would take.</summary>
/// <param name="controlled">The links that are our movements, by the edge that they leave.</param>
internal sealed class WayFinder(RoadNet net, ILookup<string, RoadLink> controlled, IReadOnlyList<Corridor> corridors)
{
    // Items for each lane in SUMO's list of best lanes, and for each stop in its list of stops.
    private const int BestLaneItems = 6;
    private const int StopItems = 6;

    private readonly HashSet<(string Exit, string Entry)> linked =
    [
        .. corridors.Select(corridor => (corridor.ExitEdge, corridor.EntryEdge)),
    ];

    /// <returns>Null if the rest of its route crosses no controlled junction.</returns>
    public Way? Find(SumoVehicle vehicle, RoadLane lane)
    {
        var route = vehicle.Get<string[]>(Variable.Route)[vehicle.Get<int>(Variable.RouteIndex)..];
        if (Steps(route, vehicle.Class) is not { } steps)
            return null;

        var onward = LanesOnward(vehicle, lane, lanesNeeded: steps.Count + steps[^1][0].Parts.Count);
        var stop = NextStop(vehicle);
        var way = Follow(steps, lane, vehicle.Odometer - vehicle.LanePosition, net.Lanes[onward[0]], onward, stop);

        string[] beyond = [.. route.Skip(steps.Count - 1 + way.Link.Parts.Count)];
        if (Steps(beyond, vehicle.Class) is not { } further)
            return way;
        var exit = way.Link.To;
        var next = Follow(further, exit, way.EntryOdometer + way.Link.Length, exit, onward, stop);
        return linked.Contains((exit.Edge, next.Link.From.Edge)) ? way with { Next = next } : way;
    }

    /// <summary>
    /// SUMO says where it would go on from each lane of this edge. The nearest that leads far enough is taken.
    /// </summary>
    private string[] LanesOnward(SumoVehicle vehicle, RoadLane lane, int lanesNeeded)
    {
        var choices =
            from items in vehicle.Get<List<object>>(Variable.BestLanes).Skip(1).Chunk(BestLaneItems)
            let lanes = (string[])items[^1]
            let first = lanes.Length > 0 ? net.Lanes.GetValueOrDefault(lanes[0]) : null
            where first?.Admits(vehicle.Class) == true
            orderby Math.Min(lanes.Length, lanesNeeded) descending, Math.Abs(first!.Index - lane.Index)
            select lanes;
        return choices.FirstOrDefault() ?? [lane.Id];
    }

    private RoadLane? NextStop(SumoVehicle vehicle)
    {
        var stops = vehicle.Get<List<object>>(Variable.NextStops).Skip(1).Chunk(StopItems);
        return stops.Select(items => net.Lanes.GetValueOrDefault((string)items[0])).FirstOrDefault();
    }

    /// <param name="odometer">At the start of <paramref name="start"/>.</param>
    /// <param name="at">The lane beside it from which to go on.</param>
    private static Way Follow(
        List<List<RoadLink>> steps,
        RoadLane start,
        double odometer,
        RoadLane at,
        string[] preferred,
        RoadLane? stop
    )
    {
        var links = new List<RoadLink>();
        foreach (var step in steps)
        {
            links.Add(
                step.OrderBy(link => Math.Abs(link.From.Index - at.Index))
                    .ThenBy(link => link.Parts.Count(part => !preferred.Contains(part.To.Id)))
                    .First()
            );
            at = links[^1].To;
        }

        var distance = links.Sum(link => link.From.Length) + links.SkipLast(1).Sum(link => link.Length);
        var isClear =
            links[0].From == start
            && links.Zip(links.Skip(1)).All(pair => pair.First.HasPriority && pair.First.To == pair.Second.From);
        var hasStop = links.Exists(link => link.From.Edge == stop?.Edge);
        return new(links[^1], odometer + distance, start, isClear, hasStop, [.. links.Select(link => link.From)])
        {
            GivesWayLast = links is [{ HasPriority: false, Direction: not "r" }, _],
        };
    }

    /// <summary>
    /// For each edge up to the first controlled junction, the links that lead on along the route. A route may end
    /// inside a site.
    /// </summary>
    private List<List<RoadLink>>? Steps(string[] route, string vehicleClass)
    {
        var steps = new List<List<RoadLink>>();
        for (var i = 0; i + 1 < route.Length; i++)
        {
            if (Along(controlled[route[i]], i) is [_, ..] ours)
                return [.. steps, ours];
            if (Along(net.LinksFrom[route[i]], i) is not [_, ..] others)
                break;
            steps.Add(others);
        }

        return null;

        List<RoadLink> Along(IEnumerable<RoadLink> links, int from) =>
            [
                .. links.Where(link =>
                    link.Admits(vehicleClass)
                    && link.Parts.Zip(route.Skip(from + 1)).All(step => step.First.To.Edge == step.Second)
                ),
            ];
    }
}
