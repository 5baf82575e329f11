using NetTopologySuite.Geometries;

namespace CavController.Vda5050;

/// <summary>Turns a trajectory into points, by de Boor's algorithm.</summary>
internal static class Nurbs
{
    private const int MaxDegree = 10;
    private const int MaxControlPoints = 1000;
    private const int PointsPerSpan = 16;

    /// <returns>Null if it is no curve, or past the limits.</returns>
    public static List<Coordinate>? Points(Trajectory trajectory)
    {
        if (KnotsOf(trajectory) is not { } knots)
            return null;

        var steps = trajectory.Degree == 1 ? 1 : PointsPerSpan;
        List<Coordinate> points =
        [
            .. from span in Enumerable.Range(trajectory.Degree, trajectory.ControlPoints.Count - trajectory.Degree)
            where knots[span] < knots[span + 1]
            from step in Enumerable.Range(0, steps + 1)
            let parameter = double.Lerp(knots[span], knots[span + 1], (double)step / steps)
            select PointAt(trajectory, knots, span, parameter),
        ];
        return points.Count > 0 && points.TrueForAll(point => point.IsValid) ? points : null;
    }

    /// <returns>Null if the trajectory is no curve, or past the limits.</returns>
    private static List<double>? KnotsOf(Trajectory trajectory)
    {
        var (control, degree, given) = trajectory;
        if (degree is < 1 or > MaxDegree || control.Count <= degree || control.Count > MaxControlPoints)
            return null;
        if (control.Exists(point => point.Weight <= 0))
            return null;

        // Without knots, the curve is uniform and runs from the first control point to the last.
        var count = control.Count + degree + 1;
        if (given.Count == 0)
            return [.. Enumerable.Range(0, count).Select(i => (double)Math.Clamp(i, degree, control.Count))];
        var isRising = given.Zip(given.Skip(1)).All(pair => pair.First <= pair.Second);
        return given.Count == count && isRising ? given : null;
    }

    private static Coordinate PointAt(Trajectory trajectory, List<double> knots, int span, double parameter)
    {
        var degree = trajectory.Degree;
        var weighted = trajectory
            .ControlPoints.GetRange(span - degree, degree + 1)
            .ConvertAll(point => point with { X = point.X * point.Weight, Y = point.Y * point.Weight });
        for (var round = 1; round <= degree; round++)
        {
            for (var i = degree; i >= round; i--)
            {
                var fromKnot = knots[i + span - degree];
                var toKnot = knots[i + 1 + span - round];
                weighted[i] = Between(weighted[i - 1], weighted[i], (parameter - fromKnot) / (toKnot - fromKnot));
            }
        }

        var (x, y, weight) = weighted[degree];
        return new(x / weight, y / weight);
    }

    private static ControlPoint Between(ControlPoint from, ControlPoint to, double share) =>
        new(
            double.Lerp(from.X, to.X, share),
            double.Lerp(from.Y, to.Y, share),
            double.Lerp(from.Weight, to.Weight, share)
        );
}
