using System.Numerics;
using CavController.Core.Geometry;
using CavController.Core.Intersections;

namespace CavController.Tests.Simulation;

/// <summary>What a body goes by, and so what the referee may expect of it.</summary>
internal enum Conduct
{
    KeepsSlot,
    HoldsZone,

    /// <summary>It goes by a lamp, or by a slot that the referee does not know of.</summary>
    Drives,
    Walks,

    /// <summary>It has entered by right, but has stalled or braked since.</summary>
    Strays,
}

/// <summary>
/// Somebody as a rectangle with both ends on a path. It shares no code with the computation of clearances: it takes only
/// the points.
/// </summary>
/// <param name="Distance">From its front to the conflict zone; negative once inside.</param>
internal sealed record Body(string Name, Conduct Conduct, int Movement, double Distance, double Length, double Width)
{
    /// <summary>It has a load to its side, and may share the zone with nobody.</summary>
    public bool IsWide { get; init; }

    /// <summary>A vehicle that keeps no time. It follows those of its own lane by sight.</summary>
    public bool HasSight { get; init; }

    public bool Touches(Body other, Intersection intersection) =>
        Overlap(Corners(intersection), other.Corners(intersection));

    public override string ToString() => $"{Name} on {Movement} at {Distance:0.0} m";

    private Complex[] Corners(Intersection intersection)
    {
        var track = intersection.Movements[Movement].Track!;
        var front = Along(track, -Distance);
        var rear = Along(track, -Distance - Length);
        var side = Complex.FromPolarCoordinates(Width / 2, (front - rear).Phase + (Math.PI / 2));
        return [front + side, rear + side, rear - side, front - side];
    }

    private static bool Overlap(Complex[] a, Complex[] b) =>
        Holds(a, b[0]) || Holds(b, a[0]) || Edges(a).Any(e => Edges(b).Any(f => Straddles(e, f) && Straddles(f, e)));

    private static IEnumerable<(Complex From, Complex To)> Edges(Complex[] corners) =>
        corners.Select((corner, i) => (corner, corners[(i + 1) % corners.Length]));

    private static double Side((Complex From, Complex To) edge, Complex point) =>
        (Complex.Conjugate(edge.To - edge.From) * (point - edge.From)).Imaginary;

    private static bool Straddles((Complex, Complex) edge, (Complex From, Complex To) other) =>
        Side(edge, other.From) * Side(edge, other.To) < 0;

    private static bool Holds(Complex[] corners, Complex point) => Edges(corners).All(edge => Side(edge, point) > 0);

    private static Complex Along(Track track, double place)
    {
        var onward = place >= 0 ? track.Path.Concat(track.Exit) : track.Approach.Append(track.Path[0]).Reverse();
        var points = onward.Select(point => new Complex(point.X, point.Y)).ToList();
        var left = Math.Abs(place);
        var i = 1;
        for (; i < points.Count - 1 && left > (points[i] - points[i - 1]).Magnitude; i++)
            left -= (points[i] - points[i - 1]).Magnitude;
        return points[i - 1] + Complex.FromPolarCoordinates(left, (points[i] - points[i - 1]).Phase);
    }
}
