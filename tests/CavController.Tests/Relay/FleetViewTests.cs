using System.Text;
using System.Text.Json.Nodes;
using CavController.Mqtt;
using static CavController.Tests.Relay.RelayRig;

namespace CavController.Tests.Relay;

/// <summary>The fleet manager notices nothing but a wait. A robot from the west holds the zone throughout.</summary>
public class FleetViewTests
{
    private readonly RelayRig rig = new();

    public FleetViewTests() => rig.Hold("holder", East);

    [Fact]
    public void A_held_robot_shows_the_whole_base_and_its_actions_and_asks_for_no_new_one()
    {
        rig.Start("a", North, WithAction(OrderOf(North, lastReleased: 2), node: 2));

        rig.Say("a", North[1], passed: 2, change: state => state["newBaseRequest"] = true);

        Assert.Equal("0 2 4? 6?", rig.LastBaseOf("a"));
        var seen = rig.LastStateOf("a");
        Assert.Equal(("4 6?", false), (BaseOf(seen["nodeStates"]), (bool)seen["newBaseRequest"]!));
        Assert.Equal(
            """[{"actionId":"lift","actionStatus":"WAITING","actionType":"pick"}]""",
            seen["actionStates"]!.ToJsonString()
        );
    }

    [Fact]
    public void Its_update_is_confirmed_while_the_robot_waits_and_its_ids_come_back_after_the_release()
    {
        rig.Start("a", North, OrderOf(North, lastReleased: 2));

        rig.FromFleet("a", OrderOf(North, update: 1, first: 2));
        rig.Say("a", North[0], passed: 0);
        Assert.Equal(("2 4? 6?", 1), (rig.LastBaseOf("a"), (int)rig.LastStateOf("a")["orderUpdateId"]!));

        LetHolderLeave();
        rig.Say("a", North[0], passed: 0);
        Assert.Equal([0, 1, 2], rig.OrdersTo("a").Select(order => (int)order["orderUpdateId"]!));
        Assert.Equal(("2 4 6", 1), (rig.LastBaseOf("a"), (int)rig.LastStateOf("a")["orderUpdateId"]!));
    }

    [Fact]
    public void Vendor_fields_pass_both_ways_and_an_action_at_the_cut_is_sent_once()
    {
        const string Vendor = """{"größe":"<1 & 2>","n":1.50,"big":123456789012345678901234567890}""";
        var order = WithAction(OrderOf(North), node: 1, blocking: "NONE");
        foreach (var part in new[] { order, order["nodes"]![2]!, order["edges"]![1]! })
            part["x-acme"] = JsonNode.Parse(Vendor);

        rig.Start("a", North, order);
        LetHolderLeave();
        rig.Say("a", North[0], passed: 0, change: state => state["x-acme"] = JsonNode.Parse(Vendor));

        var texts = rig
            .Published.Where(sent => sent.Topic.Contains("/a/", StringComparison.Ordinal))
            .Select(sent => Encoding.UTF8.GetString(sent.Payload))
            .ToList();
        Assert.Equal(
            3,
            texts.FindLast(text => text.Contains("\"nodes\"", StringComparison.Ordinal))!.Split(Vendor).Length - 1
        );
        Assert.Contains(Vendor, texts[^1], StringComparison.Ordinal);
        Assert.Equal(
            [true, false],
            rig.OrdersTo("a").Select(sent => sent.ToJsonString().Contains("lift", StringComparison.Ordinal))
        );
    }

    [Theory]
    [InlineData("uagv/v2/acme/a/instantActions", "floor/v2/acme/a/instantActions")]
    [InlineData("floor/v2/acme/a/visualization", "uagv/v2/acme/a/visualization")]
    [InlineData("floor/v2/acme/a/connection", "uagv/v2/acme/a/connection")]
    [InlineData("floor/v2/acme/a/state", "uagv/v2/acme/a/state")]
    [InlineData("floor/v2/acme/a/vendor/deep", "uagv/v2/acme/a/vendor/deep")]
    [InlineData("uagv/v2/acme/a/vendor", "floor/v2/acme/a/vendor")]
    [InlineData("floor/v2/acme/a/order", null)]
    [InlineData("uagv/v2/acme/a/state", null)]
    public void Every_other_message_passes_as_it_came_unless_it_goes_the_wrong_way(string from, string? to)
    {
        var message = new Message(
            from,
            [0xFF, 0, (byte)'{'],
            Retained: from.EndsWith("connection", StringComparison.Ordinal)
        );

        rig.Site.Receive(message, rig.Now);

        Assert.Equal(to is null ? [] : [message with { Topic = to }], rig.Site.Step(rig.Now));
    }

