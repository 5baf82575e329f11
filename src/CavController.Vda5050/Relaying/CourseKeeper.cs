using CavController.Core.Control;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>Keeps one robot's place on the shared floor up to date, from its orders and its states.</summary>
internal sealed class CourseKeeper(string name, OrderLedger ledger, SharedFloor floor)
{
    /// <summary>Metres by which a parked robot's position may wander, and radians its heading, before it has moved.</summary>
    private const double Jitter = 0.05;

    /// <summary>A tour is cut anew once the robot has driven so many of its legs.</summary>
    private const int LegsPerCut = Tour.MaxLegs / 3;

    /// <summary>Milliseconds. A fleet manager that leaves a base short for longer has its reasons.</summary>
    private const long AnswerTime = 3000;

    /// <summary>Milliseconds after which a course is worked out anew, even without news.</summary>
    private const long Refresh = 1000;

    private readonly RelaySite site = floor.Site;
    private readonly bool followsRoundBends = floor.Site.Layout is null || floor.Site.HabitsOf(name).FollowsRoundBends;
    private (Itinerary Itinerary, int Sight, List<Leg> Legs)? cut;
    private (List<Leg> Legs, int First, Tour Tour)? toured;
    private (Position Position, Tour Tour)? parked;
    private (RobotReport? Report, long Version, long At)? updated;
    private (string Tour, long At) began;
    private long? arrivedAt;
    private (Itinerary Itinerary, bool IsLocked, long Since)? shortBase;
    private List<RelayZone> aisles = [];

    /// <summary>Null if nothing is known of where it is.</summary>
    public Course? Course { get; private set; }

    public FleetManager Fleet => floor.FleetManagerBelow(ledger.Address?.FleetPrefix ?? "");

    /// <summary>Whether it keeps an aisle from robots of version 3, or another robot has just had to wait for it.</summary>
    public bool IsInTheWay(long now) =>
        Course is not null && (aisles.Count > 0 || now - floor.Traffic.WaitedForAt(name) < Refresh);

    /// <param name="report">Its last state, if it has sent one since our start.</param>
    public void Update(RobotReport? report, ClockReading now)
    {
        var isCurrent =
            Course is not null
            && updated is var (known, version, at)
            && (known, version) == (report, ledger.Version)
            && now.Monotonic - at < Refresh;
        if (isCurrent)
        {
            if (Course is { IsDriving: true, IsParked: false } && report is not null)
                Course = Course with { Unreported = report.WaySince(now.Monotonic, site.Speed) };

            // In place of any that was only weighed for it.
            floor.Traffic.Set(Course!);
            return;
        }

        updated = (report, ledger.Version, now.Monotonic);
        var inForce = ledger.InForce.ToList();
        var dispatch = ledger.UnderWay?.Dispatch ?? ledger.Driven ?? inForce.LastOrDefault();
        var position = report is null ? ledger.ParkedAt : report.Position ?? AtLastNode(report);
        var isAtEnd =
            dispatch is not null && position is not null && ledger.HasFinished(dispatch.Itinerary) && !RollsOn(report);
        arrivedAt = isAtEnd ? arrivedAt ?? now.Monotonic : null;

        // A fleet manager that sends no horizon may extend the order only now, so the robot keeps its lane a while.
        var hasArrived =
            dispatch is null
            || (isAtEnd && (now.Monotonic - arrivedAt > AnswerTime || report is { IsAutomatic: false }));
        if (!hasArrived)
        {
            var sameTour = inForce.Where(one => one.Itinerary.Tour == dispatch!.Itinerary.Tour).Append(dispatch!);
            Course = NewCourseOn(dispatch!.Itinerary, sameTour.Max(one => one.ReleasedTo), now);
        }
        else if (position is not null)
        {
            Course = ParkedAt(position, report) with { OtherWays = OtherWays(except: dispatch?.Itinerary.Tour) };
        }

        // One that has lost both its order and its position may be anywhere on the way that it had.
        if (Course is not null)
            floor.Traffic.Set(Course);
        NoteAisles(Course is null ? [] : AislesOf(Course));
    }

