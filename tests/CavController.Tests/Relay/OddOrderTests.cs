using System.Text.Json.Nodes;
using CavController.Protocol;
using static CavController.Tests.Relay.RelayRig;

namespace CavController.Tests.Relay;

/// <summary>Orders and robots that keep to the standard, but do what few do.</summary>
public class OddOrderTests
{
    private const string Held = "0 2 4? 6?";
    private const string Released = "2 4 6";

    private readonly RelayRig rig = new();

    [Theory]
    [InlineData("\"driving\": false, \"driving\": false")]
    [InlineData("\"note\": \"x\\ud83d\"")]
    public void A_state_that_cannot_be_rewritten_does_not_end_the_relay(string oddity)
    {
        rig.Publish(
            "floor/v2/acme/a/state",
            $$"""{"orderId": "", "orderUpdateId": 0, "nodeStates": [], "edgeStates": [], {{oddity}}}"""
        );

        rig.FromFleet("a", "{}");

        Assert.Contains("bad JSON", Assert.Single(rig.Site.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_cancelled_robot_keeps_the_zone_until_it_has_stopped()
    {
        rig.Hold("a", North);
        rig.Start("b", East);
        rig.Run(3);
        rig.FromFleet("a", """{"actions": [{"actionType": "cancelOrder", "actionId": "c"}]}""", "instantActions");

        SayCancel("RUNNING");
        Assert.Equal(Held, rig.LastBaseOf("b"));

        SayCancel("FINISHED");
        Assert.Equal(Released, rig.LastBaseOf("b"));

        void SayCancel(string status)
        {
            rig.Say("a", (21, 5.1), passed: 2, change: state =>
            {
                state["nodeStates"] = new JsonArray();
                state["driving"] = status == "RUNNING";
                state["actionStates"] = JsonNode.Parse(
                    $$"""[{"actionId": "c", "actionType": "cancelOrder", "actionStatus": "{{status}}"}]"""
                );
            });
            rig.Run(1);
        }
    }

    [Fact]
    public void No_order_with_doubled_nodes_loops_and_wild_deviations_ends_the_relay()
    {
        var layout = Layouts.Imported(Layouts.BothWays("21,2 21,5 21,15 21,20"), "15,9 25,9");
        (double, double)[] places = [.. North, (21, 5.001), (15, 9), (25, 9), (9e7, 0)];
        var passed = 0;
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            var site = seed % 2 == 0 ? new RelayRig() : new(layout.Setup, layout.Zones);
            var way = random.GetItems(places, random.Next(1, 6));
            var order = OrderOf(way, lastReleased: random.Next(5));
            foreach (var node in order["nodes"]!.AsArray())
                node!["nodePosition"]!["allowedDeviationXY"] = random.GetItems([0, 0.3, 4, 9e7], 1)[0];

            site.Say("a", way[0], passed: -1, takes: false);
            site.FromFleet("a", order);
            site.Site.Restart(site.Now);
            site.Run(0.3);
            passed += site.OrdersTo("a").Count;
        }

        Assert.InRange(passed, 100, 200);
    }

    [Fact]
    public void An_edge_from_one_map_to_the_next_is_cut()
    {
        rig.Hold("a", East);
        var order = OrderOf(North);
        order["nodes"]![2]!["nodePosition"]!["mapId"] = "annex";
        order["nodes"]![3]!["nodePosition"]!["mapId"] = "annex";

        rig.Start("b", North, order);

        Assert.Equal(Held, rig.LastBaseOf("b"));
    }

    [Theory]
    [InlineData(4, 0, Held)]
    [InlineData(0, 4, "0 2 4 6")]
    public void An_edge_beside_the_zone_is_cut_if_its_corridor_reaches_in(int left, int right, string expected)
    {
        rig.Hold("a", East);
        (double, double)[] way = [(12, 6), (15, 6), (25, 6), (30, 6)];
        var order = OrderOf(way);
        order["edges"]![1]!["corridor"] = new JsonObject { ["leftWidth"] = left, ["rightWidth"] = right };

        rig.Start("b", way, order);

        Assert.Equal(expected, rig.LastBaseOf("b"));
    }

    [Fact]
    public void A_robot_that_parks_inside_at_the_end_of_a_curve_keeps_the_zone()
    {
        (double, double)[] way = [(21, 2), (21, 5), (19.8, 9)];
        var order = OrderOf(way);
        order["edges"]![1]!["trajectory"] = JsonNode.Parse(
            """{"degree": 2, "controlPoints": [{"x": 21, "y": 5}, {"x": 21, "y": 9}, {"x": 19.8, "y": 9}]}"""
        );
        rig.Say("a", way[0], passed: -1, takes: false, WithoutPosition);
        rig.FromFleet("a", order);
        rig.Say("a", way[1], passed: 2, change: WithoutPosition);
        rig.Run(1);
        rig.Say("a", way[1], passed: 2, change: WithoutPosition);
        rig.Start("b", South);
        rig.Run(5);

        rig.Say("a", way[2], passed: 4, change: WithoutPosition);
        rig.Say("b", South[1], passed: 2);
        rig.Run(2);

        Assert.Equal(Held, rig.LastBaseOf("b"));

        static void WithoutPosition(JsonObject state) => state.Remove("agvPosition");
    }

    [Fact]
    public void An_update_that_turns_back_across_another_robots_way_is_not_released_on_the_old_grant()
    {
        (double, double)[] back = [(21, 2), (21, 5), (21, 13.7), (21, 11), (15, 11), (12, 11)];
        rig.Start("a", back[..3]);
        rig.Say("a", back[0], passed: 0);
        rig.Hold("b", South);
        rig.Run(6);
        rig.Say("a", (21, 10.5), passed: 2);

        rig.FromFleet("a", OrderOf(back, update: 1, first: 2));
        rig.Say("a", (21, 10.7), passed: 2);
        rig.Run(2);

        Assert.Equal("4 6? 8? 10?", rig.LastBaseOf("a"));
    }

    [Theory]
    [InlineData("ORDER_REJECTED")]
    [InlineData("orderError")]
    public void A_robot_that_rejects_another_order_in_any_words_goes_on_with_its_own(string type)
    {
        rig.Hold("a", East);
        rig.Start("b", North);
        rig.Say("b", North[1], passed: 2, change: ErrorAbout("p", type));
        rig.FromFleet("b", OrderOf([North[1], (10, 5)], id: "p"));
        rig.Run(10);
        rig.Say("a", East[3], passed: 6);

        for (var second = 0; second < 8; second++)
        {
            rig.Say("b", North[1], passed: 2, takes: false, ErrorAbout("p", type));
            rig.Run(1);
        }

        Assert.Equal(Released, rig.LastBaseOf("b"));
    }

    [Fact]
    public void A_robot_that_ignores_an_order_is_named()
    {
        rig.Say("a", North[0], passed: -1, takes: false);
        rig.FromFleet("a", OrderOf(North));

        for (var second = 0; second < 20; second++)
        {
            rig.Say("a", North[0], passed: -1, takes: false);
            rig.Run(1);
        }

        Assert.Contains(("acme/a", Reasons.OrderRefused), rig.Holdups);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(15)]
    public void A_robot_that_is_moved_by_hand_after_its_order_is_in_nobodys_way(double parkedAt)
    {
        (double, double)[] way = [(21, 2), (21, 5), (21, parkedAt)];
        rig.Start("a", way);
        rig.Say("a", way[0], passed: 0);
        rig.Run(10);
        rig.Say("a", way[2], passed: 4);
        rig.Run(30);
        rig.Say("a", (25, 18), passed: 4);
        rig.Start("b", North);

        for (var second = 0; second < 15; second++)
        {
            rig.Say("a", (25, 18), passed: 4);
            rig.Say("b", North[1], passed: 2);
            rig.Run(1);
        }

        Assert.Equal(Released, rig.LastBaseOf("b"));
    }

    [Fact]
    public void The_running_order_keeps_its_ids_however_many_others_are_rejected()
    {
        rig.Hold("a", North);
        for (var i = 0; i < 20; i++)
        {
            rig.FromFleet("a", OrderOf([North[0], (10, 2)], id: $"p{i}"));
            rig.Say("a", North[0], passed: 0, takes: false, ErrorAbout($"p{i}", "orderError"));
        }

        Assert.Equal(0, (int)rig.LastStateOf("a")["orderUpdateId"]!);
    }

    [Fact]
    public void An_error_that_was_once_about_a_release_is_shown_when_it_is_about_the_fleet_managers_update()
    {
        var rejection = ErrorAbout("o", "orderUpdateError");
        rig.Start("a", North);
        rig.Run(1);
        rig.Say("a", North[0], passed: 0, takes: false, rejection);
        for (var second = 0; second < 14; second++)
        {
            rig.Say("a", North[1], passed: 2, takes: false);
            rig.Run(1);
        }

        rig.Say("a", North[1], passed: 2);
        rig.FromFleet("a", OrderOf([.. North, (21, 25)], update: 1, first: 3));
        rig.Say("a", North[1], passed: 2, takes: false, rejection);

        Assert.Single(rig.LastStateOf("a")["errors"]!.AsArray());
    }

    private static Action<JsonObject> ErrorAbout(string order, string type) =>
        state =>
            state["errors"] = JsonNode.Parse(
                $$"""[{"errorType": "{{type}}", "errorReferences": [{"referenceKey": "orderId", "referenceValue": "{{order}}"}]}]"""
            );
}