    [Fact]
    public void A_cancel_fails_the_actions_that_the_robot_never_had_and_ends_the_asking()
    {
        rig.Start("a", North, WithAction(OrderOf(North), node: 3));

        rig.FromFleet("a", """{"actions": [{"actionId": "c", "actionType": "cancelOrder"}]}""", "instantActions");
        LetHolderLeave();
        rig.Say("a", North[0], passed: 0, change: state => state["nodeStates"] = new JsonArray());
        rig.Run(10);

        Assert.Single(rig.OrdersTo("a"));
        Assert.Equal("FAILED", (string?)rig.LastStateOf("a")["actionStates"]![0]!["actionStatus"]);
    }

    [Fact]
    public void A_cancel_does_not_overtake_its_order_and_the_order_is_not_repeated_after_it()
    {
        rig.Say("a", North[0], passed: -1, takes: false);
        rig.Published.Clear();

        rig.Site.Receive(new("uagv/v2/acme/a/order", Encoding.UTF8.GetBytes(OrderOf(North).ToJsonString())), rig.Now);
        rig.FromFleet("a", """{"instantActions": [{"actionType": "cancelOrder"}]}""", "instantActions");
        rig.Run(3);

        Assert.Equal(["order", "instantActions"], rig.Published.Select(sent => sent.Topic.Split('/')[^1]));
    }

    [Fact]
    public void A_rejected_update_comes_back_under_the_fleet_managers_ids_and_one_of_our_own_does_not()
    {
        rig.Start("a", North, OrderOf(North, lastReleased: 2));
        LetHolderLeave();
        rig.Say("a", North[0], passed: 0, takes: false, RejectsLastOrder);
        Assert.Empty(rig.LastStateOf("a")["errors"]!.AsArray());

        rig.FromFleet("a", OrderOf(North, update: 1, first: 2));
        rig.Say("a", North[0], passed: 0, takes: false, RejectsLastOrder);

        Assert.Equal(2, (int)rig.OrdersTo("a")[^1]["orderUpdateId"]!);
        Assert.Equal(
            ["o", "1", "71"],
            rig.LastStateOf("a")["errors"]![0]!["errorReferences"]!.AsArray().Select(one => $"{one!["referenceValue"]}")
        );

        void RejectsLastOrder(JsonObject state)
        {
            string[] keys = ["orderId", "orderUpdateId", "headerId"];
            var references = keys.Select(key => new JsonObject
            {
                ["referenceKey"] = key,
                ["referenceValue"] = $"{rig.OrdersTo("a")[^1][key]}",
            });
            state["errors"] = new JsonArray(
                new JsonObject { ["errorType"] = "orderError", ["errorReferences"] = new JsonArray([.. references]) }
            );
        }
    }

    [Theory]
    [InlineData("no JSON", "validationError", "not JSON")]
    [InlineData("a key twice", "validationError", "not JSON")]
    [InlineData("no position", "validationError", "has no position")]
    [InlineData("an edge missing", "validationError", "one edge less")]
    [InlineData("a released edge to the horizon", "validationError", "where the base ends")]
    [InlineData("no curve", "validationError", "no curve")]
    [InlineData("an old update", "orderUpdateError", "has update 5 already")]
    [InlineData("the wrong first node", "orderUpdateError", "where the base ends")]
    public void An_order_that_cannot_be_cut_is_refused_as_a_robot_would_and_named(
        string fault,
        string type,
        string cause
    )
    {
        rig.Start("a", North, OrderOf(North, update: 5, lastReleased: 2));
        var order = OrderOf(
            North,
            update: fault == "an old update" ? 4 : 6,
            first: fault == "the wrong first node" ? 1 : 2
        );
        Action? spoil = fault switch
        {
            "no position" => () => order["nodes"]![1]!.AsObject().Remove("nodePosition"),
            "an edge missing" => order["edges"]!.AsArray().Clear,
            "a released edge to the horizon" => () => order["nodes"]![1]!["released"] = false,
            "no curve" => () => order["edges"]![0]!["trajectory"] = new JsonObject { ["degree"] = 3 },
            _ => null,
        };
        spoil?.Invoke();

        rig.FromFleet(
            "a",
            fault switch
            {
                "no JSON" => "{",
                "a key twice" => """{"nodes": [],""" + order.ToJsonString()[1..],
                _ => order,
            }
        );
        rig.Run(4);

        var error = Assert.Single(rig.LastStateOf("a")["errors"]!.AsArray())!;
        Assert.Equal(type, (string?)error["errorType"]);
        Assert.Contains(cause, (string?)error["errorDescription"], StringComparison.Ordinal);
        Assert.Single(rig.OrdersTo("a"));
        Assert.Contains(("acme/a", "order-refused"), rig.Holdups);
    }

    private static JsonObject WithAction(JsonObject order, int node, string blocking = "HARD")
    {
        order["nodes"]![node]!["actions"] = new JsonArray(
            new JsonObject
            {
                ["actionId"] = "lift",
                ["actionType"] = "pick",
                ["blockingType"] = blocking,
            }
        );
        return order;
    }

    private void LetHolderLeave()
    {
        rig.Run(8);
        rig.Say("holder", East[3], passed: 6);
    }
}
