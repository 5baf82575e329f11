using CavController.Core.Control;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>Keeps one robot's place on the shared floor up to date, from its orders and its states.</summary>
internal sealed class CourseKeeper
{
    /// <summary>Milliseconds. A fleet manager that leaves a base short for longer has its reasons.</summary>
    private const long AnswerTime = 3000;

    /// <summary>Milliseconds after which a course is worked out anew, even without news.</summary>
    private const long Refresh = 1000;

    private readonly string name;
    private readonly OrderLedger ledger;
    private readonly SharedFloor floor;
    private readonly RelaySite site;
    private readonly bool followsRoundBends;
    private readonly TourMaker tours;
    private (RobotReport? Report, long Version, long At)? updated;
    private (string Tour, long At) began;
    private long? arrivedAt;
    private (Itinerary Itinerary, bool IsLocked, long Since)? shortBase;
    private List<RelayZone> aisles = [];

    public CourseKeeper(string name, OrderLedger ledger, SharedFloor floor)
    {
        this.name = name;
        this.ledger = ledger;
        this.floor = floor;
        site = floor.Site;
        followsRoundBends = site.Layout is null || site.HabitsOf(name).FollowsRoundBends;
        tours = new(site, followsRoundBends);
    }

    /// <summary>Null if nothing is known of where it is.</summary>
    public Course? Course { get; private set; }

    public FleetManager Fleet => floor.FleetManagerBelow(ledger.Address!.FleetPrefix);

    /// <summary>
    /// Whether it keeps an aisle from robots of version 3, or another robot has just had to wait for it.
    /// </summary>
    public bool IsInTheWay(long now) =>
        Course is not null && (aisles.Count > 0 || now - floor.Traffic.WaitedForAt(name) < Refresh);

    /// <param name="report">Its last state, if it has sent one since our start.</param>
    public void Update(RobotReport? report, ClockReading now)
    {
        var hasNews =
            updated is not var (known, version, at)
            || known != report
            || version != ledger.Version
            || now.Monotonic - at >= Refresh;
        if (hasNews || Course is null)
        {
            updated = (report, ledger.Version, now.Monotonic);
            Course = CourseNow(report, now);
            NoteAisles(Course is null ? [] : AislesOf(Course));
        }
        else if (Course is { IsDriving: true, IsParked: false })
        {
            Course = Course with { Unreported = report!.WaySince(now.Monotonic, site.Speed) };
        }

        if (Course is not null)
            floor.Traffic.Set(Course);
    }

    public void LeaveFloor()
    {
        Course = null;
        floor.Traffic.Remove(name);
        ledger.NoteParked(position: null);
        NoteAisles([]);
    }

    /// <summary>Its course, if it had that itinerary up to that node.</summary>
    public Course On(Itinerary itinerary, long releasedTo, ClockReading now) =>
        Course is { } present && present.Tour.Itinerary == itinerary && updated?.Version == ledger.Version
            ? present with
            {
                Released = present.Tour.HaltFor(releasedTo),
            }
            : NewCourseOn(itinerary, releasedTo, now);

    private Course? CourseNow(RobotReport? report, ClockReading now)
    {
        var inForce = ledger.InForce.ToList();
        var dispatch = ledger.UnderWay?.Dispatch ?? ledger.Driven ?? inForce.LastOrDefault();
        var position = report is null ? ledger.ParkedAt : report.Position ?? PlaceByNodes(report);
        if (dispatch is not null && !(position is not null && HasArrived(dispatch, report, now.Monotonic)))
        {
            var sameTour = inForce.Where(one => one.Itinerary.Tour == dispatch.Itinerary.Tour).Append(dispatch);
            return NewCourseOn(dispatch.Itinerary, sameTour.Max(one => one.ReleasedTo), now);
        }

        if (position is not null)
        {
            // After a restart it may not speak for half a minute, or be switched off.
            if (report is { IsDriving: false })
                ledger.NoteParked(position);
            return ParkedAt(position) with
            {
                IsDriving = report?.IsDriving ?? false,
                OtherWays = OtherWays(except: dispatch?.Itinerary.Tour),
            };
        }

        // One that has lost both its order and its position may be anywhere on the way that it had.
        if (Course is not { IsParked: false } lost)
            return Course;
        var lastKnown = new Position(
            lost.Body.X,
            lost.Body.Y,
            lost.Body.Heading,
            lost.Map,
            Localized: null,
            Deviation: 0
        );
        return ParkedAt(lastKnown) with { OtherWays = [.. lost.Floor] };
    }

    private bool HasArrived(Dispatch dispatch, RobotReport? report, long now)
    {
        if (report is null)
            return dispatch == ledger.Confirmed;

        // It calls its last node passed from within the deviation, and may drive on to it.
        var rollsOn = report is { State.Driving: true, IsAutomatic: true } && ledger.Running is not null;
        arrivedAt = ledger.HasFinished(dispatch.Itinerary) && !rollsOn ? arrivedAt ?? now : null;

        // A fleet manager that sends no horizon may extend the order only now, so the robot keeps its lane a while.
        return arrivedAt is not null && (now - arrivedAt > AnswerTime || !report.IsAutomatic);
    }

