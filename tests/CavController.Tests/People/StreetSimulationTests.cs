using CavController.Core.Intersections;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>The fault simulation with people in it. CAV_SEEDS and CAV_FIRST_SEED choose other seeds.</summary>
public class StreetSimulationTests
{
    private static readonly Intersection Crossing = Samples.Intersection("mixed-crossing");

    public static TheoryData<int> Runs => [.. Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 8))];

    [Theory]
    [MemberData(nameof(Runs))]
    public void Under_faults_nobody_is_hit_and_after_them_everyone_gets_through(int seed)
    {
        var world = new StreetWorld(SiteFor(seed), seed) { HasFaults = true };

        world.Run();

        AssertSound(world);
    }

    [Theory]
    [MemberData(nameof(Runs))]
    public void Without_faults_every_call_has_its_green_in_time(int seed)
    {
        var site = SiteFor(seed);
        var world = new StreetWorld(site, seed);

        world.Run();

        AssertSound(world);
        Assert.InRange(world.Judge.LongestWait, 0, site.Signals!.MaxWait);
        Assert.Empty(world.CabinetFaultsSeen);
    }

    [Theory]
    [MemberData(nameof(Runs))]
    public void Real_drives_among_people_hit_nobody_and_all_get_through(int seed)
    {
        var site = SiteFor(seed);
        var world = new StreetWorld(site.WithVehicle(SimulatedDrive.FittedTo(site.Vehicle)).WithMargin(1000), seed)
        {
            HasFaults = seed % 2 == 0,
        };

        world.Run();

        AssertSound(world);
    }

    [Fact]
    public void What_is_announced_of_the_lamps_reaches_seconds_ahead()
    {
        var world = new StreetWorld(Crossing, seed: 1) { Connected = 0 };

        world.Run();

        AssertSound(world);
        Assert.InRange(world.Outlooks.LongestPromise[Aspect.Amber], 2000, 4000);
        Assert.InRange(world.Outlooks.LongestPromise[Aspect.Red], 5000, 30_000);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Connected_vehicles_cross_on_red_only_where_that_is_allowed(bool slotsOnRed)
    {
        var world = new StreetWorld(Crossing.WithSignals(Crossing.Signals! with { SlotsOnRed = slotsOnRed }), seed: 1)
        {
            Connected = 1,
        };

        world.Run();

        AssertSound(world);
        Assert.Equal(slotsOnRed, world.Judge.EntriesOnRed > 0);
    }

    [Fact]
    public void A_controller_that_takes_people_for_runners_is_caught()
    {
        var withoutZones = Crossing.Signals! with
        {
            Detectors = [.. Crossing.Signals.Detectors.Where(one => !one.IsInZone)],
        };
        var movements = Crossing.Movements.Select(way => way.IsCrosswalk ? way with { Track = null } : way);
        var conflicts = Crossing.Conflicts.Select(one =>
            Crossing.Movements[one.B].IsCrosswalk ? one with { AAfterB = 1000 } : one
        );
        var told = new Intersection(Crossing.Id, [.. movements], Crossing.Headway, [.. conflicts], confirmExit: true)
        {
            Signals = withoutZones,
        };
        var world = new StreetWorld(Crossing.WithSignals(withoutZones), seed: 2, told) { Connected = 0.9 };

        world.Run();

        Assert.Contains(world.Judge.Faults, fault => fault.Contains("Walker", StringComparison.Ordinal));
    }

    /// <summary>Sites differ in their detectors, and in whether anyone may cross on red.</summary>
    private static Intersection SiteFor(int seed)
    {
        var signals = Crossing.Signals!;
        var detectors = signals.Detectors.Where(one =>
            (seed % 2 == 0 || !one.IsInZone) && (seed % 3 != 0 || one.Distance == 0)
        );
        return Crossing.WithSignals(signals with { Detectors = [.. detectors], SlotsOnRed = seed % 5 != 0 });
    }

    private static void AssertSound(StreetWorld world)
    {
        Assert.True(world.Judge.Faults.Count == 0, world.Judge.Faults.FirstOrDefault());
        Assert.True(
            world.Street.IsEmpty,
            string.Join(
                '\n',
                world
                    .Street.Users.Select(user => $"{user.Kind} {user.Arrival} at {user.Distance:0.0}")
                    .Prepend(world.Story)
            )
        );
    }
}
