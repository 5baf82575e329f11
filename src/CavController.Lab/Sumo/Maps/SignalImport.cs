using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Makes a site's signals: a group for each lane and each crosswalk, their detectors, and who gives way on green.
/// </summary>
/// <param name="intersection">Its movements are the site's links, and then the crossings.</param>
internal sealed class SignalImport(RoadNet net, RoadSite site, List<RoadCrossing> crossings, Intersection intersection)
{
    /// <summary>Amber is a second to react, and half the time to stop at this rate, as in the MUTCD.</summary>
    private const double ComfortableBraking = 3;

    /// <summary>Metres before the zone: one loop to hold a green for, and one to plan by.</summary>
    private static readonly double[] UpstreamLoops = [45, 150];

    /// <summary>Metres that a loop keeps from the start of its road, and from the next loop.</summary>
    private const double LoopRoom = 15;

    /// <summary>Approaches whose headings differ by more than this many degrees face each other.</summary>
    private const double Opposite = 135;

    /// <summary>Metres by which a car's corner falls short of its box.</summary>
    private const double RoundedCorner = 0.08;

    /// <summary>Milliseconds of green for people: the shortest that the MUTCD allows.</summary>
    private const int Walk = 4000;

    private readonly List<SignalGroup> groups = [];
    private readonly List<Detector> detectors = [];

    public Signals Build()
    {
        foreach (var movements in LanesByLamps())
            AddRoadGroup(movements);
        for (var movement = site.Links.Count; movement < intersection.Movements.Count; movement++)
            AddCrosswalkGroup(movement);

        var signals = new Signals(groups, detectors) { GiveWays = [.. GiveWaysAmongLinks(), .. GiveWaysToPeople()] };
        return signals with { MaxWait = MaxWaitFor(signals) };
    }

    private static string DetectorId(string place, string kind)
    {
        var safe = string.Concat(place.Select(letter => Ids.FaultInTopic($"{letter}") is null ? letter : '_'));
        return JunctionImport.Shortened($"{safe}-{kind}");
    }

    private static double HeadingOf(RoadLink link) => new LineSegment(link.Track.At(-1), link.Track.At(0)).Angle;

    /// <summary>The default, or more where the shortest turns alone would leave little time for longer greens.</summary>
    private int MaxWaitFor(Signals signals)
    {
        const int Step = 10_000;
        const int Rounds = 3;
        var longest = new SignalTimings(intersection.WithSignals(signals)).LongestRound().Time;
        return Math.Max(Signals.DefaultMaxWait, ((Rounds * longest / Step) + 1) * Step);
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

    private static bool SharesLamp(RoadLink one, RoadLink other) =>
        one.From == other.From || (one.Signal is not null && (one.Signal, one.Lamp) == (other.Signal, other.Lamp));

    private void AddRoadGroup(List<int> movements)
    {
        var ways = movements.ConvertAll(movement => intersection.Movements[movement]);
        var speed = ways.Max(way => Math.Max(way.ApproachSpeed ?? 0, way.RoadSpeed));
        var braking = Math.Min(ComfortableBraking, intersection.Vehicle.Braking!.Value);
        var amber = Milliseconds.FromSeconds(Math.Ceiling(10 * (1 + (speed / (2 * braking)))) / 10);
        var group = groups.Count;
        groups.Add(new(ways[0].Lane, movements) { Amber = Math.Max(Signals.DefaultAmber, (int)amber) });

        var lanes = movements.Select(movement => site.Links[movement].From).Distinct().ToList();
        foreach (var lane in lanes)
        {
            var id = JunctionImport.Shortened(lane.Id);
            var own = new Detector(DetectorId(id, "stop"), group) { Lane = lanes.Count > 1 ? id : null };
            detectors.Add(own);
            foreach (var distance in LoopsOn(lane))
                detectors.Add(own with { Id = DetectorId(id, $"{(int)distance}m"), Distance = distance });
        }

        detectors.Add(new(DetectorId(ways[0].Lane, "zone"), group) { IsInZone = true });
    }

    private IEnumerable<double> LoopsOn(RoadLane lane)
    {
        var (first, end) = LaneChain.Before(net, lane)[^1];
        var last = 0.0;
        foreach (
            var distance in UpstreamLoops.Select(wanted => Math.Min(wanted, Math.Floor(end + first.Length - LoopRoom)))
        )
        {
            if (distance >= last + LoopRoom)
                yield return last = distance;
        }
    }

    /// <summary>People have no amber. Their clearance is the time to walk across.</summary>
    private void AddCrosswalkGroup(int movement)
    {
        var id = intersection.MovementIds[movement];
        detectors.Add(new(DetectorId(id, "button"), groups.Count));
        detectors.Add(new(DetectorId(id, "zone"), groups.Count) { IsInZone = true });
        groups.Add(new(id, [movement]) { Amber = 0, MinGreen = Walk });
    }

    private IEnumerable<GiveWay> GiveWaysAmongLinks() =>
        from first in site.Links.Index()
        from second in site.Links.Index().Skip(first.Index + 1)
        where first.Item.From != second.Item.From && intersection.Separation(first.Index, second.Index) > 0
        where IsOneGroup(first.Index, second.Index) || MayShareGreen(first.Item, second.Item)
        select GivesWay(first.Item, second.Item)
            ? new GiveWay(first.Index, second.Index)
            : new(second.Index, first.Index);

    private bool IsOneGroup(int one, int other) =>
        groups.Exists(group => group.Movements.Contains(one) && group.Movements.Contains(other));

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
