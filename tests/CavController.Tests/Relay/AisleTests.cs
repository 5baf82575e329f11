using System.Text.Json.Nodes;
using CavController.Benchmarks.Floors;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Lab.Robots.Version2;
using CavController.Protocol;
using static CavController.Tests.Relay.Layouts;

namespace CavController.Tests.Relay;

/// <summary>Robots with bodies and poor sensors, on lanes that are driven both ways.</summary>
public class AisleTests
{
    private const string Lane = "0,0 4,0 8,0 12,0 16,0 20,0 24,0";

    private static readonly ImportedLayout Through = Imported(
        BothWays(Lane),
        "-12,4 -8,4 -4,4 0,0 -4,-4 -8,-4 -12,-4",
        "36,4 32,4 28,4 24,0 28,-4 32,-4 36,-4"
    );

    /// <summary>It leads off a one-way lane, and has a station beside it.</summary>
    private static readonly ImportedLayout DeadEnd = Imported(
        BothWays(Lane),
        BothWays("16,0 16,2"),
        "0,12 0,8 0,4 0,0 0,-4 0,-8"
    );

    [Fact]
    public void Robots_follow_each_other_down_an_aisle_and_one_from_the_other_end_waits_outside()
    {
        var world = new FloorWorld(Through, seed: 1);
        OrderRobot[] east = [world.AddOnce("-4,4", "36,-4"), world.AddOnce("-8,4", "32,-4")];
        var west = world.AddOnce("36,4", "-12,-4");
        var together = 0;

        world.Run(seconds: 80, eachStep: () =>
        {
            together += east.All(IsInAisle) ? 1 : 0;
            Assert.False(IsInAisle(west) && east.Any(IsInAisle));
        });

        Assert.True(together > 50, $"{together} steps");
        Assert.Equal([36, 32, -12], east.Append(west).Select(robot => robot.Place.X));
        Assert.Empty(world.Faults);
    }

    [Fact]
    public void Robots_whose_orders_show_only_the_next_nodes_are_not_let_into_an_aisle_against_each_other()
    {
        var world = new FloorWorld(Through, seed: 1);
        var east = world.AddWithJobs("-4,4", [(0, "8,0"), (0, "36,-4")]);
        var west = world.AddWithJobs("28,4", [(0, "16,0"), (0, "-12,-4")]);

        world.Run(seconds: 90);

        Assert.Equal((36, -12), (east.Place.X, west.Place.X));
    }

    [Fact]
    public void A_stream_of_robots_does_not_keep_an_aisle_for_good()
    {
        var loop = Imported(BothWays(Lane), "24,0 28,-4 28,-8 12,-8 -4,-8 -4,-4 0,0 -4,4", "28,4 24,0");
        var world = new FloorWorld(loop, seed: 1);
        (int, string)[] rounds = [.. Enumerable.Range(0, 40).Select(round => (0, round % 2 == 0 ? "28,-8" : "-4,-8"))];
        foreach (var start in new[] { "-4,-4", "-4,-8", "12,-8", "4,0", "12,0", "20,0" })
            world.AddWithJobs(start, rounds);
        var west = world.AddOnce("28,4", "-4,4");

        world.Run(seconds: 150);

        Assert.True(west.Place.X == -4, world.Story);
    }

    [Theory]
    [InlineData("24,0")]
    [InlineData("16,2")]
    public void A_robot_waits_outside_a_dead_end_until_the_one_at_its_station_has_come_out(string station)
    {
        var world = new FloorWorld(DeadEnd, seed: 1);
        var leaving = world.AddWithJobs(station, [(AfterSeconds: 40, "0,-8")]);
        var coming = world.AddOnce("0,12", station);

        world.Run(seconds: 35);
        Assert.Equal((0, 4), (coming.Place.X, coming.Place.Y));
        Assert.Contains((coming.Name, Reasons.NoRoom), world.Holdups);

        world.Run(seconds: 70);
        Assert.Equal((-8, station), (leaving.Place.Y, $"{coming.Place.X},{coming.Place.Y}"));
        Assert.Empty(world.Faults);
    }

    [Fact]
    public void A_robot_that_will_park_in_an_aisle_lets_one_go_first_that_must_get_past()
    {
        var world = new FloorWorld(DeadEnd, seed: 1);
        world.AddOnce("0,4", "8,0");
        world.AddOnce("24,0", "0,-8");

        Assert.True(world.RunUntilEachHasFinished(orders: 1, seconds: 90), world.Story);
    }

