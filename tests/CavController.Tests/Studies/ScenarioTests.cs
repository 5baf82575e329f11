using System.Xml.Linq;
using CavController.Lab.Sumo;
using CavController.Lab.Sumo.Study;
using CavController.Tests.Support;

namespace CavController.Tests.Studies;

/// <summary>Scenarios as users write them: each has SUMO's own demand under every control, or is refused at once.</summary>
[FullRunOnly]
public sealed class ScenarioTests : IDisposable
{
    private const string TwoFlows = """
        <flow id="east" begin="0" end="30" period="4" from="WC" to="CE" departSpeed="max"/>
        <flow id="south" begin="0" end="30" period="5" from="NC" to="CS" departSpeed="max"/>
        """;

    private static readonly string[] OneSignal = ["--baseline", "actuated signal, opposites"];

    private readonly TempFolder folder = new();
    private readonly string net;

    public ScenarioTests() => net = Roads.Build(folder, Roads.Cross, lanes: 1, "", "", "--no-turnarounds");

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Its_own_times_scale_seed_and_outputs_hold_and_every_control_has_the_trips_of_SUMO_alone()
    {
        folder.Write("types.xml", """<additional><vType id="van" length="6"/></additional>""");
        folder.Write(
            "more things.add.xml",
            """<additional><include href="types.xml"/><inductionLoop id="loop" lane="WC_0" pos="9" file="no/such.xml"/></additional>"""
        );
        Directory.CreateDirectory(folder["no"]);
        var file = Scenario(
            """
            <trip id="before" depart="0:59:00" from="WC" to="CE"/>
            <flow id="counted" type="van" begin="1:00:00" end="1:01:20" number="8" from="WC" to="CE"/>
            <flow id="endless" begin="1:00:00" period="11" from="NC" to="CS"/>
            <flow id="numbered" begin="1:00:01" period="9" number="30" from="EC" to="CW"/>
            <interval begin="1:00:02" end="2:00:00"><flow id="random" probability="0.1" from="SC" to="CN"/></interval>
            <trip id="after" depart="1:00:50" from="WC" to="CE"/>
            """,
            """
            <b value="1:00:00"/><e value="1:00:38"/><seed value="7"/><a value="empty.add.xml, more things.add.xml"/>
            <output-prefix value="run1."/><human-readable-time value="true"/><summary-output value="summary.xml"/>
            """
        );
        folder.Write("empty.add.xml", "<additional/>");
        var expected = TripsOfSumoAlone(file);
        File.Delete(folder["run1.summary.xml"]);

        var rows = await StudyOutput.OfAsync(folder, [file, .. OneSignal]);

        Assert.InRange(expected, 14, 25);
        Assert.All(rows, row =>
            Assert.Equal((expected, expected, "ok"), (row["trips"], row["finished"], row.Cells["check"]))
        );
        Assert.Single(Directory.GetFiles(folder.Path, "*summary.xml"), folder["run1.summary.xml"]);
    }

    [Fact]
    public async Task Flows_are_connected_by_their_share_and_drawn_anew_for_each_seed()
    {
        var file = Scenario(
            """
            <vType id="van" length="6" probability="3"/>
            <vTypeDistribution id="cars" vTypes="van"><vType id="small" length="4"/></vTypeDistribution>
            <vTypeDistribution id="DEFAULT_VEHTYPE" vTypes="van small"/>
            <flow id="east" type="cars" end="60" probability="0.3" from="WC" to="CE" departSpeed="max"/>
            <flow id="west" end="60" probability="0.3" from="EC" to="CW" departSpeed="max"/>
            """
        );

        var rows = await StudyOutput.OfAsync(folder, [file, "--connected", "0.25,0.75", "--seeds", "2", .. OneSignal]);

        Assert.Equal(8, rows.Count);
        Assert.All(rows, row => Assert.InRange((row["connected_trips"] / row["trips"]) - row["connected"], -0.2, 0.2));
        Assert.Equal(2, rows.DistinctBy(row => row["trips"]).Count());
        Assert.Equal(2, rows.DistinctBy(row => (row["seed"], row["trips"])).Count());
    }

    [Fact]
    public async Task A_citys_plans_run_only_as_its_own_control()
    {
        folder.Write(
            "city.add.xml",
            """
            <additional>
              <tlLogic id="C" type="static" programID="night"><phase duration="60" state="rrrrrrrrrrrr"/><phase duration="30" state="GGgrrrGGgrrr"/><phase duration="30" state="rrrGGgrrrGGg"/></tlLogic>
              <WAUT id="day" refTime="0" startProg="0"><wautSwitch time="10" to="night"/></WAUT>
              <wautJunction wautID="day" junctionID="C"/>
            </additional>
            """
        );
        string[] baselines = [.. OneSignal, "--baseline", "its own control"];

        var plain = await StudyOutput.OfAsync(folder, [Scenario(TwoFlows), .. baselines]);
        var city = await StudyOutput.OfAsync(
            folder,
            [Scenario(TwoFlows, """<a value="city.add.xml"/>"""), .. baselines]
        );

        Assert.Equal([plain[0]["delay"], plain[2]["delay"]], [city[0]["delay"], city[2]["delay"]]);
        Assert.InRange(city[1]["delay"], plain[1]["delay"] + 20, 200);
    }

