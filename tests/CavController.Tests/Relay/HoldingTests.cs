using System.Text.Json.Nodes;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Protocol;
using CavController.Tests.Robots;
using CavController.Vda5050;
using static CavController.Tests.Relay.RelayRig;

namespace CavController.Tests.Relay;

/// <summary>When a base is released through the zone, and for how long the zone is then kept.</summary>
public class HoldingTests
{
    private const string Held = "0 2 4? 6?";
    private const string Released = "2 4 6";

    private readonly RelayRig rig = new();

    [Fact]
    public void Robots_that_do_not_meet_cross_side_by_side_and_another_waits_until_both_are_out()
    {
        rig.Hold("a", North);
        rig.Hold("b", South);
        rig.Start("c", East);
        rig.Run(8);

        rig.Say("a", (21, 14.5), passed: 2);
        Assert.Equal(Held, rig.LastBaseOf("c"));

        rig.Say("b", (19, 5.5), passed: 2);
        Assert.Equal(Released, rig.LastBaseOf("c"));
    }

    [Fact]
    public void A_robot_of_version_3_and_a_vehicle_wait_for_one_of_version_2()
    {
        var permits = new List<Permit>();
        var commands = new List<Command>();
        rig.Site.Stepped = output =>
        {
            permits.AddRange(output.Permits.Where(permit => !permit.IsRelayed));
            commands.AddRange(output.Commands.Select(outgoing => outgoing.Command));
        };
        rig.Hold("a", North);

        var state = States.From("new", States.Of(1, rig.Now, "REQUESTED", States.Along("west-straight")));
        rig.Site.Add("agv-crossing", new RobotReader(States.Crossing).Read(state, rig.Now)[0]);
        for (var second = 0; second < 8; second++)
        {
            rig.Site.Add(
                "agv-crossing",
                new Reported(
                    "car",
                    new(ReportKind.Entry, "t", second, rig.Now)
                    {
                        Movement = "east-straight",
                        Distance = 3,
                        Speed = 0,
                    },
                    rig.Now
                )
            );
            rig.Run(1);
        }

        Assert.DoesNotContain(commands, command => command.Kind == CommandKind.Grant);
        Assert.Equal(PermitKind.Queued, permits[^1].Kind);
        rig.Say("a", North[2], passed: 4);
        Assert.Equal(PermitKind.Granted, permits[^1].Kind);
    }

    [Fact]
    public void A_release_is_stored_before_it_is_sent_and_repeated_until_a_state_shows_it()
    {
        rig.Hold("a", East);
        rig.Start("b", North);
        rig.Run(8);
        rig.Site.IsDiskFull = true;
        rig.Say("a", East[3], passed: 6);
        rig.Run(3);
        Assert.Equal(Held, rig.LastBaseOf("b"));

        rig.Site.IsDiskFull = false;
        rig.Say("b", North[0], passed: 0);
        rig.Run(2);
        rig.Site.Restart(rig.Now);
        rig.Published.Clear();
        rig.Say("b", North[0], passed: 0, takes: false);
        rig.Run(2);
        Assert.Equal(Released, BaseOf(Assert.Single(rig.OrdersTo("b"))["nodes"]));

        rig.Say("b", North[0], passed: 0);
        rig.Published.Clear();
        rig.Run(5);
        Assert.Empty(rig.Published);
    }

