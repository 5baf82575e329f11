using CavController.Core.Control.Robots;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using NetTopologySuite.Algorithm.Locate;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050;

/// <summary>Holds a robot's position and route against the zone and its movements.</summary>
internal sealed class ZoneGeometry
{
    /// <summary>How far a load of unknown size is taken to stick out, in robot lengths.</summary>
    private const double LongestLoad = 5;

    /// <summary>The most points at which a braking distance is tried.</summary>
    private const int MaxStopSamples = 50;

    /// <summary>Metres of a route that are looked at.</summary>
    private const double Reach = 1000;

    /// <summary>The most points that they are cut into.</summary>
    private const double MaxSamples = 20_000;

    private readonly Intersection intersection;
    private readonly Polygon area;
    private readonly IndexedPointInAreaLocator locator;
    private readonly double tolerance;
    private readonly double length;

    public ZoneGeometry(Intersection intersection)
    {
        this.intersection = intersection;
        area = intersection.Zone!.Area();
        tolerance = intersection.Zone.PathTolerance;
        length = intersection.Vehicle.Length!.Value;
        locator = new(area);
    }

    /// <summary>How far a robot's true front lies beyond that of its <see cref="Body"/>.</summary>
    private double Shrinkage => length * (1 - Body.Share) / 2;

    public Whereabouts Locate(Position position, Body body)
    {
        // A load that sticks out may reach anywhere into the zone, while the robot itself stands well clear.
        var loadGap = body.LoadsAt(position).Select(area.Distance).DefaultIfEmpty(double.PositiveInfinity).Min();
        if (IsInside(new(position.X, position.Y)) || loadGap == 0)
            return Whereabouts.Inside;
        var gap = Math.Min(loadGap, area.Distance(body.RobotAt(position)));
        if (gap == 0)
            return Whereabouts.AtEdge;
        var margin = Math.Max(tolerance, position.Deviation) + Shrinkage;
        return gap < margin ? Whereabouts.Close : Whereabouts.Outside;
    }

    public bool Touches(Position position, Body body) => area.Distance(body.RobotAt(position)) <= Shrinkage;

    public bool MayReachIn(Position position, Body body) =>
        body.HasUnknownLoads && area.Distance(body.RobotAt(position)) < LongestLoad * length;

    /// <summary>Whether it touches the zone anywhere on its way to a halt.</summary>
    public bool CannotStop(Position position, Body body, Velocity velocity)
    {
        var speed = Math.Min(Protocol.Limits.Speed, double.Hypot(velocity.Vx, velocity.Vy));
        var way = speed * speed / (2 * intersection.Vehicle.Braking!.Value);
        if (position.Theta is not { } theta)
            return way > 0 && body.LoadsAt(position).Append(body.RobotAt(position)).Min(area.Distance) <= way;

        var heading = theta + Math.Atan2(velocity.Vy, velocity.Vx);
        var samples = (int)Math.Min(MaxStopSamples, Math.Ceiling(way / length));
        return Enumerable
            .Range(1, samples)
            .Select(i => way * i / samples)
            .Select(along =>
                position with
                {
                    X = position.X + (along * Math.Cos(heading)),
                    Y = position.Y + (along * Math.Sin(heading)),
                }
            )
            .Any(reached => Locate(reached, body) >= Whereabouts.AtEdge);
    }

    /// <summary>Adds what a route's next way through the zone shows.</summary>
    public Sighted Match(Sighted sighted, List<Coordinate> route)
    {
        var inside = new List<Coordinate>();
        var enteredAt = 0.0;
        var leftAt = 0.0;
        var untilOut = Samples(route).TakeWhile(sample => inside.Count == 0 || sample.Along < leftAt + length);
        foreach (var (point, along) in untilOut)
        {
            if (!IsInside(point))
                continue;
            if (inside.Count == 0)
                enteredAt = along;
            leftAt = along;
            inside.Add(point);
        }

        if (inside.Count == 0)
            return sighted;
        List<int> fits =
        [
            .. Enumerable.Range(0, intersection.Movements.Count).Where(movement => Follows(TrackOf(movement), inside)),
        ];

        // A route that only touches the outline, or ends inside, says nothing of the way across.
        var through = fits.FindAll(movement => IsAtEndOf(TrackOf(movement)!, inside[^1]));

        // Where paths have merged, the rest of a route does not show on which of them the robot's rear is.
        var isKnown = through.Count == 1 || (through.Count > 1 && enteredAt > 0);
        return sighted with
        {
            Fits = fits,
            Movement = isKnown ? through[0] : null,
            Distance = Math.Max(0, enteredAt - (length / 2)),
        };
    }

    private bool IsInside(Coordinate point) => locator.Locate(point) == Location.Interior;

    private Track? TrackOf(int movement) => intersection.Movements[movement].Track;

    private bool IsAtEndOf(Track track, Coordinate point) =>
        track.Locate(point).Place >= track.Length - (2 * tolerance);

    private bool Follows(Track? track, List<Coordinate> points)
    {
        if (track is null)
            return false;
        var farthest = double.NegativeInfinity;
        foreach (var (place, aside) in points.Select(track.Locate))
        {
            if (aside > tolerance || place < farthest - tolerance)
                return false;
            farthest = Math.Max(farthest, place);
        }

        return true;
    }

    private IEnumerable<(Coordinate Point, double Along)> Samples(List<Coordinate> route)
    {
        var step = Math.Max(tolerance / 2, Reach / MaxSamples);
        var start = 0.0;
        var segments = route.Zip(route.Skip(1), (from, to) => new LineSegment(from, to));
        foreach (var segment in segments.TakeWhile(_ => start < Reach))
        {
            // One sample will do for a segment that cannot touch the zone.
            var mayTouchZone = area.EnvelopeInternal.Intersects(new Envelope(segment.P0, segment.P1));
            var last = Math.Min(segment.Length, mayTouchZone ? Reach - start : step);
            for (var along = 0.0; along < last; along += step)
                yield return (segment.PointAlong(along / segment.Length), start + along);
            start += segment.Length;
        }

        if (start < Reach)
            yield return (route[^1], start);
    }
}
