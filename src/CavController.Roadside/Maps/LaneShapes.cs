using System.Xml.Linq;
using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Utilities;

namespace CavController.Roadside.Maps;

/// <summary>Degrees, on WGS 84.</summary>
internal readonly record struct Place(double Latitude, double Longitude);

/// <summary>Works out where lanes run, in metres east and north of the reference point.</summary>
/// <param name="lanes">By id.</param>
internal sealed class LaneShapes(IReadOnlyDictionary<int, XElement> lanes, Place reference)
{
    private const double UnitsPerDegree = 1e7;
    private const double CentimetresPerMetre = 100;
    private const int MaxNodes = 63;

    /// <summary>Metres. Nothing that belongs to an intersection lies further from its reference point.</summary>
    private const double Farthest = 25_000;

    // Those of WGS 84.
    private const double EquatorRadius = 6_378_137;
    private const double EccentricitySquared = 0.00669437999014;

    // Those of a computed lane.
    private const int FullTurn = 28_800;
    private const double ScalePerUnit = 0.0005;

    public static Place PlaceOf(XElement point, string longitudeName) =>
        new(
            point.Get("lat").Number(-900_000_000, 900_000_000) / UnitsPerDegree,
            point.Get(longitudeName).Number(-1_800_000_000, 1_800_000_000) / UnitsPerDegree
        );

    /// <returns>None for a form of lane that a later version has added.</returns>
    public Coordinate[] Of(int lane)
    {
        var (nodes, changes) = Derivation(lane);
        var shape = nodes is null ? [] : Follow(nodes);
        return shape.Length == 0 ? shape : Enumerable.Reverse(changes).Aggregate(shape, Transformed);
    }

    /// <summary>A computed lane has those of the lane that it is derived from.</summary>
    public XElement? NodesOf(int lane) => Derivation(lane).Nodes;

    /// <summary>It is scaled, and turned clockwise, about its first node, and then moved.</summary>
    private static Coordinate[] Transformed(Coordinate[] shape, XElement computed)
    {
        var first = shape[0];
        var turn = Math.Tau * (computed.Find("rotateXY")?.Number(0, FullTurn) ?? 0) / FullTurn;
        var change = AffineTransformation
            .TranslationInstance(-first.X, -first.Y)
            .Scale(ScaleOf("scaleXaxis"), ScaleOf("scaleYaxis"))
            .Rotate(-turn)
            .Translate(first.X + OffsetOf("offsetXaxis"), first.Y + OffsetOf("offsetYaxis"));
        return Array.ConvertAll(shape, point => change.Transform(point, new Coordinate()));

        double ScaleOf(string axis) => 1 + (ScalePerUnit * (computed.Find(axis)?.Number(-2048, 2047) ?? 0));

        double OffsetOf(string axis) => Metres(computed.Get(axis));
    }

    private static double Metres(XElement offset) =>
        offset.Number(short.MinValue, short.MaxValue) / CentimetresPerMetre;

    private (XElement? Nodes, List<XElement> Changes) Derivation(int lane)
    {
        var changes = new List<XElement>();
        var list = lanes[lane].Get("nodeList");
        while (list.Find("computed") is { } computed)
        {
            var source = computed.Get("referenceLaneId").Octet();
            if (changes.Contains(computed))
                throw computed.Fault($"lane {lane} is computed from lanes that are computed from each other.");
            if (!lanes.TryGetValue(source, out var next))
                throw computed.Fault($"lane {lane} is computed from lane {source}, which the MAP does not have.");
            changes.Add(computed);
            list = next.Get("nodeList");
        }

        return (list.Find("nodes"), changes);
    }

    /// <summary>Each offset counts from the node before, and the first from the reference point.</summary>
    private Coordinate[] Follow(XElement nodes)
    {
        var shape = new List<Coordinate>();
        foreach (var node in nodes.Elements())
        {
            var last = shape.LastOrDefault() ?? new(0, 0);
            var delta = node.Get("delta").Elements().FirstOrDefault() ?? throw node.Fault("a node has no place.");
            if (delta.IsNamed("regional"))
                return [];

            var next = delta.IsNamed("node-LatLon")
                ? Project(PlaceOf(delta, longitudeName: "lon"))
                : new(last.X + Metres(delta.Get("x")), last.Y + Metres(delta.Get("y")));
            if (next.Distance(new(0, 0)) > Farthest)
                throw node.Fault($"a node lies more than {Farthest} m from the reference point.");
            if (shape.Count == MaxNodes)
                throw node.Fault($"a lane has more than the limit of {MaxNodes} nodes.");
            shape.Add(next);
        }

        return [.. shape];
    }

    /// <summary>Onto the plane that touches the earth at the reference point.</summary>
    private Coordinate Project(Place place)
    {
        var (sine, cosine) = Math.SinCos(double.DegreesToRadians(reference.Latitude));
        var flattening = 1 - (EccentricitySquared * sine * sine);
        var radiusEastWest = EquatorRadius / Math.Sqrt(flattening);
        var radiusNorthSouth = radiusEastWest * (1 - EccentricitySquared) / flattening;
        var east = Math.IEEERemainder(double.DegreesToRadians(place.Longitude - reference.Longitude), Math.Tau);
        var north = double.DegreesToRadians(place.Latitude - reference.Latitude);
        return new(east * radiusEastWest * cosine, north * radiusNorthSouth);
    }
}
