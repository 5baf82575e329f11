namespace CavController.Vda5050.Relaying;

/// <summary>An <see cref="Encounter"/>, with the numbers of its first and its second robot.</summary>
internal sealed record Pair(int First, int Second, Encounter Encounter);

/// <summary>
/// Which moves keep a group of robots free of deadlock. Bodies and known locks are facts, and all other <see cref="Blocks"/> are
/// forecasts. A forecast is heeded only while everyone can finish in spite of it, so it never causes a deadlock itself.
/// </summary>
internal sealed class RightOfWay
{
    /// <summary>On a one-way lane, a robot lets another pass before it parks only if that is so few metres further off.</summary>
    private const double CloseBehind = 6;

    private const Blocks Facts = Blocks.Body | Blocks.Locked;
    private const Blocks FactsAndLocks = Facts | Blocks.Lock;
    private const Blocks AllButParking = FactsAndLocks | Blocks.Oncoming;

    private readonly IReadOnlyList<Course> robots;
    private readonly int[] places;
    private readonly IReadOnlyList<Pair> pairs;

    /// <summary>For each pair. Null where the two cannot both finish, whatever they do.</summary>
    private readonly Crossing?[] heeded;

    /// <summary>Those that are in a ring which no waiting can avoid. The search leaves them out.</summary>
    private readonly HashSet<int> trapped = [];

    /// <param name="robots">Those with the oldest orders first.</param>
    /// <param name="places">Where each will stand once it has driven as far as it may.</param>
    public RightOfWay(IReadOnlyList<Course> robots, int[] places, IReadOnlyList<Pair> pairs)
    {
        this.robots = robots;
        this.places = places;
        this.pairs = pairs;
        heeded = [.. pairs.Select(Wariest)];
        if (!CanAllFinish(places))
            Relax();
    }

    /// <returns>Why a robot must not drive on to a place; null if it may.</returns>
    /// <param name="queuesUpTo">The place that it will move up to by itself, as those ahead of it leave.</param>
    public Obstacle? Against(int robot, int to, int queuesUpTo)
    {
        var from = places[robot];
        foreach (var (index, pair) in pairs.Index())
        {
            if (TieOf(robot, pair, heeded[index]) is not { } tie)
                continue;
            var reach = tie.Reach(from, places[tie.Other]);
            var bodies = tie.IsFirst ? pair.Encounter.First : pair.Encounter.Second;
            if (reach < to || (reach < queuesUpTo && pair.Encounter.HasLocks && !IsInQueue(bodies, places[tie.Other])))
                return new(ObstacleKind.GoesFirst, robots[tie.Other]);
        }

        int[] after = [.. places];
        after[robot] = to;
        var search = Search();
        var isSafe = trapped.Contains(robot) || search.IsHarmless(places, robot, to) || search.CanAllFinish(after);
        return isSafe ? null : new(ObstacleKind.Ring, Other: null);

        bool IsInQueue(BlockTable table, int othersPlace) =>
            Enumerable.Range(from, queuesUpTo - from).Any(place => table.Has(place, othersPlace, Blocks.Body));
    }

    /// <summary>Whether no waiting can get a robot past another that stands in its way.</summary>
    public bool IsDeadlocked(int robot, int other) =>
        trapped.Contains(robot)
        || pairs.Index().Any(one => heeded[one.Index] is null && Joins(one.Item, robot) && Joins(one.Item, other));

    private static bool Joins(Pair pair, int robot) => pair.First == robot || pair.Second == robot;

    private static Tie? TieOf(int robot, Pair pair, Crossing? crossing) =>
        crossing is null || !Joins(pair, robot) ? null
        : pair.First == robot ? new Tie(pair.Second, crossing, IsFirst: true)
        : new Tie(pair.First, crossing, IsFirst: false);

    private Crossing? Wariest(Pair pair)
    {
        var choices =
            from first in ParkingRules(pair.First, pair.Second, pair.Encounter.First).Index()
            from second in ParkingRules(pair.Second, pair.First, pair.Encounter.Second).Index()
            orderby first.Index + second.Index
            select Heeding(pair, AllButParking | first.Item, AllButParking | second.Item);
        return choices.FirstOrDefault(crossing => crossing is not null) ?? WithLocks(pair);
    }

