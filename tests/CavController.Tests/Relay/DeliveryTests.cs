using System.Text.Json.Nodes;
using CavController.Adapters;
using CavController.Benchmarks;
using CavController.Daemon.Relaying;
using CavController.Protocol;
using static CavController.Tests.Relay.RelayRig;

namespace CavController.Tests.Relay;

/// <summary>
/// What a robot is sent, and when: within its limits, and never after the fleet manager has given up on it.
/// </summary>
public class DeliveryTests
{
    private const string Orders = "floor/v2/acme/a/order";

    private readonly RelayRig rig = new();

    [Theory]
    [InlineData("it is off", 2)]
    [InlineData("it is in manual mode", 2)]
    [InlineData("it is silent", 11)]
    [InlineData("the daemon is down", 11)]
    public void An_order_is_not_sent_once_the_robot_is_back(string why, int seconds)
    {
        rig.Say("a", North[0], passed: -1, takes: false, state =>
            state["operatingMode"] = why == "it is in manual mode" ? "MANUAL" : "AUTOMATIC"
        );
        if (why == "it is off")
            rig.Connect("a", "CONNECTIONBROKEN");
        rig.FromFleet("a", OrderOf(North));
        rig.Run(seconds);
        if (why == "the daemon is down")
            rig.Site.Restart(rig.Now);
        Assert.NotEmpty(rig.On(Orders));
        rig.Published.Clear();

        rig.Connect("a", "ONLINE");
        SayIdleFor(seconds: 8);

        Assert.Empty(rig.On(Orders));
    }

    [Fact]
    public void An_order_that_the_fleet_manager_repeats_late_is_sent_as_it_was_before()
    {
        rig.Hold("holder", East);
        rig.Say("a", North[0], passed: -1, takes: false);
        rig.FromFleet("a", OrderOf(North));
        rig.Run(15);
        var first = rig.OrdersTo("a").Single().ToJsonString();
        rig.Published.Clear();

        rig.FromFleet("a", OrderOf(North));

        Assert.Equal(first, rig.OrdersTo("a").Single().ToJsonString());
    }

    [Fact]
    public void A_robot_that_has_connected_anew_gets_no_release_before_its_next_state()
    {
        rig.Hold("holder", East);
        rig.Start("a", North);
        rig.Run(8);

        rig.Connect("a", "ONLINE");
        rig.Say("holder", East[3], passed: 6);
        rig.Run(2);
        Assert.Single(rig.OrdersTo("a"));

        rig.Say("a", North[0], passed: 0);
        rig.Run(1);
        Assert.Equal("2 4 6", rig.LastBaseOf("a"));
    }

    [Fact]
    public void A_good_order_follows_two_that_were_rejected_with_one_and_the_same_error()
    {
        rig.Start("a", North, OrderOf(North, lastReleased: 0));

        for (var update = 1; update <= 3; update++)
        {
            rig.FromFleet("a", OrderOf(North, update: update, lastReleased: 1));
            rig.Say("a", North[0], passed: 0, takes: false, state =>
                state["errors"] = JsonNode.Parse("""[{"errorType": "validationError"}]""")
            );
            rig.Run(1);
        }

        Assert.Equal([0, 1, 2, 3], rig.OrdersTo("a").Select(order => (int)order["orderUpdateId"]!));
    }

    [Fact]
    public void A_refusal_ends_when_its_cause_has()
    {
        rig.Say("a", North[0], passed: -1, takes: false);
        Factsheet("""{"physicalParameters": {"length": 3, "width": 1}}""");
        rig.FromFleet("a", OrderOf(North));
        rig.Run(20);
        Assert.Single(rig.LastStateOf("a")["errors"]!.AsArray());

        Factsheet("""{"physicalParameters": {"length": 1, "width": 0.5}}""");
        rig.Run(5);

        Assert.Empty(rig.LastStateOf("a")["errors"]!.AsArray());
        Assert.Empty(rig.Holdups);
        Assert.Empty(rig.OrdersTo("a"));
    }

