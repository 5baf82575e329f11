using CavController.Benchmarks.Floors;
using CavController.Lab.Robots.Version2;
using CavController.Tests.Support;
using CavController.Vda5050.Relaying;

namespace CavController.Tests.Relay;

/// <summary>Fleet managers with locks of their own. CAV_SEEDS and CAV_FIRST_SEED choose other seeds.</summary>
public class ErrandTests
{
    private static readonly ImportedLayout Grid = new(RandomLayouts.TwoWayGrid());

    private static readonly ImportedLayout TwoLanes = Layouts.Imported(
        "1,-10 1,-7 1,-4 1,-1 1,1 1,4 1,7",
        "-7,-1 -4,-1 -1,-1 1,-1 4,-1 7,-1",
        "-1,7 -1,4 -1,1 -1,-1 -1,-4 -1,-7",
        "7,1 4,1 1,1 -1,1 -4,1 -7,1"
    );

    public static TheoryData<int> Runs => [.. Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 6))];

    [Theory]
    [MemberData(nameof(Runs))]
    public void Under_two_fleet_managers_nobody_touches_and_no_deadlock_comes_that_waiting_could_have_avoided(int seed)
    {
        var layout = seed % 3 == 0 ? Grid : new(RandomLayouts.Of(seed));

        var result = new ErrandTrial(layout, robots: 5, seed).Run(seconds: 300);

        var faults = result.Contacts.Concat(result.Avoidable).ToList();
        Assert.True(faults.Count == 0, faults.FirstOrDefault());
        Assert.InRange(result.Errands, 10, 200);
    }

    [Fact]
    public void With_one_lock_for_each_zone_such_deadlocks_do_come() =>
        Assert.NotEmpty(new ErrandTrial(Grid, robots: 5, seed: 1, hasRelay: false).Run(seconds: 300).Avoidable);

    [Fact]
    public void A_robot_whose_base_ends_at_anothers_lock_in_the_junction_stays_outside()
    {
        var world = new FloorWorld(TwoLanes, seed: 1);
        world.AddOnce("1,-10", "1,7", change: job => job with { NodesAhead = 3 });
        world.AddOnce("-4,-1", "7,-1", change: job => job with { NodesAhead = 3 });
        var locks = new NodeLocks();
        foreach (var (_, desk) in world.Floor.Members)
            desk.Locks = locks;

        Assert.True(world.RunUntilEachHasFinished(orders: 1, seconds: 30), world.Story);
    }

    [Fact]
    public void A_fleet_manager_that_releases_one_node_at_a_time_costs_one_wait()
    {
        var world = new FloorWorld(TwoLanes, seed: 1);
        var first = world.AddOnce("1,-4", "1,7", change: job => job with { NodesAhead = 1 });
        var second = world.AddWithJobs("-4,-1", [(AfterSeconds: 30, "7,-1")], change: job =>
            job with
            {
                NodesAhead = 1,
            }
        );

        world.Run(seconds: 9);
        Assert.Equal(-4, first.Place.Y);

        world.Run(seconds: 25);
        Assert.Equal(7, first.Place.Y);
        Assert.True(second.Place.X > -3);
    }

    [Fact]
    public void The_search_finds_a_way_out_where_trying_every_order_of_moves_does()
    {
        var verdicts = new List<bool>();
        for (var seed = 0; seed < 400; seed++)
        {
            // Each robot walks over random cells, of which two may not share one.
            var random = new Random(seed);
            var cells = Enumerable.Range(0, 9).ToArray();
            var ways = Enumerable
                .Range(0, 4)
                .Select(robot => random.GetItems(cells, 4).Prepend(robot).ToArray())
                .ToArray();
            var ties = Array.ConvertAll(ways, _ => new List<Tie>());
            foreach (
                var (one, other) in from one in Enumerable.Range(0, 4)
                from other in Enumerable.Range(0, one)
                select (one, other)
            )
            {
                var crossing = new Crossing(
                    TableOf(ways[one], ways[other]),
                    Blocks.Body,
                    TableOf(ways[other], ways[one]),
                    Blocks.Body
                );
                ties[one].Add(new(other, crossing, IsFirst: true));
                ties[other].Add(new(one, crossing, IsFirst: false));
            }

            verdicts.Add(new FinishSearch([5, 5, 5, 5], ties).CanAllFinish([0, 0, 0, 0]));
            Assert.True(CanFinish(ways, [0, 0, 0, 0], []) == verdicts[^1], $"Seed {seed}");
        }

        Assert.InRange(verdicts.Count(canFinish => canFinish), 40, 360);
    }

    private static BlockTable TableOf(int[] own, int[] other)
    {
        var table = new BlockTable(own.Length + 1, other.Length + 1);
        foreach (var (from, cell) in own.Skip(1).Index())
        {
            foreach (var (at, _) in other.Index().Where(place => place.Item == cell))
                table.Add(from, at, Blocks.Body);
        }

        return table;
    }

    private static bool CanFinish(int[][] ways, int[] places, HashSet<string> tried)
    {
        var unfinished = Enumerable.Range(0, ways.Length).Where(robot => places[robot] < ways[robot].Length).ToList();
        return unfinished.Count == 0 || (tried.Add(string.Concat(places)) && unfinished.Where(MayMove).Any(Finishes));

        bool MayMove(int robot) =>
            places[robot] == ways[robot].Length - 1
            || !unfinished.Exists(other =>
                other != robot && ways[other][places[other]] == ways[robot][places[robot] + 1]
            );

        bool Finishes(int robot) =>
            CanFinish(ways, [.. places.Select((place, one) => one == robot ? place + 1 : place)], tried);
    }
}
