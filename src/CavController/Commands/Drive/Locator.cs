using CavController.Protocol;

namespace CavController.Commands.Drive;

/// <summary>Where a vehicle is on its way across an intersection.</summary>
/// <param name="Distance">From its front to the conflict zone; negative inside.</param>
internal sealed record Whereabouts(Map Map, MapMovement Movement, double Distance)
{
    /// <summary>If not, it is beside its movement's lane or has lost its place, and must not ask.</summary>
    public bool IsLinedUp { get; init; } = true;
}

/// <summary>Finds a vehicle's movement and distance at one intersection, from its coordinates and its turn.</summary>
/// <param name="map">It must have an origin.</param>
/// <param name="positionError">The metres that the vehicle states.</param>
internal sealed class Locator(Map map, double positionError)
{
    /// <summary>Metres from a lane's middle within which a vehicle is in it, beyond its position error.</summary>
    private const double HalfLane = 1.75;

    /// <summary>And within which it is on the same road, so that the intersection concerns it.</summary>
    private const double HalfRoad = 8;

    /// <summary>Metres by which another lane must be nearer before it is taken to have changed to that.</summary>
    private const double LaneChange = 0.5;

    /// <summary>Metres before and behind its last place within which it is looked for.</summary>
    private const double Continuity = 20;

    /// <summary>By how much its heading may differ from its road's.</summary>
    private static readonly double WidestHeading = double.DegreesToRadians(60);

    /// <summary>By how much a movement's bend may differ from the turn's, and from that of the best movement.</summary>
    private static readonly double WidestBend = double.DegreesToRadians(65);

    /// <inheritdoc cref="WidestBend"/>
    private static readonly double SameBend = double.DegreesToRadians(20);

    private readonly List<Course> courses =
    [
        .. map
            .Movements.Where(movement => movement is { Path.Count: > 1, Crosswalk: false })
            .Select(one => new Course(one)),
    ];

    /// <summary>For one that goes on along the movement that it had. Its heading does not count, so it may stand.</summary>
    /// <returns>Null if it is not on that road near its last place.</returns>
    public Whereabouts? Follow(Coordinates at, Whereabouts last)
    {
        var found = courses
            .Find(course => course.Movement.Id == last.Movement.Id)
            ?.Nearest(PointOf(at), (from, to, _) =>
                from - Continuity < -last.Distance && -last.Distance < to + Continuity
            );
        if (found is not var (distance, aside, _) || aside > HalfRoad + positionError)
            return null;
        return last with { Distance = distance, IsLinedUp = distance <= 0 || IsInLane(aside) };
    }

    /// <param name="named">The movement that it will take, if it says.</param>
    /// <param name="last">Where it was in the last line, if that was here.</param>
    /// <param name="isOfConcern">Whether a place is near enough to count.</param>
    /// <returns>Null if it is on no road toward this intersection.</returns>
    /// <exception cref="FormatException">It is, but that road has no such turn.</exception>
    public Whereabouts? Find(Coordinates at, string? named, Whereabouts? last, Func<Whereabouts, bool> isOfConcern)
    {
        var point = PointOf(at);
        var heading = double.DegreesToRadians(90 - at.Heading);
        var onRoad = new List<(Course Course, Whereabouts Place, double Aside)>();
        foreach (var course in courses)
        {
            var (distance, aside, _) = course.Nearest(point, (_, _, direction) =>
                Between(direction, heading) < WidestHeading
            );
            var place = new Whereabouts(map, course.Movement, distance) { IsLinedUp = IsInLane(aside) };

            // Paths and exits lie close together, so only the very lane counts there.
            var isOnIt = distance > 0 ? aside <= HalfRoad + positionError : place.IsLinedUp;
            if (isOnIt && isOfConcern(place))
                onRoad.Add((course, place, aside - (course.Movement.Id == last?.Movement.Id ? LaneChange : 0)));
        }

        if (onRoad.Count == 0)
            return null;
        var wanted = named is null
            ? WithTurn(onRoad, at.Turn!.Value)
            : onRoad.FindAll(one => one.Course.Movement.Id == named);
        if (wanted.Count > 0)
            return wanted.MinBy(one => one.Aside).Place;

        // Its turn may be meant for the next intersection, but it is in this one all the same.
        if (onRoad.TrueForAll(one => one.Place.Distance <= 0))
            return onRoad.MinBy(one => one.Aside).Place;
        var way = named is null ? $"that goes {at.Turn}".ToLowerInvariant() : Ids.Quote(named);
        throw new FormatException($"Intersection {Ids.Quote(map.Id)} has no movement {way} from this road.");
    }

    private static List<(Course Course, Whereabouts Place, double Aside)> WithTurn(
        List<(Course Course, Whereabouts Place, double Aside)> onRoad,
        Turn turn
    )
    {
        var bend = turn switch
        {
            Turn.Left => Math.PI / 2,
            Turn.Right => -Math.PI / 2,
            Turn.Back => Math.PI,
            _ => 0,
        };
        var widest = Math.Min(WidestBend, onRoad.Min(one => Between(one.Course.Bend, bend)) + SameBend);
        return onRoad.FindAll(one => Between(one.Course.Bend, bend) <= widest);
    }

    private static double Between(double angle, double other) => Math.Abs(Math.IEEERemainder(angle - other, Math.Tau));

    private bool IsInLane(double aside) => aside <= HalfLane + positionError;

    private (double X, double Y) PointOf(Coordinates at) => map.Origin!.Locate(at.Latitude, at.Longitude);
}
