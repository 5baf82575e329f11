using CavController.Core.Geometry;
using CavController.Core.Intersections;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Sets each lane's stop line so far back that no vehicle from another lane sweeps over one that waits.
/// </summary>
internal static class StopLines
{
    /// <summary>Metres, as at SUMO's signals.</summary>
    public const double Least = 1;

    private const double Most = 15;
    private const double Step = 0.5;

    /// <summary>Metres of lane that a driver wants, to wait on it.</summary>
    private const double RoomToWait = 8;

    /// <summary>Drivers stop short of a box for cyclists, and may stop short of a lane that cannot hold them.</summary>
    public static double DriversStopShortBy(RoadNet net, RoadLane lane)
    {
        var withRoom = LaneChain
            .Before(net, lane)
            .Find(part => part.Lane.Junction is not null && part.End + part.Lane.Length > RoomToWait);
        return Math.Max(lane.StopOffset, withRoom.End);
    }

    /// <summary>At lamps, a connected vehicle waits where the drivers do.</summary>
    public static double AtLamps(RoadNet net, RoadLane lane) =>
        Math.Min(Most, Least + (Step * Math.Ceiling(DriversStopShortBy(net, lane) / Step)));

    public static List<Movement> SetBack(List<Movement> movements, ImportOptions options)
    {
        var sizes = options
            .Classes.Select(known => known.Traits.Over(options.Vehicle))
            .Append(options.Vehicle)
            .ToList();
        var widest = sizes.Max(traits => traits.Width!.Value);
        var grounds = (
            from movement in movements
            from size in new[] { sizes.MaxBy(traits => traits.Length)!, options.Vehicle }.Distinct()
            select (movement.Lane, Ground: new SweptGround(movement.Track!, size.Length!.Value, widest))
        ).ToList();
        var lines = movements.DistinctBy(movement => movement.Lane).ToDictionary(movement => movement.Lane, LineOf);
        return movements.ConvertAll(movement =>
            movement with
            {
                StopLine = movement.StopLine! with { Distance = lines[movement.Lane] },
            }
        );

        double LineOf(Movement waiting)
        {
            var others = grounds.Where(swept => swept.Lane != waiting.Lane).ToList();
            for (var distance = waiting.StopLine!.Distance; distance <= Most; distance += Step)
            {
                if (
                    !others.Exists(swept =>
                        swept.Ground.FirstTouch(waiting.Track!, -distance, options.Vehicle.Length!.Value, widest)
                            is not null
                    )
                )
                {
                    return distance;
                }
            }

            // Lanes that overlap all along are drawn too narrow, and no stop line helps.
            return waiting.StopLine.Distance;
        }
    }
}
