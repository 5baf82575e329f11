using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <summary>A lane before a junction, and the lanes that lead straight up to it, as far as another signal.</summary>
internal static class LaneChain
{
    private const int MaxLanes = 30;

    /// <summary>Metres before the junction over which the lane neither forks nor is joined.</summary>
    public static double LengthInOneFile(RoadNet net, RoadLane last)
    {
        var (first, length) = (last, last.Length);
        for (var count = 0; count < MaxLanes; count++)
        {
            if (net.LinksTo[first.Edge].Where(link => link.To == first).ToList() is not [{ Signal: null } feeder])
                break;
            if (net.LinksFrom[feeder.From.Edge].Count(link => link.From == feeder.From) > 1)
                break;
            (first, length) = (feeder.From, length + feeder.Length + feeder.From.Length);
        }

        return length;
    }

    /// <summary>Its line over the last so many metres at least, as far as it goes.</summary>
    public static Coordinate[] ShapeOf(RoadNet net, RoadLane last, double metres) =>
        [.. Before(net, last).TakeWhile(part => part.End < metres).Reverse().SelectMany(part => part.Lane.Shape)];

    /// <returns>Each with the metres from its end to the junction, the nearest first.</returns>
    public static List<(RoadLane Lane, double End)> Before(RoadNet net, RoadLane last)
    {
        List<(RoadLane Lane, double End)> chain = [(last, 0)];
        while (chain.Count < MaxLanes && FeederOf(chain[^1].Lane) is { } feeder)
        {
            foreach (var lane in feeder.Via.Reverse().Append(feeder.From))
                chain.Add((lane, chain[^1].End + chain[^1].Lane.Length));
        }

        return chain;

        RoadLink? FeederOf(RoadLane lane) =>
            net.FeedersOf(lane)
                .FirstOrDefault(link =>
                    link.To == lane && link.HasPriority && !chain.Exists(known => known.Lane == link.From)
                );
    }
}
