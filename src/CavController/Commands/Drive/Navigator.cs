using CavController.Core;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Commands.Drive;

/// <summary>
/// Says which intersection concerns the vehicle, line by line. One that does goes on doing so until the vehicle shows
/// that it has crossed or turned away. A lost position shows neither.
/// </summary>
internal sealed class Navigator(VehicleOptions options)
{
    /// <summary>Metres before the way that it needs from which an intersection concerns it.</summary>
    private const double RunUp = 10;

    /// <summary>Milliseconds before its lead from which it does, however short the zone.</summary>
    private const long BeforeLead = 1000;

    /// <summary>It is concerned from so many times the way that it needs to stop.</summary>
    private const double StoppingRoom = 1.5;

    /// <summary>Milliseconds for which it may go on by its speed alone, and still ask for a slot.</summary>
    private const long LongestReckoning = 2000;

    /// <summary>The share of the way so driven by which it may be wrong.</summary>
    private const double ReckoningError = 0.05;

    /// <summary>Metres that it must drive off the road before it counts as having turned away.</summary>
    private const double TurnedAway = 10;

    /// <summary>Metres by which a fix may differ from its reckoning, beyond what its position error explains.</summary>
    private const double LongestStep = 2;

    /// <summary>Doubt alone never puts it into the conflict zone, where it would be let out blindly.</summary>
    private const double NearestWhenLost = 0.01;

    private readonly Dictionary<string, (Map Map, Locator? Locator)> known = [];
    private readonly Dictionary<MapMovement, Motion> motions = new(ReferenceEqualityComparer.Instance);
    private Measurement lastMeasured;

    /// <summary>Its last fix, and the way that it has driven since.</summary>
    private Whereabouts? reckoned;
    private long placedAt;
    private double metresReckoned;
    private double metresOffRoad;

    /// <summary>Null while no intersection concerns it.</summary>
    public Whereabouts? Place { get; private set; }

    public int Maps => known.Count;

    /// <summary>The hardest that it may be told to brake, wherever it is.</summary>
    public double? Braking =>
        options.Traits.Braking ?? known.Values.Min(one => one.Map.TraitsOf(options.Class, options.Traits).Braking);

    public void Learn(Map map)
    {
        motions.Clear();
        known[map.Id] = (map, map.Origin is null ? null : new(map, PositionErrorAt(map)));
    }

    public Motion MotionAt(Whereabouts place)
    {
        if (!motions.TryGetValue(place.Movement, out var motion))
            motions[place.Movement] = motion = place.Map.MotionOf(place.Movement, TraitsAt(place.Map));
        return motion;
    }

    /// <param name="isCommitted">It can no longer stop before the intersection that concerns it.</param>
    /// <exception cref="FormatException">The line does not fit the maps. Nothing has changed.</exception>
    public void Follow(DriveLine line, bool isCommitted)
    {
        var seconds = Math.Max(0, Milliseconds.ToSeconds(line.Measured.Time - lastMeasured.Time));
        var driven = seconds * (line.Measured.Speed + lastMeasured.Speed) / 2;
        var last = reckoned is null ? null : reckoned with { Distance = reckoned.Distance - driven };
        var isBound = isCommitted || last?.Distance <= 0;
        var found = line.Distance is { } distance ? Named(line, distance) : Located(line, last, isBound);
        if (found is not null)
            RequireClassAt(found.Map);

        lastMeasured = line.Measured;
        var isLost = line.Measured.Time - placedAt > LongestReckoning;
        if (last is null || (found is not null && IsBelieved(found, last, line, isBound, isLost)))
        {
            (placedAt, metresReckoned, metresOffRoad) = (line.Measured.Time, 0, 0);
            var isKept = found is not null && (IsOfConcern(found, line) || IsSameWay(found, last));
            Place = reckoned = isKept && !HasLeft(found!) && (isBound || !line.IsAway) ? found : null;
            return;
        }

        metresReckoned += driven;
        metresOffRoad += line.Coordinates is null ? 0 : driven;
        var hasTurnedAway = !isBound && (line.IsAway || metresOffRoad > TurnedAway);
        Place = reckoned = hasTurnedAway || HasLeft(last) ? null : last;
        if (Place is not null && isLost && !isBound)
        {
            // It must stop outside even if it has come further than its speeds add up to.
            var nearest = Math.Min(last.Distance, Math.Max(NearestWhenLost, last.Distance - (ReckoningError * metresReckoned)));
            Place = last with { Distance = nearest, IsLinedUp = false };
        }
    }

