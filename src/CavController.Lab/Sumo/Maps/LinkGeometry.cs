using CavController.Core.Geometry;
using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;
using NetTopologySuite.Simplify;

namespace CavController.Lab.Sumo.Maps;

/// <summary>Where a link runs, and how fast it may be taken.</summary>
internal static class LinkGeometry
{
    /// <summary>Metres of approach and exit that are kept: more than a long truck's tail.</summary>
    private const double Surroundings = 25;

    /// <summary>In m/s2, as netconvert has it.</summary>
    private const double SidewaysAcceleration = 5.5;

    public static Track TrackOf(RoadLink link)
    {
        var (from, to) = (link.From.Shape, link.To.Shape);
        var path = Rounded(link.Via.Count > 0 ? [from[^1], .. link.Via.SelectMany(lane => lane.Shape), to[0]] : Curve(from, to));
        var exit = Stretch(to, 0, Surroundings)[1..];

        // Where two roads meet end to end there is no path, so its first metre is taken from the exit.
        if (Track.LengthOf(path) < 0.1)
            (path, exit) = (Rounded([from[^1], Stretch(to, 0, 1)[^1]]), Stretch(to, 1, Surroundings)[1..]);
        return new(Stretch(from, -Surroundings, double.MaxValue)[..^1], path, exit);
    }

    /// <summary>The speed at which its turn, taken as one arc, is comfortable.</summary>
    public static double TurningSpeed(Track track)
    {
        var (before, after) = (new LineSegment(track.At(-1), track.At(0)), new LineSegment(track.At(track.Length), track.At(track.Length + 1)));
        var turn = NetTopologySuite.Algorithm.AngleUtility.Diff(before.Angle, after.Angle);
        return Math.Sqrt(SidewaysAcceleration * track.Length / Math.Max(turn, 1e-6));
    }

    public static string Describe(RoadLink link, Track track)
    {
        string[] compass = ["west", "south-west", "south", "south-east", "east", "north-east", "north", "north-west"];
        var heading = new LineSegment(track.At(-5), track.At(0)).Angle;
        var turn = link.Direction switch { "l" => "left", "L" => "half left", "r" => "right", "R" => "half right", "t" or "T" => "U-turn", _ => "straight on" };
        return $"from the {compass[((int)Math.Round(heading / (Math.PI / 4)) + 8) % 8]}, {turn}";
    }

    /// <summary>A cubic curve that leaves and joins the lanes in their directions.</summary>
    private static Coordinate[] Curve(Coordinate[] from, Coordinate[] to)
    {
        var (start, end) = (from[^1], to[0]);
        var (first, second) = (Onward(from[Math.Max(0, from.Length - 2)], start), Onward(to[Math.Min(1, to.Length - 1)], end));
        return [.. Enumerable.Range(0, 9).Select(i => i / 8.0).Select(t => new Coordinate(Cubic(start.X, first.X, second.X, end.X, t), Cubic(start.Y, first.Y, second.Y, end.Y, t)))];

        Coordinate Onward(Coordinate a, Coordinate b) => new LineSegment(a, b).PointAlong(1 + (0.4 * start.Distance(end) / Math.Max(a.Distance(b), 1e-6)));

        static double Cubic(double a, double b, double c, double d, double t) => (Math.Pow(1 - t, 3) * a) + (3 * t * (1 - t) * (((1 - t) * b) + (t * c))) + (Math.Pow(t, 3) * d);
    }

    /// <param name="from">Negative to count from the end.</param>
    private static Coordinate[] Stretch(Coordinate[] shape, double from, double to) =>
        Rounded(new LengthIndexedLine(new LineString([shape[0], .. shape])).ExtractLine(Math.Max(from, -Track.LengthOf(shape)), to).Coordinates);

    private static Coordinate[] Rounded(Coordinate[] points) => CoordinateArrays.RemoveRepeatedPoints(
        [.. DouglasPeuckerLineSimplifier.Simplify(points, 0.02).Select(point => new Coordinate(Math.Round(point.X, 2), Math.Round(point.Y, 2)))]);
}
