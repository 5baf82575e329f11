using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle's own navigation, for when the vehicle library asks for another route.</summary>
internal sealed class Detours(RoadNet net, Sensors sensors)
{
    /// <summary>Metres that the road which it is trying to avoid counts for, if there is no way round it.</summary>
    private const double AvoidedRoad = 2000;

    /// <summary>Metres that it wants on an exit, beyond its own length.</summary>
    private const double GapOnExit = 3;

    /// <summary>From its own lane into one that has room, and on to its next stop or else its destination.</summary>
    /// <returns>Null if there is none.</returns>
    public string[]? Find(SumoVehicle vehicle)
    {
        if (vehicle is not { Lane: { Junction: not null } lane, Approaches: [{ Distance: > 0 } next, ..] })
            return null;
        if (vehicle.IsAtStop)
            return null;

        var (route, _, stop) = vehicle.ReadPlans();
        var goal = stop is null ? route.Length - 1 : Array.IndexOf(route, stop.Lane.Edge);
        if (goal < 1)
            return null;

        var planned = next.Way.Link;
        var ways = lane.Edge == planned.From.Edge ? next.Junction.Site.Links : net.LinksFrom[lane.Edge];
        var detours =
            from way in ways
            where ReferenceEquals(way.From, lane) && way.Admits(vehicle.Class)
            let roads = way.Parts.Select(part => part.To.Edge).ToList()
            where !roads.SequenceEqual(route.Skip(1).Take(roads.Count)) && HasRoom(way.To, vehicle)
            let onward = Shortest(way.To, route[goal], avoided: planned.To.Edge, vehicle.Class)
            where onward is not null
            orderby onward.Metres
            select (string[])[lane.Edge, .. roads, .. onward.Roads(), .. route[(goal + 1)..]];
        return detours.FirstOrDefault();
    }

    private bool HasRoom(RoadLane exit, SumoVehicle vehicle) =>
        sensors.On(exit).All(other => other.LanePosition - other.Length > vehicle.Length + GapOnExit);

    private Route? Shortest(RoadLane start, string goal, string avoided, string vehicleClass)
    {
        var reached = new HashSet<string>();
        var open = new PriorityQueue<Route, double>([(new(start.Edge, Metres: 0, Before: null), 0)]);
        while (open.TryDequeue(out var route, out _))
        {
            if (route.Road == goal)
                return route;
            if (!reached.Add(route.Road))
                continue;
            foreach (var link in net.LinksFrom[route.Road].Where(link => link.Admits(vehicleClass)))
            {
                var metres = route.Metres + link.Length + (link.To.Edge == avoided ? AvoidedRoad : link.To.Length);
                open.Enqueue(new(link.To.Edge, metres, route), metres);
            }
        }

        return null;
    }

    private sealed record Route(string Road, double Metres, Route? Before)
    {
        /// <summary>Without the one that it starts on.</summary>
        public Stack<string> Roads()
        {
            var roads = new Stack<string>();
            for (var part = this; part.Before is not null; part = part.Before)
                roads.Push(part.Road);
            return roads;
        }
    }
}
