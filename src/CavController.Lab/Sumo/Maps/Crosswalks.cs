using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <summary>A site's pedestrian crossings as movements. They follow its links, whose indices they go on from.</summary>
internal sealed class Crosswalks(RoadNet net, RoadSite site)
{
    /// <summary>Metres beside a crossing's middle within which a vehicle's path is in people's way.</summary>
    private const double Reach = 1;

    /// <summary>Times are rounded up to so many milliseconds, for the reader's sake.</summary>
    private const int Rounding = 100;

    public List<RoadCrossing> All { get; } =
    [
        .. site
            .Junctions.SelectMany(junction => junction.InsideLanes)
            .Select(net.Crossings.GetValueOrDefault)
            .OfType<RoadCrossing>()
            .Where(crossing => site.HasLamps && Track.LengthOf(crossing.Lane.Shape) > Reach),
    ];

    public List<Movement> Movements() =>
        All.ConvertAll(crossing => new Movement(crossing.Id, crossing.Id, ZoneLength: 1, Signals.DefaultWalkingSpeed)
        {
            IsCrosswalk = true,
            Track = new([], crossing.Lane.Shape, []),
            Note = JunctionImport.Shortened($"crosswalk over {string.Join(" and ", crossing.Roads)}"),
        });

    /// <param name="roads">The intersection with its links' movements alone.</param>
    public IEnumerable<Conflict> Conflicts(Intersection roads)
    {
        var spacing = new Spacing(roads);
        foreach (var (index, crossing) in All.Index())
        {
            var line = new LineString(crossing.Lane.Shape);
            var timeToWalk = RoundedUp(Milliseconds.FromSeconds(line.Length / Signals.DefaultWalkingSpeed));
            foreach (var (movement, link) in site.Links.Index())
            {
                var isNear = new LineString([.. link.Track.Path]).IsWithinDistance(line, Reach);
                if (!isNear && !site.Junctions.Any(junction => junction.AreFoes(link, crossing)))
                    continue;
                var timeToDrive = RoundedUp(spacing.CrossingTime(roads.UsualPassage(movement)));
                yield return new(movement, site.Links.Count + index, timeToDrive, timeToWalk);
            }
        }
    }

    private static int RoundedUp(long time) =>
        (int)Math.Min(Intersection.MaxSeparation, ((time / Rounding) + 1) * Rounding);
}
