using CavController.Core.Geometry;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>A way as a list of points. Lengths are metres.</summary>
internal static class Polyline
{
    /// <summary>The points of a line at which its distance from another is taken.</summary>
    private const int Samples = 16;

    public static IEnumerable<LineSegment> SegmentsOf(IReadOnlyList<Coordinate> line) =>
        line.Zip(line.Skip(1), (from, to) => new LineSegment(from, to));

    /// <returns>How far along a line its nearest point to a place lies, and how far from that place.</returns>
    public static (double Along, double Aside) Locate(IReadOnlyList<Coordinate> line, Coordinate place)
    {
        var nearest = (Along: 0.0, Aside: line[0].Distance(place));
        var start = 0.0;
        for (var i = 1; i < line.Count; i++)
        {
            var (from, to) = (line[i - 1], line[i]);
            var aside = DistanceComputer.PointToSegment(place, from, to);
            if (aside < nearest.Aside)
                nearest = (start + from.Distance(new LineSegment(from, to).ClosestPoint(place)), aside);
            start += from.Distance(to);
        }

        return nearest;
    }

    /// <summary>What is left of a line after so many metres: its end at least.</summary>
    public static List<Coordinate> After(IReadOnlyList<Coordinate> line, double along)
    {
        for (var i = 1; i < line.Count; i++)
        {
            var segment = new LineSegment(line[i - 1], line[i]);
            if (along < segment.Length && segment.Length > 0)
                return [segment.PointAlong(Math.Max(0, along) / segment.Length), .. line.Skip(i)];
            along -= segment.Length;
        }

        return [line[^1]];
    }

    /// <summary>The part of a line from so many metres along it to so many.</summary>
    public static List<Coordinate> Between(IReadOnlyList<Coordinate> line, double from, double to)
    {
        var rest = After(line, from);
        var beyond = After(line, to);
        return [.. rest.Take(Math.Max(1, rest.Count - beyond.Count + 1)), beyond[0]];
    }

    /// <returns>The most radians by which a line turns within so many metres.</returns>
    public static double SharpestTurn(IReadOnlyList<Coordinate> line, double within)
    {
        var segments = SegmentsOf(line).Where(one => one.Length > 0).ToList();
        var sharpest = 0.0;
        for (var first = 0; first < segments.Count; first++)
        {
            var between = 0.0;
            for (var next = first + 1; next < segments.Count && between < within; between += segments[next++].Length)
                sharpest = Math.Max(sharpest, AngleUtility.Diff(segments[first].Angle, segments[next].Angle));
        }

        return sharpest;
    }

    public static Coordinate PointAt(IReadOnlyList<Coordinate> line, double along) => After(line, along)[0];

    /// <summary>The farthest that a line strays from another.</summary>
    public static double Gap(IReadOnlyList<Coordinate> line, IReadOnlyList<Coordinate> other)
    {
        var length = Track.LengthOf(line);
        return Enumerable.Range(0, Samples + 1).Max(i => Locate(other, PointAt(line, length * i / Samples)).Aside);
    }
}
