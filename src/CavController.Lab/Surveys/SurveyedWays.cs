using CavController.Core.Geometry;
using CavController.Lab.Sumo.Maps;
using CavController.Roadside.Maps;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;

namespace CavController.Lab.Surveys;

/// <summary>A way across for vehicles, or for cyclists on the road.</summary>
/// <param name="Group">Its signal group in the MAP; null if it has none.</param>
internal sealed record RoadWay(RoadLink Link, LaneKind Kind, int? Group);

/// <summary>A way over the road for people, on foot or on a bicycle.</summary>
/// <inheritdoc cref="RoadWay"/>
internal sealed record FootWay(string Id, Coordinate[] Shape, int? Group);

/// <summary>Finds the ways across in a MAP's lanes and connections. Metres, and degrees.</summary>
internal sealed class SurveyedWays
{
    /// <summary>50 km/h, in metres a second.</summary>
    public const double UsualSpeed = 13.89;

    /// <summary>A shorter lane only marks where people wait at the kerb.</summary>
    private const double LongestStub = 3;

    /// <summary>A crosswalk that lies on a lane within this of its start belongs to the junction.</summary>
    private const double JunctionReach = 20;

    /// <summary>From a crosswalk's middle to where a vehicle is clear of it.</summary>
    private const double CrosswalkRoom = 2.5;

    private const double LongestWay = 300;
    private const double ShortestLane = 0.05;

    // The turns up to which a way is straight on, and from which it is a U-turn.
    private const double Straight = 35;
    private const double UTurn = 150;

    private readonly Dictionary<int, SurveyedLane> lanes;
    private readonly List<string> notices;

    public SurveyedWays(Survey survey, List<string> notices)
    {
        this.notices = notices;
        lanes = survey.Lanes.Where(lane => Track.LengthOf(lane.Shape) > ShortestLane).ToDictionary(lane => lane.Id);
        var all = survey.Lanes.SelectMany(lane => lane.Connections, (lane, next) => new Joint(lane, next));
        var joints = all.Where(joint => !LeadsAway(joint) && IsUsable(joint)).ToList();
        OnFoot = [.. FootWays([.. joints.Where(joint => IsForPeople(joint.From))])];
        OnRoad = [.. RoadWays([.. joints.Where(joint => !IsForPeople(joint.From))])];
    }

    public List<RoadWay> OnRoad { get; }

    public List<FootWay> OnFoot { get; }

    private static bool IsForPeople(SurveyedLane lane) =>
        lane.Kind is LaneKind.Crosswalk or LaneKind.Sidewalk || (lane.Kind == LaneKind.Bicycle && IsStub(lane));

    private static bool IsStub(SurveyedLane lane) => Track.LengthOf(lane.Shape) < LongestStub;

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

    private static Coordinate[] Ends(SurveyedLane lane) => [lane.Shape[0], lane.Shape[^1]];

    private bool IsUsable(Joint joint)
    {
        var fault = joint switch
        {
            { Next.IsRemote: true } => "it leads to another intersection",
            _ when !lanes.ContainsKey(joint.From.Id) || !lanes.ContainsKey(joint.Next.To) =>
                "the MAP does not say where both lanes run",
            _ when !IsForPeople(joint.From) && joint.From.Id == joint.Next.To => "it leads into its own lane",
            _ when Ends(joint.From).Min(end => Ends(lanes[joint.Next.To]).Min(end.Distance)) > LongestWay =>
                $"its lanes lie more than {LongestWay} m apart",
            _ => null,
        };
        if (fault is not null)
            notices.Add($"Left out: the connection {joint.Id}, since {fault}. Nobody who takes it is protected.");
        return fault is null;
    }

    private IEnumerable<RoadWay> RoadWays(List<Joint> joints)
    {
        // Some MAPs list each connection from its far end too.
        joints.RemoveAll(joint => joint.From is { IsEgress: true, IsIngress: false } && IsListedBack(joint));
        foreach (var alike in joints.GroupBy(joint => joint.Id))
        {
            var (lane, next) = alike.MaxBy(joint => joint.Next.Group is not null)!;
            var others = alike
                .Select(joint => joint.Next.Group)
                .OfType<int>()
                .Where(group => group != next.Group)
                .ToList();
            if (others.Count > 0)
            {
                notices.Add(
                    $"{alike.Key} follows signal group {next.Group} alone, and not {string.Join(" or ", others)} too."
                );
            }

            var ingress = RoadLaneOf(lane, toward: lanes[next.To]);
            var egress = RoadLaneOf(lanes[next.To], toward: lane);
            ingress = ingress with { Shape = [.. Enumerable.Reverse(ingress.Shape)] };
            var link = new RoadLink(
                ingress,
                egress,
                via: [],
                DirectionOf(ingress.Shape, egress.Shape),
                signal: null,
                hasPriority: false
            );
            yield return new(link, lane.Kind, next.Group);
        }

        bool IsListedBack(Joint joint) => lanes[joint.Next.To].Connections.Any(back => back.To == joint.From.Id);
    }

    /// <summary>Its shape leads away from the junction, and begins beyond the junction's crosswalks.</summary>
    private RoadLane RoadLaneOf(SurveyedLane lane, SurveyedLane toward)
    {
        var shape = CoordinateArrays.RemoveRepeatedPoints(lane.Shape);
        var isDrawnBackward = 2 * Ends(toward).Min(shape[^1].Distance) < Ends(toward).Min(shape[0].Distance);
        var line = new LineString(isDrawnBackward ? [.. Enumerable.Reverse(shape)] : shape);
        var along = new LengthIndexedLine(line);
        var crossed = OnFoot
            .SelectMany(way => new LineString(way.Shape).Intersection(line).Coordinates)
            .Select(along.Project);
        var start = crossed
            .Where(place => place < JunctionReach)
            .Select(place => place + CrosswalkRoom)
            .DefaultIfEmpty()
            .Max();
        var kept = along.ExtractLine(Math.Min(start, Math.Max(0, line.Length - 1)), line.Length);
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

    /// <summary>America draws a crosswalk as a lane. Europe draws a stub at each kerb, and connects the two.</summary>
    private IEnumerable<FootWay> FootWays(List<Joint> joints)
    {
        var drawn = lanes.Values.Where(lane => lane.Kind == LaneKind.Crosswalk && !IsStub(lane)).ToList();
        foreach (var lane in drawn)
        {
            var own = joints.Where(joint => joint.From == lane).Concat(joints.Where(joint => joint.Next.To == lane.Id));
            yield return new(
                $"{lane.Id}",
                lane.Shape,
                own.Select(joint => joint.Next.Group).FirstOrDefault(group => group is not null)
            );
        }

        var between = joints.Where(joint => !drawn.Contains(joint.From) && !drawn.Contains(lanes[joint.Next.To]));
        foreach (
            var joint in between.DistinctBy(joint => (joint.BothLanes, joint.Next.Group)).DistinctBy(joint => joint.Id)
        )
        {
            var gaps =
                from one in Ends(joint.From)
                from other in Ends(lanes[joint.Next.To])
                select new[] { one, other };
            var gap = gaps.MinBy(Track.LengthOf)!;
            if (Track.LengthOf(gap) > 1)
                yield return new(joint.Id, gap, joint.Next.Group);
        }
    }

    private sealed record Joint(SurveyedLane From, LaneConnection Next)
    {
        public string Id => $"{From.Id}>{Next.To}";

        public (int, int) BothLanes => (Math.Min(From.Id, Next.To), Math.Max(From.Id, Next.To));
    }
}
