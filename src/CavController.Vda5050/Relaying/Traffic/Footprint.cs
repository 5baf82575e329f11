using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// The floor that a robot covers as it stands, drives straight or turns on the spot: a box or a disc, in metres. Many
/// thousands are compared for one order, which the geometry library is too slow for.
/// </summary>
/// <param name="Cos">With <paramref name="Sin"/>, the direction of a box. Both are 0 for a disc.</param>
internal readonly record struct Footprint(
    double X,
    double Y,
    double Cos,
    double Sin,
    double HalfLength,
    double HalfWidth
)
{
    /// <summary>What is added on every side, since no robot keeps to its path exactly.</summary>
    private const double Margin = 0.1;

    /// <summary>The cosine of the angle within which a robot's sensors are sure to see the one ahead.</summary>
    private const double InLine = 0.9;

    public bool IsDisc => Cos == 0 && Sin == 0;

    /// <summary>Null for a disc.</summary>
    public double? Heading => IsDisc ? null : Math.Atan2(Sin, Cos);

    /// <summary>The line along the middle of a box.</summary>
    public LineSegment Spine =>
        new(X - (Cos * HalfLength), Y - (Sin * HalfLength), X + (Cos * HalfLength), Y + (Sin * HalfLength));

    public Envelope Bounds
    {
        get
        {
            var reachX = IsDisc ? HalfLength : (HalfLength * Math.Abs(Cos)) + (HalfWidth * Math.Abs(Sin));
            var reachY = IsDisc ? HalfLength : (HalfLength * Math.Abs(Sin)) + (HalfWidth * Math.Abs(Cos));
            return new(X - reachX, X + reachX, Y - reachY, Y + reachY);
        }
    }

    /// <summary>Only its corners come so far, so it has no margin of its own.</summary>
    public static Footprint Turning(Coordinate place, RobotSize robot)
    {
        var radius = double.Hypot(robot.Length, robot.Width) / 2;
        return new(place.X, place.Y, Cos: 0, Sin: 0, radius, radius);
    }

    /// <param name="heading">Null if it may point anywhere.</param>
    public static Footprint Standing(Coordinate place, double? heading, RobotSize robot) =>
        heading is { } angle
            ? new(
                place.X,
                place.Y,
                Math.Cos(angle),
                Math.Sin(angle),
                (robot.Length / 2) + Margin,
                (robot.Width / 2) + Margin
            )
            : Turning(place, robot);

    /// <summary>
    /// From the robot's middle at the start to its front at the end, so that whoever is behind is not in it.
    /// </summary>
    public static Footprint Driving(LineSegment way, RobotSize robot, Corridor? corridor)
    {
        var (left, right) = (corridor?.Left ?? 0, corridor?.Right ?? 0);
        var halfLength = (way.Length + (robot.Length / 2) + Margin) / 2;
        var middle = way.PointAlongOffset(halfLength / way.Length, (left - right) / 2);
        var halfWidth = ((robot.Width + left + right) / 2) + Margin;
        return new(middle.X, middle.Y, Math.Cos(way.Angle), Math.Sin(way.Angle), halfLength, halfWidth);
    }

    /// <summary>A box without its first metres.</summary>
    public Footprint After(double metres) =>
        IsDisc || metres <= 0
            ? this
            : this with
            {
                X = X + (Cos * metres / 2),
                Y = Y + (Sin * metres / 2),
                HalfLength = HalfLength - (metres / 2),
            };

    /// <summary>A box without its last metres.</summary>
    public Footprint Before(double metres) =>
        IsDisc || metres <= 0
            ? this
            : this with
            {
                X = X - (Cos * metres / 2),
                Y = Y - (Sin * metres / 2),
                HalfLength = HalfLength - (metres / 2),
            };

    public bool Touches(in Footprint other)
    {
        if (IsDisc && other.IsDisc)
            return double.Hypot(other.X - X, other.Y - Y) < HalfLength + other.HalfLength;
        if (IsDisc)
            return other.Touches(this);

        var (ahead, aside) = Towards(other.X, other.Y);
        if (!other.IsDisc)
            return OverlapsAlongOwnSides(other) && other.OverlapsAlongOwnSides(this);
        var (gapAhead, gapAside) = (
            Math.Max(0, Math.Abs(ahead) - HalfLength),
            Math.Max(0, Math.Abs(aside) - HalfWidth)
        );
        return (gapAhead * gapAhead) + (gapAside * gapAside) < other.HalfLength * other.HalfLength;
    }

    /// <summary>
    /// Whether two boxes point the same way on one line, as those of two robots that follow each other.
    /// </summary>
    public bool IsInLineWith(in Footprint other) =>
        (Cos * other.Cos) + (Sin * other.Sin) > InLine
        && Math.Min(Math.Abs(Towards(other.X, other.Y).Aside), Math.Abs(other.Towards(X, Y).Aside))
            < Math.Min(HalfWidth, other.HalfWidth);

    /// <summary>Where a place lies from its middle, along a box's direction and to its left.</summary>
    public (double Ahead, double Aside) Towards(double x, double y) =>
        (((x - X) * Cos) + ((y - Y) * Sin), ((y - Y) * Cos) - ((x - X) * Sin));

    private bool OverlapsAlongOwnSides(in Footprint other)
    {
        var (ahead, aside) = Towards(other.X, other.Y);
        var parallel = Math.Abs((Cos * other.Cos) + (Sin * other.Sin));
        var across = Math.Abs((Cos * other.Sin) - (Sin * other.Cos));
        return Math.Abs(ahead) < HalfLength + (other.HalfLength * parallel) + (other.HalfWidth * across)
            && Math.Abs(aside) < HalfWidth + (other.HalfLength * across) + (other.HalfWidth * parallel);
    }
}
