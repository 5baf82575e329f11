using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle's own map: works out its way from its route, and from the lanes that SUMO would take.</summary>
/// <param name="controlled">The links that are our movements, by the edge that they leave.</param>
internal sealed class WayFinder(RoadNet net, ILookup<string, RoadLink> controlled)
{
    /// <summary>Items for each lane in SUMO's list of best lanes.</summary>
    private const int BestLaneItems = 6;

    /// <summary>The next junction, and those that may follow it closely.</summary>
    private const int MaxWays = 4;

    /// <summary>Metres beyond a junction that a vehicle's sensors reach.</summary>
    private const double SensorRange = 80;

    /// <summary>A turn below this share of the road's speed is one that the controller cannot foresee.</summary>
    private const double SlowTurn = 0.9;

    private const int MaxKnownRoutes = 50_000;

    /// <summary>The <see cref="FindSteps"/> of a class and a route. Many vehicles share theirs.</summary>
    private readonly Dictionary<(string Class, string Route), List<List<RoadLink>>?> knownSteps = [];

    /// <returns>Its ways across the next controlled junctions, in their order.</returns>
    public List<Way> Find(SumoVehicle vehicle, RoadLane lane)
    {
        var (route, bestLanes, stop) = vehicle.ReadPlans();
        vehicle.PlannedRoute = route;
        if (Steps(route, vehicle.Class) is not { } steps)
            return [];

        var preferred = LanesOnward(
            bestLanes,
            vehicle.Class,
            lane,
            lanesNeeded: steps.Count + steps[^1][0].Parts.Count
        );
        var plan = new RoutePlan(vehicle.Class, preferred, stop?.Lane);
        var start = new Stretch(lane, vehicle.Odometer - vehicle.LanePosition);
        var from = net.Lanes[preferred[0]];
        if (net.LinksFrom[route[0]].FirstOrDefault(link => link.Via.Contains(lane)) is { } taken)
        {
            // It is inside a junction, so its way begins as if it had come on that link's lane.
            var behind = taken.Via.TakeWhile(via => via != lane).Append(taken.From).Sum(passed => passed.Length);
            (start, from) = (new(taken.From, start.Odometer - behind), taken.From);
            steps =
            [
                [taken],
                .. steps[1..],
            ];
        }

        var ways = new List<Way>();
        while (steps is not null && ways.Count < MaxWays)
        {
            var links = Choose(steps, from, preferred);
            route = route[Math.Min(route.Length, links.Count - 1 + links[^1].Parts.Count)..];
            ways.Add(WayAlong(links, start, route, plan));
            from = links[^1].To;
            start = new(from, ways[^1].ExitOdometer);
            steps = Steps(route, vehicle.Class);
        }

        return ways;
    }

    private static List<RoadLink> Choose(List<List<RoadLink>> steps, RoadLane at, string[] preferred)
    {
        var links = new List<RoadLink>();
        foreach (var step in steps)
        {
            links.Add(step is [var only] ? only : step.MinBy(link => (LanesAway(link), PartsNotPreferred(link)))!);
            at = links[^1].To;
        }

        return links;

        int LanesAway(RoadLink link) => Math.Abs(link.From.Index - at.Index);

        int PartsNotPreferred(RoadLink link) => link.Parts.Count(part => !preferred.Contains(part.To.Id));
    }

    /// <returns>The odometer at the end of the link.</returns>
    private static double AddStretches(List<Stretch> stretches, RoadLink link, double odometer)
    {
        foreach (var lane in link.Via.Prepend(link.From))
        {
            stretches.Add(new(lane, odometer));
            odometer += lane.Length;
        }

        return odometer;
    }

