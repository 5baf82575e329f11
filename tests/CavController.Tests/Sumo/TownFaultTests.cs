using System.Xml.Linq;
using CavController.Lab.Sumo;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Tests.Support;

namespace CavController.Tests.Sumo;

/// <summary>Real SUMO, on what real towns have and a plain crossing lacks.</summary>
[FullRunOnly]
public sealed class TownFaultTests : IDisposable
{
    private const string Types = """<vType id="bus" vClass="bus"/><vType id="truck" vClass="truck"/>""";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(
        """<trip id="v" type="bus" depart="0" from="WC" to="CE"><stop lane="WC_0" endPos="-0.5" duration="5"/></trip>"""
    )]
    [InlineData("""<trip id="v" type="truck" depart="0" from="WC" to="CE" departSpeed="16"/>""")]
    [InlineData("""<trip id="v" depart="0" from="WC" to="CE" departPos="-25" departSpeed="max"/>""")]
    [InlineData("""<trip id="v" depart="0" from="WC" to="CE" departPos="-0.1"/>""")]
    public void A_trip_that_stops_past_its_line_or_starts_too_fast_or_too_near_crosses_on_a_grant(string trip)
    {
        var file = Roads.Scenario(folder, Roads.Build(folder, Roads.Cross, lanes: 1), Types + trip, end: 10);
        using var scenario = new SumoScenario(file, false, Population.AllConnected with { HasRealDrives = true });
        var sites = RoadSite.Of(scenario.Net, [scenario.Net.Find("C")]);
        scenario.StartOutside(sites);

        var result = new ControlledRun(scenario, sites) { SumoOptions = ["--end", "80"] }
            .Run("test", _ => { })
            .Result;

        Assert.Equal((1, 1, 0), (result.Finished, result.Loop!.Grants, result.Loop.Trespasses));
    }

    [Theory]
    [InlineData("""duration="60" """, false)]
    [InlineData("""until="70" """, false)]
    [InlineData("""duration="2" until="70" parking="true" """, false)]
    [InlineData("""until="70" """, true)]
    public void A_stop_that_is_made_at_the_line_lasts_as_long_as_it_was_planned(string time, bool isLineInJunction)
    {
        const string Bend =
            """<node id="W" x="-200" y="0"/><node id="M" x="-20" y="0" shape="-30,4 -10,4 -10,-4 -30,-4"/>""";
        const string Road = """<edge id="WM" from="W" to="M"/><edge id="WC" from="M" to="C"/>""";
        var net = isLineInJunction
            ? Roads.Build(folder, Roads.Cross[..^1], lanes: 1, Bend, Road)
            : Roads.Build(folder, Roads.Cross, lanes: 1);
        var from = isLineInJunction ? "WM" : "WC";
        var trip =
            $"""<trip id="v" type="bus" depart="0" from="{from}" to="CE"><stop lane="WC_0" endPos="-0.1" {time}/></trip>""";
        using var scenario = new SumoScenario(Roads.Scenario(folder, net, Types + trip, end: 10));
        var sites = RoadSite.Of(scenario.Net, [scenario.Net.Find("C")]);

        var (result, end) = new ControlledRun(scenario, sites).Run("test", _ => { });

        Assert.Equal((1, 0), (result.Finished, result.Loop!.Trespasses));
        Assert.InRange(end, 85, 115);
    }

    [Fact]
    public void A_change_of_lane_inside_the_junction_before_ours_is_followed()
    {
        const string Nodes =
            """<node id="W" x="-200" y="0"/><node id="M" x="-30" y="0" shape="-55,8 -11,8 -11,-8 -55,-8"/>""";
        const string Road =
            """<edge id="WM" from="W" to="M" numLanes="2"/><edge id="WC" from="M" to="C" numLanes="2"/>""";
        const string Demand = """
            <trip id="beside" depart="0" from="WM" to="CN" departLane="1" departPos="-6" departSpeed="8"/>
            <trip id="changer" depart="0" from="WM" to="CN" departLane="0" departPos="-8" departSpeed="8"/>
            """;
        var net = Roads.Build(folder, Roads.Cross[..^1], lanes: 2, Nodes, Road, "--no-turnarounds");
        using var scenario = new SumoScenario(Roads.Scenario(folder, net, Demand, end: 10));
        var sites = RoadSite.Of(scenario.Net, [scenario.Net.Find("C")]);

        var result = new ControlledRun(scenario, sites).Run("test", _ => { }).Result;

        Assert.Equal((2, 0), (result.Finished, result.Loop!.Trespasses));
    }

    [Fact]
    public void Traffic_that_stands_for_good_is_given_up_though_a_car_is_parked()
    {
        const string Demand = """
            <trip id="parked" depart="0" from="NC" to="CS"><stop lane="NC_0" endPos="50" duration="99999"/></trip>
            <trip id="behind" depart="5" from="NC" to="CS"/>
            """;
        var file = Roads.Scenario(folder, Roads.Build(folder, Roads.Cross, lanes: 1), Demand, end: 10);
        using var scenario = new SumoScenario(file);
        var sites = RoadSite.Of(scenario.Net, [scenario.Net.Find("C")]);

        var (result, end) = new ControlledRun(scenario, sites).Run("test", _ => { });

        Assert.True(result.HasLockedUp);
        Assert.InRange(end, 3600, 3700);
    }

    [Fact]
    public void A_trip_on_the_wrong_lane_starts_behind_the_stop_line_of_the_lane_that_it_is_on()
    {
        const string Demand = """
            <trip id="v" depart="2" from="WC" to="CN" departLane="0" departPos="-1.5"/>
            """;
        var file = Roads.Scenario(folder, Roads.Build(folder, Roads.Cross, lanes: 2), Demand, end: 10);
        using var scenario = new SumoScenario(file);
        var sites = RoadSite.Of(scenario.Net, [scenario.Net.Find("C")]);
        var trace = folder["places.xml"];

        new ControlledRun(scenario, sites) { SumoOptions = ["--fcd-output", trace] }.Run("test", _ => { });

        var site = JunctionImport.Of(scenario.Net, sites[0], [], ImportOptions.Default).Intersection;
        var line = site.Movements.First(movement => movement.Lane == "WC_0").StopLine!.Distance;
        var places = XElement.Load(trace).Descendants("vehicle").Where(vehicle => vehicle.Text("id") == "v");
        Assert.InRange(
            scenario.Net.Lanes["WC_0"].Length - places.ElementAt(1).Number("pos"),
            Math.Max(2, line - 0.1),
            line + 0.1
        );
    }

    [Theory]
    [InlineData("ideal", false)]
    [InlineData("real", true)]
    public async Task Import_writes_the_file_that_simulate_runs_with(string drive, bool hasLargeVehicles)
    {
        var net = Roads.Build(folder, Roads.SkewedTee, lanes: 1);
        var type = hasLargeVehicles ? "bus" : SumoScenario.DefaultType;
        var trips =
            $"""<trip id="a" depart="0" from="WC" to="CE"/><trip id="b" type="{type}" depart="1" from="WC" to="CS"/>""";
        var scenario = Roads.Scenario(folder, net, Types + trips, end: 10);
        string[] source = hasLargeVehicles ? [scenario, "--drive", drive] : [net];

        var simulated = await Run.OfAsync(
            "simulate",
            scenario,
            "--junction",
            "C",
            "--drive",
            drive,
            "--no-compare",
            "--out",
            folder["study"]
        );
        var imported = await Run.OfAsync(["import", .. source, "--junction", "C"]);

        Assert.True(simulated.Status == 0, simulated.Error);
        Assert.Equal(File.ReadAllText(Path.Combine(folder["study"], "C.json")), imported.Out);
    }

    [Theory]
    [InlineData("", 4, 12)]
    [InlineData("bus trailer truck", 1, 1)]
    public void Stop_lines_leave_room_for_the_largest_class_that_the_map_admits(
        string forbidden,
        double least,
        double most
    )
    {
        var net = Roads.Build(folder, Roads.Cross, lanes: 1);
        var lane = forbidden.Length > 0 ? $"""<lane disallow="{forbidden}" """ : "<lane ";
        File.WriteAllText(net, File.ReadAllText(net).Replace("<lane ", lane, StringComparison.Ordinal));
        var roads = new RoadNet(net);

        var site = JunctionImport.Of(roads, roads.Find("C"), ImportOptions.Default).Intersection;

        Assert.All(site.Movements, movement => Assert.InRange(movement.StopLine!.Distance, least, most));
    }

    [Theory]
    [InlineData(0, 1, 15)]
    [InlineData(1.5, 16.5, 20)]
    public void Beside_an_exit_that_overlaps_its_lane_a_car_waits_further_back_than_a_semi_trailer_is_long(
        double overlap,
        double least,
        double most
    )
    {
        const string Nodes = """<node id="W" x="-200" y="0"/>""";
        var road = FormattableString.Invariant(
            $"""<edge id="WC" from="W" to="C" shape="-200,{overlap} 0,{overlap}"/><edge id="CW" from="C" to="W"/>"""
        );
        var roads = new RoadNet(Roads.Build(folder, Roads.Cross[..^1], lanes: 1, Nodes, road, "--no-turnarounds"));

        var site = JunctionImport.Of(roads, roads.Find("C"), ImportOptions.Default).Intersection;

        Assert.InRange(site.Movements.First(movement => movement.Lane == "WC_0").StopLine!.Distance, least, most);
    }

    [Theory]
    [InlineData(100, "CN_0")]
    [InlineData(25, "CE_0")]
    public void A_vehicle_that_is_rerouted_asks_again_unless_it_can_no_longer_stop(int metresBefore, string leavesOn)
    {
        var nodes = $"""<node id="W" x="-400" y="0"/><node id="M" x="-{metresBefore}" y="0"/>""";
        const string Road = """<edge id="WM" from="W" to="M"/><edge id="WC" from="M" to="C"/>""";
        var net = Roads.Build(folder, Roads.Cross[..^1], lanes: 1, nodes, Road);
        var file = Roads.Scenario(folder, net, """<trip id="v" depart="0" from="WM" to="CE"/>""", end: 10);
        WithAdditional(
            file,
            """<rerouter id="r" edges="WC"><interval begin="0" end="99"><destProbReroute id="CN"/></interval></rerouter>"""
        );
        using var scenario = new SumoScenario(file);
        var sites = RoadSite.Of(scenario.Net, [scenario.Net.Find("C")]);
        var trace = folder["places.xml"];

        var result = new ControlledRun(scenario, sites) { SumoOptions = ["--fcd-output", trace] }
            .Run("test", _ => { })
            .Result;

        Assert.Equal((1, 0), (result.Finished, result.Loop!.Trespasses));
        Assert.Equal(leavesOn, XElement.Load(trace).Descendants("vehicle").Last().Text("lane"));
    }

    [Fact]
    public void An_induction_loop_is_left_out_of_a_run_unless_a_signal_uses_it()
    {
        var net = Roads.Build(folder, Roads.Cross, lanes: 1);
        var file = Roads.Scenario(folder, net, """<trip id="v" depart="0" from="WC" to="CE"/>""", end: 10);
        WithAdditional(
            file,
            """
            <inductionLoop id="used" lane="WC_0" pos="9" file="NUL"/><inductionLoop id="unused" lane="EC_0" pos="9" file="NUL"/>
            <tlLogic id="C" type="actuated" programID="own">
              <param key="WC_0" value="used"/><phase duration="30" state="GGGGGGGGGGGGGGGG"/>
            </tlLogic>
            """
        );
        using var scenario = new SumoScenario(file);

        Assert.Equal(["used"], LoopsWithout([]));
        Assert.Empty(LoopsWithout(["C"]));

        IEnumerable<string> LoopsWithout(HashSet<string> signals) =>
            from path in scenario.AdditionalsWithout(signals, "run", programs: []).Split(',')
            from loop in XElement.Load(path).Elements("inductionLoop")
            select loop.Text("id");
    }

    [Theory]
    [InlineData(5, 0, 1, true)]
    [InlineData(5, 0, 2, true)]
    [InlineData(5, 1, 2, false)]
    [InlineData(60, 0, 2, false)]
    public void No_change_of_lane_is_forced_across_the_tail_of_one_whose_front_has_left_the_road(
        int stopsAt,
        int from,
        int to,
        bool isBarred
    )
    {
        var demand = $"""
            <vType id="long" length="40" lcKeepRight="0"/>
            <trip id="v" type="long" depart="0" from="WC" to="CE" departLane="1"><stop lane="CE_1" endPos="{stopsAt}" duration="999"/></trip>
            """;
        var net = Roads.Build(folder, Roads.Cross, lanes: 3);
        using var scenario = new SumoScenario(Roads.Scenario(folder, net, demand, end: 10));
        var change = new InnerLaneChange(scenario.Net.Lanes[$"WC_{from}"], scenario.Net.Lanes[$"WC_{to}"]);

        var atItsStop = SumoProcess.Drive(scenario.Arguments(RunFiles.For(scenario, "run", []), scale: 1, []), traci =>
        {
            var traffic = new SumoTraffic<SumoBody>(traci, id => new(id, traci, scenario.Net));
            while (traffic.Time < 120)
                traffic.Advance();
            return traffic.Vehicles.Single();
        });

        Assert.Equal("CE_1", atItsStop.Lane!.Id);
        Assert.Equal(isBarred, change.IsBarredBy(atItsStop, way: []));
    }

    [Fact]
    public void A_bus_that_would_start_between_joined_junctions_starts_beyond_them_without_its_stop_there()
    {
        const string Bus = """
            <vehicle id="v" type="bus" depart="0"><route edges="A0B0 B0right0"/><stop lane="A0B0_0" duration="5"/></vehicle>
            """;
        var net = Roads.Grid(folder, columns: 2, rows: 1, spacing: 35, lanes: 1);
        using var scenario = new SumoScenario(Roads.Scenario(folder, net, Types + Bus, end: 10));
        var sites = RoadSite.Of(scenario.Net, [.. scenario.Net.Signalised]);

        Assert.Equal(1, scenario.StartOutside(sites));
        Assert.Equal(1, new ControlledRun(scenario, sites).Run("test", _ => { }).Result.Finished);
    }

    [Fact]
    public async Task Import_advises_against_controlling_a_roundabout()
    {
        var net = Roads.Build(folder, Roads.Cross, lanes: 1);
        var text = File.ReadAllText(net).Replace("traffic_light", "priority", StringComparison.Ordinal);
        File.WriteAllText(
            net,
            text.Replace("</net>", """<roundabout nodes="C" edges="WC"/></net>""", StringComparison.Ordinal)
        );

        var run = await Run.OfAsync("import", net, "--junction", "C");

        Assert.Contains("should not be controlled", run.Error, StringComparison.Ordinal);
        Assert.Contains(Samples.Parse(run.Out).Notes, note => note.Contains("roundabout", StringComparison.Ordinal));
    }

    private void WithAdditional(string scenario, string elements)
    {
        const string Input = """<input><additional-files value="more.add.xml"/>""";
        folder.Write("more.add.xml", $"<additional>{elements}</additional>");
        File.WriteAllText(scenario, File.ReadAllText(scenario).Replace("<input>", Input, StringComparison.Ordinal));
    }
}
