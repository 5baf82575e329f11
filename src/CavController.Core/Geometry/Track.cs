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

    private const int MaxSweeps = 128;

    private readonly ConcurrentDictionary<(double Length, double Width, double Approach), Sweep> sweeps = [];
    private readonly LengthIndexedLine line;
    private readonly double start;

    /// <summary>The line's points, and how far along it each lies. The library would add these up for every place.</summary>
    private readonly Coordinate[] points;

    /// <inheritdoc cref="points"/>
    private readonly double[] distances;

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
        points = [Beyond(all[1], all[0]), .. all, Beyond(all[^2], all[^1])];
        line = new(new LineString(points));
        distances = new double[points.Length];
        for (var i = 1; i < points.Length; i++)
            distances[i] = distances[i - 1] + points[i - 1].Distance(points[i]);
    }

    public IReadOnlyList<Coordinate> Approach { get; }

    public IReadOnlyList<Coordinate> Path { get; }

    public IReadOnlyList<Coordinate> Exit { get; }

    /// <summary>Of the path.</summary>
    public double Length { get; }

    public static double LengthOf(IReadOnlyList<Coordinate> points) =>
        points.Zip(points.Skip(1), (from, to) => from.Distance(to)).Sum();

    /// <param name="left">Metres to the left of the line.</param>
    public Coordinate At(double place, double left = 0)
    {
        var along = Math.Clamp(start + place, 0, distances[^1]);
        var found = Array.BinarySearch(distances, along);
        var end = Math.Max(1, found >= 0 ? found : ~found);
        var share = (along - distances[end - 1]) / (distances[end] - distances[end - 1]);
        return new LineSegment(points[end - 1], points[end]).PointAlongOffset(share, left);
    }

    /// <summary>The place nearest to a point, and how far from it the point lies.</summary>
    public (double Place, double Aside) Locate(Coordinate point)
    {
        var index = line.Project(point);
        return (index - start, line.ExtractPoint(index).Distance(point));
    }

    /// <summary>The ground that a vehicle of this size covers. It is dear to find, so all who ask share it.</summary>
    internal Sweep SweepOf(double length, double width, double approach)
    {
        if (sweeps.TryGetValue((length, width, approach), out var known))
            return known;
        if (sweeps.Count >= MaxSweeps)
            sweeps.Clear();
        return sweeps[(length, width, approach)] = new(this, length, width, approach);
    }

    private static Coordinate Beyond(Coordinate from, Coordinate to) =>
        new LineSegment(from, to).PointAlong(1 + (Extension / from.Distance(to)));
}
