using System.Text.Json.Nodes;
using CavController.Adapters;
using CavController.Benchmarks.Floors;
using CavController.Protocol;
using static CavController.Tests.Relay.RelayRig;

namespace CavController.Tests.Relay;

/// <summary>Orders, maps and topics are placed on the layout, or else held and named.</summary>
public class PlacingTests
{
    private const string Held = "0 2 4? 6?";

    private static readonly (double X, double Y)[] Up = [(0, -6), (0, -3), (0, 3), (0, 6)];
    private static readonly (double X, double Y)[] Right = [(-6, 0), (-3, 0), (3, 0), (6, 0)];

    [Theory]
    [InlineData("no positions")]
    [InlineData("Hall")]
    [InlineData("ground")]
    [InlineData("a name that nobody gave")]
    [InlineData("")]
    public void An_order_is_cut_whatever_it_calls_the_map(string map)
    {
        var rig = RigOn(Crossing());
        rig.Hold("a", Up);
        var order = OrderOf(Right);
        foreach (var (node, place) in order["nodes"]!.AsArray().Zip(Right))
            node!["nodePosition"]!["mapId"] = map;
        if (map == "no positions")
            order = ByNamesAlone(order, Right);

        rig.Start("b", Right, order);
        rig.Run(3);

        Assert.Equal(Held, rig.LastBaseOf("b"));
    }

    [Theory]
    [InlineData("ground", false)]
    [InlineData("mezzanine", true)]
    public void A_robot_in_the_zone_holds_it_whatever_it_calls_the_map_and_an_unknown_name_is_named(
        string map,
        bool isNamed
    )
    {
        var rig = RigOn(Crossing());

        for (var second = 0; second < 5; second++)
        {
            rig.Say("a", (0, 0), passed: -1, takes: false, state => state["agvPosition"]!["mapId"] = map);
            rig.Run(1);
        }

        rig.Start("b", Right);
        rig.Run(1);
        Assert.Equal(Held, rig.LastBaseOf("b"));
        Assert.Equal(isNamed, rig.Holdups.Contains(("acme/a", Reasons.Misfit)));
    }

    [Fact]
    public void An_order_on_a_map_that_has_no_zones_passes_uncut()
    {
        var rig = RigOn(Crossing());
        rig.Hold("a", Up);
        var order = OrderOf(Right);
        foreach (var node in order["nodes"]!.AsArray())
            node!["nodePosition"]!["mapId"] = "upstairs";

        rig.Say("b", Right[0], passed: -1, takes: false, state => state["agvPosition"]!["mapId"] = "upstairs");
        rig.FromFleet("b", order);

        Assert.Equal("0 2 4 6", rig.LastBaseOf("b"));
    }

    [Theory]
    [InlineData(0, "0 2? 4?")]
    [InlineData(4, "0 2 4?")]
    public void A_lift_does_not_bring_a_robot_onto_one_that_stands_on_the_other_floor(double start, string expected)
    {
        var lif = Layouts.Lif("4,20 0,20", "0,20.0 -4,20", "0,-6 0,0 0,6", "-6,0 0,0 6,0");
        foreach (var node in lif["layouts"]![0]!["nodes"]!.AsArray())
            node!["mapId"] = $"{node["nodeId"]}" is "0,20.0" or "-4,20" ? "top" : "hall";
        var layout = new ImportedLayout(Layouts.Parse(lif));
        var rig = new RelayRig(layout.Setup, layout.Zones);
        var order = OrderOf(start == 0 ? [(0, 20), (0, 20), (-4, 20)] : [(4, 20), (0, 20), (0, 20)]);
        foreach (var node in order["nodes"]!.AsArray().Skip(start == 0 ? 1 : 2))
            node!["nodePosition"]!["mapId"] = "top";
        rig.Say("a", (0, 20), passed: -1, takes: false, state => state["agvPosition"]!["mapId"] = "top");

        rig.Start("b", [(start, 20)], order);
        rig.Run(3);

        Assert.Equal(expected, rig.LastBaseOf("b"));
    }

    [Fact]
    public void A_curve_that_the_order_leaves_out_is_taken_from_the_layout()
    {
        (double, double)[] bent = [(-9, 9), (-6, 6), (6, 6), (9, 9)];
        var lif = Layouts.Lif("-9,9 -6,6 6,6 9,9", "0,-6 0,-3 0,3 0,4");
        lif["layouts"]![0]!["edges"]![1]!["vehicleTypeEdgeProperties"] = JsonNode.Parse(
            """[{"trajectory": {"degree": 2, "controlPoints": [{"x":-6,"y":6}, {"x":0,"y":-6}, {"x":6,"y":6}]}}]"""
        );
        var rig = RigOn(lif);
        rig.Say("a", (0, 0), passed: -1, takes: false);

        rig.Start("b", bent);
        rig.Run(3);

        Assert.Equal(Held, rig.LastBaseOf("b"));
    }

