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

    /// <summary>
    /// Whether another robot of its fleet manager has, in its base, the node that a robot needs next.
    /// </summary>
    public bool IsNextNodeLocked(Course own)
    {
        if (own.Tour is not { Locks.Fleet: var fleet, Itinerary: { HasHorizon: true } way })
            return false;
        var next = way.Stops[way.LastOfBase + 1];
        return OthersThan(own)
            .Any(other =>
                other.IsParked
                    ? StandsThere(other)
                    : other.Tour.Locks?.Fleet == fleet && other.LockedNodes.Contains(next.NodeId)
            );

        bool StandsThere(Course other) =>
            RelaySite.MayBeOneMap(other.Map, next.Map) && other.Place.Distance(next.Place) < KnownWays.Miss;
    }

    /// <summary>Whether a fleet manager's locks may come between a robot and another.</summary>
    public bool HasLocksAhead(Course own, long now) => Supposing(own, now, member => member.HasLocksAhead);

    /// <returns>Why a robot must not be let on to a place; null if it may.</returns>
    /// <param name="from">Metres along its itinerary up to which it is released already.</param>
    /// <param name="isOnlyAsking">It asks for a zone, in which those who drive across are taken care of.</param>
    public Obstacle? Against(Course own, double from, int to, bool isOnlyAsking, long now)
    {
        var legs = own.Tour.Legs.Take(to + 1).Where(leg => leg.Along > from && leg.Sweep.Count > 0).ToList();
        var obstacle = Supposing(own, now, FirstObstacle);
        if (obstacle?.Other is { } other)
        {
            members[other.Robot].WaitedForAt = now;
            turns.NoteWaiting(legs, other, now);
        }

        return obstacle;

        // The cheapest tests come first, and the search last.
        Obstacle? FirstObstacle(Member member)
        {
            var queues = new QueueForecast();
            var (reached, blocker) = FreeWay(member, queues.PlaceOf(member), to, queues);
            if (blocker is not null && !MayQueue(member, reached, to))
                return new(ObstacleKind.Stands, blocker.Course);

            // One that is part of the way through a junction was judged for all of it.
            return AheadInQueue(own, legs)
                ?? OnTheFloor(own, legs, from, isOnlyAsking)
                ?? (
                    own.Released == to
                        ? null
                        : turns.Against(own.Robot, legs, now) ?? member.GroupAt(queues).Against(member, reached)
                );
        }
    }

    /// <summary>For a robot that stands before the end of its base, as in a queue.</summary>
    /// <returns>The nearest of those on its way; null if there is none.</returns>
    public Course? NoteQueuing(Course own, long now)
    {
        var ahead = OthersThan(own)
            .Where(other => own.MayTouch(other.Body.Bounds) && own.IsBehind(other))
            .MinBy(other => other.Place.Distance(own.Place));
        if (ahead is not null)
            members[ahead.Robot].WaitedForAt = now;
        return ahead;
    }

    /// <returns>A robot that no waiting can get this one past; null if there is none. It takes a search.</returns>
    public Course? DeadlockedWith(Course own, long now) =>
        Supposing(own, now, member => member.GroupAt(new()).DeadlockedWith(member));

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

    /// <summary>
    /// A robot that held a zone from behind another would wait for good. In doubt it drives up to the node.
    /// </summary>
    private Obstacle? AheadInQueue(Course own, List<Leg> legs)
    {
        if (legs.TrueForAll(leg => leg.IsQueue))
            return null;
        return OthersThan(own).FirstOrDefault(other => other.MayBeAheadOf(own)) is { } ahead
            ? new(ObstacleKind.Passes, ahead)
            : null;
    }

    private IEnumerable<Course> OthersThan(Course own) =>
        members.Values.Select(member => member.Course).Where(other => other.Robot != own.Robot);

    private Obstacle? OnTheFloor(Course own, List<Leg> legs, double from, bool isOnlyAsking)
    {
        foreach (var leg in legs.Where(leg => !(leg.IsQueue && own.FollowsRoundBends)))
        {
            var sweep = leg.SweepFrom(from).ToList();
            foreach (var other in OthersThan(own).Where(other => other.MayTouch(leg.SweepBounds)))
            {
                if (leg.Junctions.Count > 0 && Contact.IsStalledAhead(own, sweep, other))
                    return new(ObstacleKind.Stands, other);
                if (hasLayout && !isOnlyAsking && Contact.MayHappen(own, sweep, other))
                    return new(ObstacleKind.Passes, other);
            }
        }

        return null;
    }

    /// <summary>Answers a question as if a robot had that course, and then puts it back.</summary>
    private T Supposing<T>(Course own, long now, Func<Member, T> answer)
    {
        var actual = members.GetValueOrDefault(own.Robot)?.Course;
        Set(own);
        UpdateEncounters(now);
        var result = answer(members[own.Robot]);
        if (actual is null)
            Remove(own.Robot);
        else
            Set(actual);
        return result;
    }

    private void UpdateEncounters(long now)
    {
        foreach (var member in members.Values.Where(member => !member.AreEncountersCurrent))
        {
            member.FindEncounters(members.Values);
            if (member.Encounters.Keys.Any(other => ShareNode(member.Course, other.Course)))
                member.Course.Tour.Locks!.Fleet.NoteSharedNode(now);
        }

        static bool ShareNode(Course one, Course other) =>
            one.Tour.Locks is { } locks
            && locks.Fleet == other.Tour.Locks?.Fleet
            && one.LockedNodes.Skip(1).Intersect(other.LockedNodes.Skip(1)).Any();
    }
}