    /// <summary>A jump is passed over for a while, if to believe it would send an exit or a cancel.</summary>
    private bool IsBelieved(Whereabouts found, Whereabouts last, DriveLine line, bool isBound, bool isLost)
    {
        // It may tell of the next intersection while its rear is still in this one.
        if (found.Map.Id != last.Map.Id)
            return !isBound;

        var isJump = Math.Abs(found.Distance - last.Distance) > LongestStep + (2 * PositionErrorAt(found.Map));
        return !isJump || isLost || (!isBound && IsOfConcern(found, line));
    }

    /// <summary>It stays concerned through noise at the edge, but not when it starts a new lap.</summary>
    private static bool IsSameWay(Whereabouts found, Whereabouts? last) =>
        found.Map.Id == last?.Map.Id && Math.Abs(found.Distance - last.Distance) < RunUp;

    private Traits TraitsAt(Map map) => map.TraitsOf(options.Class, options.Traits);

    private double PositionErrorAt(Map map) => TraitsAt(map).PositionError ?? 0;

    /// <summary>Without its class it would be taken for the usual vehicle, whose brakes it may not have.</summary>
    private void RequireClassAt(Map map)
    {
        if (options.Class is { } id && !map.Classes.Any(one => one.Id == id))
            throw new FormatException($"Intersection {Ids.Quote(map.Id)} has no class {Ids.Quote(id)}.");
    }

    private bool HasLeft(Whereabouts place)
    {
        var traits = TraitsAt(place.Map);
        var doubt = PositionErrorAt(place.Map) + (ReckoningError * metresReckoned);
        return place.Distance < 0 && -place.Distance > PlainView.WayAcrossOf(place.Map, place.Movement) + traits.Length + doubt;
    }

    private bool IsOfConcern(Whereabouts place, DriveLine line)
    {
        var motion = MotionAt(place);
        var wayInLead = motion.TopSpeed * Milliseconds.ToSeconds(motion.Lead + BeforeLead);
        var wayToStop = motion.HoldLine + (StoppingRoom * motion.StoppingDistance(line.Measured.Speed));
        var needed = Math.Max(place.Movement.ZoneLength, Math.Max(wayInLead, wayToStop));
        return place.Distance < needed + RunUp && !HasLeft(place);
    }

    private IEnumerable<(Map Map, Locator? Locator)> MapsFor(DriveLine line)
    {
        if (line.Intersection is not { } id)
            return known.Values;
        return known.TryGetValue(id, out var named)
            ? [named]
            : throw new FormatException($"Intersection {Ids.Quote(id)} is not among those of --at.");
    }

    private Whereabouts Named(DriveLine line, double distance)
    {
        List<Whereabouts> places =
        [
            .. from one in MapsFor(line)
            from movement in one.Map.Movements
            where movement.Id == line.Movement && !movement.Crosswalk
            select new Whereabouts(one.Map, movement, distance),
        ];
        return places switch
        {
            [var only] => only,
            [] => throw new FormatException($"No map has a movement {Ids.Quote(line.Movement!)} for vehicles."),
            _ => throw new FormatException(
                $"Several maps have a movement {Ids.Quote(line.Movement!)}. Name one in the field intersection."
            ),
        };
    }

    /// <returns>Null if it has no coordinates, or is on no road to an intersection.</returns>
    private Whereabouts? Located(DriveLine line, Whereabouts? last, bool isBound)
    {
        if (line.Coordinates is not { } at)
            return null;

        var followed = last is null ? null : known[last.Map.Id].Locator?.Follow(at, last);
        if (isBound)
            return followed;

        Whereabouts? nearest = null;
        foreach (var (map, locator) in MapsFor(line))
        {
            if (locator is null)
                throw new FormatException($"The map of {Ids.Quote(map.Id)} has no origin. Give a movement and a distance.");
            var lastHere = last?.Map.Id == map.Id ? last : null;
            var found = locator.Find(at, line.Movement, lastHere, place => IsOfConcern(place, line));
            nearest = found is null || found.Distance > nearest?.Distance ? nearest : found;
        }

        // A heading means nothing at rest, and one wild fix must not move it to another road.
        var isStanding = line.Measured.Speed < Driving.Standing;
        var isElsewhere = last is not null && nearest is not null && followed is null && metresOffRoad <= TurnedAway;
        if (isElsewhere && !IsSameWay(nearest!, last))
            return null;
        return nearest ?? (isStanding ? followed : null);
    }
}
