using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;

namespace CavController.Core.Geometry;

/// <summary>
/// A convex area. Finding one clearance compares thousands of pairs inside the control loop, so they are tested by
/// separating axes on plain arrays, not by the library's general predicate.
/// </summary>
internal sealed class Outline
{
    private readonly (double X, double Y)[] corners;
    private readonly Envelope box;

    public Outline(Coordinate[] points)
    {
        var hull = new ConvexHull(points, GeometryFactory.Default).GetConvexHull();
        var ring = hull.Coordinates;
        corners = [.. (Orientation.IsCCW(ring) ? ring : Enumerable.Reverse(ring)).Select(c => (c.X, c.Y))];
        box = hull.EnvelopeInternal;
    }

    public bool Touches(Outline other) => box.Intersects(other.box) && !Separates(other) && !other.Separates(this);

    /// <summary>Whether the other lies wholly outside one of this one's edges.</summary>
    private bool Separates(Outline other)
    {
        for (var i = 1; i < corners.Length; i++)
        {
            var (from, to, outside) = (corners[i - 1], corners[i], true);
            for (var j = 1; outside && j < other.corners.Length; j++)
                outside = (to.X - from.X) * (other.corners[j].Y - from.Y) < (to.Y - from.Y) * (other.corners[j].X - from.X);
            if (outside)
                return true;
        }

        return false;
    }
}
