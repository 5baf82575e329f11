using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Roadside.Maps;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;

namespace CavController.Lab.Surveys;

/// <summary>A way across for vehicles, or for cyclists on the road.</summary>
/// <param name="Groups">The signal groups that the MAP lists it under.</param>
internal sealed record RoadWay(RoadLink Link, LaneKind Kind, List<int> Groups);

/// <summary>One of a lane's connections.</summary>
internal sealed record Joint(SurveyedLane From, LaneConnection Next)
{
    public string Id => $"{From.Id}>{Next.To}";
}

/// <summary>Finds the ways across in a MAP's lanes and connections. Metres, and degrees.</summary>
internal sealed class SurveyedWays
{
    /// <summary>50 km/h, in metres a second.</summary>
    public const double UsualSpeed = 13.89;

    /// <summary>A shorter cycle lane only marks where cyclists wait at the kerb.</summary>
    private const double LongestStub = 3;

    /// <summary>A crosswalk that lies on a lane within this of its start belongs to the junction.</summary>
    private const double JunctionReach = 20;

    /// <summary>From a crosswalk's middle to where a vehicle is clear of it.</summary>
    private const double CrosswalkRoom = 2.5;

    /// <summary>A lane is drawn backward if its far end is nearer to the junction by this factor.</summary>
    private const double ClearlyNearer = 0.8;

    private const double LongestWay = 300;
    private const double ShortestLane = 0.05;

    // The turns up to which a way is straight on, and from which it is a U-turn.
    private const double Straight = 35;
    private const double UTurn = 150;

    private readonly Dictionary<int, SurveyedLane> lanes;

    public SurveyedWays(Survey survey, List<string> notices)
    {
        lanes = survey.Lanes.Where(lane => Track.LengthOf(lane.Shape) > ShortestLane).ToDictionary(lane => lane.Id);
        var all = survey.Lanes.SelectMany(lane => lane.Connections, (lane, next) => new Joint(lane, next));
        var joints = all.Where(joint => !LeadsAway(joint) && IsUsable(joint, notices)).ToLookup(IsForPeople);
        var onRoad = Chosen([.. joints[false]]);

        // Crosswalks are told by the roads that they cross, and the roads' ways then reach past them.
        var driven = onRoad.SelectMany(joint => new[] { joint.From.Id, joint.Next.To }).ToHashSet();
        var tracks = onRoad.Take(Intersection.MaxMovements).Select(joint => WayOf(joint, crosswalks: []).Link.Track);
        var footways = new SurveyedFootways(
            [.. lanes.Values.Where(lane => !driven.Contains(lane.Id))],
            [.. joints[true]],
            tracks,
            notices
        );
        OnFoot = footways.All;
        OnRoad = onRoad.ConvertAll(joint =>
            WayOf(joint, OnFoot) with
            {
                Groups = GroupsOf(joints[false].Where(one => one.Id == joint.Id)),
            }
        );
        Revocable =
        [
            .. survey
                .Lanes.Where(lane => lane.IsRevocable)
                .Select(lane => lane.Id)
                .Where(id => driven.Contains(id) || footways.Lanes.Contains(id)),
        ];
        Unused = [.. survey.Lanes.Where(lane => !driven.Contains(lane.Id) && !footways.Lanes.Contains(lane.Id))];
        Groups = [.. survey.Lanes.SelectMany(lane => lane.Connections).Select(next => next.Group).OfType<int>()];
    }

    public List<RoadWay> OnRoad { get; }

    public List<FootWay> OnFoot { get; }

    /// <summary>The lanes that are part of no way.</summary>
    public List<SurveyedLane> Unused { get; }

    /// <summary>The ids of the revocable lanes that are part of a way.</summary>
    public List<int> Revocable { get; }

    /// <summary>Whether the lanes out of each road lie to the right of its lanes in, as their drivers see it.</summary>
    public bool KeepsLeft =>
        (
            from entering in OnRoad.Select(way => way.Link.From).DistinctBy(lane => lane.Id)
            from leaving in OnRoad.Select(way => way.Link.To).DistinctBy(lane => lane.Id)
            let heading = new LineSegment(entering.Shape[^2], entering.Shape[^1])
            where
                double.RadiansToDegrees(
                    AngleUtility.Diff(heading.Angle, AngleUtility.Angle(leaving.Shape[0], leaving.Shape[1]))
                ) > UTurn
            select heading.OrientationIndex(leaving.Shape[0])
        ).Sum() < 0;

    /// <summary>Every signal group that the MAP names, whether or not a way follows it.</summary>
    public HashSet<int> Groups { get; }

    /// <returns>The first of the groups that a way is listed under.</returns>
    public static int? GroupOf(string way, IEnumerable<Joint> joints, List<string> notices) =>
        FirstOf(GroupsOf(joints), way, notices);

    /// <inheritdoc cref="GroupOf"/>
    public static int? FirstOf(List<int> groups, string way, List<string> notices)
    {
        if (groups.Count > 1)
        {
            notices.Add(
                $"{way} follows signal group {groups[0]} alone, and not {string.Join(" or ", groups[1..])} too."
            );
        }

        return groups.Count > 0 ? groups[0] : null;
    }