    [Theory]
    [InlineData(1.5)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_robot_at_the_end_of_a_short_spur_holds_nobody_up_and_waits_for_one_at_its_mouth(double length)
    {
        var station = FormattableString.Invariant($"0,{length}");
        var world = new FloorWorld(Imported("-9,0 -6,0 -3,0 0,0 3,0 6,0 9,0", BothWays($"0,0 {station}")), seed: 1);
        var parked = world.AddWithJobs(station, [(AfterSeconds: 30, "6,0")]);
        parked.Heading = Math.PI / 2;
        var passing = world.AddOnce("-9,0", "9,0");

        world.Run(seconds: 60, eachStep: () => passing.IsInEmergencyStop |= Math.Abs(passing.Place.X) < 0.2);
        Assert.Equal((true, length), (passing.IsInEmergencyStop, parked.Place.Y));

        passing.IsInEmergencyStop = false;
        Assert.True(world.RunUntilEachHasFinished(orders: 1, seconds: 60), world.Story);
        Assert.Empty(world.Faults);
    }

    [Fact]
    public void Two_robots_that_are_ordered_head_on_stop_apart_and_are_named()
    {
        var world = new FloorWorld(Through, seed: 1);
        var east = world.AddOnce("4,0", "36,-4");
        world.AddOnce("20,0", "-12,-4");

        world.Run(seconds: 30);

        Assert.Contains((east.Name, Reasons.Deadlock), world.Holdups);
        Assert.Empty(world.Faults);
    }

    [Fact]
    public void A_silent_robot_keeps_its_place_through_a_restart_until_it_is_cleared()
    {
        var world = new FloorWorld(Through, seed: 1);
        var gone = world.AddWithJobs("12,0", []);
        world.Run(seconds: 2);
        world.Floor.Remove(gone);
        world.Site.Restart(world.Now);
        var waiting = world.AddOnce("-12,4", "36,-4");

        world.Run(seconds: 90);
        Assert.InRange(waiting.Place.X, -12, 8);
        Assert.Contains((gone.Name, Reasons.Offline), world.Holdups);

        Order(world, new("1", OrderAction.Clear, world.Now) { Vehicle = gone.Name });
        world.Run(seconds: 40);
        Assert.Equal(36, waiting.Place.X);
    }

    [Fact]
    public void Clearing_a_robot_that_says_where_it_is_lets_nobody_through_it()
    {
        var world = new FloorWorld(Through, seed: 1);
        var east = world.AddOnce("4,0", "36,-4", heartbeat: 30_000);
        world.AddOnce("20,0", "-12,-4", heartbeat: 30_000);
        world.Run(seconds: 20);
        Assert.Contains((east.Name, Reasons.Deadlock), world.Holdups);

        Order(world, new("1", OrderAction.Clear, world.Now) { Vehicle = east.Name });
        world.Run(seconds: 30);

        Assert.Empty(world.Faults);
    }

    [Fact]
    public void A_robot_that_was_switched_off_at_its_goal_holds_no_more_than_that_after_a_restart()
    {
        var world = new FloorWorld(Through, seed: 1);
        var off = world.AddOnce("-12,4", "36,-4");
        world.Run(seconds: 50);
        world.Floor.Remove(off);
        world.Site.Restart(world.Now);

        var west = world.AddOnce("36,4", "-12,-4");
        world.Run(seconds: 90);

        Assert.Equal(-12, west.Place.X);
    }

    [Fact]
    public void After_a_restart_a_silent_robot_holds_all_of_a_long_base()
    {
        var approach = string.Join(' ', Enumerable.Range(0, 30).Select(node => $"{-300 + (10 * node)},4"));
        var world = new FloorWorld(Imported(BothWays(Lane), $"{approach} 0,0 -4,-4", "28,4 24,0 28,-4"), seed: 1);
        var silent = world.AddOnce("-300,4", "28,-4");
        for (var second = 0; second < 300 && silent.Place.X < 10; second++)
            world.Run(seconds: 1);
        world.Floor.Remove(silent);
        world.Site.Restart(world.Now);

        var west = world.AddOnce("28,4", "-4,-4");
        world.Run(seconds: 90);

        Assert.InRange(west.Place.X, 20, 28);
    }

    [Fact]
    public void A_robot_does_not_turn_back_into_the_base_of_one_that_follows_it()
    {
        var layout = Imported(BothWays("0,0 8,0 14,0 18,0 24,0 30,0"), BothWays("14,0 14,2"));
        var rig = new RelayRig(layout.Setup, layout.Zones);
        rig.Start("a", [(18, 0), (24, 0), (30, 0)]);
        rig.Start("b", [(8, 0), (14, 0), (18, 0)]);
        for (var second = 0; second < 4; second++)
        {
            rig.Say("a", (18 + second, 0), passed: 0, change: state => state["agvPosition"]!["theta"] = 0);
            rig.Say("b", (8, 0), passed: 0);
            rig.Run(1);
        }

        Assert.Equal("0 2 4", rig.LastBaseOf("b"));

        rig.Say("a", (18, 0), passed: 0, change: state => state["nodeStates"] = new JsonArray());
        rig.FromFleet("a", RelayRig.OrderOf([(18, 0), (14, 0), (14, 2)], id: "back"));
        rig.Say("a", (18, 0), passed: 0);
        rig.Run(2);

        Assert.Equal("0 2? 4?", rig.LastBaseOf("a"));
    }

    [Theory]
    [InlineData(true, "0 2?")]
    [InlineData(false, "0 2")]
    public void A_robot_that_may_turn_round_waits_for_one_that_passes_close_by_but_not_for_a_parked_one(
        bool isPassing,
        string expected
    )
    {
        var layout = Imported(BothWays(Lane), Lane.Replace(",0", ",1.2", StringComparison.Ordinal));
        var rig = new RelayRig(layout.Setup, layout.Zones);
        rig.Say("b", (isPassing ? 4 : 8, 1.2), passed: -1, takes: false, FacingEast);
        if (isPassing)
        {
            rig.FromFleet("b", RelayRig.OrderOf([(4, 1.2), (8, 1.2), (12, 1.2)]));
            rig.Say("b", (4, 1.2), passed: 0, change: FacingEast);
        }

        rig.Say("a", (8, 0), passed: -1, takes: false, FacingEast);
        rig.FromFleet("a", RelayRig.OrderOf([(8, 0), (4, 0)]));
        rig.Say("a", (8, 0), passed: 0, change: FacingEast);
        rig.Run(3);

        Assert.Equal(expected, rig.LastBaseOf("a"));

        static void FacingEast(JsonObject state) => state["agvPosition"]!["theta"] = 0;
    }

    [Fact]
    public void A_robot_in_a_queue_behind_one_that_is_switched_off_is_named_with_it()
    {
        var world = new FloorWorld(Through, seed: 1);
        var off = world.AddOnce("-4,-4", "-8,-4");
        world.Run(seconds: 10);
        world.Floor.Remove(off);
        var queuing = world.AddOnce("-4,-4", "-12,-4");

        world.Run(seconds: 45, eachStep: () => queuing.IsInEmergencyStop |= queuing.Place.X < -6);

        Assert.Contains((queuing.Name, Reasons.NoRoom), world.Holdups);
        Assert.Contains((off.Name, Reasons.Offline), world.Holdups);
    }

    [Fact]
    public void A_robot_drives_out_of_a_closed_aisle_also_after_a_restart()
    {
        var world = new FloorWorld(Through, seed: 1);
        var inside = world.AddWithJobs("4,0", [(AfterSeconds: 10, "36,-4")]);
        world.Run(seconds: 4);
        Order(world, new("1", OrderAction.Close, world.Now) { Movement = Through.Zones.Single().Movements[0].Id });
        world.Run(seconds: 1);

        world.Site.Restart(world.Now);
        world.Run(seconds: 90);

        Assert.Equal(36, inside.Place.X);
    }

    [Fact]
    public void A_robot_that_is_found_in_a_paused_aisle_is_not_blamed_for_a_grant_that_it_never_had()
    {
        var world = new FloorWorld(Through, seed: 1);
        Order(world, new("1", OrderAction.Pause, world.Now));
        world.Run(seconds: 1);

        world.AddWithJobs("12,0", []);
        world.Run(seconds: 20);

        Assert.Empty(world.Holdups);
    }

    [Fact]
    public void A_paused_aisle_lets_its_robots_out_and_no_more_in()
    {
        var world = new FloorWorld(Through, seed: 1);
        var inside = world.AddOnce("4,0", "36,-4");
        var outside = world.AddWithJobs("-4,4", [(AfterSeconds: 6, "32,-4")]);
        world.Run(seconds: 4);

        Order(world, new("1", OrderAction.Pause, world.Now));
        world.Run(seconds: 40);
        Assert.Equal((36, -4), (inside.Place.X, outside.Place.X));

        Order(world, new("2", OrderAction.Resume, world.Now));
        world.Run(seconds: 40);
        Assert.Equal(32, outside.Place.X);
    }

    [Fact]
    public void A_robot_of_version_3_has_an_aisle_only_while_no_relayed_one_is_in_it_and_parking_raises_no_alarm()
    {
        var world = new FloorWorld(Through, seed: 1);
        var relayed = world.AddWithJobs("12,0", [(AfterSeconds: 90, "36,-4")]);
        var next = world.AddWithJobs("-4,4", [(AfterSeconds: 125, "32,-4")]);
        var permit = PermitKind.Queued;
        world.Site.Stepped = output =>
        {
            Assert.DoesNotContain(output.Notices, notice =>
                notice.Text.Contains(Sighted.Relay, StringComparison.Ordinal) && notice.IsWarning
            );
            permit = output.Permits.Where(one => !one.IsRelayed).Select(one => one.Kind).LastOrDefault(permit);
        };
        world.Run(seconds: 2);

        world.Run(seconds: 135, eachStep: () =>
        {
            Assert.False(permit == PermitKind.Granted && (IsInAisle(relayed) || IsInAisle(next)));
            var claim = new Claim("c", permit == PermitKind.Granted ? ClaimState.Granted : ClaimState.Asked);
            world.Site.Add(
                Through.Zones.Single().Id,
                new Sighted("acme/new", new(world.Now, world.Now / 100), [claim], world.Now)
                {
                    Where = Whereabouts.Outside,
                }
            );
        });

        Assert.Equal((PermitKind.Granted, -4), (permit, next.Place.X));
    }

    private static bool IsInAisle(OrderRobot robot) => robot.Place.X is > -1 and < 25;

    private static void Order(FloorWorld world, Order order) =>
        world.Site.Add(Through.Zones.Single().Id, new Ordered("operator", order));
}
