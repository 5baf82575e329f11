using System.Numerics;
using CavController.Core.Geometry;

namespace CavController.Tests.Simulation;

/// <summary>
/// Vehicles as rectangles with both ends on their paths. It shares no code with the computation of clearances: it takes
/// only the points.
/// </summary>
internal static class Bodies
{
    public static Complex[] Corners(Track track, double distance, double length, double width)
    {
        var front = Along(track, -distance);
        var rear = Along(track, -distance - length);
        var side = Complex.FromPolarCoordinates(width / 2, (front - rear).Phase + (Math.PI / 2));
        return [front + side, rear + side, rear - side, front - side];
    }

    public static bool Overlap(Complex[] a, Complex[] b) =>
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