    public void LeaveFloor()
    {
        Course = null;
        floor.Traffic.Remove(name);
        ledger.NoteParked(position: null);
        NoteAisles([]);
    }

    /// <summary>Its course, if it had that itinerary up to that node.</summary>
    public Course On(Itinerary itinerary, long releasedTo, ClockReading now)
    {
        if (Course is { } present && present.Tour.Itinerary == itinerary && updated?.Version == ledger.Version)
            return present with { Released = present.Tour.HaltFor(releasedTo) };
        return NewCourseOn(itinerary, releasedTo, now);
    }

    private Course NewCourseOn(Itinerary itinerary, long releasedTo, ClockReading now)
    {
        var report = ledger.Last;
        var progress = ledger.ProgressOn(itinerary);
        var rear = itinerary.RearOf(progress, ledger.NextNodeOn(itinerary), report?.Position);
        var tour = TourOn(itinerary, releasedTo, rear, now.Monotonic);
        began = began.Tour == itinerary.Tour ? began : (itinerary.Tour, now.Monotonic);

        var (place, heading) = report?.Position is { Theta: { } theta } told
            ? (told.Place, theta)
            : itinerary.PoseAt(rear);
        var body = Footprint.Standing(report?.Position?.Place ?? place, heading, site.Robot);
        return new(
            name,
            tour,
            body,
            report?.Position?.MapId ?? itinerary.StopAt(ledger.NextNodeOn(itinerary) ?? long.MaxValue).Map
        )
        {
            Released = tour.HaltFor(releasedTo),
            Progress = progress,
            Rear = rear,
            Unreported = report?.WaySince(now.Monotonic, site.Speed) ?? double.PositiveInfinity,
            IsDriving = report?.IsDriving ?? false,
            FollowsRoundBends = followsRoundBends,
            OtherWays = OtherWays(except: itinerary.Tour),
            Since = began.At,
        };
    }

    private List<RelayZone> AislesOf(Course course)
    {
        var touched = site.Aisles.Where(zone =>
            !zone.IsClearAt(course.Place, course.Map)
            || course.OtherWays.Any(piece => zone.MayTouch(piece.Shape.Bounds))
        );
        return [.. course.LegsAhead.SelectMany(leg => leg.Aisles).Union(touched)];
    }

    /// <summary>It calls its last node passed from within the deviation, and may drive on to it.</summary>
    private bool RollsOn(RobotReport? report) =>
        report is { State.Driving: true, IsAutomatic: true } && ledger.Running is not null;

    /// <summary>A robot that never tells a position stands at its last node, unless its order was broken off.</summary>
    private Position? AtLastNode(RobotReport report)
    {
        var isKnownToStandThere =
            report.State.Position is null && (Course is null or { IsParked: true }) && ledger.Running is null;
        return isKnownToStandThere && site.Layout?.NodeNamed(report.LastNodeId, map: null) is { } node
            ? Position.Of(node)
            : null;
    }

    private Course ParkedAt(Position position, RobotReport? report)
    {
        var body = Footprint.Standing(position.Place, position.Theta, site.Robot);
        if (parked is not var (before, tour) || HasMoved(before, position))
        {
            var place = new Leg(Along: 0, position.MapId, body, [])
            {
                Traits = site.Layout?.TraitsAt(position.Place, position.MapId) ?? new(),
            };
            parked = (position, tour = new([place], itinerary: null, site));
        }

        // After a restart it may not speak for half a minute.
        if (report is { IsDriving: false })
            ledger.NoteParked(position);
        return new(name, tour, body, position.MapId) { IsDriving = report?.IsDriving ?? false, Since = long.MinValue };

        static bool HasMoved(Position before, Position now) =>
            before.MapId != now.MapId
            || before.Place.Distance(now.Place) > Jitter
            || Math.Abs((before.Theta - now.Theta) ?? 0) > Jitter;
    }

