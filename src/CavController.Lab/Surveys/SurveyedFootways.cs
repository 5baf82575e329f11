using CavController.Core.Geometry;
using CavController.Roadside.Maps;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Surveys;

/// <summary>A way over the road for people, on foot or on a bicycle.</summary>
/// <param name="Group">Its signal group in the MAP; null if it has none.</param>
internal sealed record FootWay(string Id, Coordinate[] Shape, int? Group);

/// <summary>
/// Finds a MAP's crosswalks. America draws one as a lane. Europe draws a stub at each kerb, and connects the two.
/// </summary>
internal sealed class SurveyedFootways
{
    /// <summary>Metres. Lanes that lie closer together simply go on from each other.</summary>
    private const double ShortestGap = 1;

    /// <summary>Metres before and beyond a vehicle's path that count as its road.</summary>
    private const double RoadReach = 40;

    private readonly List<LineString> roads;

    /// <param name="lanes">Those that no vehicle drives on.</param>
    public SurveyedFootways(
        List<SurveyedLane> lanes,
        List<Joint> joints,
        IEnumerable<Track> tracks,
        List<string> notices
    )
    {
        roads =
        [
            .. tracks.Select(track => new LineString([
                track.At(-RoadReach),
                .. track.Approach,
                .. track.Path,
                .. track.Exit,
                track.At(track.Length + RoadReach),
            ])),
        ];
        var drawn = lanes.FindAll(lane =>
            lane.Kind is LaneKind.Crosswalk or LaneKind.Sidewalk or LaneKind.Bicycle && CrossesRoad(lane.Shape)
        );
        foreach (var lane in drawn)
        {
            var own = joints
                .Where(joint => joint.From == lane || joint.Next.To == lane.Id)
                .OrderBy(joint => joint.From != lane);
            All.Add(new($"{lane.Id}", lane.Shape, SurveyedWays.GroupOf($"Crosswalk {lane.Id}", own, notices)));
            Lanes.Add(lane.Id);
        }

        // The two directions are one crosswalk, unless each has its own group.
        var once = joints.DistinctBy(joint =>
            (Math.Min(joint.From.Id, joint.Next.To), Math.Max(joint.From.Id, joint.Next.To), joint.Next.Group)
        );
        foreach (var alike in once.GroupBy(joint => joint.Id))
        {
            var joint = alike.First();
            if (
                lanes.Find(lane => lane.Id == joint.Next.To) is not { } other
                || GapBetween(joint.From, other) is not { } gap
            )
            {
                continue;
            }

            All.Add(new(joint.Id, gap, SurveyedWays.GroupOf($"Crosswalk {joint.Id}", alike, notices)));
            Lanes.UnionWith([joint.From.Id, other.Id]);
        }
    }

    public List<FootWay> All { get; } = [];

    /// <summary>The ids of the lanes that they are made of.</summary>
    public HashSet<int> Lanes { get; } = [];

    private bool CrossesRoad(Coordinate[] shape) => roads.Exists(new LineString(shape).Intersects);

    /// <returns>Null unless a road runs through it.</returns>
    private Coordinate[]? GapBetween(SurveyedLane one, SurveyedLane other)
    {
        var gaps =
            from start in SurveyedWays.Ends(one)
            from end in SurveyedWays.Ends(other)
            select new[] { start, end };
        var gap = gaps.MinBy(Track.LengthOf)!;
        return Track.LengthOf(gap) > ShortestGap && CrossesRoad(gap) ? gap : null;
    }
}
