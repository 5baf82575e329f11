using CavController.Protocol;
using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Utilities;

namespace CavController.Vda5050;

/// <summary>A robot with its loads, as shapes on the floor. Its position is taken as the middle of its body.</summary>
internal sealed class Body
{
    /// <summary>
    /// A robot that waits right at the outline must not count as reaching in, so each shape is taken at this share of
    /// its size.
    /// </summary>
    public const double Share = 0.8;

    /// <summary>Metres by which a load may stick out and still count as within the robot.</summary>
    private const double Rounding = 0.01;

    /// <summary>Loads past this many are not drawn.</summary>
    private const int MaxLoads = 64;

    private readonly Geometry robot;
    private readonly List<Geometry> overhanging;

    /// <param name="usual">The site's vehicle, for which the conflicts are worked out.</param>
    public Body(Traits usual, StateMessage state)
    {
        var own = new Load(X: 0, Y: 0, Theta: 0, usual.Length!.Value, usual.Width!.Value);
        var room = BoxOf(own, share: 1).EnvelopeInternal;
        room.ExpandBy(Rounding);
        robot = BoxOf(own, Share);
        overhanging =
        [
            .. state
                .Loads.Take(MaxLoads)
                .Where(load => !room.Contains(BoxOf(load, share: 1).EnvelopeInternal))
                .Select(load => BoxOf(load, Share)),
        ];
        HasUnknownLoads = state.HasUnreadLoads || state.Loads.Count > MaxLoads;
    }

    public bool HasUnknownLoads { get; }

    /// <summary>Whether it needs more room than the site's usual vehicle, or may.</summary>
    public bool IsOversize => overhanging.Count > 0 || HasUnknownLoads;

    public Geometry RobotAt(Position position) => Placed(robot, position);

    /// <summary>The loads that stick out.</summary>
    public IEnumerable<Geometry> LoadsAt(Position position) => overhanging.Select(load => Placed(load, position));

    private static Geometry BoxOf(Load load, double share)
    {
        var front = load.Length * share / 2;
        var side = load.Width * share / 2;
        var box = GeometryFactory.Default.ToGeometry(new(-front, front, -side, side));
        return AffineTransformation.RotationInstance(load.Theta).Translate(load.X, load.Y).Transform(box);
    }

    /// <summary>Without a heading, it may be anywhere on the circle that it sweeps.</summary>
    private static Geometry Placed(Geometry shape, Position position)
    {
        if (position.Theta is { } theta)
            return AffineTransformation.RotationInstance(theta).Translate(position.X, position.Y).Transform(shape);
        var radius = shape.Coordinates.Max(corner => double.Hypot(corner.X, corner.Y));
        return new Point(position.X, position.Y).Buffer(radius);
    }
}
