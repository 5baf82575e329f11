using CavController.Benchmarks.Floors;
using CavController.Tests.Support;

namespace CavController.Tests.Relay;

/// <summary>The fault simulation for robots of version 2. CAV_SEEDS and CAV_FIRST_SEED choose other seeds.</summary>
public class FloorSimulationTests
{
    /// <summary>
    /// The last has one node between two crossings, so that each one's exit is where robots wait for the next.
    /// </summary>
    private static readonly (ImportedLayout Imported, int Robots)[] Floors =
    [
        (new(Layouts.Warehouse), 7),
        (new(Layouts.Grid(size: 4, block: 12, nodesBetween: 2)), 8),
        (new(Layouts.Grid(size: 4, block: 8, nodesBetween: 1)), 6),
    ];

    public static TheoryData<int> Runs => [.. Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 9))];

    [Theory]
    [MemberData(nameof(Runs))]
    public void Under_faults_no_robots_meet_and_the_fleet_manager_notices_nothing_and_after_them_all_go_on(int seed)
    {
        // Every other round has the zones alone, as an earlier release imported them.
        var (floor, robots) = Floors[seed % Floors.Length];
        var hasLayout = seed / Floors.Length % 2 == 1;
        var world = hasLayout ? new FloorWorld(floor, seed) : new(floor.Layout, floor.Zones, seed);
        world.AddRandomRobots(robots);

        world.Run(seconds: 150, hasFaults: true);
        var haveFinished = world.RunUntilEachHasFinished(orders: 1, seconds: 600);

        var faults = world.Faults.Concat(world.Floor.Members.SelectMany(member => member.Desk.Surprises));
        Assert.True(!faults.Any(), faults.FirstOrDefault());
        Assert.True(haveFinished, world.Story);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void Without_faults_nothing_calls_for_an_operator(int floor)
    {
        var (imported, robots) = Floors[floor];
        var world = new FloorWorld(imported, seed: 1);
        world.AddRandomRobots(robots);
        world.Site.Stepped = output =>
            output.Notices.ForEach(notice =>
                Assert.False(
                    notice.Text.Contains("overdue", StringComparison.Ordinal),
                    $"{output.Notices[0].Text} {world.Story}"
                )
            );

        Assert.True(world.RunUntilEachHasFinished(orders: 3, seconds: 900), world.Story);
        Assert.Empty(world.Faults);
    }

    [Fact]
    public void Without_the_relay_they_meet()
    {
        var (imported, robots) = Floors[2];
        var world = new FloorWorld(imported, seed: 1) { BypassesRelay = true };
        world.AddRandomRobots(robots);

        world.Run(seconds: 300);

        Assert.NotEmpty(world.Faults);
    }
}