    private Tour TourOn(Itinerary itinerary, long releasedTo, double rear, long now)
    {
        var fleet = Fleet;
        var sight = fleet.IsShortSighted ? fleet.LookAhead : int.MaxValue;
        if (cut is not var (known, knownSight, legs) || known != itinerary || knownSight != sight)
            cut = (itinerary, sight, legs = LegCutter.Cut(itinerary, site, followsRoundBends, sight, releasedTo));

        var first = Math.Max(0, legs.FindLastIndex(leg => leg.Along <= rear)) / LegsPerCut * LegsPerCut;
        var lockedBy = fleet.MayHaveLocks(now) ? fleet : null;
        WatchBase(itinerary, rear, now);

        // Its fleet manager could lock the next node for it, and does not. Nobody need keep clear of that lock.
        var lookAhead =
            shortBase is { IsLocked: false } waiting && now - waiting.Since > AnswerTime ? 0 : fleet.LookAhead;
        var isCurrent =
            toured is var (knownLegs, knownFirst, tour)
            && (knownLegs, knownFirst, tour.LockedBy, tour.AreLocksKnown, tour.LookAhead)
                == (legs, first, lockedBy, fleet.HasShownLocks, lookAhead);
        if (!isCurrent)
            toured = (
                legs,
                first,
                new(legs[first..], itinerary, site)
                {
                    LockedBy = lockedBy,
                    AreLocksKnown = fleet.HasShownLocks,
                    LookAhead = lookAhead,
                }
            );
        return toured!.Value.Tour;
    }

    /// <summary>A base that stays shorter than its fleet manager's usual one shows whether that has locks.</summary>
    private void WatchBase(Itinerary itinerary, double rear, long now)
    {
        var isShort =
            itinerary.HasHorizon && itinerary.NodesOfBaseBeyond(rear + KnownWays.Miss) < Math.Max(1, Fleet.LookAhead);
        if (!isShort || Course is not { IsDriving: false } course || course.Tour.Itinerary != itinerary)
        {
            shortBase = null;
            return;
        }

        var isLocked = floor.Traffic.IsNextNodeLocked(course);
        if ((shortBase?.Itinerary, shortBase?.IsLocked) != (itinerary, isLocked))
            shortBase = (itinerary, isLocked, now);
        Fleet.HasShownLocks |= isLocked && now - shortBase!.Value.Since > AnswerTime;
    }

    /// <summary>The bases that it has, or may get, beside those of one tour.</summary>
    private List<Piece> OtherWays(string? except)
    {
        var ways = (
            from dispatch in ledger.InForce
            where dispatch.Itinerary.Tour != except && !ledger.HasFinished(dispatch.Itinerary)
            select dispatch
                .Itinerary.WayBetween(
                    ledger.ProgressOn(dispatch.Itinerary),
                    dispatch.Itinerary.StopAt(dispatch.ReleasedTo)
                )
                .Points
        ).ToList();
        if (ledger is { IsOnUnknownWay: true, Last: { Position: { } position } report })
            ways.Add(Route.Of(report.State, position, requested: null));

        var segments = ways.SelectMany(way => way.Zip(way.Skip(1), (from, to) => new LineSegment(from, to)));
        return
        [
            .. segments
                .Where(segment => segment.Length > 0)
                .Select(segment => new Piece(
                    Footprint.Driving(segment, site.Robot, corridor: null),
                    From: 0,
                    To: 0,
                    ledger.Last?.Position?.MapId
                )),
        ];
    }

    private void NoteAisles(List<RelayZone> now)
    {
        aisles.ForEach(zone => floor.Aisles[zone].Note(name, isInside: false));
        now.ForEach(zone => floor.Aisles[zone].Note(name, isInside: true));
        aisles = now;
    }
}
