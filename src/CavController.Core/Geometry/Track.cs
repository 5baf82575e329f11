using System.Collections.Concurrent;
using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;

namespace CavController.Core.Geometry;

/// <summary>
/// The line that the middle of a vehicle's front follows. Places on it are metres from the conflict zone's edge.
/// </summary>
public sealed class Track
{
    /// <summary>How far the line is carried on straight at each end: further than any vehicle is long.</summary>
    private const double Extension = 250;

    private const int MaxSweeps = 32;

    private readonly ConcurrentDictionary<(double Length, double Width), Sweep> sweeps = [];
    private readonly LengthIndexedLine line;
    private readonly double start;

    /// <param name="approach">
    /// Points that lead up to the path, where a vehicle's tail is as it enters. May be empty.
    /// </param>
    /// <param name="path">Through the conflict zone: two different points at least.</param>
    /// <param name="exit">Points that lead on from it. May be empty.</param>
    public Track(IReadOnlyList<Coordinate> approach, IReadOnlyList<Coordinate> path, IReadOnlyList<Coordinate> exit)
    {
        Approach = approach;
        Path = path;
        Exit = exit;
        var all = CoordinateArrays.RemoveRepeatedPoints([.. approach, .. path, .. exit]);
        Length = LengthOf(path);
        start = Extension + LengthOf([.. approach, path[0]]);
        line = new(new LineString([Beyond(all[1], all[0]), .. all, Beyond(all[^2], all[^1])]));
    }

    public IReadOnlyList<Coordinate> Approach { get; }

    public IReadOnlyList<Coordinate> Path { get; }

    public IReadOnlyList<Coordinate> Exit { get; }

    /// <summary>Of the path.</summary>
    public double Length { get; }

    public static double LengthOf(IReadOnlyList<Coordinate> points) =>
        points.Zip(points.Skip(1), (from, to) => from.Distance(to)).Sum();

    /// <param name="left">Metres to the left of the line.</param>
    public Coordinate At(double place, double left = 0) => line.ExtractPoint(start + place, left);

    /// <summary>The place nearest to a point, and how far from it the point lies.</summary>
    public (double Place, double Aside) Locate(Coordinate point)
    {
        var index = line.Project(point);
        return (index - start, line.ExtractPoint(index).Distance(point));
    }

    /// <summary>The ground that a vehicle of this size covers. It is dear to find, so all who ask share it.</summary>
    internal Sweep SweepOf(double length, double width)
    {
        if (sweeps.TryGetValue((length, width), out var known))
            return known;
        if (sweeps.Count >= MaxSweeps)
            sweeps.Clear();
        return sweeps[(length, width)] = new(this, length, width);
    }

    private static Coordinate Beyond(Coordinate from, Coordinate to) =>
        new LineSegment(from, to).PointAlong(1 + (Extension / from.Distance(to)));
}
