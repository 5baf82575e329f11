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
    /// <summary>Metres a second at which the last driver is taken to cross, as in the German rules.</summary>
    private const double ClearingSpeed = 10;

    /// <summary>And the first on a fresh green, who had to be ready to stop.</summary>
    private const double EnteringSpeed = 11.1;

    private const int KnownPassages = 4096;

    private readonly Intersection intersection;
    private readonly Spacing spacing;
    private readonly Clearances geometry;
    private readonly HashSet<GiveWay> giveWays;
    private readonly int?[] groupOf;
    private readonly Relation[][] relations;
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
                groupOf[movement] = index;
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

    public int? GroupOf(int movement) => groupOf[movement];

    /// <summary>Whether the two must never be in use together.</summary>
    public bool Conflict(int one, int other) => relations[one][other].Excludes;

    /// <summary>Whether some of the first group's drivers give way to some of the other's.</summary>
    public bool GivesWay(int group, int to) => relations[group][to].GivesWay;

    /// <summary>
    /// Whether the next cannot get its green while the first is in use. People go before a turn that gives way to them,
    /// and never step out in front of one that is already under way.
    /// </summary>
    public bool Bars(int first, int next) => relations[first][next] is { Excludes: true } or { GivesWayToPeople: true };

    public bool GivesWayToAny(int group) => Array.Exists(relations[group], relation => relation.GivesWay);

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
    public (int Time, int Group) LongestRound()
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
                if (rivals.TrueForAll(rival => Conflict(group, rival)))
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

    private Relation Relate(SignalGroup first, SignalGroup next)
    {
        var pairs = (
            from own in first.Movements
            from other in next.Movements
            where Meet(own, other)
            select (Own: own, Other: other)
        ).ToList();

        return new(
            Excludes: pairs.Exists(pair => IsUnresolved(pair.Own, pair.Other)),
            GivesWay: pairs.Exists(pair => giveWays.Contains(new(pair.Own, pair.Other))),
            GivesWayToPeople: first != next && pairs.Exists(pair => intersection.Movements[pair.Other].IsCrosswalk),
            Clearance: pairs
                .Select(pair => TimeToClear(pair.Own, AtEnteringSpeed(pair.Other), keepsTime: false))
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

    /// <summary>For whoever enters at the very end of amber. What the file writes is never undercut.</summary>
    /// <param name="keepsTime">The next has a slot, so it also needs room to follow without braking.</param>
    private int TimeToClear(int movement, Passage next, bool keepsTime)
    {
        var onTop = intersection.Margin + (keepsTime ? next.EntryError : 0);
        var written = Math.Max(
            intersection.Separation(movement, next.Movement),
            intersection.Written(movement, next.Movement) + onTop
        );
        var own = intersection.Movements[movement];
        if (own.IsCrosswalk)
        {
            var secondsToWalk = (own.Track?.Length ?? 0) / Signals.WalkingSpeed;
            return Math.Max(Clearances.Least, Math.Max(written, RoundedUp(secondsToWalk) + onTop));
        }

        var usual = intersection.UsualPassage(movement).Exact;
        var last = usual with { Speed = Math.Min(own.RoadSpeed, ClearingSpeed) };
        var fromStopLine = RoundedUp((own.StopLine?.Distance ?? 0) / last.Speed);
        var byPaths = next.Promise == Promise.PathAndTime ? geometry.Between(last, next) : null;
        if (byPaths is not null && !keepsTime)
        {
            var places = geometry.ContactsOf(last, next);
            byPaths = RoundedUp(places.Max(place => (place.Leaves / last.Speed) - (place.Arrives / next.Speed)));
        }

        // Where the two meet is unknown, so the next waits until this one has left.
        return Math.Max(written, fromStopLine + (byPaths ?? (int)spacing.CrossingTime(last)) + onTop);
    }

    private Passage AtEnteringSpeed(int movement) =>
        intersection.UsualPassage(movement) with
        {
            Speed = Math.Min(intersection.Movements[movement].RoadSpeed, EnteringSpeed),
        };

    private static int RoundedUp(double seconds) => (int)Math.Ceiling(seconds * Milliseconds.PerSecond);

    private readonly record struct Relation(bool Excludes, bool GivesWay, bool GivesWayToPeople, int Clearance);
}
