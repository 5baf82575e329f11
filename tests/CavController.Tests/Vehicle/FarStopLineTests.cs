using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vehicle.Streets;

namespace CavController.Tests.Vehicle;

/// <summary>A grant is revoked where the stop line is set back, and so where it could stop and still be in the way.</summary>
public class FarStopLineTests
{
    private const double Period = 0.1;
    private const double Line = 18;

    private static readonly string Site = $$$"""
        {
          "id": "far-line", "zoneLength": 100, "speed": 3, "headway": 1.5, "clearance": 5,
          "movements": [
            {"id": "north", "lane": "south", "path": [[0, -10], [0, 10]], "stopLine": {"distance": {{{Line}}}, "speed": 3}}
          ],
          "conflicts": []
        }
        """;

    private readonly Rig rig = new(intersection: Samples.Parse(Site).WithMargin(1000));

    [Theory]
    [InlineData(false, 14, 0, false)]
    [InlineData(false, 14, 6, false)]
    [InlineData(false, 14, Line, true)]
    [InlineData(false, Line + 2, Line, false)]
    [InlineData(true, 14, 0, false)]
    [InlineData(true, 14, Line, true)]
    [InlineData(true, Line + 8, Line, false)]
    [InlineData(false, 14, Line, false, true)]
    [InlineData(true, 14, Line, false, true)]
    public void It_gives_the_grant_back_unless_it_would_then_stand_in_a_sweep_and_can_keep_its_time(
        bool hasRealDrive,
        double revokedAt,
        double sweptUpTo,
        bool goesOn,
        bool isHeldUp = false
    )
    {
        var traits = (hasRealDrive ? SimulatedDrive.Stated : new()) with
        {
            Length = 5,
            MaxSpeed = 3,
            Accelerates = true,
        };
        var journey = new Journey("t", new() { Traits = traits, HasSharedClock = true });
        var drive = SimulatedDrive.For(traits, seed: 1);
        var (distance, speed) = (60.0, 3.0);
        Drive(until: () => distance < revokedAt && rig.GrantOf("car") is not null);
        var grant = rig.GrantOf("car")!;

        // The other is seen only for a moment, and the controller is heard no more.
        journey.Receive(
            rig.Intersection.Id,
            grant with
            {
                Kind = CommandKind.Revoke,
                Revision = long.MaxValue,
            },
            rig.Now
        );
        var (soon, end) = (rig.Now + 300, rig.Now + 12_000);
        Drive(until: () => rig.Now >= soon, sweptUpTo, isHeard: false);
        Drive(until: () => rig.Now >= soon + 3000, isHeard: false, fastest: isHeldUp ? 0.5 : double.PositiveInfinity);
        Drive(until: () => rig.Now >= end, isHeard: false);

        Assert.Equal(goesOn, distance < 0);
        Assert.Equal(!goesOn, journey.CrossingAt(rig.Intersection.Id)!.Grant is null);

        void Drive(
            Func<bool> until,
            double sweptUpTo = 0,
            bool isHeard = true,
            double fastest = double.PositiveInfinity
        )
        {
            for (var steps = 0; !until(); steps++)
            {
                Assert.True(steps < 600, $"It stands at {distance} m.");
                var view = new RoadView(rig.Intersection.Map, distance) { SweptUpTo = sweptUpTo };
                var guidance = journey.Steer(rig.Now, drive?.Measure(rig.Now, speed) ?? new(rig.Now, speed), [view]);
                if (isHeard)
                    journey.Send(rig.Now, (_, report) => rig.Send("car", report));

                var next = drive?.Move(guidance.Acceleration ?? 0, speed, Period) ?? guidance.Speed;
                next = Math.Min(next, fastest);
                (distance, speed) = (distance - ((speed + next) / 2 * Period), next);
                foreach (var outgoing in rig.Step().Commands.Where(_ => isHeard))
                    journey.Receive(rig.Intersection.Id, outgoing.Command, rig.Now);
            }
        }
    }
}
