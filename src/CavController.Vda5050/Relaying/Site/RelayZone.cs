using CavController.Core.Intersections;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>One intersection's zone, as the relay needs it. Lengths are metres.</summary>
internal sealed class RelayZone
{
    /// <summary>How long a grant may take from our asking to the robot's wheels.</summary>
    private const double SecondsToAnswer = 2;

    /// <summary>The most straight ways whose overlap is remembered. A layout's come again with every update.</summary>
    private const int MaxRemembered = 10_000;

    private readonly Dictionary<(Coordinate, Coordinate, Corridor?), Passage?> passages = [];
    private readonly Intersection intersection;
    private readonly Polygon area;
    private readonly Envelope box;

    /// <param name="intersection">One with a zone.</param>
    public RelayZone(Intersection intersection)
    {
        this.intersection = intersection;
        area = intersection.Zone!.Area();
        box = area.EnvelopeInternal;
        Reader = new(intersection);
        Speed = intersection.Movements.Max(movement => movement.Speed);
        ControlZone = intersection.Movements.Max(movement => movement.ZoneLength);
    }

    /// <summary>The intersection's.</summary>
    public string Id => intersection.Id;

    /// <summary>Null if it lies on every map.</summary>
    public string? Map => intersection.Zone!.MapId;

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

    public bool IsOn(string? map) => RelaySite.MayBeOneMap(Map, map);

    /// <summary>To the box around it.</summary>
    public double RoughDistanceTo(Coordinate place) => RoughDistanceTo(place.X, place.Y);

    public bool IsNear(Position position) =>
        IsOn(position.MapId) && RoughDistanceTo(position.X, position.Y) < ControlZone;

    public bool IsClearAt(Coordinate place, string? map) =>
        !IsOn(map) || RoughDistanceTo(place) > TurningRadius || !area.IsWithinDistance(new Point(place), TurningRadius);

    /// <summary>How far before the end of its base a robot must ask, so that a grant comes before it brakes.</summary>
    public double WayToAsk(double speed) =>
        (speed * speed / (2 * intersection.Vehicle.Braking!.Value)) + (speed * SecondsToAnswer);

    /// <returns>Null if a robot's body is never in the zone on a straight way.</returns>
    public Passage? Overlap(LineSegment way, Corridor? corridor = null)
    {
        var reach = TurningRadius + (RobotWidth / 2) + Math.Max(corridor?.Left ?? 0, corridor?.Right ?? 0);
        if (way.Length == 0 || RoughDistanceTo(way.P0) > way.Length + reach)
            return null;
        if (passages.TryGetValue((way.P0, way.P1, corridor), out var known))
            return known;
        if (passages.Count >= MaxRemembered)
            passages.Clear();
        return passages[(way.P0, way.P1, corridor)] = PassageOn(way, corridor);
    }

    private double RoughDistanceTo(double x, double y) =>
        double.Hypot(x - Math.Clamp(x, box.MinX, box.MaxX), y - Math.Clamp(y, box.MinY, box.MaxY));

    private Passage? PassageOn(LineSegment way, Corridor? corridor)
    {
        var left = (RobotWidth / 2) + (corridor?.Left ?? 0);
        var right = (RobotWidth / 2) + (corridor?.Right ?? 0);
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
        var crossings = area.Shell.Intersection(new LineString([way.P0, way.P1])).Coordinates.Select(way.P0.Distance);
        return new(Math.Max(0, places.Min() - overhang), Math.Min(way.Length, places.Max() + overhang), [.. crossings]);
    }

    /// <summary>The metres of a straight way between which a robot's body is in the zone.</summary>
    /// <param name="Crossings">Those at which its middle passes the outline.</param>
    internal sealed record Passage(double From, double To, IReadOnlyList<double> Crossings);
}
