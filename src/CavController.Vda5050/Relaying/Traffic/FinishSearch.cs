namespace CavController.Vda5050.Relaying;

/// <summary>One robot's side of a <see cref="Crossing"/>.</summary>
/// <param name="Other">The other robot's number.</param>
internal readonly record struct Tie(int Other, Crossing Crossing, bool IsFirst)
{
    public int Reach(int own, int other) => Crossing.ReachOf(IsFirst, own, other);

    public int OthersReach(int own, int other) => Crossing.ReachOf(!IsFirst, other, own);
}

/// <summary>A robot at one of its places waits for another at one of its own.</summary>
internal readonly record struct Wait(int Robot, int Place, int Other, int OthersPlace);

/// <summary>
/// Searches for an order of moves in which every robot finishes its tour. Each two can, by their crossing, so what it
/// looks out for is a ring of three or more. It lets the robots drive, and if they end in a ring, tries again with one
/// of them giving way where it went first. Robots are numbered from 0.
/// </summary>
/// <param name="gone">For each robot, its <see cref="Tour.Gone"/>.</param>
internal sealed class FinishSearch(int[] gone, List<Tie>[] ties)
{
    /// <summary>
    /// The most times that the robots drive. The problem is NP-hard, and states must not wait for it.
    /// </summary>
    private const int MaxTries = 60;

    private readonly List<Precedence> givesWay = [];
    private int tries;

    /// <summary>Who waited for whom, in the rings that the last search ran into.</summary>
    public List<Wait> Rings { get; } = [];

    /// <returns>False also if the search is given up.</returns>
    public bool CanAllFinish(int[] places)
    {
        tries = 0;
        givesWay.Clear();
        Rings.Clear();
        return CanFinishFrom(places);
    }

    /// <summary>A step that leaves every other robot as far to go as before cannot be a mistake.</summary>
    /// <returns>The farthest place, up to a limit, that a robot gets to by such steps.</returns>
    public int HarmlessUpTo(int[] places, int robot, int limit)
    {
        foreach (var tie in ties[robot])
        {
            var place = places[robot];
            while (place < limit && !Hinders(tie, places, place))
                place++;
            limit = place;
        }

        return limit;
    }

    private static bool Hinders(Tie tie, int[] places, int from) =>
        tie.OthersReach(from + 1, places[tie.Other]) < tie.OthersReach(from, places[tie.Other]);

    private bool CanFinishFrom(int[] start)
    {
        tries++;
        int[] places = [.. start];
        var wentFirst = Drive(places);
        if (places.AsSpan().SequenceEqual(gone))
            return true;

        // In any order that works, one of the ring gives way to the one that now waits for it.
        foreach (var choice in ChoicesInRing(places, wentFirst).TakeWhile(_ => tries < MaxTries))
        {
            givesWay.Add(choice);
            if (CanFinishFrom(start))
                return true;
            givesWay.RemoveAt(givesWay.Count - 1);
        }

        return false;
    }

    /// <summary>Moves the robots until none can.</summary>
    /// <returns>Each time that one took the way from another, in their order.</returns>
    private List<Precedence> Drive(int[] places)
    {
        var wentFirst = new List<Precedence>();
        while (MakeHarmlessMoves(places) is { } robot)
        {
            var from = places[robot];
            foreach (var tie in ties[robot].Where(tie => Hinders(tie, places, from)))
                wentFirst.Add(new(robot, from, tie));
            places[robot]++;
        }

        return wentFirst;
    }

    /// <returns>The robot that can then drive farthest, and so is likeliest to get out of the way. Null if none can.</returns>
    private int? MakeHarmlessMoves(int[] places)
    {
        (int? Robot, int Way) best = default;
        for (var hasMoved = true; hasMoved; )
        {
            (hasMoved, best) = (false, default);
            for (var robot = 0; robot < places.Length; robot++)
            {
                var reach = ReachOf(places, robot);
                var to = LeavesFreely(places, robot, reach) ? reach : HarmlessUpTo(places, robot, reach);
                hasMoved |= to > places[robot];
                places[robot] = to;
                best = reach - to > best.Way ? (robot, reach - to) : best;
            }
        }

        return best.Robot;
    }

    /// <summary>Whether it can drive to its end and be gone, with nobody the worse for it.</summary>
    private bool LeavesFreely(int[] places, int robot, int reach) =>
        reach == gone[robot]
        && ties[robot].TrueForAll(tie => tie.OthersReach(reach, places[tie.Other]) == gone[tie.Other]);

    private int ReachOf(int[] places, int robot)
    {
        var reach = gone[robot];
        for (var i = 0; i < ties[robot].Count && reach > places[robot]; i++)
            reach = Math.Min(reach, ties[robot][i].Reach(places[robot], places[ties[robot][i].Other]));
        foreach (var rule in givesWay)
        {
            if (rule.Robot == robot && rule.Place >= places[robot] && rule.Place < reach && rule.Binds(places))
                reach = rule.Place;
        }

        return reach;
    }

    /// <summary>Follows who waits for whom until that closes a ring. The latest choice comes first.</summary>
    private List<Precedence> ChoicesInRing(int[] places, List<Precedence> wentFirst)
    {
        var chain = new List<(int Robot, int Blocker, int Choice)>();
        var robot = Enumerable.Range(0, places.Length).First(one => places[one] < gone[one]);
        while (!chain.Exists(link => link.Robot == robot))
        {
            // A blocker that had no choice leads to the ring that is hardest to avoid.
            var (blocker, choice) = BlockersOf(robot, places, wentFirst).MinBy(one => one.Choice);
            chain.Add((robot, blocker, choice));
            robot = blocker;
        }

        var ring = chain.SkipWhile(link => link.Robot != robot).ToList();
        Rings.AddRange(
            ring.Select(link => new Wait(link.Robot, places[link.Robot], link.Blocker, places[link.Blocker]))
        );
        var choices = wentFirst.Where(choice =>
            ring.Exists(link => link.Blocker == choice.Robot && link.Robot == choice.Tie.Other)
        );
        return [.. choices.Reverse()];
    }

    /// <returns>Each with the index of the choice by which it went first, or -1.</returns>
    private IEnumerable<(int Robot, int Choice)> BlockersOf(int robot, int[] places, List<Precedence> wentFirst)
    {
        var inTheWay =
            from tie in ties[robot]
            where tie.Reach(places[robot], places[tie.Other]) == places[robot]
            select (
                tie.Other,
                wentFirst.FindLastIndex(choice => choice.Robot == tie.Other && choice.Tie.Other == robot)
            );
        var givenWay = givesWay.Where(rule => rule.Robot == robot && rule.Place == places[robot] && rule.Binds(places));
        return inTheWay.Concat(givenWay.Select(rule => (rule.Tie.Other, -1)));
    }

    /// <summary>By leaving a place, a robot takes the way from another.</summary>
    private readonly record struct Precedence(int Robot, int Place, Tie Tie)
    {
        public bool Binds(int[] places) => Hinders(Tie, places, Place);
    }
}
