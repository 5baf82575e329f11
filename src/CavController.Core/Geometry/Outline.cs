using NetTopologySuite.Geometries;

namespace CavController.Core.Geometry;

/// <summary>
/// A convex area. Finding one clearance compares thousands of pairs inside the control loop, so they are made
/// and tested on plain arrays, not with the library's general geometries.
/// </summary>
internal sealed class Outline
{
    private readonly (double X, double Y)[] corners;

    public Outline(Coordinate[] points)
    {
        corners = HullOf(points);
        Box = new(points);
    }

    public Envelope Box { get; }

    public bool Touches(Outline other) => Box.Intersects(other.Box) && !Separates(other) && !other.Separates(this);

    private static bool IsRightOf((double X, double Y) point, (double X, double Y) from, (double X, double Y) to) =>
        (to.X - from.X) * (point.Y - from.Y) < (to.Y - from.Y) * (point.X - from.X);

    /// <summary>Andrew's chain: the lower side from the left, and the upper side back.</summary>
    /// <returns>A closed ring that runs anticlockwise.</returns>
    private static (double X, double Y)[] HullOf(Coordinate[] points)
    {
        var sorted = Array.ConvertAll(points, point => (point.X, point.Y));
        Array.Sort(sorted);
        var ring = new List<(double X, double Y)>(points.Length);
        AddSide();
        ring.RemoveAt(ring.Count - 1);
        Array.Reverse(sorted);
        AddSide();
        return [.. ring];

        void AddSide()
        {
            var start = ring.Count;
            foreach (var point in sorted)
            {
                while (ring.Count >= start + 2 && !IsRightOf(ring[^1], from: ring[^2], to: point))
                    ring.RemoveAt(ring.Count - 1);
                ring.Add(point);
            }
        }
    }

    /// <summary>Whether the other lies wholly outside one of this one's edges.</summary>
    private bool Separates(Outline other)
    {
        for (var i = 1; i < corners.Length; i++)
        {
            if (other.LiesRightOf(corners[i - 1], corners[i]))
                return true;
        }

        return false;
    }

    private bool LiesRightOf((double X, double Y) from, (double X, double Y) to)
    {
        // The ring is closed, so its first corner comes again at its end.
        for (var i = 1; i < corners.Length; i++)
        {
            if (!IsRightOf(corners[i], from, to))
                return false;
        }

        return true;
    }
}
