using CavController.Core.Intersections;
using CavController.Lab.Layouts;

namespace CavController.Tests.Relay;

/// <summary>Robots that drive by themselves, through aisles and zones that follow each other.</summary>
public class SharedStretchTests
{
    private static readonly Layout Aisle = Layouts.Of(
        "-8,4 -4,4 0,0 10,0 20,0 24,-4 28,-4",
        "28,4 24,4 20,0 10,0 0,0 -4,-4 -8,-4"
    );

    [Fact]
    public void Two_robots_from_both_ends_of_an_aisle_take_turns()
    {
        var world = new FloorWorld(Aisle, Layouts.ZonesOf(Aisle), seed: 1);
        world.AddOnce("-8,4", "28,-4");
        world.AddOnce("28,4", "-8,-4");

        Assert.True(world.RunUntilEachHasFinished(orders: 1, seconds: 90), world.Story);
        Assert.Empty(world.Faults);
    }

    [Theory]
    [InlineData("0,0 20,0", "20,0 0,0")]
    [InlineData("0,0 10,0 20,0", "20,0 10,0 0,0")]
    public void Robots_from_opposite_sides_of_two_zones_do_not_each_take_one(string east, string west)
    {
        var layout = Layouts.Of($"-8,4 -4,4 {east} 24,-4 28,-4", $"28,4 24,4 {west} -4,-4 -8,-4");
        var world = new FloorWorld(layout, [Square("left", -2, 8), Square("right", 12, 22)], seed: 1);
        world.AddOnce("-8,4", "28,-4");
        world.AddOnce("28,4", "-8,-4");

        Assert.True(world.RunUntilEachHasFinished(orders: 1, seconds: 120), world.Story);
        Assert.Empty(world.Faults);

        static Intersection Square(string id, double from, double to) =>
            new(id, [new("any", "any", ZoneLength: 12, Speed: 1.5)], headway: 1000, [], confirmExit: true)
            {
                Vehicle = RobotType.Default.Traits,
                Grace = 30_000,
                Zone = new("site", id, [new(from, -2), new(to, -2), new(to, 2), new(from, 2)]),
            };
    }

    [Fact]
    public void Four_robots_do_not_fill_a_ring_of_four_zones()
    {
        string[] ways =
        [
            "-4,0 0,0 4,0 8,0 8,4 8,8 8,12",
            "8,-4 8,0 8,4 8,8 4,8 0,8 -4,8",
            "12,8 8,8 4,8 0,8 0,4 0,0 0,-4",
            "0,12 0,8 0,4 0,0 4,0 8,0 12,0",
        ];
        var layout = Layouts.Of(ways);
        var world = new FloorWorld(layout, Layouts.ZonesOf(layout), seed: 1);
        foreach (var nodes in ways.Select(way => way.Split(' ')))
            world.AddOnce(nodes[0], nodes[^1]);

        Assert.True(world.RunUntilEachHasFinished(orders: 1, seconds: 120), world.Story);
    }

    [Theory]
    [InlineData(500)]
    [InlineData(30_000)]
    public void A_robot_with_free_crossings_never_slows_however_far_off_its_last_node_lies(long heartbeat)
    {
        var layout = Layouts.Of("-80,0 -30,0 4,0 8,0 30,0 60,0", "0,-5 0,5", "6,5 6,-5");
        var world = new FloorWorld(layout, Layouts.ZonesOf(layout), seed: 1);
        var robot = world.AddOnce("-80,0", "60,0", heartbeat);
        world.Run(seconds: 5);

        while (robot.Place.X < 50)
        {
            world.Run(seconds: 1, eachStep: () => Assert.Equal(robot.TopSpeed, robot.Speed));
        }
    }

    [Fact]
    public void A_robot_that_passes_one_zone_twice_raises_no_alarm()
    {
        var layout = Layouts.Of("-9,0 -3,0 3,0 3,3 0,3 0,-3 0,-9");
        var world = new FloorWorld(layout, Layouts.ZonesOf(layout), seed: 1);
        world.Site.Stepped = output => Assert.DoesNotContain(output.Notices, notice => notice.IsWarning);
        world.AddOnce("-9,0", "0,-9", heartbeat: 100);

        Assert.True(world.RunUntilEachHasFinished(orders: 1, seconds: 30), world.Story);
    }
}