    [Theory]
    [InlineData("off the lanes", "no such way")]
    [InlineData("against a one-way lane", "no such way")]
    [InlineData("a curve of its own", "no such way")]
    [InlineData("a node that has moved", "elsewhere")]
    [InlineData("an unknown name", "has no position")]
    [InlineData("a zone that is not served", "could not be imported")]
    public void An_order_that_does_not_fit_the_layout_is_refused_and_named(string misfit, string cause)
    {
        var rig = RigOn(Layouts.Lif("0,-6 0,-3 0,3 0,6", "-6,0 -3,0 3,0 6,0", "0,50 2000,50 0,50"));
        (double, double)[] way = misfit switch
        {
            "off the lanes" => [(-6, 0), (-3, 0), (0, 6)],
            "against a one-way lane" => [.. Right.Reverse()],
            "a node that has moved" => [(-6, 0), (-3, 2)],
            "a zone that is not served" => [(0, 50), (2000, 50)],
            _ => Right,
        };
        var order = OrderOf(way);
        if (misfit == "a curve of its own")
        {
            order["edges"]![1]!["trajectory"] = JsonNode.Parse(
                """{"controlPoints": [{"x":-3,"y":0}, {"x":0,"y":4}, {"x":3,"y":0}]}"""
            );
        }

        if (misfit == "a node that has moved")
            (order["nodes"]![1]!["nodeId"], order["edges"]![0]!["endNodeId"]) = ("-3,0", "-3,0");
        if (misfit == "an unknown name")
            order["nodes"]![2]!.AsObject().Remove("nodePosition");

        rig.Say("a", way[0], passed: -1, takes: false);
        rig.FromFleet("a", order);
        rig.Run(20);

        Assert.Empty(rig.OrdersTo("a"));
        Assert.Contains(
            cause,
            (string?)rig.LastStateOf("a")["errors"]![0]!["errorDescription"],
            StringComparison.Ordinal
        );
        Assert.Contains(("acme/a", Reasons.OrderRefused), rig.Holdups);
    }

    [Theory]
    [InlineData("from the last node")]
    [InlineData("from a node of its own")]
    public void After_a_cancel_inside_a_robot_goes_on_though_another_stands_at_its_last_node(string how)
    {
        var rig = RigOn(Crossing());
        rig.Say("a", (0, -0.6), passed: -1, takes: false);
        rig.Say("b", (0, -3), passed: -1, takes: false);
        var order = OrderOf(how == "from the last node" ? Up[1..] : [(0, -0.6), .. Up[2..]]);
        order["nodes"]![0]!["nodePosition"]!["allowedDeviationXY"] = how == "from the last node" ? 2.6 : 0;

        rig.FromFleet("a", order);
        for (var second = 0; second < 3; second++)
        {
            rig.Say("a", (0, -0.6), passed: 0);
            rig.Run(1);
        }

        Assert.Equal("0 2 4", rig.LastBaseOf("a"));
    }

    [Theory]
    [InlineData(0.2, "0 2 4")]
    [InlineData(2.5, "0 2 4?")]
    public void A_corner_that_a_deviation_lets_a_robot_cut_is_kept_clear(double deviation, string expected)
    {
        var rig = RigOn(Layouts.Lif("0,-6 0,-3 0,3 0,6", "-6,0 -3,0 3,0 6,0", "20,0 30,0 30,10"));
        rig.Say("parked", (28.3, 1.7), passed: -1, takes: false);
        (double, double)[] way = [(20, 0), (30, 0), (30, 10)];
        var order = OrderOf(way);
        order["nodes"]![1]!["nodePosition"]!["allowedDeviationXY"] = deviation;

        rig.Start("a", way, order);

        Assert.Equal(expected, rig.LastBaseOf("a"));
    }

    [Fact]
    public void Prefixes_may_leave_out_the_version()
    {
        var rig = new RelayRig(new RelaySetup([new("uagv", "floor")]));
        rig.Hold("a", North);

        rig.Start("b", East);

        Assert.Equal(Held, rig.LastBaseOf("b"));
    }

    [Theory]
    [InlineData("uagv/v2/site/acme/a/order")]
    [InlineData("uagv/v2/acme/a/Order")]
    [InlineData("uagv/v2/a/order")]
    public void An_order_on_a_topic_that_does_not_fit_is_not_passed_and_is_named(string topic)
    {
        var rig = new RelayRig();

        rig.Publish(topic, OrderOf(North));
        rig.Run(5);

        Assert.Empty(rig.Published);
        Assert.Contains(Reasons.Misfit, rig.Holdups.Select(holdup => holdup.Reason));
    }

    [Fact]
    public void A_robot_that_speaks_round_the_relay_is_named_and_holds_the_zone_that_it_is_in()
    {
        var rig = new RelayRig();
        var elsewhere = new RelayRig();
        elsewhere.Say("a", (21, 9), passed: -1, takes: false);

        rig.Publish("uagv/v2/acme/a/state", elsewhere.LastStateOf("a"));
        rig.Start("b", East);
        rig.Run(5);

        Assert.Equal(Held, rig.LastBaseOf("b"));
        Assert.Contains(("acme/a", Reasons.Misfit), rig.Holdups);
    }

    private static JsonObject Crossing() => Layouts.Lif("0,-6 0,-3 0,3 0,6", "-6,0 -3,0 3,0 6,0");

    private static RelayRig RigOn(JsonObject lif)
    {
        foreach (var node in lif["layouts"]![0]!["nodes"]!.AsArray())
            node!["mapId"] = "hall";
        var imported = new ImportedLayout(Layouts.Parse(lif));
        var plan = imported.Plan with { MapAliases = new Dictionary<string, string> { ["ground"] = "hall" } };
        return new(imported.Setup with { Floors = [plan], OtherMaps = ["upstairs"] }, imported.Zones);
    }

    private static JsonObject ByNamesAlone(JsonObject order, (double X, double Y)[] way)
    {
        foreach (var (index, place) in way.Index())
        {
            var id = FormattableString.Invariant($"{place.X},{place.Y}");
            order["nodes"]![index]!.AsObject().Remove("nodePosition");
            order["nodes"]![index]!["nodeId"] = id;
            order["edges"]!.AsArray().ElementAtOrDefault(index)?["startNodeId"] = id;
            order["edges"]!.AsArray().ElementAtOrDefault(index - 1)?["endNodeId"] = id;
        }

        return order;
    }
}
