using CavController.Lab.Layouts;
using CavController.Lab.Traffic;
using NetTopologySuite.Geometries;

namespace CavController.Benchmarks.Floors;

/// <summary>
/// Halls of a few blocks: a ring, streets that run one way or both, and spurs of any length to stations.
/// </summary>
internal sealed class RandomLayouts
{
    private readonly Random random;
    private readonly Dictionary<Coordinate, LayoutNode> nodes = [];
    private readonly List<LayoutEdge> edges = [];

    private RandomLayouts(int seed) => random = new(Demand.Scatter(seed));

    public static Layout Of(int seed) => new RandomLayouts(seed).Hall();

    /// <summary>Four aisles of 40 m and three across, all driven both ways, with a node every 4 m.</summary>
    public static Layout TwoWayGrid()
    {
        var grid = new RandomLayouts(seed: 0);
        foreach (var y in new[] { 0, 8, 16, 24 })
            grid.Street([.. Enumerable.Range(0, 11).Select(i => new Coordinate(4 * i, y))], isTwoWay: true);
        foreach (var x in new[] { 0, 20, 40 })
            grid.Street([.. Enumerable.Range(0, 7).Select(i => new Coordinate(x, 4 * i))], isTwoWay: true);
        return new("two-way grid", [.. grid.nodes.Values], grid.edges);
    }

    private Layout Hall()
    {
        var (xs, ys) = (Lines(random.Next(3, 5)), Lines(random.Next(2, 4)));
        var twoWayShare = random.GetItems([0, 0.3, 0.6], 1)[0];
        var isRingTwoWay = random.NextDouble() < twoWayShare / 2;
        foreach (var (index, y) in ys.Index())
            Lay(xs.ConvertAll(x => new Coordinate(x, y)), isForward: index == 0, isOfRing: index == 0 || y == ys[^1]);
        foreach (var (index, x) in xs.Index())
            Lay(ys.ConvertAll(y => new Coordinate(x, y)), isForward: index > 0, isOfRing: index == 0 || x == xs[^1]);

        // Outwards from the ring, so that no two meet.
        foreach (
            var mouth in nodes.Keys.Where(place => (place.Y == 0 || place.Y == ys[^1]) && random.Next(4) == 0).ToList()
        )
        {
            var length = random.GetItems([1.5, 2, 3, 5, 9], 1)[0] * (mouth.Y == 0 ? -1 : 1);
            Street(Divided([mouth, new(mouth.X, mouth.Y + length)]), isTwoWay: true);
        }

        return new("hall", [.. nodes.Values], edges);

        void Lay(List<Coordinate> corners, bool isForward, bool isOfRing)
        {
            if (!(isOfRing ? isForward : random.Next(2) == 0))
                corners.Reverse();
            Street(Divided(corners), isOfRing ? isRingTwoWay : random.NextDouble() < twoWayShare);
        }
    }

    private List<double> Lines(int count)
    {
        List<double> lines = [0];
        while (lines.Count < count)
            lines.Add(lines[^1] + random.Next(9, 22));
        return lines;
    }

    private List<Coordinate> Divided(List<Coordinate> corners)
    {
        var spacing = random.GetItems([2.5, 3, 4, 6], 1)[0];
        var places =
            from block in corners.Zip(corners.Skip(1), (start, end) => new LineSegment(start, end))
            let parts = Math.Max(1, (int)(block.Length / spacing))
            from part in Enumerable.Range(0, parts)
            select block.PointAlong((double)part / parts);
        return [.. places, corners[^1]];
    }

    private void Street(List<Coordinate> places, bool isTwoWay)
    {
        foreach (var (from, to) in places.Zip(places.Skip(1), (one, next) => (NodeAt(one), NodeAt(next))))
        {
            edges.Add(new($"{from.Id}>{to.Id}", from, to, new([from.Place, to.Place]), Speed: null));
            if (isTwoWay)
                edges.Add(new($"{to.Id}>{from.Id}", to, from, new([to.Place, from.Place]), Speed: null));
        }
    }

    private LayoutNode NodeAt(Coordinate place)
    {
        if (!nodes.TryGetValue(place, out var node))
            nodes[place] = node = new(FormattableString.Invariant($"{place.X:0.#}_{place.Y:0.#}"), "hall", place);
        return node;
    }
}
