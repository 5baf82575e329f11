using CavController.Lab.Layouts;
using CavController.Lab.Robots.Version2;
using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Utilities;

namespace CavController.Benchmarks.Floors;

/// <summary>Judges contacts by the robots' true bodies. It shares no geometry with the relay.</summary>
internal static class Bodies
{
    private static readonly RobotType Type = RobotType.Default;

    public static IEnumerable<(OrderRobot One, OrderRobot Other)> Touching(IReadOnlyList<OrderRobot> robots)
    {
        var diagonal = double.Hypot(Type.Length, Type.Width);
        for (var i = 0; i < robots.Count; i++)
        {
            for (var j = 0; j < i; j++)
            {
                if (
                    robots[i].Place.Distance(robots[j].Place) < diagonal
                    && BodyOf(robots[i]).Intersects(BodyOf(robots[j]))
                )
                {
                    yield return (robots[i], robots[j]);
                }
            }
        }
    }

    private static Geometry BodyOf(OrderRobot robot) =>
        AffineTransformation
            .RotationInstance(robot.Heading)
            .Translate(robot.Place.X, robot.Place.Y)
            .Transform(
                GeometryFactory.Default.ToGeometry(
                    new(-Type.Length / 2, Type.Length / 2, -Type.Width / 2, Type.Width / 2)
                )
            );
}
