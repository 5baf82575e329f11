using CavController.Core.Geometry;
using CavController.Core.Intersections;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Makes a site's signals: a group for each lane and each crosswalk, their detectors, and who gives way on green.
/// </summary>
/// <param name="intersection">Its movements are the site's links, and then the crossings.</param>
internal sealed class SignalImport(RoadNet net, RoadSite site, List<RoadCrossing> crossings, Intersection intersection)
{
    /// <summary>Approaches whose headings differ by more than this many degrees face each other.</summary>
    private const double Opposite = 135;

    /// <summary>Metres by which a car's corner falls short of its box.</summary>
    private const double RoundedCorner = 0.08;

    private List<List<int>> Lanes => field ??= LanesByLamps();

    public Signals Build()
    {
        var proposal = new SignalProposal(intersection);
        foreach (var movements in Lanes)
            proposal.AddGroup(intersection.Movements[movements[0]].Lane, movements, RoadBefore);
        for (var movement = site.Links.Count; movement < intersection.Movements.Count; movement++)
            proposal.AddGroup(intersection.MovementIds[movement], [movement], RoadBefore);
        return proposal.With([.. GiveWaysAmongLinks(), .. GiveWaysToPeople()]);
    }

    private static double HeadingOf(RoadLink link) => new LineSegment(link.Track.At(-1), link.Track.At(0)).Angle;

    /// <summary>A driver's route is unknown, so a lane has one lamp. Lanes that share one in the network go together.</summary>
    private List<List<int>> LanesByLamps()
    {
        var lanes = new List<List<int>>();
        foreach (var (index, link) in site.Links.Index())
        {
            var joined = lanes.FindAll(lane => lane.Exists(other => SharesLamp(link, site.Links[other])));
            lanes.RemoveAll(joined.Contains);
            lanes.Add([.. joined.SelectMany(lane => lane), index]);
        }

        return lanes;
    }

    private static bool SharesLamp(RoadLink one, RoadLink other) =>
        one.From == other.From || (one.Signal is not null && (one.Signal, one.Lamp) == (other.Signal, other.Lamp));

    private double RoadBefore(int movement)
    {
        var (first, end) = LaneChain.Before(net, site.Links[movement].From)[^1];
        return end + first.Length;
    }

    private IEnumerable<GiveWay> GiveWaysAmongLinks() =>
        from first in site.Links.Index()
        from second in site.Links.Index().Skip(first.Index + 1)
        where first.Item.From != second.Item.From && intersection.Separation(first.Index, second.Index) > 0
        where IsOneGroup(first.Index, second.Index) || MayShareGreen(first.Item, second.Item)
        select GivesWay(first.Item, second.Item)
            ? new GiveWay(first.Index, second.Index)
            : new(second.Index, first.Index);

    private bool IsOneGroup(int one, int other) => Lanes.Exists(group => group.Contains(one) && group.Contains(other));

    /// <summary>Only where drivers would keep apart by themselves, and a traffic engineer would let them.</summary>
    private bool MayShareGreen(RoadLink one, RoadLink other)
    {
        var faceEachOther = AngleUtility.Diff(HeadingOf(one), HeadingOf(other)) > double.DegreesToRadians(Opposite);
        if (!faceEachOther && one.From.Edge != other.From.Edge && !AreGreenTogether(one, other))
            return false;

        // Where the network has no rule, nobody gives way. Their outlines may then meet only by their margins.
        var junction = site.Junctions[0];
        var meetHeadOn = faceEachOther && IsFarSideTurn(one) && IsFarSideTurn(other);
        if (meetHeadOn || (!junction.GivesWay(one, other) && !junction.GivesWay(other, one)))
            return StaysClear(one, upTo: one.Track.Length + intersection.Vehicle.Length!.Value, other);

        var (minor, major) = GivesWay(one, other) ? (one, other) : (other, one);

        // Drivers change between lanes that run side by side, even in the junction.
        var beside = site.Links.Where(link => link.From.Edge == major.From.Edge && link.To.Edge == major.To.Edge);
        return minor.Via.Count < 2
            || beside.All(link => StaysClear(minor, upTo: Track.LengthOf(minor.Via[0].Shape), link));
    }

    /// <summary>Whether a vehicle can drive so far into the junction, and be out of another's way all the while.</summary>
    private bool StaysClear(RoadLink link, double upTo, RoadLink other)
    {
        var length = intersection.Vehicle.Length!.Value;
        var width = intersection
            .Classes.Select(known => known.Traits.Width)
            .Append(intersection.Vehicle.Width)
            .Max()!
            .Value;
        var way = new LineString([.. other.Track.Path]);
        for (var front = upTo; front > 0; front -= width / 2)
        {
            var axis = new LineSegment(link.Track.At(front), link.Track.At(front - length));
            var body = new LineString([
                axis.PointAlongOffset(1, width / 2),
                axis.PointAlongOffset(0, width / 2),
                axis.PointAlongOffset(0, -width / 2),
                axis.PointAlongOffset(1, -width / 2),
            ]);
            if (body.IsWithinDistance(way, (width / 2) - RoundedCorner))
                return false;
        }

        return true;
    }

    private bool AreGreenTogether(RoadLink one, RoadLink other)
    {
        return one.Signal is { } signal
            && signal == other.Signal
            && net.Phases[signal].Any(lamps => IsGreen(lamps, one) && IsGreen(lamps, other));

        static bool IsGreen(string lamps, RoadLink link) => link.Lamp < lamps.Length && lamps[link.Lamp] is 'G' or 'g';
    }

    /// <summary>Where the network has no rule, the one that turns gives way.</summary>
    private bool GivesWay(RoadLink one, RoadLink other)
    {
        var junction = site.Junctions[0];
        var byNetwork = junction.GivesWay(one, other);
        return byNetwork != junction.GivesWay(other, one) ? byNetwork : !one.IsStraight;
    }

    private bool IsFarSideTurn(RoadLink link) => net.DrivesOnTheLeft ? link.IsRightTurn : link.IsLeftTurn;

    private bool IsNearSideTurn(RoadLink link) => net.DrivesOnTheLeft ? link.IsLeftTurn : link.IsRightTurn;

    /// <summary>
    /// A turn gives way to those who cross the road that it turns into. One across the oncoming lanes would have to wait
    /// for them in others' way, so it does not share their green.
    /// </summary>
    private IEnumerable<GiveWay> GiveWaysToPeople() =>
        from link in site.Links.Index()
        from crossing in crossings.Index()
        let crosswalk = site.Links.Count + crossing.Index
        where intersection.Separation(link.Index, crosswalk) > 0 && IsNearSideTurn(link.Item)
        where crossing.Item.Roads.Contains(link.Item.To.Edge) && !crossing.Item.Roads.Contains(link.Item.From.Edge)
        select new GiveWay(link.Index, crosswalk);
}