    private Crossing? WithLocks(Pair pair) => Heeding(pair, FactsAndLocks, FactsAndLocks) ?? WithFacts(pair);

    private Crossing? WithFacts(Pair pair) => Heeding(pair, Facts, Facts);

    /// <returns>Null if the two could not both finish then.</returns>
    private Crossing? Heeding(Pair pair, Blocks first, Blocks second) =>
        pair.Encounter.Heeding(first, second) is var crossing && crossing.CanFinish(places[pair.First], places[pair.Second])
            ? crossing
            : null;

    /// <summary>The best first: a robot gets past before the other parks, or else stays out of its way out.</summary>
    private IEnumerable<Blocks> ParkingRules(int robot, int parker, BlockTable table)
    {
        if (table.Kinds.HasFlag(Blocks.ParkedForGood) && IsWorthLettingPass(robot, parker, table))
            yield return Blocks.ParkedForGood;
        if (table.Kinds.HasFlag(Blocks.WayOut))
            yield return Blocks.WayOut;
        yield return Blocks.None;
    }

    private bool IsWorthLettingPass(int robot, int parker, BlockTable table)
    {
        var (own, parkers) = (robots[robot].Tour, robots[parker].Tour);
        var end = parkers.Legs[parkers.Last];
        if (own.EndsHere && own.Legs[own.Last].Rest.Touches(end.Rest))
            return false;
        if (end.Traits.Lane is not null || end.IsInJunction)
            return true;

        var behindIt = Enumerable.Range(0, own.Last).FirstOrDefault(place => table.Has(place, parkers.Last, Blocks.Body));
        var toGo = own.Legs[behindIt].Along - own.Legs[places[robot]].Along;
        return toGo <= end.Along - parkers.Legs[places[parker]].Along + CloseBehind;
    }

    /// <summary>Finds who is trapped by the facts alone, and then heeds as many forecasts as it can.</summary>
    private void Relax()
    {
        Crossing?[] wariest = [.. heeded];
        foreach (var (index, pair) in pairs.Index())
            heeded[index] = WithFacts(pair);
        if (!CanAllFinish(places))
        {
            trapped.UnionWith(Enumerable.Range(0, robots.Count));
            for (var robot = 0; robot < robots.Count; robot++)
            {
                trapped.Remove(robot);
                if (!CanAllFinish(places))
                    trapped.Add(robot);
            }
        }

        HeedWherePossible(index => WithLocks(pairs[index]));
        HeedWherePossible(index => wariest[index]);
    }

    /// <summary>For all pairs at once, or else for each robot with those whose orders are older.</summary>
    private void HeedWherePossible(Func<int, Crossing?> crossingOf)
    {
        var all = Enumerable.Range(0, pairs.Count).ToList();
        if (TryToHeed(all, crossingOf))
            return;
        foreach (var withOlder in all.GroupBy(index => Math.Max(pairs[index].First, pairs[index].Second)).OrderBy(group => group.Key))
            TryToHeed([.. withOlder], crossingOf);
    }

    private bool TryToHeed(List<int> indexes, Func<int, Crossing?> crossingOf)
    {
        var changes = indexes.Select(index => (index, Before: heeded[index])).Where(one => one.Before != crossingOf(one.index)).ToList();
        changes.ForEach(change => heeded[change.index] = crossingOf(change.index));
        if (changes.Count == 0 || CanAllFinish(places))
            return true;
        changes.ForEach(change => heeded[change.index] = change.Before);
        return false;
    }

    private bool CanAllFinish(int[] from) => Search().CanAllFinish(from);

    private FinishSearch Search()
    {
        var ties = robots.Select(_ => new List<Tie>()).ToArray();
        foreach (var (index, pair) in pairs.Index())
        {
            if (heeded[index] is not { } crossing || trapped.Contains(pair.First) || trapped.Contains(pair.Second))
                continue;
            ties[pair.First].Add(new(pair.Second, crossing, IsFirst: true));
            ties[pair.Second].Add(new(pair.First, crossing, IsFirst: false));
        }

        return new([.. robots.Select(robot => robot.Tour.Gone)], ties);
    }
}
