using CavController.Protocol;
using CavController.Tests.Drives;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

/// <summary>Vehicles that keep no time. At the four-way, movement 1 crosses 2 and never meets 3.</summary>
public class UntimedTests
{
    private static readonly Build WithoutTime = new()
    {
        Traits = new() { Accelerates = true, Timed = false },
    };

    private Rig rig = new();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void It_holds_the_zone_until_its_exit_however_long_it_takes_and_over_a_restart(bool confirmExit)
    {
        rig = new(confirmExit);
        var grant = GrantUntimed("slow", "1");
        rig.Enter("across", "2", 50, 0);

        rig.Run(5);
        rig.Restart();
        rig.Run(120);

        Assert.Equal((false, 15), (grant.Timed, grant.Speed));
        Assert.Null(rig.GrantOf("across"));
        Assert.Contains("2", rig.Blocked());

        rig.Leave("slow", ReportKind.Exit);
        rig.Run(1);
        Assert.NotNull(rig.GrantOf("across"));
    }

    [Theory]
    [InlineData(6, CommandKind.Revoke)]
    [InlineData(-2, CommandKind.Grant)]
    public void Once_it_is_overdue_it_is_revoked_only_if_it_has_yet_to_enter(double distance, CommandKind told)
    {
        GrantUntimed("slow", "1");
        rig.Enter("beside", "3", 50, 0);
        rig.Run(5);
        rig.Enter("slow", "1", distance, speed: 0, seq: 2, with: Untimed);

        rig.Run(60);

        Assert.Equal(told, rig.Last("slow").Kind);
        Assert.NotNull(rig.GrantOf("beside"));
    }

    [Fact]
    public void It_waits_until_a_granted_slot_across_has_been_used()
    {
        rig.Granted("across", "2");
        EnterUntimed("slow", "1", distance: 6);

        rig.Run(7);
        Assert.Null(rig.GrantOf("slow"));
        rig.Cross("across");
        rig.Run(1);

        Assert.NotNull(rig.GrantOf("slow"));
    }

    [Fact]
    public void Another_follows_it_on_its_path_but_one_with_a_slot_waits()
    {
        GrantUntimed("first", "1");
        EnterUntimed("second", "1", distance: 14);
        rig.Enter("timed", "1", 50, 0);

        rig.Run(5);

        Assert.NotNull(rig.GrantOf("second"));
        Assert.Null(rig.GrantOf("timed"));
    }

    [Fact]
    public void Far_off_it_does_not_take_the_zone()
    {
        rig.Enter("slow", "1", distance: 300, speed: 15, with: Untimed);

        rig.Run(5);

        Assert.Equal(CommandKind.Advice, rig.Last("slow").Kind);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(700)]
    public void Real_drives_with_and_without_time_share_the_gate_on_one_grant_each(long radioDelay)
    {
        var gate = new Gate { RadioDelay = radioDelay };
        for (var i = 0; i < 3; i++)
        {
            gate.Add("south", WithoutTime, startsIn: 10 + (4 * i));
            gate.Add("west", radioDelay > 0 ? WithoutTime : null, startsIn: 11 + (5 * i));
        }

        gate.Run(200);

        Assert.All(gate.Shuttles, shuttle => Assert.True(shuttle.IsThrough));
        Assert.Equal(6, gate.Grants);
        Assert.InRange(gate.LeastGap(), 1, 60);
    }

    [Fact]
    public void The_library_gives_the_zone_back_when_it_hears_nothing_for_long()
    {
        var crossing = new CavController.Vehicle.Crossing(
            rig.Intersection.Map,
            "1",
            "t",
            new() { Traits = new() { Timed = false } }
        );
        var start = rig.Now;
        crossing.SpeedNow(start, distance: 50, speed: 0);
        var entry = crossing.NextReport(start)!;
        var grant = new Command(entry.Trip, CommandKind.Grant, Revision: 1, entry.Seq, SentAt: 5);
        crossing.Receive(grant with { EntryTime = 5, Speed = 15, Tolerance = 100, Timed = false }, start);

        Assert.True(crossing.Steer(start + Cadence.UntimedGrantLasts, 50, new(start, 0)).MayEnter);
        Assert.False(crossing.Steer(start + Cadence.UntimedGrantLasts + 100, 50, new(start, 0)).MayEnter);
        Assert.Equal(CancelReasons.SlowLink, crossing.NextReport(start + Cadence.UntimedGrantLasts + 100)?.Reason);
    }

    internal static Report Untimed(Report report) => report with { Traits = new() { Timed = false } };

    private void EnterUntimed(string vehicle, string movement, double distance) =>
        rig.Enter(vehicle, movement, distance, speed: 0, with: Untimed);

    private Command GrantUntimed(string vehicle, string movement)
    {
        EnterUntimed(vehicle, movement, distance: 6);
        rig.Run(0.5);
        return Assert.IsType<Command>(rig.GrantOf(vehicle));
    }
}
