using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vehicle;

namespace CavController.Tests.Vehicle;

/// <summary>The vehicle's side, against the real state machine in virtual time.</summary>
public class CrossingTests
{
    private readonly Rig rig = new();
    private Crossing crossing = null!;
    private double distance = 300;
    private double speed = 15;
    private double enteredAt;
    private double hardestChange;

    [Theory]
    [InlineData(0, true)]
    [InlineData(2000, true)]
    [InlineData(-2000, true)]
    [InlineData(-2000, false)]
    public void It_enters_on_time_and_at_speed_whatever_its_clock_says(long skew, bool claimsSharedClock)
    {
        crossing = new(rig.Intersection.Map, "1", "t", new() { HasSharedClock = claimsSharedClock });
        rig.Enter("other", "2");
        rig.Step();

        Drive(until: () => distance <= 0, skew);

        Assert.InRange(enteredAt - rig.GrantOf("car")!.EntryTime!.Value, -10, 10);
        Assert.InRange(speed, 14.9, 15);
        Assert.InRange(hardestChange, 0, 2.6 + 1e-6);
    }

    [Fact]
    public void With_every_command_lost_it_stops_at_the_hold_line_and_goes_on_once_the_radio_is_back()
    {
        crossing = new(rig.Intersection.Map, "1", "t", new());
        var end = rig.Now + 40_000;

        Drive(until: () => rig.Now > end, hears: false);
        Assert.True(speed == 0 && distance is > 43.27 and < 44.5, $"{speed} m/s at {distance} m");

        Drive(until: () => crossing.State == CrossingState.Done);
        Assert.Equal((2, 0), (crossing.Trips, rig.Controller.LiveTrips));
    }

    [Fact]
    public void A_grant_that_it_cannot_keep_is_cancelled()
    {
        crossing = new(rig.Intersection.Map, "1", "t", new());
        Drive(until: () => crossing.State == CrossingState.Granted);
        speed = 5;

        Drive(until: () => distance <= 0);

        Assert.Equal(2, crossing.Trips);
        Assert.InRange(enteredAt - rig.GrantOf("car")!.EntryTime!.Value, -10, 10);
    }

    [Fact]
    public void Without_a_shared_clock_slow_round_trips_cost_it_a_wider_tolerance()
    {
        crossing = new(rig.Intersection.Map, "1", "t", new());

        Drive(until: () => distance <= 0, answerDelay: 200);

        var grant = rig.GrantOf("car")!;
        Assert.InRange(grant.Tolerance!.Value, 200, 400);
        Assert.InRange(Math.Abs(enteredAt - grant.EntryTime!.Value), 0, grant.Tolerance.Value);
    }

    [Fact]
    public void A_speed_loop_with_a_lag_that_it_has_not_stated_still_stops_at_a_paused_crossing()
    {
        const double LoopGain = 2;
        crossing = new(rig.Intersection.Map, "1", "t", new());
        rig.Order(OrderAction.Pause);
        for (var steps = 0; steps < 600; steps++)
        {
            var change = Math.Clamp(LoopGain * (crossing.SpeedNow(rig.Now, distance, speed) - speed), -4.5, 2.6);
            speed = Math.Max(0, speed + (change / 10));
            distance -= speed / 10;
            rig.Step();
        }

        Assert.InRange(distance, 20, 50);
    }

    [Theory]
    [InlineData("1", CrossingState.Granted)]
    [InlineData(null, CrossingState.Granted)]
    [InlineData("2", CrossingState.Asking)]
    public void It_takes_no_grant_that_names_another_movement(string? named, CrossingState then)
    {
        crossing = new(rig.Intersection.Map, "1", "t", new());
        crossing.SpeedNow(rig.Now, 50, 0);
        rig.Send("car", crossing.NextReport(rig.Now)!);
        var grant = Assert.Single(rig.Step().Commands).Command;

        crossing.Receive(grant with { Movement = named }, rig.Now);
        crossing.SpeedNow(rig.Now, 50, 0);

        Assert.Equal((CommandKind.Grant, "1", then), (grant.Kind, grant.Movement, crossing.State));
    }

    [Fact]
    public void Found_inside_it_says_so_waits_for_those_already_granted_and_drives_out()
    {
        var slot = rig.Granted("other", "2").EntryTime;
        crossing = new(rig.Intersection.Map, "1", "t", new());
        distance = -4;
        speed = 0;

        Drive(until: () => rig.Now > slot);
        Assert.Equal((-4, CommandKind.Revoke), (distance, rig.Last("other").Kind));

        rig.Leave("other", ReportKind.Cancel);
        Drive(until: () => crossing.State == CrossingState.Done);
        Assert.Empty(rig.Blocked());
    }

    [Fact]
    public void Held_up_just_before_the_zone_it_gives_up_the_slot_that_it_has_missed()
    {
        crossing = new(rig.Intersection.Map, "1", "t", new());
        Drive(until: () => crossing.State == CrossingState.Granted);
        var afterItsSlot = crossing.Grant!.EntryTime!.Value + 1000;

        var wanted = crossing.SpeedNow(afterItsSlot, distance: 0.2, speed: 0);

        Assert.Equal((0, ReportKind.Cancel), (wanted, crossing.NextReport(afterItsSlot)!.Kind));
    }

    private void Drive(Func<bool> until, long skew = 0, bool hears = true, long answerDelay = 0)
    {
        for (var steps = 0; !until(); steps++)
        {
            Assert.True(steps < 2000, "It never got there.");
            var next = crossing.SpeedNow(rig.Now + skew, distance, speed);
            var moved = (speed + next) / 2 * 0.1;
            enteredAt = distance > 0 ? rig.Now + (100 * distance / moved) : enteredAt;
            distance = distance - moved;
            hardestChange = Math.Max(hardestChange, Math.Abs(next - speed) * 10);
            speed = next;
            if (distance < -30)
                crossing.Exit();
            if (crossing.NextReport(rig.Now + skew) is { } report)
                rig.Send("car", report);
            foreach (var outgoing in rig.Step().Commands.Where(o => hears && o.Vehicle == "car"))
                crossing.Receive(outgoing.Command, rig.Now + skew + answerDelay);
        }
    }
}
