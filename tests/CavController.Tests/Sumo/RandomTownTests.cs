using CavController.Lab.Sumo;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Tests.Support;

namespace CavController.Tests.Sumo;

/// <summary>Real SUMO on towns that nobody has tuned for.</summary>
[FullRunOnly]
public class RandomTownTests(ITestOutputHelper output)
{
    /// <summary>Seconds after which SUMO's signals are taken to have locked up too.</summary>
    private const int TimeToClear = 1500;

    /// <summary>
    /// In this town a car changes lane inside a site, and then takes another exit lane than it named.
    /// </summary>
    private const int ExitChosenInsideSite = 132;

    /// <summary>In these towns a ring of streets fills up, and moves again only if its vehicles close up.</summary>
    private static readonly int[] FullRings = [21, 125];

    /// <summary>CAV_SEEDS and CAV_FIRST_SEED choose others. CAV_TOWNS names a folder in which to keep them.</summary>
    public static TheoryData<int> Towns =>
        [.. Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 8)).Union([ExitChosenInsideSite, .. FullRings])];

    public static TheoryData<int> TownsWithRealDrives => [.. Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 3))];

    [Theory]
    [MemberData(nameof(Towns))]
    public void Nobody_collides_and_traffic_clears_wherever_signals_clear_it(int seed) =>
        Check(seed, Population.AllConnected, margin: 0);

    [Theory]
    [MemberData(nameof(TownsWithRealDrives))]
    public void The_same_holds_with_real_drives_and_a_margin(int seed) =>
        Check(seed, Population.AllConnected with { HasRealDrives = true }, margin: 1000);

    private void Check(int seed, Population population, int margin)
    {
        using var temporary = new TempFolder();
        var folder = Path.Combine(Environment.GetEnvironmentVariable("CAV_TOWNS") ?? temporary.Path, $"{seed}");
        var town = RandomTown.Of(seed).Build(Directory.CreateDirectory(folder).FullName);
        using var scenario = new SumoScenario(town, limitsTurnSpeeds: false, population);
        var sites = RoadSite.Of(scenario.Net, [.. scenario.Net.Signalised]);
        scenario.StartOutside(sites);
        var notices = new List<string>();

        var ours = new ControlledRun(scenario, sites) { Notice = notices.Add, Margin = margin }
            .Run("ours", _ => { })
            .Result;
        var signals = UnderItsOwnSignals(scenario);

        output.WriteLine(
            $"Town {seed}: {sites.Count} sites, {ours.Finished} of {ours.Delays.Count} trips in {ours.MeanDelay:0.0} s; "
                + $"signals {signals.Finished} in {signals.MeanDelay:0.0} s."
        );
        var loop = ours.Loop!;
        var story = $"Town {seed}: {string.Join('\n', notices)}";
        Assert.True(loop.CollidedWhileDriven.Count + loop.Contacts.Count + loop.Trespasses == 0, $"Unsafe. {story}");
        Assert.True(ours.Finished == ours.Delays.Count || signals.Finished < signals.Delays.Count, $"Stuck. {story}");
    }

    private static RunResult UnderItsOwnSignals(SumoScenario scenario)
    {
        var files = RunFiles.For(scenario, "signals", []);
        string[] options = ["--end", $"{TimeToClear}", "--step-method.ballistic", "false"];
        SumoProcess.Run("sumo", scenario.Arguments(files, scale: 1, options));
        return RunResult.Read("signals", scale: 1, files);
    }
}
