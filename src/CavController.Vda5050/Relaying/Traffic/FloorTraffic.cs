namespace CavController.Vda5050.Relaying;

/// <summary>
/// Where all of the relay's robots are, and where they may drive. It lets one on only where it touches nobody, and only
/// if everyone can still finish afterwards.
/// </summary>
/// <param name="hasLayout">Without one, only the zones keep robots apart that cross.</param>
internal sealed class FloorTraffic(bool hasLayout)
{
    private readonly Dictionary<string, Member> members = [];
    private readonly LaneTurns turns = new();

    /// <summary>Puts a robot on the floor, or moves it.</summary>
    public void Set(Course course)
    {
        if (members.TryGetValue(course.Robot, out var member))
            member.Course = course;
        else
            members[course.Robot] = new(course);
    }

    public void Remove(string robot)
    {
        if (members.Remove(robot, out var member))
            member.LeaveEncounters();
    }

    /// <returns>When another last had to wait for it, on the monotonic clock.</returns>
    public long? WaitedForAt(string robot) => members.GetValueOrDefault(robot)?.WaitedForAt;

    /// <summary>Whether another robot of its fleet manager has, in its base, the node that a robot needs next.</summary>
    public bool IsNextNodeLocked(Course own) =>
        own.Tour is { LockedBy: { } fleet, Itinerary: { } way }
        && way.Stops.ElementAtOrDefault(way.LastOfBase + 1) is { } next
        && members.Values.Any(other =>
            other.Course.Robot != own.Robot
            && (
                other.Course.IsParked
                    ? other.Course.Place.Distance(next.Place) < KnownWays.Miss
                    : other.Course.Tour.LockedBy == fleet && other.Course.LockedNodes.Contains(next.NodeId)
            )
        );

    /// <summary>Whether a fleet manager's locks may come between a robot and another.</summary>
    public bool HasLocksAhead(Course own, long now) => MemberFor(own, now).HasLocksAhead;

    /// <returns>Why a robot must not be let on to a place; null if it may.</returns>
    /// <param name="from">Metres along its itinerary up to which it is released already.</param>
    /// <param name="isOnlyAsking">It asks for a zone, in which those who drive across are taken care of.</param>
    public Obstacle? Against(Course own, double from, int to, bool isOnlyAsking, long now)
    {
        var member = MemberFor(own, now);
        var queues = new QueueForecast();
        var legs = own.Tour.Legs.Take(to + 1).Where(leg => leg.Along > from && leg.Sweep.Count > 0).ToList();
        var start = queues.PlaceOf(member);
        var (reached, blocker) = FreeWay(member, start, to, queues);
        var obstacle =
            blocker is not null && !MayQueue(member, reached, to)
                ? new(ObstacleKind.Stands, blocker.Course)
                : AheadInQueue(own, legs);
        obstacle ??= OnTheFloor(own, legs, from, isOnlyAsking) ?? turns.Against(own.Robot, legs, now);
        if (obstacle is null && own.Released < to)
            obstacle = member.GroupAt(queues).Against(member, reached);

        if (obstacle?.Other is { } other)
        {
            members[other.Robot].WaitedForAt = now;
            turns.NoteWaiting(legs, other, now);
        }

        return obstacle;
    }

    /// <summary>The same obstacle, but as a deadlock if it is one. That takes a search, so ask only after a while.</summary>
    public Obstacle Examined(Obstacle obstacle, Course own, long now)
    {
        var member = MemberFor(own, now);
        return member.GroupAt(new()).DeadlockedWith(member) is { } other ? new(ObstacleKind.Deadlock, other) : obstacle;
    }

    /// <returns>The place that it could drive to, and whoever stands beyond that.</returns>
    private static (int Place, Member? Blocker) FreeWay(Member member, int from, int to, QueueForecast queues)
    {
        for (var place = from; place < to; place++)
        {
            foreach (var other in member.Encounters.Keys)
            {
                if (member.BlocksBy(other).Has(place, queues.PlaceOf(other), Blocks.Body))
                    return (place, other);
            }
        }

        return (Math.Max(from, to), null);
    }

    /// <summary>It would move up by itself later, and must not come by another lock that way.</summary>
    private static bool MayQueue(Member member, int from, int to)
    {
        var legs = member.Course.Tour.Legs;
        return legs.Take(to + 1).Skip(from + 1).All(leg => leg.IsQueue)
            && (legs[from].ReleasedStop == legs[to].ReleasedStop || !member.HasLocksAhead);
    }

    /// <summary>A robot that held a zone from behind another would wait for good. In doubt it drives up to the node.</summary>
    private Obstacle? AheadInQueue(Course own, List<Leg> legs)
    {
        if (legs.TrueForAll(leg => leg.IsQueue))
            return null;
        var ahead = members.Values.FirstOrDefault(other =>
            other.Course.Robot != own.Robot && other.Course.MayBeAheadOf(own)
        );
        return ahead is null ? null : new(ObstacleKind.Passes, ahead.Course);
    }

    private Obstacle? OnTheFloor(Course own, List<Leg> legs, double from, bool isOnlyAsking)
    {
        var others = members.Values.Select(member => member.Course).Where(other => other.Robot != own.Robot);
        foreach (var leg in legs.Where(leg => !(leg.IsQueue && own.FollowsRoundBends)))
        {
            var sweep = leg.SweepFrom(from).ToList();
            foreach (var other in others.Where(other => other.MayTouch(leg.SweepBounds)))
            {
                if (leg.Junctions.Count > 0 && Contact.IsStalledAhead(own, sweep, other))
                    return new(ObstacleKind.Stands, other);
                if (hasLayout && !isOnlyAsking && Contact.MayHappen(own, sweep, other))
                    return new(ObstacleKind.Passes, other);
            }
        }

        return null;
    }

    /// <summary>With everybody's encounters brought up to date.</summary>
    private Member MemberFor(Course own, long now)
    {
        Set(own);
        foreach (var member in members.Values.Where(member => !member.AreEncountersCurrent))
        {
            member.FindEncounters(members.Values);
            if (
                member.Course.Tour.LockedBy is { } fleet
                && member.Encounters.Keys.Any(other => ShareNode(member.Course, other.Course))
            )
                fleet.NoteSharedNode(now);
        }

        return members[own.Robot];

        static bool ShareNode(Course one, Course other) =>
            one.Tour.LockedBy == other.Tour.LockedBy
            && one.LockedNodes.Skip(1).Intersect(other.LockedNodes.Skip(1)).Any();
    }
}
