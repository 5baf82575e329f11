using CavController.Tests.Support;

namespace CavController.Tests.Sumo;

/// <summary>Lamps in SUMO with nobody connected, on roads that differ from the usual crossing. A broken rule fails a run.</summary>
[FullRunOnly]
public sealed class LampsOnOtherRoadsTests : IDisposable
{
    private const string Streams = """
        <flow id="east" begin="0" period="6" from="WC" to="CE" departLane="best"/>
        <flow id="west" begin="0" period="6" from="EC" to="CW" departLane="best"/>
        """;

    private const string Track = """
        <edge id="NC" from="N" to="C" allow="tram"/><edge id="CS" from="C" to="S" allow="tram"/>
        <edge id="WC" from="W" to="C" disallow="tram"/><edge id="CE" from="C" to="E" disallow="tram"/>
        <edge id="EC" from="E" to="C" disallow="tram"/><edge id="CW" from="C" to="W" disallow="tram"/>
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_tram_has_a_movement_and_a_group_and_goes_first()
    {
        const string Ends = """
            <node id="N" x="0" y="200"/><node id="S" x="0" y="-200"/><node id="E" x="200" y="0"/><node id="W" x="-200" y="0"/>
            """;
        const string Trams = """
            <vType id="tram" vClass="tram"/><flow id="tram" type="tram" begin="0" period="50" from="NC" to="CS" departSpeed="max"/>
            """;
        var net = Roads.Build(folder, arms: [], lanes: 1, Ends, Track, "--no-turnarounds");

        var site = await ImportAsync(net);
        var run = await SimulateAsync(net, Streams + Trams);

        var group = Assert.Single(site.Signals!.Groups, one => one.Weight is not null);
        Assert.Equal("NC_0", group.Id);
        Assert.InRange(run["longest_delay"], 0, 40);

        // Its 40 m take nearly 3 s to pass.
        var tram = group.Movements[0];
        var afterTram = site.MovementIds.Select((_, next) => site.WrittenAfterRed(tram, next)).OfType<int>();
        Assert.InRange(afterTram.Min(), 2800, 6000);
    }

    [Fact]
    public async Task Drivers_get_no_room_to_follow_after_a_red_but_time_to_leave()
    {
        var site = await ImportAsync(Roads.Build(folder, Roads.Cross, lanes: 1, "", "", "--no-turnarounds"));

        Assert.True(site.TryFind("EC_0>CN_0", out var turn) & site.TryFind("SC_0>CN_0", out var straight));
        Assert.InRange(site.WrittenAfterRed(turn, straight)!.Value, 500, site.Written(turn, straight) - 1000);
    }

    [Fact]
    public async Task No_loop_lies_beyond_a_side_road_whose_drivers_it_would_miss()
    {
        const string Nodes = """
            <node id="N" x="0" y="300"/><node id="J" x="0" y="80" type="priority"/><node id="Y" x="100" y="80"/>
            """;
        const string Edges = """
            <edge id="NJ" from="N" to="J" priority="2"/><edge id="JC" from="J" to="C" priority="2"/>
            <edge id="YJ" from="Y" to="J" priority="1"/>
            """;
        var arms = Roads.Cross.Where(arm => arm.Name != "N").ToArray();

        var signals = (
            await ImportAsync(Roads.Build(folder, arms, lanes: 1, Nodes, Edges, "--no-turnarounds"))
        ).Signals!;

        var farthest = signals.Detectors.Where(one => signals.Groups[one.Group].Id == "JC_0").Max(one => one.Distance);
        Assert.InRange(farthest, 45, 60);
    }

    [Fact]
    public async Task Where_traffic_keeps_left_a_right_turn_gives_way_and_gets_through()
    {
        const string Turns = """<flow id="right" begin="0" period="20" from="WC" to="CS" departLane="best"/>""";
        var net = Roads.Build(folder, Roads.Cross, lanes: 2, "", "", "--lefthand", "--no-turnarounds");

        var site = await ImportAsync(net);
        await SimulateAsync(net, Streams + Turns);

        var pairs = site.Signals!.GiveWays.Select(pair => (Road(pair.Movement), Road(pair.To))).ToList();
        Assert.Contains(("WC>CS", "EC>CW"), pairs);
        Assert.DoesNotContain(("EC>CW", "WC>CS"), pairs);

        string Road(int movement) =>
            string.Concat(site.MovementIds[movement].Where(sign => sign is '>' or >= 'A' and <= 'Z'));
    }

    [Fact]
    public async Task A_steady_stream_keeps_no_lone_driver_waiting_for_a_minute()
    {
        const string Side = """<vehicle id="side" depart="20"><route edges="NC CS"/></vehicle>""";

        var run = await SimulateAsync(Roads.Build(folder, Roads.Cross, lanes: 1), Streams + Side);

        Assert.InRange(run["longest_delay"], 0, 60);
    }

    [Fact]
    public async Task Drivers_who_stop_behind_a_box_for_cyclists_are_seen_and_served()
    {
        const string Side = """<flow id="side" begin="0" period="50" from="NC" to="CS"/>""";
        const string Boxed = """
            <edge id="NC" from="N" to="C" speed="13.89"><stopOffset value="8" exceptions="bicycle"/></edge>
            <edge id="CN" from="C" to="N" speed="13.89"/>
            """;
        var arms = Roads.Cross.Where(arm => arm.Name != "N").ToArray();
        var net = Roads.Build(folder, arms, lanes: 1, """<node id="N" x="0" y="200"/>""", Boxed, "--no-turnarounds");

        var site = await ImportAsync(net);
        var run = await SimulateAsync(net, Streams + Side);

        Assert.InRange(Assert.Single(site.Signals!.Detectors, one => one.Length is not null).Length!.Value, 10, 12);
        Assert.All(site.Movements.Where(way => way.Lane == "NC_0"), way => Assert.Equal(9, way.StopLine!.Distance));
        Assert.InRange(run["longest_delay"], 0, 70);
    }

    [Fact]
    public async Task A_turn_that_would_wait_in_the_cycle_lane_shares_no_green_with_it()
    {
        const string WithCycleLanes = """
            <edge id="EC" from="E" to="C" bikeLaneWidth="1.6"/><edge id="CE" from="C" to="E" bikeLaneWidth="1.6"/>
            <edge id="WC" from="W" to="C" bikeLaneWidth="1.6"/><edge id="CW" from="C" to="W" bikeLaneWidth="1.6"/>
            """;
        const string Ends = """<node id="E" x="200" y="0"/><node id="W" x="-200" y="0"/>""";
        var arms = Roads.Cross.Where(arm => arm.Name is "N" or "S").ToArray();

        var site = await ImportAsync(Roads.Build(folder, arms, lanes: 1, Ends, WithCycleLanes, "--no-turnarounds"));

        Assert.True(site.TryFind("EC_1>CN_0", out var turn) & site.TryFind("EC_0>CW_0", out var cyclists));
        Assert.True(site.Separation(turn, cyclists) > 0);
        Assert.DoesNotContain(new(turn, cyclists), site.Signals!.GiveWays);
    }

    private static async Task<Core.Intersections.Intersection> ImportAsync(string net) =>
        Samples.Parse((await Run.OfAsync("import", net, "--junction", "C", "--signals")).Out);

    /// <returns>The figures of a run in which everyone has got through unharmed.</returns>
    private async Task<RunRow> SimulateAsync(string net, string demand)
    {
        var scenario = Roads.Scenario(folder, net, demand, end: 120);
        var run = await Run.OfAsync("simulate", scenario, "--connected", "0", "--no-compare", "--out", folder["out"]);

        Assert.True(run.Status == 0, run.Error);
        var row = Assert.Single(StudyOutput.RowsOf(folder["out/runs.csv"]));
        Assert.Equal((row["trips"], 0), (row["finished"], row["collisions"]));
        return row;
    }
}
