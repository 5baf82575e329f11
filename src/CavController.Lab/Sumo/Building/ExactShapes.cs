using System.Xml.Linq;
using CavController.Core.Geometry;
using CavController.Lab.Sumo.Maps;
using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;

namespace CavController.Lab.Sumo.Building;

/// <summary>
/// netconvert works out who gives way, but it also cuts all lanes of a road off in one line. Where stop lines are
/// staggered, vehicles would then jump. So the true lines are put back.
/// </summary>
internal static class ExactShapes
{
    /// <summary>Metres: SUMO's shortest lane.</summary>
    private const double Shortest = 0.1;

    public static string Text(IEnumerable<Coordinate> points) =>
        string.Join(' ', points.Select(point => FormattableString.Invariant($"{point.X:0.##},{point.Y:0.##}")));

    /// <param name="lanes">The roads' lanes, by id.</param>
    /// <param name="ways">By the id of their link.</param>
    public static void Restore(string netFile, Dictionary<string, Coordinate[]> lanes, Dictionary<string, Track> ways)
    {
        var links = new RoadNet(netFile).LinksAt.SelectMany(atJunction => atJunction);
        var lines = lanes.Concat(links.SelectMany(link => PartsOf(link, ways[link.Id]))).ToDictionary();
        var net = XElement.Load(netFile);
        foreach (var lane in net.Descendants("lane"))
        {
            var line = lines[lane.Text("id")];
            lane.SetAttributeValue("shape", Text(line));
            lane.SetAttributeValue("length", Math.Max(Shortest, Math.Round(Track.LengthOf(line), digits: 2)));
        }

        net.Save(netFile);
    }

    /// <summary>A turn that waits inside the junction has a lane up to that place, and one from there on.</summary>
    private static IEnumerable<KeyValuePair<string, Coordinate[]>> PartsOf(RoadLink link, Track way)
    {
        var path = new LengthIndexedLine(new LineString([.. way.Path]));
        var start = 0.0;
        foreach (var lane in link.Via)
        {
            var waitsAt = Math.Max(start + Shortest, Math.Min(path.Project(lane.Shape[^1]), way.Length - Shortest));
            var end = ReferenceEquals(lane, link.Via[^1]) ? way.Length : waitsAt;
            yield return new(lane.Id, path.ExtractLine(start, end).Coordinates);
            start = end;
        }
    }
}
