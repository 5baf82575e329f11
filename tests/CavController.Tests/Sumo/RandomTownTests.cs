using CavController.Lab.Sumo;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Tests.Support;

namespace CavController.Tests.Sumo;

/// <summary>Real SUMO on towns that nobody has tuned for.</summary>
[FullRunOnly]
public class RandomTownTests(ITestOutputHelper output)
{
    /// <summary>Seconds after which traffic is taken to have locked up, under either control.</summary>
    private const int TimeToClear = 1500;

    /// <summary>In milliseconds. Plain towns with ideal drives have none, which shows a fault sooner.</summary>
    private const int Margin = 1000;

    /// <summary>A ring of streets fills up, and moves again only after a detour.</summary>
    private const int Gridlock = 84;

    /// <summary>A bus and a truck want each other's lane at the line.</summary>
    private const int LaneSwap = 100;

    /// <summary>A car changes lane inside a site, and then takes another exit lane than it named.</summary>
    private const int ExitChosenInsideSite = 132;

    /// <summary>A car waits on a lane that ends at a bend, where a tram's tail swings.</summary>
    private const int LaneThatEnds = 39;

    /// <summary>Short streets would join into one conflict zone of over 400 m.</summary>
    private const int ChainOfJunctions = 198;

    /// <summary>With lamps: drivers who stood in a bend would hold up those whom their queue waits for.</summary>
    private const int BlockedBend = 158;

    /// <summary>With lamps: a green goes on for a lane whose first vehicle is barred by the lane beside it.</summary>
    private const int UnusedGreen = 166;

    /// <summary>Cyclists who wait at the line sway in and out of the middle of their lane.</summary>
    private const int SwayingCyclists = 141;

    /// <summary>A truck's grant is revoked past its stop line, where the tail of the tram behind it will swing.</summary>
    private const int RevokedInASweep = 94;

    /// <summary>Two buses stand side by side at a stop, and each wants the other's lane.</summary>
    private const int SwapAtABusStop = 30;

    /// <summary>A car's exit stalls when it is past its stop line, and can only just stop before the zone.</summary>
    private const int ExitStallsLate = 148;

    private static readonly int[] OnceFailed =
    [
        Gridlock,
        LaneSwap,
        ExitChosenInsideSite,
        LaneThatEnds,
        ChainOfJunctions,
        BlockedBend,
        UnusedGreen,
        SwayingCyclists,
        RevokedInASweep,
        SwapAtABusStop,
        ExitStallsLate,
    ];

    /// <summary>CAV_SEEDS and CAV_FIRST_SEED choose others. CAV_TOWNS names a folder in which to keep them.</summary>
    public static TheoryData<int> Towns =>
        [.. Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 7)).Union(OnceFailed)];

    public static TheoryData<int> TownsWithRealDrives => [.. Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 3))];

    [Theory]
    [MemberData(nameof(Towns))]
    public void Nobody_collides_and_traffic_clears_wherever_signals_clear_it(int seed) =>
        Check(RandomTown.Of(seed), hasRealDrives: false);

    [Theory]
    [MemberData(nameof(TownsWithRealDrives))]
    public void The_same_holds_with_real_drives_and_a_margin(int seed) =>
        Check(RandomTown.Of(seed), hasRealDrives: true);

    private void Check(RandomTown town, bool hasRealDrives)
    {
        using var temporary = new TempFolder();
        var folder = Path.Combine(Environment.GetEnvironmentVariable("CAV_TOWNS") ?? temporary.Path, $"{town.Seed}");
        var file = town.Build(Directory.CreateDirectory(folder).FullName);
        var population = town.Population with { HasRealDrives = hasRealDrives };
        using var scenario = new SumoScenario(file, limitsTurnSpeeds: false, population);
        var sites = SitesOf(scenario);
        scenario.StartOutside(sites);
        var notices = new List<string>();
        var run = new ControlledRun(scenario, sites)
        {
            Notice = notices.Add,
            Margin = hasRealDrives || town.Features != TownFeatures.None ? Margin : 0,
            SumoOptions = ["--end", $"{TimeToClear}"],
        };

        var ours = run.Run("ours", _ => { }).Result;

        output.WriteLine($"{town}: {ours.Finished} of {ours.Delays.Count} trips in {ours.MeanDelay:0.0} s.");
        var loop = ours.Loop!;
        var story = $"{town}: {string.Join('\n', notices)}";
        Assert.True(loop.CollidedWhileDriven.Count + loop.Contacts.Count + loop.Trespasses == 0, $"Unsafe. {story}");
        Assert.True(ours.Finished == ours.Delays.Count || !ClearsUnderItsOwnSignals(scenario), $"Stuck. {story}");
    }

    private static List<RoadSite> SitesOf(SumoScenario scenario) =>
        scenario.Population.IsAllConnected
            ? RoadSite.Of(scenario.Net, [.. scenario.Net.Signalised])
            : RoadSite.WithLamps(scenario.Net, [.. scenario.Net.Signalised]);

    private static bool ClearsUnderItsOwnSignals(SumoScenario scenario)
    {
        var files = RunFiles.For(scenario, "signals", []);
        string[] options = ["--end", $"{TimeToClear}", "--step-method.ballistic", "false"];
        SumoProcess.Run("sumo", scenario.Arguments(files, scale: 1, options));
        var signals = RunResult.Read("signals", scale: 1, files);
        return signals.Finished == signals.Delays.Count;
    }
}
