using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Tests.Support;

namespace CavController.Tests.Sumo;

/// <summary>SUMO's own drivers, cyclists and pedestrians, at a crossing with footways and cycle lanes.</summary>
[FullRunOnly]
public sealed class MixedTrafficInSumoTests : IDisposable
{
    private const string Demand = """
        <vType id="bike" vClass="bicycle"/>
        <flow id="east" begin="0" period="7" from="WC" to="CE" departLane="best"/>
        <flow id="south" begin="0" period="8" from="NC" to="CS" departLane="best"/>
        <flow id="left" begin="0" period="25" from="EC" to="CS" departLane="best"/>
        <flow id="right" begin="0" period="20" from="SC" to="CE" departLane="best"/>
        <flow id="cyclists" type="bike" begin="0" period="30" from="EC" to="CW"/>
        <personFlow id="people" begin="0" period="15" departPos="-20"><walk from="WC" to="CE" arrivalPos="20"/></personFlow>
        """;

    private readonly TempFolder folder = new();
    private readonly string net;
    private readonly string scenario;

    public MixedTrafficInSumoTests()
    {
        net = Roads.Build(
            folder,
            Roads.Cross,
            lanes: 1,
            "",
            "",
            "--sidewalks.guess",
            "--bikelanes.guess",
            "--crossings.guess",
            "--no-turnarounds"
        );
        scenario = Roads.Scenario(folder, net, Demand, end: 120);
    }

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Import_makes_groups_for_lanes_cycle_lanes_and_crosswalks_only_when_asked()
    {
        var plain = Samples.Parse((await Run.OfAsync("import", net, "--junction", "C")).Out);
        var mixed = Samples.Parse((await Run.OfAsync("import", net, "--junction", "C", "--signals")).Out);

        Assert.Null(plain.Signals);
        Assert.Equal(12, mixed.Signals!.Groups.Count);
        Assert.Equal(4, mixed.Movements.Count(way => way.IsCrosswalk));
        Assert.Equal(
            4,
            mixed.Movements.Where(way => way.RoadSpeed <= 4).Select(way => way.Lane).Distinct().Count() - 4
        );
        Assert.NotEmpty(mixed.Signals.GiveWays);
    }

    [Fact]
    public async Task Simulate_takes_everyone_through_at_each_share_and_draws_the_delays()
    {
        var run = await Run.OfAsync(
            "simulate",
            scenario,
            "--connected",
            "0,0.5,1",
            "--pedestrians",
            "--baseline",
            "pressure, permitted",
            "--out",
            folder["out"]
        );

        Assert.True(run.Status == 0, run.Error);
        var rows = StudyOutput.RowsOf(folder["out/results.csv"]);
        Assert.Equal([0, 0, 0.5, 0.5, 1, 1], rows.Select(row => row["connected"]));
        Assert.All(rows, row => Assert.Equal((row["trips"], 8), (row["finished"], row["people"])));
        Assert.All(StudyOutput.RowsOf(folder["out/runs.csv"]), row =>
            Assert.InRange(row["people_wait"], 0.5, row["people_delay"] - 2)
        );
        Assert.True(File.Exists(folder["out/connected-sweep.png"]));
    }

    [Fact]
    public void If_vehicles_are_let_through_people_on_a_crosswalk_that_is_counted()
    {
        using var mixed = new SumoScenario(scenario, limitsTurnSpeeds: false, new(Connected: 1, HasPedestrians: true));
        var sites = mixed.Net.Signalised.Select(junction => RoadSite.WithLamps(mixed.Net, junction));
        var run = new ControlledRun(mixed, [.. sites])
        {
            Choose = import => WithoutCrosswalkConflicts(import.Intersection),
            Scale = 3,
        };

        var result = run.Run("blind", _ => { }).Result;

        Assert.Contains(result.CollisionPlaces, collision =>
            collision.Victim.StartsWith("people", StringComparison.Ordinal)
        );
        Assert.NotEmpty(result.Loop!.CollidedWhileDriven);
    }

    private static Core.Intersections.Intersection WithoutCrosswalkConflicts(Core.Intersections.Intersection full) =>
        new(
            full.Id,
            full.Movements,
            full.Headway,
            [.. full.Conflicts.Where(one => !full.Movements[one.B].IsCrosswalk)],
            confirmExit: true
        )
        {
            Signals = full.Signals! with
            {
                GiveWays = [.. full.Signals.GiveWays.Where(one => !full.Movements[one.To].IsCrosswalk)],
            },
        };
}
