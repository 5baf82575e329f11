using CavController.Core.Geometry;
using CavController.Core.Intersections;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Makes a site's signals: a group for each lane and each crosswalk, their detectors, and who gives way on green.
/// </summary>
/// <param name="intersection">Its movements are the site's links, and then the crossings.</param>
internal sealed class SignalImport(
    RoadNet net,
    RoadSite site,
    List<RoadCrossing> crossings,
    Intersection intersection,
    LongVehicles longVehicles
)
{
    /// <summary>Metres by which a car's corner falls short of its box.</summary>
    private const double RoundedCorner = 0.08;

    /// <summary>Metres, with the elbows.</summary>
    private const double CyclistsWidth = 0.8;

    private List<List<int>> Lanes => field ??= LanesByLamps();

    public Signals Build()
    {
        var proposal = new SignalProposal(intersection);
        foreach (var movements in Lanes)
            proposal.AddGroup(intersection.Movements[movements[0]].Lane, movements, RoadBefore, arrows: []);
        for (var movement = site.Links.Count; movement < intersection.Movements.Count; movement++)
            proposal.AddGroup(intersection.MovementIds[movement], [movement], RoadBefore, arrows: []);
        return proposal.With([.. GiveWaysAmongLinks(), .. GiveWaysToPeople()]);
    }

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

    /// <summary>Between joined junctions a driver may change to any lane, so there a road has one lamp.</summary>
    private bool SharesLamp(RoadLink one, RoadLink other) =>
        one.From == other.From
        || (LeadsInside(one) && LeadsInside(other) && one.From.Edge == other.From.Edge)
        || (one.Signal is not null && (one.Signal, one.Lamp) == (other.Signal, other.Lamp));

    /// <summary>Whether its lane leads onto a road between the junctions.</summary>
    private bool LeadsInside(RoadLink link) =>
        link.IsRoad
        && net.LinksFrom[link.From.Edge].Any(way => way.From == link.From && site.InnerEdges.Contains(way.To.Edge));

    private RoadBefore RoadBefore(int movement)
    {
        var link = site.Links[movement];
        var chain = LaneChain.Before(net, link.From);
        var (first, end) = chain.TakeWhile(part => !IsAnotherLanes(part.Lane, link.From)).Last();
        var stopsShortBy = StopLines.DriversStopShortBy(net, link.From, intersection.Movements[movement].StopLine!);
        return new(end + first.Length, link.IsTramway, stopsShortBy)
        {
            JoinedAt =
            [
                .. chain.Where(part => IsJoinedBySideRoad(part.Lane)).Select(part => part.End + part.Lane.Length),
            ],
        };
    }

    private bool IsJoinedBySideRoad(RoadLane lane) =>
        net.LinksTo[lane.Edge]
            .Where(link => link is { IsRoad: true, IsUTurn: false })
            .DistinctBy(link => link.From.Edge)
            .Count() > 1;

    /// <summary>Before a fork, the loops are those of the main lane. In a turning bay they would count its traffic too.</summary>
    private bool IsAnotherLanes(RoadLane upstream, RoadLane own) =>
        upstream != own
        && site.Links.Where(link => LaneChain.Before(net, link.From).Exists(part => part.Lane == upstream))
            .MinBy(link => (!link.From.IsRoad, !link.IsStraight, link.From.Index))!
            .From != own;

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
        if (one.IsTramway || other.IsTramway)
            return false;

        // Between joined junctions every lamp shows green, so nobody gives way there.
        if (one.Parts.Count > 1 || other.Parts.Count > 1)
            return false;

        var faceEachOther = one.Faces(other);
        if (!faceEachOther && one.From.Edge != other.From.Edge && !AreGreenTogether(one, other))
            return false;

        // Cyclists ride beside the traffic of their own road, and its turns give way to them.
        if (one.From.Edge == other.From.Edge && one.IsCycleWay != other.IsCycleWay && AreGreenTogether(one, other))
            return WaitsClearOf(one, other) && WaitsClearOf(other, one);

        // Where the network has no rule, nobody gives way. Their outlines may then meet only by their margins.
        var junction = JunctionOf(one);
        var meetHeadOn = faceEachOther && net.IsFarSideTurn(one) && net.IsFarSideTurn(other);
        if (meetHeadOn || (!junction.GivesWay(one, other) && !junction.GivesWay(other, one)))
        {
            return StaysClear(one, upTo: one.Track.Length + intersection.Vehicle.Length!.Value, other)
                && !longVehicles.Meet(MovementOf(one), MovementOf(other));
        }

        var (minor, major) = GivesWay(one, other) ? (one, other) : (other, one);

        // Drivers change between lanes that run side by side, even in the junction.
        var beside = site.Links.Where(link => link.From.Edge == major.From.Edge && link.To.Edge == major.To.Edge);
        return beside.All(link => WaitsClearOf(minor, link));
    }

    /// <summary>Whether a turn's place for waiting inside, if it has one, lies out of another's way.</summary>
    private bool WaitsClearOf(RoadLink turn, RoadLink other) =>
        turn.Via.Count < 2
        || (
            StaysClear(turn, WaitingPlaceOf(turn), other)
            && !longVehicles.MeetBefore(WaitingPlaceOf(turn), MovementOf(turn), MovementOf(other))
        );

    private static double WaitingPlaceOf(RoadLink turn) => Track.LengthOf(turn.Via[0].Shape);

    private int MovementOf(RoadLink link) => site.Links.TakeWhile(other => other != link).Count();

    private RoadJunction JunctionOf(RoadLink link) => net.Junctions[link.From.Junction!];

    /// <summary>Whether a car can drive so far into the junction, and be out of another's way all the while.</summary>
    private bool StaysClear(RoadLink link, double upTo, RoadLink other)
    {
        var length = intersection.Vehicle.Length!.Value;
        var width = longVehicles.WidestOfTheRest;
        var othersWidth = other.IsCycleWay ? CyclistsWidth : width;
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
            if (body.IsWithinDistance(way, (othersWidth / 2) - RoundedCorner))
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

    /// <summary>Where the network has no rule, the one that turns gives way, or else the one with a motor.</summary>
    private bool GivesWay(RoadLink one, RoadLink other)
    {
        var junction = JunctionOf(one);
        var byNetwork = junction.GivesWay(one, other);
        if (byNetwork != junction.GivesWay(other, one))
            return byNetwork;
        return one.IsStraight == other.IsStraight && one.IsCycleWay != other.IsCycleWay
            ? other.IsCycleWay
            : !one.IsStraight;
    }

    /// <summary>A turn gives way to those who cross the road that it turns into. A tram could not stop for them.</summary>
    private IEnumerable<GiveWay> GiveWaysToPeople() =>
        from link in site.Links.Index()
        from crossing in crossings.Index()
        let crosswalk = site.Links.Count + crossing.Index
        where
            intersection.Separation(link.Index, crosswalk) > 0
            && link.Item is { IsStraight: false, IsUTurn: false, IsTramway: false, Parts.Count: 1 }
        where crossing.Item.Roads.Contains(link.Item.To.Edge) && !crossing.Item.Roads.Contains(link.Item.From.Edge)
        select new GiveWay(link.Index, crosswalk);
}
