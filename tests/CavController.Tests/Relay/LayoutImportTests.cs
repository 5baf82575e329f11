using System.Text.Json.Nodes;
using CavController.Benchmarks.Floors;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Layouts;
using CavController.Tests.Support;
using NetTopologySuite.Geometries;

namespace CavController.Tests.Relay;

public class LayoutImportTests
{
    [Theory]
    [InlineData("", "0,0 10,0 10,10 0,10 0,0")]
    [InlineData("", "0,0 10,0 20,0", "10,0 20,5")]
    [InlineData("", "0,0 0.3,0 0.6,0 0.9,0 1.2,0 5,0")]
    [InlineData("", "0,0 20,0", "20,2 0,2")]
    [InlineData("Crossing 2", "0,0 20,0", "10,-10 10,10")]
    [InlineData("Crossing 4", "0,0 10,0 20,0", "10,-10 10,0 10,10")]
    [InlineData("Merge 2", "0,0 10,0 20,0", "10,-10 10,0")]
    [InlineData("Aisle 2", "0,0 10,0 20,0 10,0 0,0")]
    [InlineData("Aisle 3", "0,0 10,0 20,0", "10,0 10,9 10,0")]
    [InlineData("Aisle 2", "-9,-9 0,0 20,0 29,-9", "29,10 20,1 0,1 -9,10")]
    [InlineData("Crossing 3", "0,0 20,0", "10,-10 10,10", "13,10 13,-10")]
    [InlineData("Crossing 2, Crossing 2", "0,0 30,0", "10,-10 10,10", "20,10 20,-10")]
    [InlineData("Aisle 1", "0,0 10,0 20,0", "10,0 10,1 10,0")]
    [InlineData("Aisle 3", "0,0 10,0 20,0", "10,0 10,2 10,0")]
    [InlineData("Aisle 1", "0,0 2,0 0,0")]
    [InlineData("Crossing Aisle 12", "0,0 10,0 20,0 10,0 0,0", "10,-10 10,0 10,10 10,0 10,-10")]
    public void Zones_lie_where_robots_could_meet_other_than_by_following(string expected, params string[] ways)
    {
        var layout = Layouts.Of(ways);

        var zones = LayoutZone.In(layout, RobotType.Default);

        Assert.Equal(expected, string.Join(", ", zones.Select(zone => $"{string.Join(' ', zone.Kinds)} {zone.Ways}")));
        Assert.All(Layouts.ZonesOf(layout), zone => Assert.Empty(Doubts.AboutClearances(zone)));
    }

    [Theory]
    [InlineData(0.8, 0)]
    [InlineData(1.6, 1)]
    public void Two_lanes_side_by_side_are_an_aisle_only_for_a_wide_robot(double width, int zones) =>
        Assert.Equal(zones, LayoutZone.In(Layouts.Of("0,0 20,0", "20,2 0,2"), new(Length: 2, width)).Count);

    [Theory]
    [InlineData(2.5)]
    [InlineData(3)]
    [InlineData(4)]
    public void A_spur_of_any_length_off_a_two_way_lane_is_served(double pitch)
    {
        var lane = string.Join(
            ' ',
            Enumerable.Range(-3, 7).Select(node => FormattableString.Invariant($"{node * pitch},0"))
        );
        var aisle = FormattableString.Invariant($"{pitch},0 {pitch},-3 {pitch},-6 {pitch},-9");
        for (var decimetres = 5; decimetres <= 60; decimetres++)
        {
            var spur = FormattableString.Invariant($"0,0 0,{decimetres / 10.0}");
            var layout = Layouts.Of([.. new[] { lane, aisle, spur }.Select(Layouts.BothWays)]);

            Assert.All(LayoutZone.In(layout, RobotType.Default), zone => Assert.Null(zone.Fault));
        }
    }

    [Fact]
    public void Both_directions_of_an_aisle_conflict_and_its_dead_ends_are_clear_of_it()
    {
        var aisle = Assert.Single(Layouts.ZonesOf(Layouts.Of("0,0 10,0 20,0 10,0 0,0")));

        Assert.True(aisle.Separation(0, 1) > 10_000);
        Assert.True(aisle.Zone!.Area().Distance(new Point(0, 0)) > RobotType.Default.TurningRadius);
    }

    [Fact]
    public void A_network_of_two_way_lanes_is_cut_at_its_forks_and_robots_may_wait_between_them()
    {
        var grid = new ImportedLayout(RandomLayouts.TwoWayGrid());

        Assert.Equal(8, grid.Zones.Count(zone => !grid.Plan.Aisles.Contains(zone.Id)));
        Assert.Equal(13, grid.Plan.Aisles.Count);
        Assert.Equal(grid.Layout.Nodes.Count - 8, grid.WaitingPlaces.Count);
    }

    [Fact]
    public async Task A_zone_that_cannot_be_served_costs_that_zone_only()
    {
        using var folder = new TempFolder();
        var file = folder.Write(
            "hall.json",
            Layouts.Lif("0,0 20,0", "10,-10 10,10", "0,50 2000,50 0,50").ToJsonString()
        );

        var run = await Run.OfAsync("import", file, "--all", folder["zones"]);

        Assert.Equal(0, run.Status);
        Assert.Contains("cannot be served", run.Error, StringComparison.Ordinal);
        Assert.Single(Directory.GetFiles(folder["zones"], "*.json"));
        Assert.Single(FloorPlanFile.Read(folder["zones/hall.floor"]).Unserved);
    }

