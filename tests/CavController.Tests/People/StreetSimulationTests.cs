using CavController.Core.Intersections;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Simulation;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>The fault simulation with many people in it. CAV_SEEDS and CAV_FIRST_SEED choose other seeds.</summary>
public class StreetSimulationTests
{
    private static readonly Intersection Crossing = Samples.Intersection("mixed-crossing");

    public static TheoryData<int> Runs => [.. Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 8))];

    [Theory]
    [MemberData(nameof(Runs))]
    public void Under_faults_nobody_is_hit_and_after_them_everyone_gets_through(int seed) =>
        RunSoundly(Scenario.OnStreet(Scenario.StreetFor(seed), seed, hasFaults: true));

    [Theory]
    [MemberData(nameof(Runs))]
    public void Without_faults_every_call_has_its_green_in_time(int seed)
    {
        var site = Scenario.StreetFor(seed);

        var lamps = RunSoundly(Scenario.OnStreet(site, seed)).Lamps;

        Assert.InRange(lamps.LongestWait, 0, site.Signals!.MaxWait);
        Assert.Empty(lamps.CabinetFaultsSeen);
    }

    [Theory]
    [MemberData(nameof(Runs))]
    public void Real_drives_among_people_hit_nobody_and_all_get_through(int seed)
    {
        var site = Scenario.StreetFor(seed);
        site = site.WithVehicle(SimulatedDrive.FittedTo(site.Vehicle)).WithMargin(1000);

        RunSoundly(Scenario.OnStreet(site, seed, hasFaults: seed % 2 == 0));
    }

    [Fact]
    public void What_is_announced_of_the_lamps_reaches_seconds_ahead()
    {
        var promised = RunSoundly(Scenario.OnStreet(Crossing, seed: 1, connected: 0)).Outlooks.LongestPromise;

        Assert.InRange(promised[Aspect.Amber], 2000, 4000);
        Assert.InRange(promised[Aspect.Red], 5000, 30_000);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Connected_vehicles_cross_on_red_only_where_that_is_allowed(bool slotsOnRed)
    {
        var site = Crossing.WithSignals(Crossing.Signals! with { SlotsOnRed = slotsOnRed });

        var lamps = RunSoundly(Scenario.OnStreet(site, seed: 1, connected: 1)).Lamps;

        Assert.Equal(slotsOnRed, lamps.EntriesOnRed > 0);
    }

    [Fact]
    public void A_controller_that_takes_people_for_runners_is_caught()
    {
        var withoutZones = Crossing.Signals! with
        {
            Detectors = [.. Crossing.Signals.Detectors.Where(one => !one.IsInZone)],
        };
        var scenario = Scenario.OnStreet(Crossing.WithSignals(withoutZones), seed: 2, connected: 0.9);

        var broken = new World(scenario, Bug.TakesPeopleForRunners).Run();

        Assert.Matches("Walker.* touches|touches Walker|gets green .* after the red of group \"walk", broken);
    }

    private static Street RunSoundly(Scenario scenario)
    {
        var world = new World(scenario);
        var broken = world.Run();
        Assert.True(broken is null, broken);
        return world.Street!;
    }
}
