using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Tests.Support;

namespace CavController.Tests.Sumo;

/// <summary>Lamps where junctions lie close together, and where long vehicles come.</summary>
[FullRunOnly]
public sealed class TownLampTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(25, 1)]
    [InlineData(60, 2)]
    public async Task Junctions_that_no_bus_could_wait_between_share_their_lamps(int spacing, int intersections)
    {
        const string Demand = """
            <vType id="bus" vClass="bus"/>
            <flow id="east" type="bus" begin="0" period="15" from="left0A0" to="B0right0"/>
            <flow id="west" begin="0" period="8" from="right0B0" to="A0bottom0"/>
            <flow id="south" begin="0" period="8" from="top0A0" to="A0bottom0"/>
            <flow id="across" begin="0" period="12" from="bottom1B0" to="A0top0"/>
            """;
        var net = Roads.Grid(folder, columns: 2, rows: 1, spacing, lanes: 1);
        var scenario = Roads.Scenario(folder, net, Demand, end: 60);

        await Run.OfAsync("import", net, "--all", folder["files"], "--signals");
        var run = await Run.OfAsync("simulate", scenario, "--connected", "0.5", "--no-compare", "--out", folder["out"]);

        Assert.Equal(intersections, Directory.GetFiles(folder["files"]).Length);
        Assert.True(run.Status == 0, run.Error);
        var row = Assert.Single(StudyOutput.RowsOf(folder["out/runs.csv"]));
        Assert.Equal((row["trips"], 0), (row["finished"], row["collisions"]));
    }

    [Theory]
    [InlineData("passenger", false)]
    [InlineData("bus", true)]
    public async Task The_two_ways_round_a_sharp_bend_share_a_green_only_without_long_vehicles(
        string vehicleClass,
        bool areKeptApart
    )
    {
        var demand = $"""
            <vType id="other" vClass="{vehicleClass}"/>
            <flow id="cars" begin="0" period="5" from="SC" to="CE"/>
            <flow id="others" type="other" begin="0" period="20" from="EC" to="CS"/>
            """;
        var net = Roads.Build(folder, [("E", 200, 0), ("S", 0, -200)], lanes: 1, "", "", "--no-turnarounds");
        var scenario = Roads.Scenario(folder, net, demand, end: 60);

        var site = Samples.Parse((await Run.OfAsync("import", scenario, "--junction", "C", "--signals")).Out);

        Assert.Equal(areKeptApart, new SignalTimings(site).Conflict(0, 1));
        Assert.All(site.Conflicts.Where(pair => pair.A != pair.B), pair =>
            Assert.InRange(pair.RedClearance!.Value.Item1 + pair.RedClearance.Value.Item2, 1000, 8000)
        );
    }

    [Theory]
    [InlineData("""from="WC" to="CE" """, true)]
    [InlineData("""route="straight" """, true)]
    [InlineData("""route="left" """, false)]
    [InlineData("""from="WC" to="CN" via="CE EC" """, false)]
    [InlineData("""route="straight" reroute="true" """, false)]
    [InlineData("""route="straight" """, false, """<param key="has.rerouting.device" value="true"/>""")]
    [InlineData("""route="straight" """, true, """<param key="has.rerouting.device" value="false"/>""")]
    [InlineData("""route="straight" """, false, "", """<device.rerouting.probability value="0.5"/>""")]
    [InlineData("""route="straight" """, true, "", """<device.rerouting.probability value="0"/>""")]
    [InlineData("""route="once" """, true)]
    [InlineData("""route="laps" """, false)]
    public async Task A_bus_parts_the_greens_of_opposite_roads_only_where_it_may_turn(
        string way,
        bool shareGreen,
        string ofItsType = "",
        string setting = ""
    )
    {
        var demand = $"""
            <vType id="bus" vClass="bus">{ofItsType}</vType>
            <route id="straight" edges="WC CE"/><route id="left" edges="WC CN"/>
            <route id="once" edges="CN NW WC"/><route id="laps" edges="CN NW WC" repeat="2"/>
            <flow id="cars" begin="0" period="5" from="SC" to="CE"/>
            <flow id="more" begin="0" period="5" from="NC" to="CE"/>
            <flow id="buses" type="bus" begin="0" period="20" {way}/>
            """;
        const string WayRound = """<edge id="NW" from="N" to="W"/>""";
        var net = Roads.Build(folder, Roads.Cross, lanes: 1, "", WayRound, "--no-turnarounds.tls");
        var scenario = Roads.Scenario(folder, net, demand, end: 60);
        File.WriteAllText(
            scenario,
            File.ReadAllText(scenario).Replace("<time>", $"<time>{setting}", StringComparison.Ordinal)
        );

        var run = await Run.OfAsync("import", scenario, "--junction", "C", "--signals");

        var site = Samples.Parse(run.Out);
        var groups = site.Signals!.Groups.Select(group => group.Id).ToList();
        Assert.Equal(shareGreen, !new SignalTimings(site).Conflict(groups.IndexOf("WC_0"), groups.IndexOf("EC_0")));
    }

    [Fact]
    public async Task A_longer_bus_is_given_longer_to_clear_a_bend()
    {
        var net = Roads.Build(folder, [("E", 200, 0), ("S", 0, -200)], lanes: 1, "", "", "--no-turnarounds");

        var (usual, articulated) = (await RedClearanceAsync(length: 12), await RedClearanceAsync(length: 18));

        // Six metres more, at no more than the road's 13.9 m/s.
        Assert.InRange(articulated - usual, 430, 2000);

        async Task<int> RedClearanceAsync(int length)
        {
            var demand = $"""
                <vType id="bus" vClass="bus" length="{length}"/>
                <flow id="cars" begin="0" period="5" from="SC" to="CE"/>
                <flow id="more" begin="0" period="5" from="EC" to="CS"/>
                <flow id="buses" type="bus" begin="0" period="20" from="EC" to="CS"/>
                """;
            var run = await Run.OfAsync(
                "import",
                Roads.Scenario(folder, net, demand, end: 60),
                "--junction",
                "C",
                "--signals"
            );
            Assert.Contains("Long vehicles may take", run.Error, StringComparison.Ordinal);

            var site = Samples.Parse(run.Out);
            var pair = site.Conflicts.Single(pair => pair.A != pair.B);
            return site.Movements[pair.A].Lane == "EC_0"
                ? pair.RedClearance!.Value.Item1
                : pair.RedClearance!.Value.Item2;
        }
    }

    [Fact]
    public void A_driver_does_not_get_round_a_painted_stop_line_on_the_next_lane()
    {
        // Semi-trailers that turn into the west road set the line of its left lane back. Those who turn left from it come
        // down the right lane, beside the queue.
        const string Demand = """
            <vType id="semi" vClass="trailer"/>
            <flow id="semis" type="semi" begin="0" period="25" from="NC" to="CW"/>
            <flow id="across" begin="0" period="3" from="SC" to="CN"/>
            <flow id="queue" begin="0" period="9" from="WC" to="CN" departLane="1" departPos="-60"/>
            <flow id="late" begin="3" period="9" from="WC" to="CN" departLane="0" departPos="-45" departSpeed="8"/>
            """;
        var net = Roads.Build(
            folder,
            Roads.Cross,
            lanes: 2,
            "",
            "",
            "--no-turnarounds",
            "--junctions.corner-detail",
            "0",
            "--default.junctions.radius",
            "1.5"
        );
        using var scenario = new SumoScenario(
            Roads.Scenario(folder, net, Demand, end: 90),
            false,
            new(Connected: 0, HasPedestrians: false)
        );
        var run = new ControlledRun(scenario, RoadSite.WithLamps(scenario.Net, [scenario.Net.Find("C")]));

        var result = run.Run("test", _ => { }).Result;

        // One who ran the red would pass close to those who have green.
        Assert.Equal(result.Delays.Count, result.Finished);
        Assert.InRange(result.Loop!.LeastPostEncroachment ?? double.PositiveInfinity, 2, double.PositiveInfinity);
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(4)]
    [InlineData(8)]
    public void A_car_on_green_keeps_clear_of_a_semi_trailer_that_turns_from_the_next_lane(int metresBehind)
    {
        // Nobody takes a cyclist for connected, so those behind one go by the lamp.
        var (car, cyclist) = (-90 - metresBehind, -75 - metresBehind);
        var demand = $"""
            <vType id="semi" vClass="trailer"/><vType id="car" lcSpeedGain="0" lcKeepRight="0"/>
            <vType id="bike" vClass="bicycle" maxSpeed="8" desiredMaxSpeed="8" speedDev="0" lcKeepRight="0"/>
            <flow id="before" type="bike" begin="0" end="19" period="4" from="WC" to="CE" departLane="0" departPos="-30"/>
            <trip id="right" type="bike" depart="20" from="WC" to="CE" departLane="0" departPos="-75" departSpeed="8"/>
            <trip id="left" type="bike" depart="20" from="WC" to="CN" departLane="1" departPos="{cyclist}" departSpeed="8"/>
            <trip id="semi" type="semi" depart="20" from="WC" to="CS" departLane="0" departPos="-90" departSpeed="8"/>
            <trip id="car" type="car" depart="20" from="WC" to="CN" departLane="1" departPos="{car}" departSpeed="8"/>
            """;
        var net = Roads.Build(folder, Roads.Cross, lanes: 2, "", "", "--default.lanewidth", "2.6", "--no-turnarounds");
        using var scenario = new SumoScenario(
            Roads.Scenario(folder, net, demand, end: 21),
            false,
            new(Connected: 1, HasPedestrians: true) { HasRealDrives = true }
        );

        var run = new ControlledRun(scenario, RoadSite.WithLamps(scenario.Net, [scenario.Net.Find("C")]));

        Assert.Empty(run.Run("test", _ => { }).Result.Loop!.Contacts);
    }

    [Fact]
    public async Task Junctions_whose_roads_share_a_lamp_of_the_network_are_not_joined()
    {
        var net = Roads.Grid(folder, columns: 2, rows: 1, spacing: 25, lanes: 1);
        File.WriteAllText(
            net,
            File.ReadAllText(net).Replace("linkIndex=\"11\"", "linkIndex=\"0\"", StringComparison.Ordinal)
        );

        await Run.OfAsync("import", net, "--all", folder["files"], "--signals");

        Assert.Equal(2, Directory.GetFiles(folder["files"]).Length);
    }

    [Fact]
    public async Task Lanes_between_which_drivers_may_change_inside_have_green_together()
    {
        var net = Roads.Grid(folder, columns: 2, rows: 1, spacing: 32, lanes: 2);

        await Run.OfAsync("import", net, "--all", folder["files"], "--signals");

        var site = Samples.Parse(File.ReadAllText(Assert.Single(Directory.GetFiles(folder["files"]))));
        var fromTheWest = Assert.Single(site.Signals!.Groups, group =>
            group.Id.StartsWith("left0A0", StringComparison.Ordinal)
        );
        Assert.Equal(2, fromTheWest.Movements.DistinctBy(site.LaneOf).Count());
    }
}
