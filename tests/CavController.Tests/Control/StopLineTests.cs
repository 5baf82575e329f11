using CavController.Core.Intersections;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

/// <summary>Vehicles that accelerate across, where the others are held to 4 m/s on a road of 14 m/s.</summary>
public class StopLineTests
{
    private static readonly Intersection ShortLanes = Samples.Intersection("short-lanes");
    private static readonly Traits Accelerating = new(MaxSpeed: 14) { Accelerates = true };

    private readonly Rig rig = new(intersection: ShortLanes);

    [Fact]
    public void A_heavy_vehicle_is_not_slowed_for_the_time_that_it_needs_to_start_from_a_far_stop_line()
    {
        var map = ShortLanes.Map;
        var farLine = map.MovementOf("north") with { StopLine = new(Distance: 20, Speed: 14) };
        var heavy = Accelerating with { Acceleration = 0.5 };

        var motion = map.MotionOf(farLine, map.TraitsOf(classId: null, heavy));

        Assert.InRange(motion.TopSpeed, 10, 14);
    }

    [Fact]
    public void One_that_asks_in_time_crosses_at_the_speed_of_the_road_and_others_as_the_file_says()
    {
        var askedAt = rig.Now;
        Enter("new", "north", distance: 98, speed: 14);
        rig.Enter("old", "east", 98, 4);
        rig.Run(22);

        var grant = rig.GrantOf("new")!;
        Assert.Equal((14, 14, askedAt + 7000), (grant.Speed, grant.CrossingSpeed, grant.EntryTime));
        Assert.InRange(
            grant.EntryTime!.Value - rig.To("new").First(c => c.Kind == CommandKind.Grant).SentAt,
            4100,
            4400
        );
        Assert.Equal((4, null), (rig.Last("old").Speed, rig.Last("old").CrossingSpeed));
    }

    [Fact]
    public void One_that_stands_at_the_stop_line_soon_starts_from_there_and_is_given_longer_to_clear()
    {
        var askedAt = rig.Now;
        Enter("standing", "north", distance: 1, speed: 0);
        rig.Step();
        Enter("crossing", "east", distance: 45, speed: 14);
        rig.Run(3);

        // Its rear is past the other's path 16 m on. That takes 3 s from 1.75 m/s, and the other gets there in 1 s at most.
        var grant = rig.GrantOf("standing")!;
        Assert.Equal((1.75, 14), (grant.Speed, grant.CrossingSpeed));
        Assert.InRange(grant.EntryTime!.Value - askedAt, 1500, 2000);
        Assert.InRange(rig.GrantOf("crossing")!.EntryTime!.Value - grant.EntryTime.Value, 2200, 2700);
    }

    [Fact]
    public void A_grant_keeps_its_speeds_across_a_restart_on_a_changed_file()
    {
        Enter("car", "north", distance: 50, speed: 14);
        rig.Step();
        var before = rig.GrantOf("car")!;
        var faster = File.ReadAllText(Samples.PathOf("tests/data/intersections/short-lanes.json"));
        rig.Intersection = Samples.Parse(faster.Replace("14", "20", StringComparison.Ordinal));

        rig.Restart();
        rig.Step();

        var restored = Assert.Single(rig.Controller.Trips);
        Assert.Equal((before.Speed, before.CrossingSpeed), (restored.Passage.Speed, restored.Passage.Profile.TopSpeed));
    }

    [Theory]
    [InlineData(20, 14)]
    [InlineData(9, 7)]
    [InlineData(0.05, 3.5)]
    public void It_may_ask_for_a_half_or_a_quarter_of_the_speed(double asked, double granted)
    {
        rig.Enter("car", "north", 1, 0, with: entry =>
            entry with
            {
                Traits = Accelerating with { CrossingSpeed = asked },
            }
        );
        rig.Step();

        Assert.Equal(granted, rig.GrantOf("car")!.CrossingSpeed);
    }

    [Fact]
    public void One_that_is_not_ready_holds_its_own_lane_only_and_is_named()
    {
        rig.Enter("first", "north", 1, 0, with: entry => entry with { Traits = Accelerating, Ready = false });
        Enter("behind", "north", distance: 9, speed: 0);
        Enter("across", "east", distance: 1, speed: 0);
        rig.Run(4);

        Assert.Equal((Reasons.WayBarred, Reasons.VehicleAhead), (rig.Last("first").Reason, rig.Last("behind").Reason));
        Assert.Contains(("first", Reasons.WayBarred), rig.Holdups());
        rig.Cross("across");

        rig.Enter("first", "north", 1, 0, seq: 2);
        rig.Run(2);
        Assert.NotNull(rig.GrantOf("first"));
    }

    [Fact]
    public void A_report_from_just_before_the_stop_line_frees_no_slot_unless_it_can_stop_there()
    {
        Enter("late", "north", distance: 1.5, speed: 0);
        rig.Step();
        rig.RunUntil(rig.GrantOf("late")!.EntryTime!.Value + 200);

        rig.Enter("late", "north", 1.2, 4, seq: 2);
        rig.FallSilent("late");
        rig.Run(8);

        Assert.Contains("east", rig.Blocked());
    }

    [Fact]
    public void One_that_crawls_inside_blocks_at_once_though_it_is_no_slower_than_at_its_entry()
    {
        Enter("car", "north", distance: 1, speed: 0);
        rig.Step();
        rig.RunUntil(rig.GrantOf("car")!.EntryTime!.Value + 2500);

        rig.Enter("car", "north", -10, 1.5, seq: 2);
        rig.Step();

        Assert.Contains("east", rig.Blocked());
    }

    [Fact]
    public void Where_the_file_has_no_stop_line_it_is_served_as_any_other()
    {
        var fourWay = new Rig();
        fourWay.Enter("car", "1", 50, 0, with: entry => entry with { Traits = new() { Accelerates = true } });
        fourWay.Run(1);

        var grant = fourWay.GrantOf("car")!;
        Assert.Equal((15, null), (grant.Speed, grant.CrossingSpeed));
        Assert.InRange(grant.EntryTime!.Value - grant.SentAt, 7000, 8200);
    }

    private void Enter(string vehicle, string movement, double distance, double speed) =>
        rig.Enter(vehicle, movement, distance, speed, with: entry => entry with { Traits = Accelerating });
}
