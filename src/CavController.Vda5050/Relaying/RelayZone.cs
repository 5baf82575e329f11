using CavController.Core.Intersections;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>One intersection's zone, as the relay needs it. Lengths are metres.</summary>
internal sealed class RelayZone
{
    /// <summary>How long a grant may take from our asking to the robot's wheels.</summary>
    private const double SecondsToAnswer = 2;

    private readonly Intersection intersection;
    private readonly Polygon area;

    /// <param name="intersection">One with a zone.</param>
    public RelayZone(Intersection intersection)
    {
        this.intersection = intersection;
        area = intersection.Zone!.Area();
        Reader = new(intersection);
        Speed = intersection.Movements.Max(movement => movement.Speed);
        ControlZone = intersection.Movements.Max(movement => movement.ZoneLength);
    }

    /// <summary>The intersection's.</summary>
    public string Id => intersection.Id;

    public RobotReader Reader { get; }

    /// <summary>The robots that the intersection wants to hear of, wherever they are.</summary>
    public IReadOnlySet<string> Watched { get; set; } = new HashSet<string>();

    public double Speed { get; }

    public double ControlZone { get; }

    public double RobotLength => intersection.Vehicle.Length!.Value;

    public double RobotWidth => intersection.Vehicle.Width!.Value;

    public double Tolerance => intersection.Zone!.PathTolerance;

    /// <summary>How far from its middle a robot reaches as it turns on the spot, a little off its node.</summary>
    private double TurningRadius => (double.Hypot(RobotLength, RobotWidth) / 2) + Tolerance;

    /// <summary>Where a map is not named, it may be ours.</summary>
    public bool IsOn(string? map) => map is null || (intersection.Zone!.MapId ?? map) == map;

    public bool IsNear(Position position) =>
        IsOn(position.MapId)
        && area.EnvelopeInternal.Distance(new(position.X, position.X, position.Y, position.Y)) < ControlZone;

    public bool IsClearAt(Coordinate place, string? map) =>
        !IsOn(map) || !area.IsWithinDistance(new Point(place), TurningRadius);

    /// <summary>How far before the end of its base a robot must ask, so that a grant comes before it brakes.</summary>
    public double WayToAsk(double speed) =>
        (speed * speed / (2 * intersection.Vehicle.Braking!.Value)) + (speed * SecondsToAnswer);

    /// <returns>The part of a straight way on which a robot's body is in the zone; null if it never is.</returns>
    public (double From, double To)? Overlap(LineSegment way, Corridor? corridor = null)
    {
        var left = (RobotWidth / 2) + (corridor?.Left ?? 0);
        var right = (RobotWidth / 2) + (corridor?.Right ?? 0);
        var bounds = new Envelope(way.P0, way.P1);
        bounds.ExpandBy(TurningRadius + Math.Max(left, right));
        if (way.Length == 0 || !bounds.Intersects(area.EnvelopeInternal))
            return null;

        var overhang = RobotLength / 2;
        var back = -overhang / way.Length;
        var swept = new Polygon(
            new([
                way.PointAlongOffset(back, left),
                way.PointAlongOffset(1 - back, left),
                way.PointAlongOffset(1 - back, -right),
                way.PointAlongOffset(back, -right),
                way.PointAlongOffset(back, left),
            ])
        );
        if (area.Intersection(swept) is not { Area: > 0 } shared)
            return null;

        var places = Array.ConvertAll(shared.Coordinates, corner => way.ProjectionFactor(corner) * way.Length);
        return (Math.Max(0, places.Min() - overhang), Math.Min(way.Length, places.Max() + overhang));
    }

    /// <summary>The places on a straight way at which a robot's middle passes the outline.</summary>
    public IEnumerable<double> Crossings(LineSegment way) =>
        area.Shell.Intersection(new LineString([way.P0, way.P1])).Coordinates.Select(way.P0.Distance);
}
