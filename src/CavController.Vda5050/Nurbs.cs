using NetTopologySuite.Geometries;

namespace CavController.Vda5050;

/// <summary>Turns a trajectory into points, by de Boor's algorithm.</summary>
internal static class Nurbs
{
    private const int MaxDegree = 10, MaxControlPoints = 1000, PointsPerSpan = 16;

    /// <returns>Null if it is no curve, or past the limits.</returns>
    public static List<Coordinate>? Points(Trajectory trajectory)
    {
        var (control, degree) = (trajectory.ControlPoints, trajectory.Degree);
        if (degree is < 1 or > MaxDegree || control.Count <= degree || control.Count > MaxControlPoints || control.Exists(point => point.Weight <= 0))
            return null;

        // Without knots, the curve is uniform and runs from the first control point to the last.
        var knots = trajectory.KnotVector is [_, ..] given ? given : [.. Enumerable.Range(0, control.Count + degree + 1).Select(i => (double)Math.Clamp(i, degree, control.Count))];
        if (knots.Count != control.Count + degree + 1 || knots.Zip(knots.Skip(1)).Any(pair => pair.First > pair.Second))
            return null;

        var steps = degree == 1 ? 1 : PointsPerSpan;
        List<Coordinate> points =
        [
            .. from span in Enumerable.Range(degree, control.Count - degree)
               where knots[span] < knots[span + 1]
               from step in Enumerable.Range(0, steps + 1)
               select At(span, double.Lerp(knots[span], knots[span + 1], (double)step / steps)),
        ];
        return points.Count > 0 && points.TrueForAll(point => point.IsValid) ? points : null;

        Coordinate At(int span, double t)
        {
            var d = control.GetRange(span - degree, degree + 1).ConvertAll(p => (X: p.X * p.Weight, Y: p.Y * p.Weight, W: p.Weight));
            for (var round = 1; round <= degree; round++)
            {
                for (var j = degree; j >= round; j--)
                {
                    var share = (t - knots[j + span - degree]) / (knots[j + 1 + span - round] - knots[j + span - degree]);
                    d[j] = (double.Lerp(d[j - 1].X, d[j].X, share), double.Lerp(d[j - 1].Y, d[j].Y, share), double.Lerp(d[j - 1].W, d[j].W, share));
                }
            }

            return new(d[degree].X / d[degree].W, d[degree].Y / d[degree].W);
        }
    }
}
