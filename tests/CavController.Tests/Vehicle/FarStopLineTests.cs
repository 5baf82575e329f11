using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vehicle.Streets;

namespace CavController.Tests.Vehicle;

/// <summary>The stop line is set back, so a vehicle could stop before the zone and still be in a long one's way.</summary>
public class FarStopLineTests
{
    private const double Period = 0.1;
    private const double Line = 18;

    private static readonly string Site = $$$"""
        {
          "id": "far-line", "zoneLength": 200, "speed": 3, "headway": 1.5, "clearance": 5,
          "movements": [
            {"id": "north", "lane": "south", "approachSpeed": 14, "path": [[0, -10], [0, 10]],
             "stopLine": {"distance": {{{Line}}}, "speed": 14}}
          ],
          "conflicts": []
        }
        """;

    private readonly Rig rig = new(intersection: Samples.Parse(Site).WithMargin(1000));
    private Journey journey = null!;
    private SimulatedDrive? drive;
    private double distance;
    private double speed;
    private double leaderSpeed = double.PositiveInfinity;
    private bool isHeard = true;

    private bool HasGrant => journey.CrossingAt(rig.Intersection.Id)?.Grant is not null;

    [Theory]
    [InlineData(false, 14, 0, false)]
    [InlineData(false, 14, 6, false)]
    [InlineData(false, 14, Line, true)]
    [InlineData(false, Line + 2, Line - 3, false)]
    [InlineData(true, 14, 0, false)]
    [InlineData(true, 14, Line, true)]
    [InlineData(true, Line + 8, Line, false)]
    public void A_revoked_grant_is_given_back_unless_it_would_then_stand_where_another_is_about_to_sweep(
        bool hasRealDrive,
        double revokedAt,
        double sweptUpTo,
        bool goesOn
    )
    {
        DriveOnGrantTo(revokedAt, hasRealDrive, topSpeed: 3);

        // The other is seen only for a moment.
        Revoke();
        Drive(seconds: 0.3, view => view with { SweptUpTo = sweptUpTo });
        Drive(seconds: 8, view => view);

        Assert.Equal((goesOn, goesOn), (distance < 0, HasGrant));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_grant_whose_time_it_cannot_keep_is_given_back_even_in_a_sweep(bool hasRealDrive)
    {
        DriveOnGrantTo(14, hasRealDrive, topSpeed: 3);
        Revoke();

        leaderSpeed = 0.5;
        Drive(seconds: 3, view => view with { SweptUpTo = Line });
        leaderSpeed = double.PositiveInfinity;
        Drive(seconds: 8, view => view with { SweptUpTo = Line });

        Assert.False(distance < 0 || HasGrant);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(Line, true)]
    public void For_an_exit_that_fills_it_stops_even_past_its_line_unless_another_is_about_to_sweep_there(
        double sweptUpTo,
        bool goesOn
    )
    {
        DriveOnGrantTo(14, hasRealDrive: false, topSpeed: 3);

        Drive(seconds: 8, view =>
            view with
            {
                SweptUpTo = sweptUpTo,
                Ahead = [new(view.DistanceToExit + 3, Length: 5, Speed: 0, Acceleration: 0, Intent.SharesExit)],
            }
        );

        Assert.Equal((goesOn, goesOn), (distance < 0, HasGrant));
    }

    [Fact]
    public void A_real_drive_that_is_revoked_late_brakes_hard_enough_to_stay_at_its_line()
    {
        DriveOnGrantTo(Line + 52, hasRealDrive: true, topSpeed: 14);

        Revoke();
        Drive(seconds: 12, view => view);

        Assert.InRange(distance, Line - 1, Line + 6);
    }

    [Theory]
    [InlineData(Line, false)]
    [InlineData(Line - 8, true)]
    public void One_that_has_queued_past_its_line_on_green_clears_on_amber(double standsAt, bool goes)
    {
        var view = new RoadView(rig.Intersection.Map, standsAt);
        journey = new("t", new() { Traits = new() { Accelerates = true } });
        journey.Steer(now: 1000, speed: 0, [view with { Lamp = Aspect.Yield }]);

        Assert.Equal(goes, journey.Steer(now: 1100, speed: 0, [view with { Lamp = Aspect.Amber }]).MayEnter);
    }

    private void DriveOnGrantTo(double goal, bool hasRealDrive, double topSpeed)
    {
        var traits = (hasRealDrive ? SimulatedDrive.Stated : new()) with
        {
            Length = 5,
            MaxSpeed = topSpeed,
            Accelerates = true,
        };
        journey = new("t", new() { Traits = traits, HasSharedClock = true });
        drive = SimulatedDrive.For(traits, seed: 1);
        (distance, speed) = (Math.Max(60, 14 * topSpeed), topSpeed);
        for (var steps = 0; distance >= goal || !HasGrant; steps++)
        {
            Assert.True(steps < 600, $"It stands at {distance} m.");
            Drive(Period, view => view);
        }
    }

    /// <summary>After that, the controller is heard no more.</summary>
    private void Revoke()
    {
        var revoke = rig.GrantOf("car")! with { Kind = CommandKind.Revoke, Revision = long.MaxValue };
        journey.Receive(rig.Intersection.Id, revoke, rig.Now);
        isHeard = false;
    }

    private void Drive(double seconds, Func<RoadView, RoadView> sense)
    {
        for (var end = rig.Now + (seconds * 1000); rig.Now < end; )
        {
            var measured = drive?.Measure(rig.Now, speed) ?? new(rig.Now, speed);
            var guidance = journey.Steer(rig.Now, measured, [sense(new(rig.Intersection.Map, distance))]);
            if (isHeard)
                journey.Send(rig.Now, (_, report) => rig.Send("car", report));

            var next = Math.Min(leaderSpeed, drive?.Move(guidance.Acceleration ?? 0, speed, Period) ?? guidance.Speed);
            distance -= (speed + next) / 2 * Period;
            speed = next;
            foreach (var outgoing in rig.Step().Commands.Where(_ => isHeard))
                journey.Receive(rig.Intersection.Id, outgoing.Command, rig.Now);
        }
    }
}
