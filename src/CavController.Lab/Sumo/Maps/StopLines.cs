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
            for (var distance = Least; distance <= Most; distance += Step)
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
            return Least;
        }
    }
}
