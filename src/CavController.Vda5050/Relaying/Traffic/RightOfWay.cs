namespace CavController.Vda5050.Relaying;

/// <summary>An <see cref="Encounter"/>, with the numbers of its first and its second robot.</summary>
internal sealed record Pair(int First, int Second, Encounter Encounter);

/// <summary>
/// Which moves keep a group of robots free of deadlock. Bodies and known locks are facts, and all other
/// <see cref="Blocks"/> are forecasts. A forecast is heeded only while everyone can finish in spite of it, so it never
/// causes a deadlock itself.
/// </summary>
internal sealed class RightOfWay
{
    /// <summary>The most forecasts that are dropped one by one, before all are.</summary>
    private const int MaxDropped = 40;

    private readonly IReadOnlyList<Course> robots;
    private readonly int[] places;
    private readonly IReadOnlyList<Pair> pairs;

    /// <summary>For each pair.</summary>
    private readonly Ladder[] ladders;

    /// <summary>For each pair. Null where the two cannot both finish, whatever they do.</summary>
    private readonly Crossing?[] heeded;

    /// <summary>Those that are in a ring which no waiting can avoid. The search leaves them out.</summary>
    private readonly HashSet<int> trapped = [];

    /// <summary>The rings that those are in.</summary>
    private readonly List<Wait> certainRings = [];

    /// <param name="robots">Those with the oldest orders first.</param>
    /// <param name="places">Where each will stand once it has driven as far as it may.</param>
    public RightOfWay(IReadOnlyList<Course> robots, int[] places, IReadOnlyList<Pair> pairs)
    {
        this.robots = robots;
        this.places = places;
        this.pairs = pairs;
        ladders = [.. pairs.Select(pair => new Ladder(pair.Encounter, SideOf(pair.First), SideOf(pair.Second)))];
        heeded = Array.ConvertAll(ladders, ladder => ladder.Rungs.FirstOrDefault());
        var dropped = 0;
        for (var search = Search(); !search.CanAllFinish(places); search = Search())
        {
            if (dropped++ >= MaxDropped || !search.Rings.Any(TryToDropForecast))
                FallBackOnFacts(search.Rings);
        }

        (Tour, int) SideOf(int robot) => (robots[robot].Tour, places[robot]);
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
        var isSafe =
            trapped.Contains(robot) || search.HarmlessUpTo(places, robot, to) == to || search.CanAllFinish(after);
        return isSafe ? null : new(ObstacleKind.Ring, Other: null);
    }

    /// <returns>A robot that no waiting can get this one past, alone or in a ring; null if there is none.</returns>
    public Course? DeadlockedWith(int robot)
    {
        var headOn = pairs.Where((pair, index) => heeded[index] is null && Joins(pair, robot));
        var partners = headOn.Select(pair => pair.First == robot ? pair.Second : pair.First);
        var inRing = certainRings.Where(wait => wait.Robot == robot).Select(wait => wait.Other);
        return partners.Concat(inRing).Select(other => robots[other]).FirstOrDefault();
    }

    private static bool Joins(Pair pair, int robot) => pair.First == robot || pair.Second == robot;

    private static Tie? TieOf(int robot, Pair pair, Crossing? crossing) =>
        crossing is null || !Joins(pair, robot) ? null
        : pair.First == robot ? new Tie(pair.Second, crossing, IsFirst: true)
        : new Tie(pair.First, crossing, IsFirst: false);

    /// <summary>Takes the first step down a pair's ladder that would end a wait.</summary>
    private bool TryToDropForecast(Wait wait)
    {
        var (index, pair) = pairs.Index().First(one => Joins(one.Item, wait.Robot) && Joins(one.Item, wait.Other));
        var lower = ladders[index].Rungs.SkipWhile(rung => rung != heeded[index]).FirstOrDefault(rung => !Keeps(rung));
        if (lower is null || lower == heeded[index])
            return false;
        heeded[index] = lower;
        return true;

        bool Keeps(Crossing crossing) =>
            TieOf(wait.Robot, pair, crossing)!.Value.Reach(wait.Place, wait.OthersPlace) == wait.Place;
    }

    /// <summary>
    /// For the robots of a ring first, then for all. A ring of facts alone traps its robot with the newest order.
    /// </summary>
    private void FallBackOnFacts(List<Wait> rings)
    {
        var byFacts = SearchWith(index => ladders[index].Facts);
        if (!byFacts.CanAllFinish(places))
        {
            var newest = byFacts.Rings.Max(wait => wait.Robot);
            trapped.Add(newest);
            certainRings.AddRange(byFacts.Rings);
            foreach (var (index, _) in pairs.Index().Where(one => Joins(one.Item, newest)))
                heeded[index] = ladders[index].Facts;
            return;
        }

        var inRing = rings.Select(wait => wait.Robot).ToHashSet();
        var wary = pairs.Index().Where(one => heeded[one.Index] != ladders[one.Index].Facts).ToList();
        var ofRing = wary.FindAll(one => inRing.Contains(one.Item.First) && inRing.Contains(one.Item.Second));
        foreach (var (index, _) in ofRing.Count > 0 ? ofRing : wary)
            heeded[index] = ladders[index].Facts;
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