    [Fact]
    public async Task The_floor_file_has_the_layout_and_its_aliases_and_the_relay_does_not_start_without_it()
    {
        using var folder = new TempFolder();
        string[] check = ["check", "--intersection", folder["zones"], "--fleet-prefix", "a", "--robot-prefix", "b"];

        await Run.OfAsync("import", Layouts.WarehouseFile, "--all", folder["zones"], "--map-alias", "ground=hall");
        var plan = FloorPlanFile.Read(folder["zones/warehouse.floor"]);
        var complete = await Run.OfAsync(check);
        File.Delete(folder["zones/warehouse.floor"]);
        var incomplete = await Run.OfAsync(check);

        Assert.Equal((40, 47, "hall"), (plan.Nodes.Count, plan.Edges.Count, plan.MapAliases["ground"]));
        Assert.Equal(["aisle-door"], plan.Aisles);
        Assert.Equal(["door", "far"], plan.Nodes.Where(node => !node.MayWait).Select(node => node.Id));
        Assert.Equal((0, 2), (complete.Status, incomplete.Status));
        Assert.Contains("warehouse.floor", incomplete.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("ground", "a new name and a map")]
    [InlineData("ground=hal", "no map \"hal\"")]
    [InlineData("hall=hall", "is a map of the layout")]
    public async Task An_alias_must_lead_to_a_map_of_the_layout(string alias, string expected)
    {
        using var folder = new TempFolder();

        var run = await Run.OfAsync("import", Layouts.WarehouseFile, "--all", folder["zones"], "--map-alias", alias);

        Assert.Equal(2, run.Status);
        Assert.Contains(expected, run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("\"format\": 1", "\"format\": 2", "reads format 1 only")]
    [InlineData("\"to\":\"west2\"", "\"to\":\"gone\"", "no node \"gone\"")]
    [InlineData("\"at\":[0,10]", "\"at\":[0]", "as [x, y]")]
    [InlineData("\"id\":\"west2\"", "\"id\":\"west1\"", "given twice")]
    [InlineData("\"mapAliases\": {}", "\"mapAliases\": {\"a\": \"b\"}", "no map \"b\"")]
    public void A_fault_in_a_floor_file_is_named(string from, string to, string expected)
    {
        var json = FloorPlanFile
            .ToJson(new ImportedLayout(Layouts.Warehouse).Plan)
            .Replace(from, to, StringComparison.Ordinal);

        var error = Assert.Throws<InputException>(() => FloorPlanFile.Parse(new("hall.floor", json)));

        Assert.Contains(expected, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Curves_speeds_and_maps_are_taken_from_the_layout()
    {
        var lif = Layouts.Lif("0,0 20,0", "0,10 20,10");
        lif["layouts"]![0]!["edges"]![0]!["vehicleTypeEdgeProperties"] = JsonNode.Parse(
            """[{"maxSpeed": "0.7", "trajectory": {"degree": 2, "knotVector": [0,0,0,1,1,1], "controlPoints": [{"x":0,"y":0}, {"x":10,"y":40}, {"x":20,"y":0}]}}]"""
        );
        var upstairs = Layouts.Lif("10,5 10,15")["layouts"]![0]!.DeepClone();
        upstairs["layoutId"] = "upstairs";
        lif["layouts"]![0]!["layoutId"] = "ground";
        lif["layouts"]!.AsArray().Add(upstairs);

        var zones = Layouts.ZonesOf(Layouts.Parse(lif));

        Assert.Equal(["ground", "ground"], zones.Select(zone => zone.Zone!.MapId));
        Assert.Equal([0.7, 1.5], zones[0].Movements.Select(movement => movement.Speed));
    }

    [Theory]
    [InlineData("nodes", "nodePosition", "null", "node \"0,0\" needs a nodePosition")]
    [InlineData("nodes", "nodePosition", """{"x": "left", "y": 0}""", "node \"0,0\" needs a nodePosition")]
    [InlineData("nodes", "nodeId", "\"9,0\"", "node \"9,0\" is given twice")]
    [InlineData("edges", "endNodeId", "\"gone\"", "edge \"0,0>9,0\" names node \"gone\"")]
    [InlineData("edges", "startNodeId", "null", "edge \"0,0>9,0\" has no startNodeId")]
    [InlineData(
        "edges",
        "vehicleTypeEdgeProperties",
        """[{"trajectory": {"degree": 2}}]""",
        "edge \"0,0>9,0\" is no curve"
    )]
    [InlineData(
        "edges",
        "vehicleTypeEdgeProperties",
        """[{"trajectory": {"controlPoints": [{"x":0,"y":0}, {"x":0,"y":9}]}}]""",
        "does not lead from node \"0,0\""
    )]
    public void A_fault_is_named_with_its_node_or_edge(string list, string key, string value, string expected)
    {
        var lif = Layouts.Lif("0,0 9,0");
        lif["layouts"]![0]![list]![0]![key] = JsonNode.Parse(value);

        Assert.Contains(
            expected,
            Assert.Throws<InputException>(() => Layouts.Parse(lif)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task The_command_lists_the_zones_and_writes_one()
    {
        using var folder = new TempFolder();
        var single = folder.Write("one.lif", Layouts.Lif("0,0 20,0", "10,-10 10,10").ToJsonString());

        var listed = await Run.OfAsync("import", Layouts.WarehouseFile);
        var written = await Run.OfAsync("import", single, "--robot-size", "2x1", "--out", folder["zone.json"]);

        Assert.Matches("(?s)aisle-door,aisle,.*crossing-centre,crossing,4,.*merge-south4,merge,2,", listed.Out);
        Assert.Equal((0, 2), (written.Status, IntersectionFile.Read(folder["zone.json"]).Vehicle.Length));
    }
}
