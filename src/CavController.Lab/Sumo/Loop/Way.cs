using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Loop;

/// <summary>How a vehicle gets from the lane that it is on to the next controlled junction, and across.</summary>
/// <param name="EntryOdometer">What its odometer will show as it enters.</param>
/// <param name="ChangeTo">The lane that it must change to here, if it must.</param>
/// <param name="IsClear">No change of lane and no giving way lies between it and the junction.</param>
/// <param name="HasStop">It has a stop to make first, as a bus may.</param>
/// <param name="Lanes">The lanes that it takes up to there, as far as they are known.</param>
internal sealed record Way(RoadLink Link, double EntryOdometer, int? ChangeTo, bool IsClear, bool HasStop, IReadOnlyList<RoadLane> Lanes)
{
    /// <summary>Items for each lane in SUMO's list of best lanes, and for each stop in its list of stops.</summary>
    private const int BestLaneItems = 6, StopItems = 6;

    /// <param name="isControlled">Whether a link is one of our movements.</param>
    /// <returns>Null if the rest of its route crosses no controlled junction.</returns>
    public static Way? Find(SumoVehicle vehicle, RoadLane lane, RoadNet net, Func<RoadLink, bool> isControlled)
    {
        var route = vehicle.Get<string[]>(Variable.Route)[vehicle.Get<int>(Variable.RouteIndex)..];
        var steps = route.Zip(route.Skip(1), (from, to) => net.LinksFrom[from].Where(l => l.To.Edge == to && l.From.Admits(vehicle.Class) && l.To.Admits(vehicle.Class)).ToList()).ToList();
        var last = steps.FindIndex(links => links.Exists(link => isControlled(link)));
        if (last < 0 || steps.Take(last).Any(links => links.Count == 0))
            return null;

        // SUMO says where it would go on from each lane of this edge. The nearest that leads furthest is taken.
        var onward = vehicle.Get<List<object>>(Variable.BestLanes).Skip(1).Chunk(BestLaneItems).Select(items => (string[])items[^1]).Where(lanes => lanes.Length > 0)
            .Where(lanes => net.Lanes.TryGetValue(lanes[0], out var first) && first.Admits(vehicle.Class))
            .OrderByDescending(lanes => Math.Min(lanes.Length, last + 2)).ThenBy(lanes => Math.Abs(net.Lanes[lanes[0]].Index - lane.Index)).FirstOrDefault() ?? [lane.Id];
        var (links, at) = (new List<RoadLink>(), net.Lanes[onward[0]]);
        for (var i = 0; i <= last; at = links[i++].To)
            links.Add(steps[i].Where(l => i < last || isControlled(l)).OrderBy(l => Math.Abs(l.From.Index - at.Index)).ThenBy(l => l.To.Id != onward.ElementAtOrDefault(i + 1)).First());

        var distance = links.Sum(link => link.From.Length) + links.SkipLast(1).Sum(link => link.Length) - vehicle.LanePosition;
        var isClear = links[0].From == lane && links.Zip(links.Skip(1)).All(pair => pair.First.HasPriority && pair.First.To == pair.Second.From);
        var stop = vehicle.Get<List<object>>(Variable.NextStops).Skip(1).Chunk(StopItems).Select(items => net.Lanes.GetValueOrDefault((string)items[0])).FirstOrDefault();
        return new(links[^1], vehicle.Odometer + distance, links[0].From == lane ? null : links[0].From.Index, isClear, links.Exists(link => link.From.Edge == stop?.Edge), [.. links.Select(l => l.From)]);
    }
}
