using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Where the network has a vehicle wait for one that crosses its way: inside the junction for a turn, or at its edge
/// for ways that only graze each other. Whoever passes that place has taken the crossing, as others see it.
/// </summary>
internal static class WaitingPlaces
{
    /// <returns>
    /// Metres along each path: where the first is in the second's way, and where the second waits for it. There is none
    /// where the second may drive right up to the crossing.
    /// </returns>
    public static IEnumerable<(double First, double Second)> Of(
        RoadLink first,
        RoadLink second,
        IReadOnlyList<RoadJunction> junctions
    ) =>
        from leaving in first.Parts
        from waiting in second.Parts
        where leaving.From.Edge != waiting.From.Edge && leaving.To.Edge != waiting.To.Edge
        where junctions.Any(junction => junction.AreFoes(leaving, waiting) || junction.AreFoes(waiting, leaving))
        let place = MeetingOf(waiting, leaving)
        where place.IsWaitingPlace
        select (MetresTo(MeetingOf(leaving, waiting).Point, first), MetresTo(place.Point, second));

    private static (Coordinate Point, bool IsWaitingPlace) MeetingOf(RoadLink link, RoadLink foe)
    {
        var foeLine = new LineString([.. foe.Via.SelectMany(lane => lane.Shape)]);
        foreach (var (index, lane) in link.Via.Index())
        {
            if (lane.Shape.Length > 1 && new LineString(lane.Shape).Intersection(foeLine).Coordinate is { } crossing)
                return index == 0 ? (crossing, false) : (lane.Shape[0], true);
        }

        return (link.From.Shape[^1], true);
    }

    private static double MetresTo(Coordinate point, RoadLink link) =>
        new LengthIndexedLine(new LineString([.. link.Track.Path])).Project(point);
}
