using System.ComponentModel;
using CavController.Core.Geometry;

namespace CavController.Core.Intersections;

/// <summary>
/// Which signal groups exclude each other, and the clearances between them, from the conflicts and the geometry.
/// Groups are known by their index, and times are milliseconds. For one thread at a time.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SignalTimings
{
    /// <summary>What a turn across oncoming traffic is taken to need from its green to the crosswalk.</summary>
    private const int TimeToTurn = 2500;

    private const int KnownPassages = 4096;

    private readonly Intersection intersection;
    private readonly Spacing spacing;
    private readonly Clearances geometry;
    private readonly HashSet<GiveWay> giveWays;
    private readonly int?[] groupOf;
    private readonly Relation[][] relations;

    [NonSerialized]
    private readonly Dictionary<Passage, (int[] Before, int[] After)> byPassage = [];

    public SignalTimings(Intersection intersection)
    {
        this.intersection = intersection;
        Signals = intersection.Signals ?? new([], []);
        spacing = new(intersection);
        geometry = new(intersection.Movements, intersection.Following);
        giveWays = [.. Signals.GiveWays];

        groupOf = new int?[intersection.Movements.Count];
        foreach (var (index, group) in Signals.Groups.Index())
        {
            foreach (var movement in group.Movements)
                groupOf[movement] = group.Protected.Contains(movement) ? groupOf[movement] ?? index : index;
        }

        relations = [.. Signals.Groups.Select(first => Signals.Groups.Select(next => Relate(first, next)).ToArray())];
        var clearances =
            from movement in Enumerable.Range(0, Signals.Groups.Count == 0 ? 0 : intersection.Movements.Count)
            from clearance in ClearancesOf(
                intersection.UsualPassage(movement) with
                {
                    Speed = intersection.Movements[movement].RoadSpeed,
                }
            ).Before
            select clearance;
        LongestClearance = clearances.DefaultIfEmpty().Max();
    }

    /// <summary>With no groups, if the intersection has no lamps.</summary>
    public Signals Signals { get; }

    /// <summary>From any group's red to any usual entry.</summary>
    public int LongestClearance { get; }

    /// <summary>Where a movement also has an arrow, this is its other group.</summary>
    public int? GroupOf(int movement) => groupOf[movement];

    /// <summary>Whether the two must never be in use together.</summary>
    public bool Conflict(int one, int other) => relations[one][other].Excludes;

    /// <summary>Whether some of the first group's drivers give way to some of the other's.</summary>
    public bool GivesWay(int group, int to) => relations[group][to].GivesWay;

    /// <summary>
    /// Whether the next must wait for the first: they conflict, or the next are people, who do not step out in front of a
    /// turn that is under way.
    /// </summary>
    public bool Bars(int first, int next) => relations[first][next] is { Excludes: true } or { GivesWayToPeople: true };

    public bool GivesWayToAny(int group) => Array.Exists(relations[group], relation => relation.GivesWay);

    /// <summary>
    /// A turn that reaches people across oncoming traffic would have to stop for them in that traffic's way. So it shares
    /// no green with them, and arrives only as those who set off at once are leaving.
    /// </summary>
    /// <returns>From the walk's red to the turn's green; null for any other two groups.</returns>
    internal int? HeadStart(int walk, int turn) =>
        relations[turn][walk] is { Excludes: false, CrossesTrafficToPeople: true } && IsForPeople(walk)
            ? Math.Max(0, Clearance(walk, turn) - TimeToTurn - Signals.Groups[walk].MinGreen)
            : null;

    /// <summary>All of its movements are crosswalks.</summary>
    internal bool IsForPeople(int group) =>
        Signals.Groups[group].Movements.All(movement => intersection.Movements[movement].IsCrosswalk);

    /// <summary>From a group's red until the last who came on its green is out of everyone's way.</summary>
    internal int LongestClearanceAfter(int group) => relations[group].Max(relation => relation.Clearance);

    /// <summary>From a group's red to its own next green. A walk runs its whole clearance first.</summary>
    internal int ShortestRed(int group) =>
        Math.Max(Signals.Groups[group].MinRed, IsForPeople(group) ? ShortestClearanceAfter(group) : 0);

    /// <summary>From a group's red to the first green across its way; 0 if there is none.</summary>
    internal int ShortestClearanceAfter(int group) =>
        relations[group].Select(relation => relation.Clearance).Where(time => time > 0).DefaultIfEmpty().Min();

    /// <summary>From one group's red to the next one's green; 0 if their movements never meet.</summary>
    public int Clearance(int first, int next) => relations[first][next].Clearance;

    /// <summary>From a group's red to a connected road user's entry; 0 if the two never meet.</summary>
    /// <remarks>Within one lane they follow each other, and need none.</remarks>
    public int ClearanceBefore(int group, Passage next) => ClearancesOf(next).Before[group];

    /// <summary>From a connected road user's entry to a group's green; 0 if the two never meet.</summary>
    public int ClearanceAfter(Passage first, int group) => ClearancesOf(first).After[group];

    /// <summary>
    /// If groups that all conflict are called at once, the last must wait for each of the others' shortest turns.
    /// </summary>
    /// <returns>The longest such wait that was found, and whose it is.</returns>
    public (int Time, int Group) LongestRound() => LongestRound(Conflict);

    /// <summary>The same, where a walk and a turn that shares no green with it count as conflicting too.</summary>
    public (int Time, int Group) LongestRoundWithHeadStarts() =>
        LongestRound(
            (one, other) => Conflict(one, other) || (HeadStart(one, other) ?? HeadStart(other, one)) is not null
        );

    private (int Time, int Group) LongestRound(Func<int, int, bool> areRivals)
    {
        var all = Enumerable.Range(0, Signals.Groups.Count).ToList();
        return all.Select(last => (WaitOf(last), last)).DefaultIfEmpty().Max();

        int WaitOf(int last)
        {
            List<int> rivals = [last];
            foreach (
                var group in all.Where(group => group != last).OrderByDescending(group => ShortestTurn(group, [last]))
            )
            {
                if (rivals.TrueForAll(rival => areRivals(group, rival)))
                    rivals.Add(group);
            }

            return rivals.Skip(1).Sum(group => ShortestTurn(group, rivals.Where(next => next != group)));
        }

        int ShortestTurn(int group, IEnumerable<int> followers) =>
            Signals.Groups[group].MinGreen
            + Signals.Groups[group].Amber
            + followers.Min(next => Clearance(group, next));
    }

    /// <summary>Whether drivers on two movements could meet, with neither giving way.</summary>
    public bool IsUnresolved(int one, int other) =>
        Meet(one, other) && !giveWays.Contains(new(one, other)) && !giveWays.Contains(new(other, one));

    private bool IsSameLane(int one, int other) => intersection.LaneOf(one) == intersection.LaneOf(other);

    private bool Meet(int one, int other) => !IsSameLane(one, other) && intersection.Separation(one, other) > 0;

    /// <summary>Without paths, any traffic that a turn gives way to is taken for oncoming.</summary>
    private bool IsOncoming(int movement, int other)
    {
        var (own, others) = (intersection.Movements[movement], intersection.Movements[other]);
        if (own.Track is not { } one || others.Track is not { } two)
            return !others.IsCrosswalk;
        return !others.IsCrosswalk && Math.Cos(HeadingOf(one) - HeadingOf(two)) < 0;

        static double HeadingOf(Track track) =>
            Math.Atan2(track.At(0).Y - track.At(-1).Y, track.At(0).X - track.At(-1).X);
    }

    private bool Yields(SignalGroup group, int movement, int to) =>
        giveWays.Contains(new(movement, to)) && !group.Protected.Contains(movement);

    private Relation Relate(SignalGroup first, SignalGroup next)
    {
        var pairs = (
            from own in first.Movements
            from other in next.Movements
            where Meet(own, other)
            select (Own: own, Other: other)
        ).ToList();

        return new(
            Excludes: pairs.Exists(pair => !Yields(first, pair.Own, pair.Other) && !Yields(next, pair.Other, pair.Own)),
            GivesWay: pairs.Exists(pair => Yields(first, pair.Own, pair.Other)),
            GivesWayToPeople: first != next && pairs.Exists(pair => intersection.Movements[pair.Other].IsCrosswalk),
            CrossesTrafficToPeople: pairs.Exists(pair =>
                intersection.Movements[pair.Other].IsCrosswalk
                && giveWays.Any(rule => rule.Movement == pair.Own && IsOncoming(pair.Own, rule.To))
            ),
            Clearance: pairs
                .Select(pair => TimeToClear(pair.Own, intersection.UsualPassage(pair.Other), keepsTime: false))
                .DefaultIfEmpty()
                .Max()
        );
    }

    private (int[] Before, int[] After) ClearancesOf(Passage passage)
    {
        if (byPassage.TryGetValue(passage, out var known))
            return known;
        if (byPassage.Count >= KnownPassages)
            byPassage.Clear();

        var met = Signals.Groups.Select(group => group.Movements.Where(IsMet).ToList()).ToList();
        var before = met.Select(movements =>
            movements.Select(own => TimeToClear(own, passage, keepsTime: true)).DefaultIfEmpty().Max()
        );
        var after = met.Select(movements => movements.Select(TimeAfter).DefaultIfEmpty().Max());
        return byPassage[passage] = ([.. before], [.. after]);

        bool IsMet(int movement) =>
            passage.Promise == Promise.Nothing
            || (!IsSameLane(movement, passage.Movement) && SeparationBefore(movement) > 0);

        int SeparationBefore(int movement) => spacing.Between(passage, intersection.UsualPassage(movement));

        // A driver keeps no time, so the road user must also have left.
        int TimeAfter(int movement) =>
            Math.Max(
                (int)spacing.CrossingTime(passage) + intersection.Margin,
                intersection.Separation(passage.Movement, movement)
            );
    }

    /// <summary>For whoever enters at the very end of amber. What the file writes is not undercut.</summary>
    /// <param name="keepsTime">The next has a slot, so it also needs room to follow without braking.</param>
    private int TimeToClear(int movement, Passage next, bool keepsTime)
    {
        var onTop = intersection.Margin + (keepsTime ? next.EntryError : 0);
        var betweenSlots = Math.Max(
            intersection.Separation(movement, next.Movement),
            intersection.Written(movement, next.Movement) + onTop
        );
        var written = (intersection.WrittenAfterRed(movement, next.Movement) + onTop) ?? betweenSlots;
        var own = intersection.Movements[movement];
        if (own.IsCrosswalk)
        {
            var secondsToWalk = (own.Track?.Length ?? 0) / Signals.WalkingSpeed;
            return Math.Max(
                Math.Max(Clearances.Least, betweenSlots),
                Math.Max(written, RoundedUp(secondsToWalk) + onTop)
            );
        }

        var last = geometry.AsLastDriver(intersection.UsualPassage(movement));
        var fromStopLine = RoundedUp((own.StopLine?.Distance ?? 0) / last.Speed);
        var byPaths =
            next.Promise != Promise.PathAndTime ? null
            : keepsTime ? geometry.Between(last, next)
            : geometry.BetweenDrivers(last, next);

        // Without paths, only the file knows what room a slot needs to follow.
        if (keepsTime && byPaths is null)
            written = Math.Max(written, betweenSlots);

        // Where the two meet is unknown, so the next waits until this one has left.
        return Math.Max(written, fromStopLine + (byPaths ?? (int)spacing.CrossingTime(last)) + onTop);
    }

    private static int RoundedUp(double seconds) => (int)Math.Ceiling(seconds * Milliseconds.PerSecond);

    private readonly record struct Relation(
        bool Excludes,
        bool GivesWay,
        bool GivesWayToPeople,
        bool CrossesTrafficToPeople,
        int Clearance
    );
}