    /// <summary>A robot that never tells a position stands at its last node, unless its order was broken off.</summary>
    private Position? PlaceByNodes(RobotReport report)
    {
        if (report.State.Position is not null)
            return null;
        if (ledger.Running?.Itinerary is { } way && ledger.HasFinished(way))
            return way.PositionAt(way.Stops[^1]);

        var isBetweenNodes = ledger.Running is not null || Course is { IsParked: false } or { OtherWays: [_, ..] };
        var node = isBetweenNodes ? null : site.Layout?.NodeNamed(report.LastNodeId, map: null);
        return node is null || Course?.Place.Distance(node.Place) < KnownWays.Miss ? null : Position.Of(node);
    }

    private Course ParkedAt(Position position) =>
        new(
            name,
            tours.ParkedAt(position),
            Footprint.Standing(position.Place, position.Theta, site.Robot),
            position.MapId
        )
        {
            Since = long.MinValue,
        };

    private Course NewCourseOn(Itinerary itinerary, long releasedTo, ClockReading now)
    {
        var report = ledger.Last;
        var next = ledger.NextNodeOn(itinerary);
        var progress = ledger.ProgressOn(itinerary);
        var rear = itinerary.RearOf(progress, next, report?.Position);
        var sight = Fleet.IsShortSighted ? Fleet.LookAhead : int.MaxValue;
        var tour = tours.On(itinerary, releasedTo, rear, sight, LocksOn(itinerary, rear, now.Monotonic));
        began = began.Tour == itinerary.Tour ? began : (itinerary.Tour, now.Monotonic);

        var (place, heading) = report?.Position is { Theta: { } theta } told
            ? (told.Place, theta)
            : itinerary.PoseAt(rear);
        var body = Footprint.Standing(report?.Position?.Place ?? place, heading, site.Robot);

        // Before its first state since our start, it may be anywhere on a base that is longer than a tour.
        var beyondTour = itinerary.Stops.Where(stop => stop.Along > tour.Legs[^1].Along && stop.Sequence <= releasedTo);
        return new(name, tour, body, report?.Position?.MapId ?? itinerary.StopAt(next ?? long.MaxValue).Map)
        {
            Released = tour.HaltFor(releasedTo),
            Progress = progress,
            Rear = rear,
            Unreported = report?.WaySince(now.Monotonic, site.Speed) ?? double.PositiveInfinity,
            IsDriving = report?.IsDriving ?? false,
            FollowsRoundBends = followsRoundBends,
            OtherWays =
            [
                .. OtherWays(except: itinerary.Tour),
                .. beyondTour.SelectMany(stop => PiecesOf(stop.Way, stop.Map)),
            ],
            Since = began.At,
        };
    }

    /// <summary>A base that stays shorter than its fleet manager's usual one shows whether that has locks.</summary>
    private NodeLocking? LocksOn(Itinerary itinerary, double rear, long now)
    {
        var fleet = Fleet;
        var isShort =
            itinerary.HasHorizon && itinerary.NodesOfBaseBeyond(rear + KnownWays.Miss) < Math.Max(1, fleet.LookAhead);
        var standsShort = isShort && Course is { IsDriving: false } && Course.Tour.Itinerary == itinerary;
        var isLocked = standsShort && floor.Traffic.IsNextNodeLocked(Course!);
        if (!standsShort || (shortBase?.Itinerary, shortBase?.IsLocked) != (itinerary, isLocked))
            shortBase = standsShort ? (itinerary, isLocked, now) : null;

        var hasLasted = now - shortBase?.Since > AnswerTime;
        fleet.HasShownLocks |= hasLasted && isLocked;

        // If it could lock the next node and does not, nobody need keep clear of that lock.
        var lookAhead = hasLasted && !isLocked ? 0 : fleet.LookAhead;
        return fleet.MayHaveLocks(now) ? new(fleet, lookAhead, fleet.HasShownLocks) : null;
    }

    /// <summary>The bases that it has, or may get, beside those of one tour.</summary>
    private List<Piece> OtherWays(string? except)
    {
        var ofOrders =
            from dispatch in ledger.InForce
            where dispatch.Itinerary.Tour != except && !ledger.HasFinished(dispatch.Itinerary)
            let progress = ledger.ProgressOn(dispatch.Itinerary)
            from stop in dispatch.Itinerary.Stops
            where stop.Along > progress && stop.Sequence <= dispatch.ReleasedTo
            from piece in PiecesOf(stop.Way, stop.Map)
            select piece;
        return ledger is { IsOnUnknownWay: true, Last: { Position: { } position } report }
            ? [.. ofOrders, .. PiecesOf(Route.Of(report.State, position, requested: null), position.MapId)]
            : [.. ofOrders];
    }

    private IEnumerable<Piece> PiecesOf(IReadOnlyList<Coordinate> way, string? map) =>
        from segment in Polyline.SegmentsOf(way)
        where segment.Length > 0
        select new Piece(Footprint.Driving(segment, site.Robot, corridor: null), From: 0, To: 0, map);

    private List<RelayZone> AislesOf(Course course)
    {
        var touched = site.Aisles.Where(zone =>
            !zone.IsClearAt(course.Place, course.Map)
            || course.OtherWays.Any(piece => zone.IsOn(piece.Map) && zone.Overlap(piece.Shape.Spine) is not null)
        );
        return [.. course.LegsAhead.SelectMany(leg => leg.Aisles).Union(touched)];
    }

    private void NoteAisles(List<RelayZone> present)
    {
        aisles.ForEach(zone => floor.Aisles[zone].Note(name, isInside: false));
        present.ForEach(zone => floor.Aisles[zone].Note(name, isInside: true));
        aisles = present;
    }
}
