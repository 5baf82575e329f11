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

    public static Movement MovementOf(string id, Coordinate[] shape) =>
        new(id, id, ZoneLength: 1, Signals.DefaultWalkingSpeed) { IsCrosswalk = true, Track = new([], shape, []) };

    /// <param name="roads">The intersection without the crosswalks.</param>
    /// <param name="areFoes">For a movement and a crosswalk, by their indices: whether the map says that they meet.</param>
    public static IEnumerable<Conflict> ConflictsOf(
        Intersection roads,
        List<Movement> crosswalks,
        Func<int, int, bool> areFoes
    )
    {
        var spacing = new Spacing(roads);
        foreach (var (index, crosswalk) in crosswalks.Index())
        {
            var line = new LineString([.. crosswalk.Track!.Path]);
            var timeToWalk = RoundedUp(Milliseconds.FromSeconds(line.Length / Signals.DefaultWalkingSpeed));
            foreach (var (movement, way) in roads.Movements.Index())
            {
                var isNear = new LineString([.. way.Track!.Path]).IsWithinDistance(line, Reach);
                if (!isNear && !areFoes(movement, index))
                    continue;
                var timeToDrive = RoundedUp(spacing.CrossingTime(roads.UsualPassage(movement)));
                yield return new(movement, roads.Movements.Count + index, timeToDrive, timeToWalk);
            }
        }
    }

    public List<Movement> Movements(SiteFrame frame) =>
        All.ConvertAll(crossing =>
            frame.Place(MovementOf(crossing.Id, crossing.Lane.Shape)) with
            {
                Note = JunctionImport.Shortened($"crosswalk over {string.Join(" and ", crossing.Roads)}"),
            }
        );

    /// <param name="roads">The intersection with its links' movements alone.</param>
    public IEnumerable<Conflict> Conflicts(Intersection roads, SiteFrame frame) =>
        ConflictsOf(roads, Movements(frame), (link, crossing) =>
            site.Junctions.Any(junction => junction.AreFoes(site.Links[link], All[crossing]))
        );

    private static int RoundedUp(long time) =>
        (int)Math.Min(Intersection.MaxSeparation, ((time / Rounding) + 1) * Rounding);
}
