using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Tests.Support;

namespace CavController.Tests.Sumo;

/// <summary>Real SUMO on networks that the tests generate.</summary>
[FullRunOnly]
public sealed class ClosedLoopTests : IDisposable
{
    private const int End = 120;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0.3, 300)]
    public void Mixed_traffic_all_gets_through_on_time_and_untouched(double loss, long delay)
    {
        var result = Drive(Busy(), run => run with { Loss = loss, Delay = delay });

        AssertSound(result);
        Assert.InRange(result.Loop!.Entries, 60, result.Finished - 1);
    }

    [Fact]
    public async Task Real_drives_keep_their_slots_and_the_margin_by_SUMOs_own_device_too()
    {
        string[] device =
        [
            "--device.ssm.probability",
            "1",
            "--device.ssm.measures",
            "PET",
            "--device.ssm.thresholds",
            "9",
        ];

        var run = await Run.OfAsync([
            "simulate",
            Busy(),
            "--drive",
            "real",
            "--no-compare",
            "--",
            .. device,
            "--device.ssm.file",
            folder["ssm.xml"],
        ]);

        var times =
            from pet in System.Xml.Linq.XElement.Load(folder["ssm.xml"]).Descendants("PET")
            where pet.Attribute("value")!.Value != "NA"
            select (double)pet.Attribute("value")!;
        Assert.True(run.Status == 0, run.Error);
        Assert.InRange(times.Min(), 1, 3);
        Assert.Matches(
            @"(?s)0 outside the tolerance.*post-encroachment time: [12]\.\d\d s.*Hardest braking: [23]\.",
            run.Error
        );
    }

    [Fact]
    public void With_the_clearances_removed_both_checks_find_collisions()
    {
        var result = Drive(Busy(), run => run with { Choose = import => WithoutClearances(import.Intersection) });

        Assert.True(
            result.Collisions > 0 && result.Loop!.Contacts.Count > 0,
            $"SUMO found {result.Collisions}, and we found {result.Loop!.Contacts.Count}."
        );

        static Intersection WithoutClearances(Intersection full) =>
            new(
                full.Id,
                [.. full.Movements.Select(m => m with { Track = null })],
                full.Headway,
                [.. full.Conflicts.Where(c => full.LaneOf(c.A) == full.LaneOf(c.B))],
                confirmExit: true
            );
    }

    [Fact]
    public void Nobody_is_sent_into_a_full_exit_lane_and_the_cross_traffic_flows()
    {
        var scenario = Roads.Scenario(
            folder,
            Roads.Build(folder, Roads.Cross, lanes: 1),
            """
            <trip id="breakdown" depart="0" from="CE" to="CE"><stop lane="CE_0" endPos="70" duration="150"/></trip>
            <flow id="into" begin="0" end="60" period="3" from="WC" to="CE"/>
            <flow id="across" begin="1" period="5" from="NC" to="CS"/>
            """,
            End
        );
        var trips = folder["trips.xml"];

        AssertSound(Drive(scenario, run => run with { SumoOptions = ["--tripinfo-output", trips] }));

        var losses = System
            .Xml.Linq.XElement.Load(trips)
            .Elements()
            .ToLookup(trip => trip.Attribute("id")!.Value.Split('.')[0], trip => (double)trip.Attribute("timeLoss")!);
        Assert.InRange(losses["into"].Max(), 100, 200);
        Assert.InRange(losses["across"].Max(), 0, 15);
    }

    [Fact]
    public void A_standstill_is_named_within_two_minutes_with_what_it_waits_for()
    {
        var scenario = Roads.Scenario(
            folder,
            Roads.Build(folder, Roads.Cross, lanes: 1, options: "--no-turnarounds"),
            """
            <trip id="breakdown" depart="0" from="CE" to="CE"><stop lane="CE_0" endPos="8" duration="170"/></trip>
            <trip id="stuck" depart="0" from="WC" to="CE"/>
            """,
            End
        );
        var notices = new List<string>();

        AssertSound(Drive(scenario, run => run with { Notice = notices.Add }));

        // It reaches the junction after some 25 s.
        Assert.Matches("(?s)^At 1[34]0 s.* at \"C\".*\"stuck\".*waits for room on its exit", Assert.Single(notices));
    }

    [Fact]
    public void A_vehicle_that_ignores_lane_permissions_is_controlled_like_any_other()
    {
        var scenario = Roads.Scenario(
            folder,
            Roads.Build(folder, Roads.Cross, lanes: 1, options: ["--default.allow", "bus"]),
            """
            <vType id="any" vClass="ignoring"/>
            <flow id="east" type="any" begin="0" end="30" period="3" from="WC" to="CE"/>
            <flow id="south" type="any" begin="0" end="30" period="3" from="NC" to="CS"/>
            """,
            End
        );

        var result = Drive(scenario, run => run);

        AssertSound(result);
        Assert.Equal(20, result.Loop!.Entries);
    }

    [Fact]
    public void A_network_without_turning_speeds_can_be_given_them()
    {
        var net = Roads.Build(folder, Roads.Cross, lanes: 1, options: ["--junctions.limit-turn-speed", "-1"]);
        var file = Roads.Scenario(folder, net, "", End);

        using var asItIs = new SumoScenario(file);
        using var limited = new SumoScenario(file, limitsTurnSpeeds: true);

        Assert.Equal(13.89, SpeedOfRightTurn(asItIs));
        Assert.InRange(SpeedOfRightTurn(limited), 4, 10);

        static double SpeedOfRightTurn(SumoScenario scenario) =>
            scenario.Net.LinksAt["C"].Single(link => link.Id == "WC_0>CS_0").Via[0].Speed;
    }

    [Fact]
    public async Task The_command_prints_one_table_with_SUMOs_own_controls_and_draws_its_charts()
    {
        var run = await Run.OfAsync(
            "simulate",
            Busy(),
            "--out",
            folder["out"],
            "--",
            "--fcd-output",
            folder["fcd.xml"]
        );

        Assert.True(run.Status == 0, run.Error);
        var delays = StudyOutput
            .RowsOf(folder["out/results.csv"])
            .ToDictionary(row => row.Control, row => row["mean_delay_s"]);
        Assert.Equal(8, run.Out.Split('\n').Count(line => line.Contains(" 1 |", StringComparison.Ordinal)));
        Assert.Contains("Best baseline: ", run.Error, StringComparison.Ordinal);
        Assert.InRange(delays.First().Value, delays[Baselines.Floor], delays["its own control"]);
        Assert.All([folder["fcd.xml"], folder["out/delays.png"], folder["out/C.json"]], file =>
            Assert.True(new FileInfo(file).Length > 1000)
        );
    }

    [Fact]
    [MostlyWaits]
    public async Task With_a_broker_it_drives_against_a_running_controller()
    {
        using var site = new Site();
        var net = Roads.Build(folder, [.. Roads.Cross.Select(arm => (arm.Name, arm.X / 4, arm.Y / 4))], lanes: 1);
        await Run.OfAsync("import", net, "--junction", "C", "--out", site.IntersectionFile);
        await site.RestartMosquittoAsync();
        await site.Controller().LoggedAsync("Online");
        var scenario = Roads.Scenario(
            folder,
            net,
            """<trip id="a" depart="0" from="NC" to="CS"/><trip id="b#1" depart="0" from="EC" to="CW"/>""",
            End
        );

        var run = await Run.OfAsync("simulate", scenario, "--no-compare", "--broker", $"mqtt://127.0.0.1:{site.Port}");

        Assert.True(run.Status == 0, run.Error);
        Assert.Contains("2 entries, 0 of them without a grant", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Without_SUMO_it_says_how_to_get_it()
    {
        var runtime = Path.GetFullPath(
            Path.Combine(System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory(), "../../..")
        );
        using var simulate = new Child(
            Child.Program,
            ["simulate", Busy()],
            new()
            {
                ["PATH"] = folder.Path,
                ["SUMO_HOME"] = "",
                ["DOTNET_ROOT"] = runtime,
            }
        );

        Assert.Equal(1, await simulate.ExitAsync());
        Assert.Contains("apt install sumo", simulate.Error, StringComparison.Ordinal);
    }

    private static void AssertSound(RunResult result)
    {
        Assert.Equal(
            (result.Delays.Count, 0, 0, 0),
            (result.Finished, result.Collisions, result.Loop!.Contacts.Count, result.Loop.Trespasses)
        );
        Assert.InRange(result.Loop.EntryError, 0, Intersection.Tolerance);
    }

    private static RunResult Drive(string file, Func<ControlledRun, ControlledRun> configure)
    {
        using var scenario = new SumoScenario(file);
        return configure(new(scenario, [RoadSite.Of(scenario.Net, scenario.Net.Find("C"))]))
            .Run("test", _ => { })
            .Result;
    }

    /// <summary>
    /// Turns that need a change of lane, buses with a stop, vehicles that appear close by, and trips that never cross.
    /// </summary>
    private string Busy()
    {
        var turns =
            from a in Roads.Cross
            from b in Roads.Cross
            where a != b
            select $"""<flow id="{a.Name}{b.Name}" begin="0" probability="0.05" from="{a.Name}C" to="C{b.Name}"/>""";
        return Roads.Scenario(
            folder,
            Roads.Build(folder, Roads.Cross, lanes: 2),
            $"""
            <vType id="bus" vClass="bus"/>{string.Concat(turns)}
            <flow id="bus" type="bus" begin="0" period="40" from="WC" to="CN"><stop lane="WC_0" endPos="90" duration="5"/></flow>
            <flow id="close" begin="0" period="30" departPos="-45" from="SC" to="CN"/>
            <flow id="never" begin="0" period="30" arrivalPos="-60" from="EC" to="EC"/>
            """,
            End
        );
    }
}