    [Fact]
    public async Task An_option_for_every_run_reaches_all_and_one_after_the_dashes_that_changes_the_demand_is_found_out()
    {
        string[] options =
        [
            "--sumo-option",
            "scale=2",
            "--sumo-option",
            $"summary-output={Path.GetRelativePath(".", folder["summary.xml"])}",
        ];

        var rows = await StudyOutput.OfAsync(
            folder,
            [Scenario(TwoFlows), .. OneSignal, .. options, "--", "--scale", "1"]
        );

        Assert.Equal([14, 28], rows.Select(row => row["trips"]));
        Assert.Equal("it had 28 trips, and CavController's run had 14", rows[1].Cells["check"]);
        Assert.Single(Directory.GetFiles(folder.Path, "*.summary.xml"));
        Assert.Contains(
            "These runs cannot be compared",
            File.ReadAllText(folder["out/report.html"]),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("", """<mesosim value="true"/>""", "no study can be made with mesosim")]
    [InlineData("", """<no-such value="1"/>""", "no-such")]
    [InlineData("""<trip id="late" depart="900" from="WC" to="nowhere"/>""", "", "nowhere")]
    [InlineData("""<include href="demand.rou.xml"/>""", "", "Do its files include each other?")]
    [InlineData(
        """<calibrator id="k" edge="WC" pos="9"><flow begin="0" end="9" vehsPerHour="99"/></calibrator>""",
        "",
        "another demand"
    )]
    [InlineData("", """<begin value="100"/><end value="200"/>""", "nothing to study")]
    [InlineData("", "", "step-length is set by the study itself", "--", "--step-length", "1")]
    [InlineData("", "", "No option with the name 'nonsense'", "--sumo-option", "nonsense=1")]
    [InlineData("", "", "max pressure, permitted lefts", "--baseline", "roundabout")]
    public async Task What_cannot_be_studied_is_refused_with_the_cause(
        string routes,
        string settings,
        string cause,
        params string[] flags
    )
    {
        var run = await Run.OfAsync(["simulate", Scenario(TwoFlows + routes, settings), .. flags]);

        Assert.Equal(2, run.Status);
        Assert.Contains(cause, run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_released_classes_give_each_control_once_and_automated_vehicles_do_not_dawdle()
    {
        const string Dawdler = """<vType id="DEFAULT_VEHTYPE"><carFollowing-Krauss sigma="0.9"/></vType>""";
        using var scenario = new SumoScenario(
            Scenario(Dawdler + """<trip id="a" depart="0" from="NC" to="CS" departSpeed="max"/>""")
        );

        var results = new Baselines(scenario, [scenario.Net.Find("C")])
            .Run(scale: 1, end: 200)
            .ToDictionary(run => run.Control);

        Assert.Equal(7, results.Count);
        Assert.InRange(results[Baselines.Floor].MeanDelay, 0, 0.05);
    }

    [Fact]
    public async Task Junctions_that_share_a_signal_are_tried_apart_and_together()
    {
        const string Grid = "--grid --grid.x-number 2 --grid.y-number 1 --grid.length 45 --grid.attach-length 100";
        const string Signal = "--no-turnarounds --tls.set A0,B0 --tls.join --tls.join-dist 60";
        SumoProcess.Run("netgenerate", [.. $"{Grid} {Signal}".Split(' '), "-o", net]);
        var file = Scenario(
            """<flow id="east" end="20" period="5" from="left0A0" to="B0right0"/><trip id="north" depart="1" from="bottom1B0" to="B0top1"/>"""
        );

        var rows = await StudyOutput.OfAsync(folder, [file, .. OneSignal, "--baseline", "actuated signal, its own"]);

        Assert.All(rows, row => Assert.Equal((5, "ok"), (row["finished"], row.Cells["check"])));
        Assert.Equal(
            [2, 1],
            rows.Skip(1).Select(row => XElement.Load(folder[$"out/{row.Cells["files"]}"]).Elements().Count())
        );
    }

    [Fact]
    public async Task An_edited_file_of_another_network_is_refused()
    {
        var wider = Roads.Build(folder, Roads.Cross, lanes: 2, "", "", "--no-turnarounds");
        await Run.OfAsync("import", wider, "--junction", "C", "--out", folder["stale.json"]);

        var run = await Run.OfAsync(
            "simulate",
            Scenario(TwoFlows),
            "--no-compare",
            "--intersection",
            folder["stale.json"]
        );

        Assert.Equal(2, run.Status);
        Assert.Matches(
            "not of this network. It lacks the movements .*WC_0>CN_0.* the network lacks .*WC_1>",
            run.Error
        );
    }

    [Fact]
    [MostlyWaits]
    public async Task A_study_that_is_stopped_leaves_no_planner_and_no_files_behind()
    {
        var temporary = Directory.CreateDirectory(folder["tmp"]).FullName;
        string[] arguments =
        [
            "simulate",
            Scenario(TwoFlows),
            "--no-compare",
            "--planner",
            "echo started $$ >&2; exec sleep 600",
        ];
        using var study = new Child(Child.Program, arguments, new() { ["TMPDIR"] = temporary });
        await study.LoggedAsync("Planner: started");

        await study.SignalAsync("TERM");

        Assert.Equal(1, await study.ExitAsync());
        Assert.False(Directory.Exists($"/proc/{study.Error.Split("started ")[1].Split('\n')[0]}/cwd"));
        Assert.Empty(Directory.GetDirectories(temporary));
    }

    private string Scenario(string routes, string settings = "")
    {
        folder.Write("demand.rou.xml", $"<routes>{routes}</routes>");
        return folder.Write(
            "scenario.sumocfg",
            $"""<configuration><n value="{Path.GetFileName(net)}"/><r value="demand.rou.xml"/>{settings}</configuration>"""
        );
    }

    private double TripsOfSumoAlone(string file)
    {
        string[] all = ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"];
        SumoProcess.Run(
            "sumo",
            ["-X", "never", "-c", file, "--step-length", "0.1", "--tripinfo", folder["alone.xml"], .. all]
        );
        return XElement.Load(folder["run1.alone.xml"]).Elements("tripinfo").Count();
    }
}
