using CavController.Core;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Commands.Drive;

/// <summary>
/// Says which intersection concerns the vehicle, line by line. One that does goes on doing so until the vehicle shows
/// that it has crossed or turned away. A lost position shows neither, and nor does a fix that its speeds do not explain.
/// </summary>
internal sealed class Navigator(VehicleOptions options)
{
    /// <summary>Metres before the way that it needs from which an intersection concerns it.</summary>
    private const double RunUp = 10;

    /// <summary>Milliseconds before its lead from which it does, however short the zone.</summary>
    private const long BeforeLead = 1000;

    /// <summary>It is concerned from so many times the way that it needs to stop.</summary>
    private const double StoppingRoom = 1.5;

    /// <summary>
    /// Milliseconds for which it does not ask after its place was put right. The pilot takes a moment to follow, and
    /// reports from both places would look like twins.
    /// </summary>
    private const long Settling = 1000;

    /// <summary>Doubt alone never puts it into the conflict zone, where it would be let out blindly.</summary>
    private const double NearestWhenLost = 0.01;

    private readonly Dictionary<string, (Map Map, Locator? Locator)> known = [];
    private readonly Dictionary<MapMovement, Motion> motions = new(ReferenceEqualityComparer.Instance);

    /// <summary>Null while no intersection concerns it.</summary>
    private Reckoning? reckoning;

    private long asksFrom;

    /// <summary>Null while no intersection concerns it.</summary>
    public Whereabouts? Place { get; private set; }

    public int Maps => known.Count;

    /// <summary>The hardest that it may be told to brake, wherever it is.</summary>
    public double? Braking =>
        options.Traits.Braking ?? known.Values.Min(one => one.Map.TraitsOf(options.Class, options.Traits).Braking);

    public bool Knows(string intersection) => known.ContainsKey(intersection);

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
        var isBound = isCommitted || Place?.Distance <= 0;
        var found = line.Distance is { } distance ? Named(line, distance) : Located(line, reckoning?.Place, isBound);
        if (found is not null)
            RequireClassAt(found.Map);

        reckoning?.Advance(line, isOnRoad: found is not null);
        if (reckoning is null || (found is not null && IsTrusted(found, line, isBound)))
        {
            // It stays concerned through noise at the edge.
            var isExplained = found is not null && reckoning?.Explains(found) == true;
            var isConcerned = found is not null && (IsOfConcern(found, line) || isExplained);
            if (reckoning?.IsLost == true && !isBound)
                asksFrom = line.Measured.Time + Settling;
            Place = isConcerned && !HasLeft(found!) && (isBound || !line.IsAway) ? found : null;
            reckoning = Place is null ? null : new(Place, line, PositionErrorAt(Place.Map));
            Place = Place is not null && line.Measured.Time < asksFrom ? Place with { IsLinedUp = false } : Place;
            return;
        }

        var hasTurnedAway = !isBound && (line.IsAway || reckoning.HasTurnedAway);
        Place = hasTurnedAway || HasLeft(reckoning.Place, reckoning.Doubt) ? null : Safest(found, isCommitted);
        reckoning = Place is null ? null : reckoning;
    }

    private bool IsTrusted(Whereabouts found, DriveLine line, bool isBound)
    {
        // It may tell of the next intersection while its rear is still in this one.
        var namesAnother = line.Distance is not null && found.Map.Id != reckoning!.Place.Map.Id;
        var isSettled = reckoning!.HasStoodLong && reckoning.Place.Distance > 0;
        return reckoning.Explains(found) || (namesAnother && !isBound) || isSettled;
    }

    /// <summary>For one that has no fix, or one that its speeds do not explain. Either may be right.</summary>
    private Whereabouts Safest(Whereabouts? disputed, bool isCommitted)
    {
        var reckoned = reckoning!.Place;
        if (isCommitted || reckoned.Distance <= 0)
            return reckoned;

        var withDoubt = Math.Max(Math.Min(reckoned.Distance, NearestWhenLost), reckoned.Distance - reckoning.Doubt);
        var distance = reckoning.IsLost ? withDoubt : reckoned.Distance;
        if (disputed?.Map.Id == reckoned.Map.Id && !HasLeft(disputed))
            distance = Math.Min(distance, disputed.Distance);
        return reckoned with { Distance = distance, IsLinedUp = reckoned.IsLinedUp && !reckoning.IsLost };
    }

    private Traits TraitsAt(Map map) => map.TraitsOf(options.Class, options.Traits);

    private double PositionErrorAt(Map map) => TraitsAt(map).PositionError ?? 0;

    /// <summary>Without its class it would be taken for the usual vehicle, whose brakes it may not have.</summary>
    private void RequireClassAt(Map map)
    {
        if (options.Class is { } id && !map.Classes.Any(one => one.Id == id))
            throw new FormatException($"Intersection {Ids.Quote(map.Id)} has no class {Ids.Quote(id)}.");
    }

    private bool HasLeft(Whereabouts place, double doubt = 0)
    {
        var wayOut = PlainView.WayAcrossOf(place.Map, place.Movement) + TraitsAt(place.Map).Length;
        return -place.Distance > wayOut + PositionErrorAt(place.Map) + doubt;
    }

    private bool IsOfConcern(Whereabouts place, DriveLine line)
    {
        var motion = MotionAt(place);
        var wayInLead = motion.TopSpeed * Milliseconds.ToSeconds(motion.Lead + BeforeLead);
        var wayToStop = motion.HoldLine + (StoppingRoom * motion.StoppingDistance(line.Measured.Speed));
        var needed = Math.Max(place.Movement.ZoneLength, Math.Max(wayInLead, wayToStop));
        return place.Distance < needed + RunUp && !HasLeft(place);
    }

    private List<(Map Map, Locator? Locator)> MapsFor(DriveLine line)
    {
        if (line.Intersection is not { } id)
            return [.. known.Values];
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
            {
                throw new FormatException(
                    $"The map of {Ids.Quote(map.Id)} has no origin. Give a movement and a distance."
                );
            }

            var lastHere = last?.Map.Id == map.Id ? last : null;
            var found = locator.Find(at, line.Movement, lastHere, place => IsOfConcern(place, line));
            nearest = found is null || found.Distance > nearest?.Distance ? nearest : found;
        }

        // A heading means nothing at rest.
        return nearest ?? (line.Measured.Speed < Driving.Standing ? followed : null);
    }
}