    private static List<int> GroupsOf(IEnumerable<Joint> joints) =>
        [.. joints.Select(joint => joint.Next.Group).OfType<int>().Distinct()];

    /// <summary>A cycle crossing is drawn like a crosswalk.</summary>
    private static bool IsForPeople(Joint joint) =>
        joint.From.Kind is LaneKind.Crosswalk or LaneKind.Sidewalk
        || (
            joint.From.Kind == LaneKind.Bicycle
            && (Track.LengthOf(joint.From.Shape) < LongestStub || joint.From.Id == joint.Next.To)
        );

    /// <summary>From a lane out, on to the next intersection.</summary>
    private static bool LeadsAway(Joint joint) => joint is { From.IsIngress: false, Next.IsRemote: true };

    private static string DirectionOf(Coordinate[] from, Coordinate[] to)
    {
        var turn = AngleUtility.Normalize(AngleUtility.Angle(to[0], to[1]) - AngleUtility.Angle(from[^2], from[^1]));
        return double.RadiansToDegrees(turn) switch
        {
            > UTurn or < -UTurn => "t",
            > Straight => "l",
            < -Straight => "r",
            _ => RoadLink.Straight,
        };
    }

    public static Coordinate[] Ends(SurveyedLane lane) => [lane.Shape[0], lane.Shape[^1]];

    private bool IsUsable(Joint joint, List<string> notices)
    {
        var fault = joint switch
        {
            { Next.IsRemote: true } => "it leads to another intersection",
            _ when !lanes.ContainsKey(joint.From.Id) || !lanes.ContainsKey(joint.Next.To) =>
                "the MAP does not say where both lanes run",
            _ when !IsForPeople(joint) && joint.From.Id == joint.Next.To => "it leads into its own lane",
            _ when Ends(joint.From).Min(end => Ends(lanes[joint.Next.To]).Min(end.Distance)) > LongestWay =>
                $"its lanes lie more than {LongestWay} m apart",
            _ => null,
        };
        if (fault is not null)
            notices.Add($"Left out: the connection {joint.Id}, since {fault}. Nobody who takes it is protected.");
        return fault is null;
    }

    /// <summary>Each once. Some MAPs list a connection under several groups, or from its far end too.</summary>
    private List<Joint> Chosen(List<Joint> joints)
    {
        return
        [
            .. joints
                .Where(joint => !IsOnlyEgress(joint.From) || !IsListedFromIngress(joint))
                .DistinctBy(joint => joint.Id),
        ];

        static bool IsOnlyEgress(SurveyedLane lane) => lane is { IsEgress: true, IsIngress: false };

        bool IsListedFromIngress(Joint joint) =>
            !IsOnlyEgress(lanes[joint.Next.To])
            && lanes[joint.Next.To].Connections.Any(back => back.To == joint.From.Id);
    }

    private RoadWay WayOf(Joint joint, List<FootWay> crosswalks)
    {
        var ingress = RoadLaneOf(joint.From, toward: lanes[joint.Next.To], crosswalks);
        var egress = RoadLaneOf(lanes[joint.Next.To], toward: joint.From, crosswalks);
        ingress = ingress with { Shape = [.. Enumerable.Reverse(ingress.Shape)] };
        var link = new RoadLink(
            ingress,
            egress,
            via: [],
            DirectionOf(ingress.Shape, egress.Shape),
            signal: null,
            hasPriority: false
        );
        return new(link, joint.From.Kind, Groups: []);
    }

    /// <summary>Its shape leads away from the junction, and begins beyond the junction's crosswalks.</summary>
    private static RoadLane RoadLaneOf(SurveyedLane lane, SurveyedLane toward, List<FootWay> crosswalks)
    {
        var shape = CoordinateArrays.RemoveRepeatedPoints(lane.Shape);
        var isDrawnBackward =
            Ends(toward).Min(shape[^1].Distance) < ClearlyNearer * Ends(toward).Min(shape[0].Distance);
        if (isDrawnBackward)
            shape = [.. Enumerable.Reverse(shape)];

        // A last node that falls back would turn the whole road round.
        while (shape.Length > 2 && AngleUtility.IsAcute(shape[^3], shape[^2], shape[^1]))
            shape = shape[..^1];

        // A lane out is often drawn for a few metres only, but the road goes on.
        var missing = JunctionReach + (2 * CrosswalkRoom) - Track.LengthOf(shape);
        var last = new LineSegment(shape[^2], shape[^1]);
        var line = new LineString(missing > 0 ? [.. shape, last.PointAlong(1 + (missing / last.Length))] : shape);
        var along = new LengthIndexedLine(line);
        var crossed = crosswalks
            .SelectMany(way => new LineString(way.Shape).Intersection(line).Coordinates)
            .Select(along.Project);
        var start = crossed
            .Where(place => place < JunctionReach)
            .Select(place => place + CrosswalkRoom)
            .DefaultIfEmpty()
            .Max();
        var kept = along.ExtractLine(start, line.Length);
        var id = $"{lane.Id}";
        return new(
            id,
            Edge: id,
            Index: 0,
            lane.Speed ?? UsualSpeed,
            kept.Length,
            kept.Coordinates,
            Junction: null,
            Allow: null,
            Disallow: null
        );
    }
}
