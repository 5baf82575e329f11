using CavController.Core.Geometry;
using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;
using NetTopologySuite.Simplify;

namespace CavController.Lab.Sumo.Maps;

/// <summary>Where a link runs, and how fast it may be taken.</summary>
internal static class LinkGeometry
{
    /// <summary>Metres of approach and exit that are kept: more than a long truck's tail.</summary>
    public const double Surroundings = 25;

    /// <summary>In m/s2, as netconvert has it.</summary>
    public const double SidewaysAcceleration = 5.5;

    /// <summary>Metres. Anything shorter is no path.</summary>
    private const double ShortestPath = 0.1;

    /// <summary>Metres of the approach from which its heading is taken.</summary>
    private const double HeadingBase = 5;

    /// <summary>Metres by which a simplified line may leave the network's.</summary>
    private const double LineTolerance = 0.02;

    /// <summary>The same at first, for the far part of a long approach.</summary>
    private const double FarTolerance = 0.1;

    private const int MaxFarPoints = 24;

    /// <summary>A curve's inner control points lie this share of its chord beyond its ends.</summary>
    private const double CurveHandle = 0.4;

    private const int CurveSegments = 8;
    private const int CoordinateDecimals = 2;

    /// <summary>Stands in for zero in a divisor.</summary>
    private const double Tiny = 1e-6;

    public static Track TrackOf(RoadLink link)
    {
        var from = link.From.Shape;
        var to = link.To.Shape;
        var path = Rounded(
            link.Via.Count > 0 ? [from[^1], .. link.Via.SelectMany(lane => lane.Shape), to[0]] : Curve(from, to)
        );
        var exit = Stretch(to, 0, Surroundings)[1..];

        // Where two roads meet end to end there is no path, so its first metre is taken from the exit.
        if (Track.LengthOf(path) < ShortestPath)
        {
            path = Rounded([from[^1], Stretch(to, 0, 1)[^1]]);
            exit = Stretch(to, 1, Surroundings)[1..];
        }
        return new(Stretch(link.Approach, -Surroundings, double.MaxValue)[..^1], path, exit);
    }

    /// <summary>The same track, with an approach along this road, by which a vehicle finds its lane and distance.</summary>
    /// <param name="road">It ends where the path begins.</param>
    public static Track WithApproach(Track track, Coordinate[] road, double length)
    {
        var known = Track.LengthOf([.. track.Approach, track.Path[0]]);
        if (Math.Min(length, Track.LengthOf(road)) < known + ShortestPath)
            return track;

        // Every vehicle is sent the map, so the far part is drawn only as finely as its few points allow.
        var far = Stretch(road, -length, -Math.Max(known, ShortestPath));
        for (var tolerance = FarTolerance; far.Length > MaxFarPoints; tolerance *= 2)
            far = DouglasPeuckerLineSimplifier.Simplify(far, tolerance);
        return new([.. far[..^1], .. track.Approach], track.Path, track.Exit);
    }

    /// <summary>The speed at which its turn, taken as one arc, is comfortable.</summary>
    public static double TurningSpeed(Track track)
    {
        var before = new LineSegment(track.At(-1), track.At(0));
        var after = new LineSegment(track.At(track.Length), track.At(track.Length + 1));
        var turn = NetTopologySuite.Algorithm.AngleUtility.Diff(before.Angle, after.Angle);
        return Math.Sqrt(SidewaysAcceleration * track.Length / Math.Max(turn, Tiny));
    }

    public static string Describe(RoadLink link, Track track)
    {
        string[] compass = ["west", "south-west", "south", "south-east", "east", "north-east", "north", "north-west"];
        var heading = new LineSegment(track.At(-HeadingBase), track.At(0)).Angle;
        var turn = link.Direction switch
        {
            "l" => "left",
            "L" => "half left",
            "r" => "right",
            "R" => "half right",
            "t" or "T" => "U-turn",
            _ => "straight on",
        };
        var point = (int)Math.Round(heading / (Math.Tau / compass.Length));
        return $"from the {compass[(point + compass.Length) % compass.Length]}, {turn}";
    }

    /// <summary>A cubic curve that leaves and joins the lanes in their directions.</summary>
    private static Coordinate[] Curve(Coordinate[] from, Coordinate[] to)
    {
        var start = from[^1];
        var end = to[0];
        var first = Onward(from[Math.Max(0, from.Length - 2)], start);
        var second = Onward(to[Math.Min(1, to.Length - 1)], end);
        var shares = Enumerable.Range(0, CurveSegments + 1).Select(i => i / (double)CurveSegments);
        return
        [
            .. shares.Select(share => new Coordinate(
                Bezier(start.X, first.X, second.X, end.X, share),
                Bezier(start.Y, first.Y, second.Y, end.Y, share)
            )),
        ];

        Coordinate Onward(Coordinate before, Coordinate last) =>
            new LineSegment(before, last).PointAlong(
                1 + (CurveHandle * start.Distance(end) / Math.Max(before.Distance(last), Tiny))
            );

        static double Bezier(double start, double first, double second, double end, double share)
        {
            var rest = 1 - share;
            var ofInnerPoints = 3 * share * rest * ((rest * first) + (share * second));
            return (Math.Pow(rest, 3) * start) + ofInnerPoints + (Math.Pow(share, 3) * end);
        }
    }

    /// <param name="from">Negative to count from the end.</param>
    private static Coordinate[] Stretch(Coordinate[] shape, double from, double to)
    {
        // A line needs two points, and a lane's shape may have only one.
        var line = new LengthIndexedLine(new LineString([shape[0], .. shape]));
        return Rounded(line.ExtractLine(Math.Max(from, -Track.LengthOf(shape)), to).Coordinates);
    }

    private static Coordinate[] Rounded(Coordinate[] points) =>
        CoordinateArrays.RemoveRepeatedPoints([
            .. DouglasPeuckerLineSimplifier
                .Simplify(points, LineTolerance)
                .Select(point => new Coordinate(
                    Math.Round(point.X, CoordinateDecimals),
                    Math.Round(point.Y, CoordinateDecimals)
                )),
        ]);
}
