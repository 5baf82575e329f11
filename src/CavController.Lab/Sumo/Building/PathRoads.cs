using CavController.Core.Geometry;
using CavController.Core.Intersections;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Building;

/// <summary>A lane into a junction, or out of it.</summary>
/// <param name="Near">Its known part, from the junction outwards.</param>
/// <param name="Movements">Those that use it, by index.</param>
internal sealed record PathLane(Coordinate[] Near, List<int> Movements)
{
    /// <summary>In radians, away from the junction.</summary>
    public double Direction => AngleUtility.Angle(Near[0], Near[^1]);

    /// <summary>The same at its far end.</summary>
    public double Onward => AngleUtility.Angle(Near[^2], Near[^1]);
}

/// <summary>Lanes that run side by side in one direction.</summary>
internal sealed record PathRoad(List<PathLane> Lanes, bool LeadsIn)
{
    public double Direction => MeanOf(lane => lane.Direction);

    public double Onward => MeanOf(lane => lane.Onward);

    public Coordinate Mouth => new(Lanes.Average(lane => lane.Near[0].X), Lanes.Average(lane => lane.Near[0].Y));

    /// <summary>Metres to the right of its mouth, as its drivers see it.</summary>
    public double RightOfMouth(Coordinate point)
    {
        var (sine, cosine) = Math.SinCos(Direction);
        return (LeadsIn ? -1 : 1) * (((point.X - Mouth.X) * sine) - ((point.Y - Mouth.Y) * cosine));
    }

    private double MeanOf(Func<PathLane, double> angle) =>
        Math.Atan2(Lanes.Sum(lane => Math.Sin(angle(lane))), Lanes.Sum(lane => Math.Cos(angle(lane))));
}

/// <summary>Finds the roads of an intersection from its movements' paths alone.</summary>
internal static class PathRoads
{
    /// <summary>Metres of each lane that are taken from its track.</summary>
    private const int Known = 20;

    private const int BetweenPoints = 4;

    /// <summary>Metres along an exit within which a stop line belongs to the same road.</summary>
    private const double InSeries = 60;

    /// <summary>Paths that end within so many metres of each other lead to one lane.</summary>
    private const double SameLane = 1.5;

    /// <summary>Lanes of one road differ by no more degrees than this.</summary>
    private const double Parallel = 25;

    /// <summary>And their mouths lie within so many metres of a neighbour's.</summary>
    private const double Neighbouring = 12;

    /// <summary>Degrees. No road turns further within its known part.</summary>
    private const double DrawnBack = 150;

    /// <param name="driven">The movements to take, by index. Each has a track.</param>
    public static List<PathRoad> Of(Intersection intersection, List<int> driven)
    {
        var entries =
            from movement in driven
            group movement by intersection.LaneOf(movement) into lane
            select new PathLane(NearPartOf(TrackOf(lane.First()), mouth: 0, outwards: -1), [.. lane]);
        var exits =
            from lane in Clusters(driven, (one, other) => EndOf(one).Distance(EndOf(other)) < SameLane)
            let track = TrackOf(lane[0])
            select new PathLane(NearPartOf(track, mouth: track.Length, outwards: 1), lane);
        return
        [
            .. Clusters([.. entries], AreSideBySide).Select(lanes => new PathRoad(lanes, LeadsIn: true)),
            .. Clusters([.. exits], AreSideBySide).Select(lanes => new PathRoad(lanes, LeadsIn: false)),
        ];

        Track TrackOf(int movement) => intersection.Movements[movement].Track!;

        Coordinate EndOf(int movement) => TrackOf(movement).Path[^1];
    }

    /// <summary>
    /// Whether a way begins on another's exit, as at a second stop line, or where a slip lane ends. Its traffic has come
    /// through the junction already.
    /// </summary>
    public static bool Follows(Track way, Track before)
    {
        var (place, aside) = before.Locate(way.Path[0]);
        return aside < SameLane && place > before.Length - SameLane && place < before.Length + InSeries;
    }

    /// <summary>Whether most roads out lie to the right of the road in beside them.</summary>
    public static bool KeepLeft(List<PathRoad> roads)
    {
        var sides =
            from entry in roads
            from exit in roads
            where entry.LeadsIn && !exit.LeadsIn && AreParallel(entry.Direction, exit.Direction)
            select Math.Sign(entry.RightOfMouth(exit.Mouth));
        return sides.Sum() > 0;
    }

    /// <summary>A lane that is drawn back into the junction is taken to run straight on.</summary>
    /// <param name="outwards">1 or -1: the way along the track that leads away from the junction.</param>
    private static Coordinate[] NearPartOf(Track track, double mouth, int outwards)
    {
        var straight = new LineSegment(track.At(mouth - (outwards * Math.Min(1, track.Length))), track.At(mouth));
        var metres = Enumerable.Range(0, (Known / BetweenPoints) + 1).Select(point => point * BetweenPoints).ToList();
        var drawn = new PathLane([.. metres.Select(far => track.At(mouth + (outwards * far)))], []);
        return AngleUtility.Diff(drawn.Onward, straight.Angle) < double.DegreesToRadians(DrawnBack)
            ? drawn.Near
            : [.. metres.Select(far => AngleUtility.Project(straight.P1, straight.Angle, far))];
    }

    private static bool AreParallel(double one, double other) =>
        AngleUtility.Diff(one, other) < double.DegreesToRadians(Parallel);

    private static bool AreSideBySide(PathLane one, PathLane other) =>
        AreParallel(one.Direction, other.Direction) && one.Near[0].Distance(other.Near[0]) < Neighbouring;

    private static List<List<T>> Clusters<T>(List<T> items, Func<T, T, bool> belongTogether)
    {
        var clusters = new List<List<T>>();
        foreach (var item in items)
        {
            var joined = clusters.FindAll(cluster => cluster.Exists(other => belongTogether(item, other)));
            clusters.RemoveAll(joined.Contains);
            clusters.Add([.. joined.SelectMany(cluster => cluster), item]);
        }

        return clusters;
    }
}
