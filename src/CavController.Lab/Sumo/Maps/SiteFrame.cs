using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Puts a site of a network on the earth, so that vehicles can find themselves on it. A network's own north is up to
/// three degrees off, and its point [0, 0] may be in another country, so the site's points count from its middle.
/// </summary>
internal sealed class SiteFrame
{
    /// <summary>A ten-millionth of a degree is about a centimetre.</summary>
    private const int DegreeDecimals = 7;

    private const int MetreDecimals = 2;

    private readonly RoadNet net;

    public SiteFrame(RoadNet net, RoadSite site)
    {
        this.net = net;
        if (net.Projection is null)
            return;
        var entries = site.Links.Select(link => link.Track.Path[0]).ToList();
        var (latitude, longitude) = net.Projection.ToEarth(
            new(entries.Average(one => one.X), entries.Average(one => one.Y))
        );
        Origin = new(Math.Round(latitude, DegreeDecimals), Math.Round(longitude, DegreeDecimals));
    }

    /// <summary>Null if the network lies nowhere. Its points then stay as they are.</summary>
    public Origin? Origin { get; }

    /// <summary>Also gives it an approach as long as its control zone.</summary>
    public Movement Place(Movement movement, RoadLink link)
    {
        if (Origin is null)
            return movement;
        var road = LaneChain.ShapeOf(net, link.From, movement.ZoneLength);
        return Place(movement with { Track = LinkGeometry.WithApproach(movement.Track!, road, movement.ZoneLength) });
    }

    public Movement Place(Movement movement)
    {
        if (Origin is null || movement.Track is not { } track)
            return movement;
        return movement with { Track = new Track(Placed(track.Approach), Placed(track.Path), Placed(track.Exit)) };
    }

    private Coordinate[] Placed(IReadOnlyList<Coordinate> line) => [.. line.Select(Placed)];

    private Coordinate Placed(Coordinate point)
    {
        var (latitude, longitude) = net.Projection!.ToEarth(point);
        var (east, north) = Origin!.Locate(latitude, longitude);
        return new(Math.Round(east, MetreDecimals), Math.Round(north, MetreDecimals));
    }
}
