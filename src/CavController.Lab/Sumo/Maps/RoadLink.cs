using System.ComponentModel;
using CavController.Core.Geometry;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <summary>A way from one lane to another across a junction.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RoadLink(
    RoadLane from,
    RoadLane to,
    IReadOnlyList<RoadLane> via,
    string direction,
    string? signal,
    bool hasPriority
)
{
    internal const string Straight = "s";
    private const string UTurn = "t";

    /// <summary>Approaches whose headings differ by more than this many degrees face each other.</summary>
    private const double Opposite = 135;

    public RoadLane From => from;

    public RoadLane To => to;

    /// <summary>The lanes inside the junction; none in a network built without them.</summary>
    public IReadOnlyList<RoadLane> Via { get; } = via;

    /// <summary>SUMO's letter: s, l, r, L, R or t.</summary>
    public string Direction => direction;

    /// <summary>The traffic light that controls it, if one does.</summary>
    public string? Signal => signal;

    public bool HasPriority => hasPriority;

    /// <summary>Its place among its signal's lamps.</summary>
    internal int Lamp { get; init; }

    internal bool IsStraight => Direction == Straight;

    internal bool IsLeftTurn => Direction is "l" or "L";

    internal bool IsRightTurn => Direction is "r" or "R";

    internal bool IsUTurn => Direction == UTurn;

    /// <summary>The links that it is made of, where it crosses several junctions; else itself.</summary>
    public IReadOnlyList<RoadLink> Parts
    {
        get => field ??= [this];
        private init;
    }

    public string Id =>
        field ??= string.Join('>', Parts.SelectMany(part => new[] { part.From.Id, part.To.Id }).Distinct());

    /// <summary>The lanes between its junctions on which it must change lane.</summary>
    public IEnumerable<RoadLane> Changes =>
        Parts.Zip(Parts.Skip(1)).Where(pair => pair.First.To != pair.Second.From).Select(pair => pair.First.To);

    public bool IsRoad => From.IsRoad && To.IsRoad && Via.All(lane => lane.IsRoad);

    /// <summary>It is for bicycles, and for no other road vehicle.</summary>
    internal bool IsCycleWay => !IsRoad && Admits("bicycle");

    /// <summary>It is for trams, and for no road vehicle.</summary>
    internal bool IsTramway => !IsRoad && !IsCycleWay && (Admits("tram") || Admits("rail_urban"));

    internal bool IsForVehicles => IsRoad || IsCycleWay || IsTramway;

    public double Length { get; } = via.Sum(lane => lane.Length);

    /// <summary>In radians, as it enters.</summary>
    internal double Heading => AngleUtility.Angle(Track.At(-1), Track.At(0));

    /// <summary>The degrees by which it has turned as it leaves, to either side.</summary>
    internal double Bend =>
        double.RadiansToDegrees(
            AngleUtility.Diff(Heading, AngleUtility.Angle(Track.At(Track.Length), Track.At(Track.Length + 1)))
        );

    /// <summary>The line of its lane, and of the lanes that lead up to a short one.</summary>
    internal Coordinate[] Approach { get; set; } = from.Shape;

    /// <summary>Where it runs.</summary>
    internal Track Track => field ??= LinkGeometry.TrackOf(this);

    /// <summary>Whether the two come from opposite roads.</summary>
    internal bool Faces(RoadLink other) =>
        AngleUtility.Diff(Heading, other.Heading) > double.DegreesToRadians(Opposite);

    /// <summary>Whether those who take another way may go on along this link. Cyclists and trams change no lane for it.</summary>
    internal bool Continues(RoadLink way) => (way.IsRoad && IsRoad) || (From == way.To && way.Then(this).IsForVehicles);

    public bool Admits(string vehicleClass) =>
        Parts.All(part => part.From.Admits(vehicleClass) && part.To.Admits(vehicleClass));

    /// <summary>
    /// This, and then a link from the edge that it leads to. A change of lane is drawn as a straight line along that
    /// edge.
    /// </summary>
    public RoadLink Then(RoadLink next)
    {
        var between = To == next.From ? To : To with { Shape = [To.Shape[0], next.From.Shape[^1]] };
        var turn = IsStraight ? next.Direction : Direction;
        return new(From, next.To, [.. Via, between, .. next.Via], turn, Signal, HasPriority)
        {
            Parts = [.. Parts, next],
            Approach = Approach,
            Lamp = Lamp,
        };
    }
}
