namespace CavController.Vda5050.Relaying;

/// <summary>One robot on the floor, with the others that it may have to wait for, or they for it.</summary>
internal sealed class Member(Course course)
{
    /// <summary>The most robots that are searched together. Those further off are left out.</summary>
    private const int MaxGroup = 48;

    private readonly HashSet<Member> isFirstWith = [];
    private Tour? encountersFor;
    private Group? group;

    public Course Course { get; set; } = course;

    /// <inheritdoc cref="FloorTraffic.WaitedForAt"/>
    public long? WaitedForAt { get; set; }

    public Dictionary<Member, Encounter> Encounters { get; } = [];

    /// <summary>A fleet manager's locks may come between it and another.</summary>
    public bool HasLocksAhead => Encounters.Values.Any(encounter => encounter.HasLocks);

    public bool AreEncountersCurrent => encountersFor == Course.Tour;

    /// <summary>What keeps it waiting for one of its <see cref="Encounters"/>.</summary>
    public BlockTable BlocksBy(Member other) =>
        isFirstWith.Contains(other) ? Encounters[other].First : Encounters[other].Second;

    public void FindEncounters(IEnumerable<Member> all)
    {
        LeaveEncounters();
        encountersFor = Course.Tour;

        // One that is not current yet will find this one in its turn.
        foreach (var other in all.Where(other => other != this && other.AreEncountersCurrent))
        {
            if (Encounter.Of(Course.Tour, other.Course.Tour) is not { } encounter)
                continue;
            Encounters[other] = other.Encounters[this] = encounter;
            isFirstWith.Add(other);
        }
    }

    public void LeaveEncounters()
    {
        foreach (var other in Encounters.Keys)
        {
            other.Encounters.Remove(this);
            other.isFirstWith.Remove(this);
        }

        Encounters.Clear();
        isFirstWith.Clear();
    }

    /// <summary>
    /// It and those that it depends on, with their right of way. That is kept for as long as none of them moves on.
    /// </summary>
    public Group GroupAt(QueueForecast queues)
    {
        List<Member> members = [this];
        var seen = new HashSet<Member>(members);
        for (var i = 0; i < members.Count && members.Count < MaxGroup; i++)
        {
            var nearestFirst = members[i]
                .Encounters.Keys.Where(seen.Add)
                .OrderBy(other => other.Course.Place.Distance(Course.Place));
            members.AddRange(nearestFirst.Take(MaxGroup - members.Count));
        }

        members = [.. members.OrderBy(one => one.Course.Since).ThenBy(one => one.Course.Robot, StringComparer.Ordinal)];
        int[] places = [.. members.Select(queues.PlaceOf)];
        if (group?.IsFor(members, places) == true)
            return group;

        var pairs =
            from first in members.Index()
            from second in members.Index()
            where first.Item.isFirstWith.Contains(second.Item)
            select new Pair(first.Index, second.Index, first.Item.Encounters[second.Item]);
        var found = new Group(members, places, [.. pairs]);
        members.ForEach(member => member.group = found);
        return found;
    }
}

/// <summary>Robots that depend on each other, at the places that they are released to.</summary>
internal sealed class Group(List<Member> members, int[] places, List<Pair> pairs)
{
    private readonly List<Tour> tours = members.ConvertAll(member => member.Course.Tour);
    private readonly RightOfWay rightOfWay = new(members.ConvertAll(member => member.Course), places, pairs);
    private readonly Dictionary<(Member, int), Obstacle?> answers = [];

    public bool IsFor(List<Member> others, int[] othersPlaces) =>
        others.Select(member => member.Course.Tour).SequenceEqual(tours) && othersPlaces.AsSpan().SequenceEqual(places);

    /// <inheritdoc cref="RightOfWay.Against"/>
    public Obstacle? Against(Member member, int to)
    {
        if (!answers.TryGetValue((member, to), out var obstacle))
            answers[(member, to)] = obstacle = rightOfWay.Against(members.IndexOf(member), to);
        return obstacle;
    }

    /// <inheritdoc cref="RightOfWay.DeadlockedWith"/>
    public Course? DeadlockedWith(Member member) => rightOfWay.DeadlockedWith(members.IndexOf(member));
}
