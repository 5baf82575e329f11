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
        corners =
        [
            .. (Orientation.IsCCW(ring) ? ring : Enumerable.Reverse(ring)).Select(corner => (corner.X, corner.Y)),
        ];
        box = hull.EnvelopeInternal;
    }

    public bool Touches(Outline other) => box.Intersects(other.box) && !Separates(other) && !other.Separates(this);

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
            var isRight = (to.X - from.X) * (corners[i].Y - from.Y) < (to.Y - from.Y) * (corners[i].X - from.X);
            if (!isRight)
                return false;
        }

        return true;
    }
}