    [Theory]
    [InlineData("the controller restarts")]
    [InlineData("the relay loses its journal")]
    [InlineData("it drops off")]
    [InlineData("it restarts inside")]
    [InlineData("it is cancelled inside")]
    [InlineData("it is cancelled and tells no position")]
    [InlineData("its state is no JSON")]
    [InlineData("its nodes cannot be read")]
    public void A_robot_that_may_be_inside_or_may_yet_enter_keeps_the_zone(string mishap)
    {
        rig.Hold("a", North);
        rig.Start("b", East);
        rig.Run(3);

        if (mishap.StartsWith("the ", StringComparison.Ordinal))
            rig.Site.Restart(rig.Now, losesOrders: mishap == "the relay loses its journal");
        Action happen = mishap switch
        {
            "it drops off" => () =>
                rig.Publish("floor/v2/acme/a/connection", """{"connectionState": "CONNECTIONBROKEN"}"""),
            "it restarts inside" => () =>
                rig.Say("a", (21, 9), passed: 6, change: state => (state["orderId"], state["headerId"]) = ("", 0)),
            "it is cancelled inside" => () =>
                rig.Say("a", (21, 9), passed: 2, change: state => state["nodeStates"] = new JsonArray()),
            "it is cancelled and tells no position" => () =>
                rig.Say("a", (21, 9), passed: 2, change: state =>
                    (state["nodeStates"], state["agvPosition"]) = (new JsonArray(), null)
                ),
            "its state is no JSON" => () => rig.Publish("floor/v2/acme/a/state", "{"),
            "its nodes cannot be read" => () =>
                rig.Say("a", North[0], passed: 0, change: state => state["nodeStates"] = "none"),
            _ => () => rig.Say("a", North[0], passed: 0),
        };
        happen();
        for (var second = 0; second < 30; second++)
        {
            rig.Say("b", East[1], passed: 2);
            rig.Run(1);
        }

        Assert.Equal(Held, rig.LastBaseOf("b"));
        Assert.Contains("acme/a", rig.Holdups.Select(holdup => holdup.Robot));
    }

    [Theory]
    [InlineData(9, "0 2?")]
    [InlineData(5, null)]
    public void An_order_with_no_node_before_the_zone_waits_for_the_holder_and_is_named(double y, string? sentAtOnce)
    {
        rig.Hold("a", East);
        rig.Say("b", (21, y), passed: -1, takes: false);

        rig.FromFleet("b", OrderOf([(21, 9), (21, 15)]));
        rig.Say("b", (21, y), passed: 0, takes: sentAtOnce is not null);
        rig.Run(8);
        Assert.Equal(sentAtOnce, rig.OrdersTo("b").Select(order => BaseOf(order["nodes"])).SingleOrDefault());
        Assert.Contains(("acme/b", "cannot-hold"), rig.Holdups);

        rig.Say("a", East[3], passed: 6);
        rig.Run(1);
        Assert.Equal("0 2", rig.LastBaseOf("b"));
    }

    [Fact]
    public void Nobody_is_let_in_whose_exit_node_is_taken_and_the_others_go_on()
    {
        rig.Say("parked", North[2], passed: -1, takes: false);
        rig.Start("a", North);
        rig.Run(5);
        Assert.Equal(Held, rig.LastBaseOf("a"));
        Assert.Contains(("acme/a", "no-room"), rig.Holdups);
        rig.Hold("b", South);

        rig.Say("parked", North[3], passed: -1, takes: false);
        rig.Run(1);
        Assert.Equal(Released, rig.LastBaseOf("a"));
    }

    [Theory]
    [InlineData("a corridor")]
    [InlineData("turns back")]
    [InlineData("its order ends inside")]
    public void A_robot_whose_way_is_not_a_movement_crosses_alone(string why)
    {
        rig.Hold("a", South);
        (double, double)[] way = why switch
        {
            "turns back" => [(21, 2), (21, 5), (21, 13.9), (21, 4)],
            "its order ends inside" => [(21, 2), (21, 5), (21, 9), (21, 11)],
            _ => [(21, 2), (21, 5), (21, 10), (21, 15)],
        };
        var order = OrderOf(way);
        if (why == "a corridor")
            order["edges"]![1]!["corridor"] = new JsonObject { ["leftWidth"] = 2, ["rightWidth"] = 2 };

        rig.Start("b", way, order);
        rig.Run(8);
        Assert.Equal(Held, rig.LastBaseOf("b"));

        rig.Say("a", South[3], passed: 6);
        Assert.StartsWith("2 4 ", rig.LastBaseOf("b"), StringComparison.Ordinal);
    }

    [Fact]
    public void A_curve_that_bulges_into_the_zone_is_cut_though_its_nodes_lie_outside()
    {
        rig.Hold("a", East);
        (double, double)[] way = [(14, 3), (16, 3), (24, 3), (30, 3)];
        var order = OrderOf(way);
        order["edges"]![1]!["trajectory"] = JsonNode.Parse(
            """{"degree": 2, "controlPoints": [{"x": 16, "y": 3}, {"x": 20, "y": 15}, {"x": 24, "y": 3}]}"""
        );

        rig.Start("b", way, order);
        rig.Run(3);

        Assert.Equal(Held, rig.LastBaseOf("b"));
    }
}