    /// <param name="links">The last is our movement.</param>
    /// <param name="routeBeyond">From the edge that it leads to.</param>
    private Way WayAlong(List<RoadLink> links, Stretch start, string[] routeBeyond, RoutePlan plan)
    {
        var movement = links[^1];
        var stretches = new List<Stretch>();
        var odometer = start.Odometer;
        var at = start.Lane;
        var linedUpFrom = double.NegativeInfinity;
        var aloneFrom = double.NegativeInfinity;
        foreach (var link in links)
        {
            var endOfLane = odometer + link.From.Length;
            odometer = AddStretches(stretches, link, odometer);
            if (!ReferenceEquals(link.From, at) || StopsOn(link))
                linedUpFrom = double.PositiveInfinity;
            at = link.To;
            if (link == movement)
                break;

            var isSlow = link.Via.Any(via => via.Speed < SlowTurn * Math.Min(link.From.Speed, link.To.Speed));
            if (!link.HasPriority || isSlow)
                linedUpFrom = Math.Max(linedUpFrom, odometer);

            // Where a lane forks, one that stands on the other branch is in the way until the branches have parted.
            if (net.LinksFrom[link.From.Edge].Count(other => ReferenceEquals(other.From, link.From)) > 1)
                aloneFrom = odometer;
            else if (net.Junctions.GetValueOrDefault(link.From.Junction!)?.HasFoes(link) == true)
                aloneFrom = endOfLane;
        }

        var entry = odometer - movement.Length;
        var endsInside = routeBeyond.Length == 0;
        var givesWayAt = endsInside
            ? null
            : AddStretchesBeyond(stretches, new(movement.To, odometer), routeBeyond, plan);
        return new(movement, entry, stretches)
        {
            ComesOn = links.Count > 1 ? links[^2].To : start.Lane,
            ChangeTo = net.LaneToward(start.Lane, links[0].From),
            LinedUpFrom = linedUpFrom,
            AloneFrom = aloneFrom,
            HasStop = links.Exists(StopsOn),
            GivesWayAt = givesWayAt,
        };

        bool StopsOn(RoadLink link) => link.Parts.Any(part => part.From.Edge == plan.Stop?.Edge);
    }

    /// <returns>The odometer at the first place where it may have to give way.</returns>
    private double? AddStretchesBeyond(List<Stretch> stretches, Stretch exit, string[] route, RoutePlan plan)
    {
        var (lane, odometer) = exit;
        double? givesWayAt = null;
        foreach (var nextEdge in route.Skip(1))
        {
            var link = net.LinksFrom[lane.Edge]
                .Where(link => ReferenceEquals(link.From, lane) && link.To.Edge == nextEdge && link.Admits(plan.Class))
                .MinBy(link => plan.Preferred.Contains(link.To.Id) ? 0 : 1);
            if (odometer + lane.Length > exit.Odometer + SensorRange || controlled.Contains(lane.Edge))
                break;
            if (link is not { HasPriority: true })
                givesWayAt ??= odometer + lane.Length;
            if (link is null)
                break;
            odometer = AddStretches(stretches, link, odometer);
            lane = link.To;
        }

        stretches.Add(new(lane, odometer));
        return givesWayAt;
    }

    /// <summary>
    /// SUMO says where it would go on from each lane of this edge. The nearest that leads far enough is taken.
    /// </summary>
    private string[] LanesOnward(List<object> bestLanes, string vehicleClass, RoadLane lane, int lanesNeeded)
    {
        var choices =
            from items in bestLanes.Skip(1).Chunk(BestLaneItems)
            let lanes = (string[])items[^1]
            let first = lanes.Length > 0 ? net.Lanes.GetValueOrDefault(lanes[0]) : null
            where first?.Admits(vehicleClass) == true
            orderby Math.Min(lanes.Length, lanesNeeded) descending, Math.Abs(first!.Index - lane.Index)
            select lanes;
        return choices.FirstOrDefault() ?? [lane.Id];
    }

    private List<List<RoadLink>>? Steps(string[] route, string vehicleClass)
    {
        var key = (vehicleClass, string.Join(' ', route));
        if (knownSteps.TryGetValue(key, out var steps))
            return steps;
        if (knownSteps.Count >= MaxKnownRoutes)
            knownSteps.Clear();
        return knownSteps[key] = FindSteps(route, vehicleClass);
    }

    /// <summary>
    /// For each edge up to the first controlled junction, the links that lead on along the route. A route may end
    /// inside a site.
    /// </summary>
    private List<List<RoadLink>>? FindSteps(string[] route, string vehicleClass)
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

    /// <param name="Preferred">The lanes that SUMO would take.</param>
    /// <param name="Stop">The lane of its next stop.</param>
    private sealed record RoutePlan(string Class, string[] Preferred, RoadLane? Stop);
}
