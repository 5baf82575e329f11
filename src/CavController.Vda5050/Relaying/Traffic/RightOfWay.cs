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
    private const Blocks AllButParking = Facts | Blocks.Lock | Blocks.WayOn | Blocks.Oncoming;

    /// <summary>The most forecasts that are dropped one by one, before all are.</summary>
    private const int MaxDropped = 40;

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
        heeded = [.. pairs.Select(pair => Ladder(pair).FirstOrDefault())];
        var dropped = 0;
        for (var search = Search(); !search.CanAllFinish(places); search = Search())
        {
            if (dropped++ >= MaxDropped || !search.Rings.Any(TryToDropForecast))
                FallBackOnFacts(search.Rings);
        }
    }

    /// <returns>Why a robot must not drive on to a place; null if it may.</returns>
    public Obstacle? Against(int robot, int to)
    {
        foreach (var (index, pair) in pairs.Index())
        {
            if (TieOf(robot, pair, heeded[index]) is { } tie && tie.Reach(places[robot], places[tie.Other]) < to)
                return new(ObstacleKind.GoesFirst, robots[tie.Other]);
        }

        int[] after = [.. places];
        after[robot] = to;
        var search = Search();
        var isSafe = trapped.Contains(robot) || search.IsHarmless(places, robot, to) || search.CanAllFinish(after);
        return isSafe ? null : new(ObstacleKind.Ring, Other: null);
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

    /// <summary>The ways in which two robots can both finish, from the wariest down to the facts alone.</summary>
    private IEnumerable<Crossing> Ladder(Pair pair)
    {
        var (first, second) = (pair.Encounter.First, pair.Encounter.Second);

        // Both may wait for one lock. It does most harm if the one that is further from the node gets it.
        var isFirstNearer =
            PlacesToLock(first, pair.First, pair.Second) <= PlacesToLock(second, pair.Second, pair.First);
        (Blocks First, Blocks Second)[] withoutLocks =
        [
            (Blocks.None, Blocks.None),
            isFirstNearer ? (Blocks.None, Blocks.Lock) : (Blocks.Lock, Blocks.None),
        ];
        var courteous =
            from without in withoutLocks
            from firsts in ParkingRules(pair.First, pair.Second, first).Index()
            from seconds in ParkingRules(pair.Second, pair.First, second).Index()
            orderby without != withoutLocks[0], firsts.Index + seconds.Index
            select ((AllButParking | firsts.Item) & ~without.First, (AllButParking | seconds.Item) & ~without.Second);
        var plain = withoutLocks.Select(without =>
            (Facts | (Blocks.Lock & ~without.First), Facts | (Blocks.Lock & ~without.Second))
        );
        return courteous
            .Concat(plain)
            .Append((Facts, Facts))
            .Select(rules => Heeding(pair, rules.Item1, rules.Item2))
            .OfType<Crossing>()
            .Distinct();
    }

    private int PlacesToLock(BlockTable table, int robot, int other) =>
        table.Kinds.HasFlag(Blocks.Lock)
            ? Enumerable
                .Range(places[robot], robots[robot].Tour.Gone - places[robot])
                .TakeWhile(place => !table.Has(place, places[other], Blocks.Lock))
                .Count()
            : 0;

    private Crossing? WithFacts(Pair pair) => Heeding(pair, Facts, Facts);

    /// <returns>Null if the two could not both finish then.</returns>
    private Crossing? Heeding(Pair pair, Blocks first, Blocks second) =>
        pair.Encounter.Heeding(first, second) is var crossing
        && crossing.CanFinish(places[pair.First], places[pair.Second])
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

        var behindIt = Enumerable
            .Range(0, own.Last)
            .FirstOrDefault(place => table.Has(place, parkers.Last, Blocks.Body));
        var toGo = own.Legs[behindIt].Along - own.Legs[places[robot]].Along;
        return toGo <= end.Along - parkers.Legs[places[parker]].Along + CloseBehind;
    }

    /// <summary>Takes the first step down a pair's ladder that would end a wait.</summary>
    private bool TryToDropForecast(Wait wait)
    {
        var (index, pair) = pairs.Index().First(one => Joins(one.Item, wait.Robot) && Joins(one.Item, wait.Other));
        if (
            Keeps(heeded[index]!)
            && Ladder(pair).SkipWhile(rung => rung != heeded[index]).FirstOrDefault(rung => !Keeps(rung)) is { } lower
        )
        {
            heeded[index] = lower;
            return true;
        }

        return false;

        bool Keeps(Crossing crossing) =>
            TieOf(wait.Robot, pair, crossing)!.Value.Reach(wait.Place, wait.OthersPlace) == wait.Place;
    }

    /// <summary>For the robots of a ring first, then for all. A ring of facts alone traps its robot with the newest order.</summary>
    private void FallBackOnFacts(List<Wait> rings)
    {
        var byFacts = SearchWith(index => WithFacts(pairs[index]));
        if (!byFacts.CanAllFinish(places))
        {
            trapped.Add(byFacts.Rings.Max(wait => wait.Robot));
            return;
        }

        var inRing = rings.Select(wait => wait.Robot).ToHashSet();
        var wary = pairs.Index().Where(one => heeded[one.Index] != WithFacts(one.Item)).ToList();
        var ofRing = wary.FindAll(one => inRing.Contains(one.Item.First) && inRing.Contains(one.Item.Second));
        foreach (var (index, pair) in ofRing.Count > 0 ? ofRing : wary)
            heeded[index] = WithFacts(pair);
    }

    private FinishSearch Search() => SearchWith(index => heeded[index]);

    private FinishSearch SearchWith(Func<int, Crossing?> crossingOf)
    {
        var ties = robots.Select(_ => new List<Tie>()).ToArray();
        foreach (var (index, pair) in pairs.Index())
        {
            if (crossingOf(index) is not { } crossing || trapped.Contains(pair.First) || trapped.Contains(pair.Second))
                continue;
            ties[pair.First].Add(new(pair.Second, crossing, IsFirst: true));
            ties[pair.Second].Add(new(pair.First, crossing, IsFirst: false));
        }

        return new([.. robots.Select(robot => robot.Tour.Gone)], ties);
    }
}
