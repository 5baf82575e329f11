using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vehicle.Streets;

namespace CavController.Tests.Vehicle;

/// <summary>A real drive that can no longer stop outside, and meets one that traffic has held up inside.</summary>
public class LookoutTests
{
    private const double Period = 0.1;
    private const double TopSpeed = 10;

    /// <summary>Metres from the zone's edge to where the two would meet.</summary>
    private const double Place = 16;

    /// <summary>Metres before the zone at which the other comes into view.</summary>
    private const double FirstSeen = 18;

    private static readonly Traits Car = SimulatedDrive.Stated with
    {
        Length = 5,
        MaxSpeed = TopSpeed,
        Accelerates = true,
    };

    private readonly Rig rig = new(intersection: Samples.Intersection("short-lanes").WithMargin(1000));
    private readonly Journey journey = new("t", new() { Traits = Car, HasSharedClock = true });
    private readonly SimulatedDrive drive = new(Car, seed: 1);
    private double distance = 100;
    private double speed = TopSpeed;
    private double slowest = TopSpeed;
    private Aspect? lamp;

    [Theory]
    [InlineData(true, 0.8, 2)]
    [InlineData(false, 0.1, 0.4)]
    public void Once_its_grant_is_revoked_it_keeps_the_margin_by_sight(bool isRevoked, double least, double most)
    {
        DriveTo(FirstSeen, _ => []);
        var grant = rig.GrantOf("car")!;
        if (isRevoked)
            journey.Receive(rig.Intersection.Id, grant with { Kind = CommandKind.Revoke, Revision = 99 }, rig.Now);

        // Left alone, it would come a moment after the other has gone.
        var clearAt = Seconds + ((distance + Place) / speed) - 0.25;
        DriveTo(-Place, way => Seconds < clearAt ? [new(way, clearAt - Seconds)] : []);

        Assert.InRange(Seconds - clearAt, least, most);
    }

    [Fact]
    public void It_brakes_for_one_that_came_first_for_as_long_as_its_brakes_seem_to_allow()
    {
        // From here its brakes alone would stop it short of the other's path, but not after its response.
        const double WayLeft = 24;
        DriveTo(WayLeft - Place, _ => []);
        var speedBefore = speed;

        DriveTo(-Place, way => [new(way, double.PositiveInfinity) { CanStillStop = true }]);

        Assert.InRange(slowest, 0, speedBefore - 1);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3.5)]
    [InlineData(5)]
    [InlineData(8)]
    public void Pulling_away_inside_it_still_stops_short_of_one_that_stands(double room)
    {
        DriveTo(FirstSeen, _ => []);
        for (var end = Seconds + 8; Seconds < end; )
            Drive([new(Math.Min(0, distance + 8), double.PositiveInfinity)]);
        var standsAt = distance - room;
        Assert.Equal(0, speed, tolerance: 0.01);

        for (var end = Seconds + 15; Seconds < end; )
            Drive([new(distance - standsAt, double.PositiveInfinity) { DistanceToItsPath = -1 }]);

        Assert.InRange(distance - standsAt, 0, 1.5);
    }

    [Fact]
    public void On_a_green_it_does_not_creep_in_while_one_stands_on_its_path()
    {
        // It has crept a little over the place where it meant to stop.
        (distance, speed, lamp) = (1.3, 0, Aspect.Green);

        for (var end = Seconds + 20; Seconds < end; )
            Drive([new(distance + 35, double.PositiveInfinity)]);

        Assert.InRange(distance, 1, 1.3);
    }

    [Theory]
    [InlineData(12)]
    [InlineData(16)]
    [InlineData(24)]
    public void On_a_green_it_stops_short_of_one_that_it_finds_standing_inside(double place)
    {
        (distance, speed, lamp) = (2, 0, Aspect.Green);
        DriveTo(-2, _ => []);

        for (var end = Seconds + 15; Seconds < end; )
            Drive([new(distance + place, double.PositiveInfinity)]);

        Assert.InRange(distance + place, 0, 1.5);
    }

    private double Seconds => rig.Now / 1000.0;

    /// <param name="look">Takes the way to the place where the two would meet.</param>
    private void DriveTo(double goal, Func<double, Obstacle[]> look)
    {
        for (var end = Seconds + 60; distance > goal; )
        {
            Assert.True(Seconds < end, $"It stands at {distance} m.");
            Drive(look(distance + Place));
        }
    }

    private void Drive(Obstacle[] obstacles)
    {
        var view = new RoadView(rig.Intersection.Map, distance) { Obstacles = obstacles, Lamp = lamp };
        var guidance = journey.Steer(rig.Now, drive.Measure(rig.Now, speed), [view]);

        // With a lamp it goes unheard, and so has no slot to aim for.
        if (lamp is null)
            journey.Send(rig.Now, (_, report) => rig.Send("car", report));

        var byItself = speed < TopSpeed ? 1.5 : 0;
        var next = drive.Move(guidance.Acceleration ?? byItself, speed, Period);
        distance -= (speed + next) / 2 * Period;
        speed = next;
        slowest = Math.Min(slowest, speed);
        foreach (var outgoing in rig.Step().Commands)
            journey.Receive(rig.Intersection.Id, outgoing.Command, rig.Now);
    }
}
