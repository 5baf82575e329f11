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

    private double Seconds => rig.Now / 1000.0;

    /// <param name="look">Takes the way to the place where the two would meet.</param>
    private void DriveTo(double goal, Func<double, Obstacle[]> look)
    {
        for (var end = Seconds + 60; distance > goal; )
        {
            Assert.True(Seconds < end, $"It stands at {distance} m.");
            var view = new RoadView(rig.Intersection.Map, distance) { Obstacles = look(distance + Place) };
            var guidance = journey.Steer(rig.Now, drive.Measure(rig.Now, speed), [view]);
            journey.Send(rig.Now, (_, report) => rig.Send("car", report));

            var next = drive.Move(guidance.Acceleration ?? 0, speed, Period);
            distance -= (speed + next) / 2 * Period;
            speed = next;
            slowest = Math.Min(slowest, speed);
            foreach (var outgoing in rig.Step().Commands)
                journey.Receive(rig.Intersection.Id, outgoing.Command, rig.Now);
        }
    }
}
