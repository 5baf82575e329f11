using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Core.Intersections;

/// <summary>Makes the map that vehicles are told. It is in seconds, where an intersection is in milliseconds.</summary>
internal static class MapBuilder
{
    private const int CentimetresPerMetre = 100;

    public static Map MapOf(Intersection intersection) =>
        new(
            intersection.Id,
            intersection.ConfirmExit,
            DriveTraits.Of(intersection.Vehicle).Tolerance,
            Milliseconds.ToSeconds(intersection.Headway),
            Math.Ceiling(
                Milliseconds.ToSeconds(intersection.Movements.Max(movement => LongestLeadOn(intersection, movement)))
            ),
            intersection.Vehicle,
            [.. intersection.Classes.Select(known => new MapClass(known.Id, known.Traits))],
            [
                .. Enumerable
                    .Range(0, intersection.Movements.Count)
                    .Select(movement => MovementOf(intersection, movement)),
            ],
            [.. intersection.Conflicts.Select(conflict => ConflictOf(intersection, conflict))]
        )
        {
            Signals = SignalsOf(intersection),
            Margin = Milliseconds.ToSeconds(intersection.Margin),
            Origin = intersection.Origin,
            CrossingTime = Milliseconds.ToSeconds(intersection.CrossingTime),
        };

    private static MapSignals? SignalsOf(Intersection intersection)
    {
        if (intersection.Signals is not { } signals)
            return null;

        var groups = signals.Groups.Select(group => new MapSignalGroup(
            group.Id,
            [.. group.Movements.Select(movement => intersection.MovementIds[movement])],
            Milliseconds.ToSeconds(group.MinGreen),
            Milliseconds.ToSeconds(group.Amber)
        )
        {
            MinRed = Milliseconds.ToSeconds(group.MinRed),
        });
        return new([.. groups], [.. signals.Detectors.Select(detector => detector.Id)]);
    }

    /// <summary>Among the usual vehicle and the site's classes, each also at any speed that it leaves open.</summary>
    private static long LongestLeadOn(Intersection intersection, Movement movement)
    {
        const long Longest = Intersection.MaxClassLead * Milliseconds.PerSecond;
        var classes = intersection.Classes.Select(known => known.Traits.Over(intersection.Vehicle));
        var leads =
            from traits in classes.Append(intersection.Vehicle)
            from topSpeed in new[] { traits.MaxSpeed, traits.MaxSpeed ?? Limits.Speed }
            from line in new[] { null, movement.StopLine }
            let motion = Motion.Of(
                line?.Speed ?? movement.Speed,
                movement.ApproachSpeed ?? movement.Speed,
                traits with
                {
                    MaxSpeed = topSpeed,
                }
            )
            select Math.Min(Longest, (motion with { StopLine = line?.Distance }).Lead);
        return leads.Append(intersection.UsualMotion(movement).Lead).Max();
    }

    private static MapMovement MovementOf(Intersection intersection, int index)
    {
        var movement = intersection.Movements[index];
        var motion = intersection.UsualMotion(movement);
        var holdLine = Math.Ceiling(motion.HoldLine * CentimetresPerMetre) / CentimetresPerMetre;
        var approachSpeed = movement.ApproachSpeed ?? movement.Speed;
        var lead = motion.Lead / Milliseconds.PerSecond;
        var path = PointsOf(movement.Track?.Path);
        var placed = intersection.Origin is null ? null : movement.Track;
        var link = intersection.Links.Inbound.FirstOrDefault(link => link.Movements.Contains(index));
        return new(movement.Id, movement.Lane, movement.ZoneLength, movement.Speed, approachSpeed, holdLine, lead, path)
        {
            Approach = PointsOf(placed?.Approach),
            Exit = PointsOf(placed?.Exit),
            AfterJunction = movement.AfterJunction || link is not null,
            JoinsRing = movement.JoinsRing,
            From = link?.From,
            StopLine = movement.StopLine,
            Crosswalk = movement.IsCrosswalk,
        };
    }

    private static List<double[]>? PointsOf(IReadOnlyList<Coordinate>? line) =>
        line?.Select(point => new[] { point.X, point.Y }).ToList();

    private static MapConflict ConflictOf(Intersection intersection, Conflict conflict) =>
        new(
            [intersection.Movements[conflict.A].Id, intersection.Movements[conflict.B].Id],
            [Milliseconds.ToSeconds(conflict.BAfterA), Milliseconds.ToSeconds(conflict.AAfterB)]
        );
}