    [Theory]
    [InlineData("""{"maxArrayLens": {"order.nodes": 3}}""")]
    [InlineData("""{"maxArrayLens": {"order.nodes": 0, "order.edges": 2}}""")]
    [InlineData("""{"maxStringLens": {"msgLen": 800}}""")]
    public void No_message_is_over_the_robots_limits_and_the_fleet_manager_sees_its_whole_order(string limits)
    {
        Factsheet($$"""{"protocolLimits": {{limits}}}""");

        rig.Start("a", North);
        Assert.Equal("2 4 6", BaseOf(rig.LastStateOf("a")["nodeStates"]));
        for (var second = 0; second < 3; second++)
        {
            rig.Run(1);
            rig.Say("a", North[1], passed: 2);
        }

        Assert.Equal(["0 2 4?", "2 4 6"], rig.OrdersTo("a").Select(order => BaseOf(order["nodes"])));
    }

    [Fact]
    public void Orders_keep_the_robots_interval()
    {
        Factsheet("""{"protocolLimits": {"timing": {"minOrderInterval": 2}}}""");
        rig.FromFleet("a", OrderOf(North));

        SayIdleFor(seconds: 4);

        Assert.Equal(3, rig.On(Orders).Count());
    }

    [Theory]
    [InlineData("acme", 1)]
    [InlineData("another maker", 0)]
    public void A_release_repeats_the_actions_of_its_first_node_only_for_a_maker_that_wants_that(
        string maker,
        int actions
    )
    {
        var habits = new Dictionary<string, MakerHabits> { [maker] = new() { RepeatsJoiningActions = true } };
        var particular = new RelayRig(RelayedSite.Usual with { Makers = habits });
        var order = OrderOf(North);
        order["nodes"]![1]!["actions"] = JsonNode.Parse("""[{"actionId": "horn", "blockingType": "NONE"}]""");

        particular.Start("a", North, order);
        particular.Run(1);

        Assert.Equal(actions, particular.OrdersTo("a")[^1]["nodes"]![0]!["actions"]!.AsArray().Count);
    }

    [Fact]
    public void Robots_of_two_fleet_managers_take_turns_and_each_hears_only_its_own()
    {
        var shared = new RelayRig(new RelaySetup([new(RelayedSite.Fleet, RelayedSite.Robots), new("tugs", "yard")]));
        shared.Hold("a", North);

        shared.Publish("tugs/other/a/order", OrderOf(East));
        shared.Publish("tugs/acme/a/order", OrderOf(East, id: "for a namesake"));
        shared.Run(4);

        Assert.Equal("0 2 4? 6?", BaseOf(shared.On("yard/other/a/order").First()["nodes"]));
        Assert.DoesNotContain(shared.Published, sent =>
            sent.Topic.Contains("acme", StringComparison.Ordinal)
            && !sent.Topic.Contains("v2", StringComparison.Ordinal)
        );
        Assert.Contains(("acme/a", Reasons.Misfit), shared.Holdups);
    }

    [Fact]
    public void A_flood_loses_and_delays_only_its_own_messages()
    {
        var inbox = new FairInbox();
        var done = new List<string>();
        var fromOne = Enumerable.Range(0, 100_000).Count(_ => Add("floor", "loud"));
        var fromMany = Enumerable.Range(0, 100_000).Count(name => Add("tugs", $"{name}"));

        Assert.True(Add("floor", "quiet") && Add("uagv", "order"));
        for (var turn = 0; turn < 4; turn++)
            inbox.Take(TimeSpan.Zero)!();

        Assert.Equal(["loud", "0", "order", "quiet"], done);
        Assert.Equal((1024, 32 * 1024), (fromOne, fromMany));

        bool Add(string side, string sender) => inbox.TryAdd(side, sender, bytes: 100, () => done.Add(sender));
    }

    private void Factsheet(string json) => rig.Publish("floor/v2/acme/a/factsheet", json);

    private void SayIdleFor(int seconds)
    {
        for (var second = 0; second < seconds; second++)
        {
            rig.Say("a", North[0], passed: -1, takes: false);
            rig.Run(1);
        }
    }
}
