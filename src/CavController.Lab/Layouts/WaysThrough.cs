using CavController.Core.Geometry;
using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;

namespace CavController.Lab.Layouts;

/// <summary>One way from where an edge enters a zone to where an edge leaves it.</summary>
/// <param name="Lane">Counts the zone's entries.</param>
internal sealed record WayThrough(int Lane, IReadOnlyList<LayoutEdge> Edges, Track Track);

/// <summary>
/// The shortest way from each entry of a zone to each exit. A robot on any other route crosses alone.
/// </summary>
internal static class WaysThrough
{
    /// <summary>Metres that a track shows before and after the zone.</summary>
    private const double Shown = 5;

    /// <summary>A way that is shorter only grazes the outline.</summary>
    private const double Shortest = 0.2;

    public static List<WayThrough> In(Polygon area, IEnumerable<LayoutEdge> edges, RobotType robot)
    {
        var pieces = edges
            .Where(edge => edge.Line.EnvelopeInternal.Intersects(area.EnvelopeInternal))
            .SelectMany(edge => PiecesOf(edge, area))
            .ToList();
        var onwards = pieces.Where(piece => !piece.Enters).ToLookup(piece => piece.Edge.Start);
        var ways =
            from entry in pieces.Where(piece => piece.Enters).Index()
            from way in ShortestWays.From([entry.Item], After, piece => piece.To - piece.From)
            where way[^1].Leaves && way.Sum(piece => piece.To - piece.From) > Shortest
            select new WayThrough(entry.Index, way.ConvertAll(piece => piece.Edge), TrackOf(way));
        List<WayThrough> found = [.. ways];
        if (found.Count > 0 || pieces.MaxBy(piece => piece.To - piece.From) is not { } longest)
            return found;

        // Robots never leave such a zone, but an intersection needs a movement.
        return longest.To - longest.From > Shortest ? [new(Lane: 0, [longest.Edge], TrackOf([longest]))] : [];

        IEnumerable<Piece> After(Piece piece) =>
            piece.Leaves ? [] : onwards[piece.Edge.End].Where(next => !piece.Edge.IsReversedBy(next.Edge, robot.Room));
    }

    private static IEnumerable<Piece> PiecesOf(LayoutEdge edge, Polygon area)
    {
        var line = new LengthIndexedLine(edge.Line);
        var length = edge.Line.Length;
        var crossings = length == 0 ? [] : area.Shell.Intersection(edge.Line).Coordinates.Select(line.Project);
        List<double> cuts = [0, .. crossings.Where(cut => cut > 0 && cut < length).Distinct().Order(), length];
        return from part in cuts.Zip(cuts.Skip(1))
            where area.Contains(new Point(line.ExtractPoint((part.First + part.Second) / 2)))
            select new Piece(
                edge,
                part.First,
                part.Second,
                Enters: part.First > 0 || !area.Contains(new Point(edge.Start.Place)),
                Leaves: part.Second < length || !area.Contains(new Point(edge.End.Place))
            );
    }

    private static Track TrackOf(List<Piece> way)
    {
        var first = way[0];
        var last = way[^1];
        var path = CoordinateArrays.RemoveRepeatedPoints([
            .. way.SelectMany(piece => PointsOf(piece.Edge, piece.From, piece.To)),
        ]);
        var approach = PointsOf(first.Edge, Math.Max(0, first.From - Shown), first.From);
        var exit = PointsOf(last.Edge, last.To, last.To + Shown);
        return new([.. approach.Except([path[0]])], path, [.. exit.Except([path[^1]])]);
    }

    private static IEnumerable<Coordinate> PointsOf(LayoutEdge edge, double from, double to)
    {
        const int Decimals = 3;
        return new LengthIndexedLine(edge.Line)
            .ExtractLine(from, to)
            .Coordinates.Select(point => new Coordinate(Math.Round(point.X, Decimals), Math.Round(point.Y, Decimals)));
    }

    /// <summary>A part of an edge that lies in the zone, by the metres along the edge.</summary>
    private sealed record Piece(LayoutEdge Edge, double From, double To, bool Enters, bool Leaves);
}
