using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

/// <summary>What vehicles do wrong, or suffer.</summary>
public class TrafficFaultTests
{
    [Fact]
    public void A_vehicle_that_goes_silent_before_its_grant_holds_nobody_up_and_is_forgotten()
    {
        var rig = new Rig();
        rig.Enter("silent", "1");
        rig.FallSilent("silent");
        var time = rig.Enter("crossing", "2").Time;
        rig.Run(3);
        rig.Enter("behind", "1");
        rig.Run(16);

        Assert.Null(rig.GrantOf("silent"));
        Assert.Equal(
            (time + 20_000, time + 23_000),
            (rig.GrantOf("crossing")!.EntryTime, rig.GrantOf("behind")!.EntryTime)
        );
        rig.Leave("crossing", ReportKind.Exit);
        rig.Leave("behind", ReportKind.Exit);
        rig.Run(12);
        Assert.Equal(0, rig.Controller.LiveTrips);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_vehicle_that_lost_every_command_is_told_to_cancel_and_then_gets_through(bool confirmExit)
    {
        var rig = new Rig(confirmExit);
        rig.RunUntil(rig.Granted("a", "1").EntryTime!.Value + 20_000);
        rig.Enter("a", "1", 44, 0, seq: 2);
        rig.Step();
        Assert.Equal(CommandKind.Revoke, rig.Last("a").Kind);
        Assert.Empty(rig.Blocked());

        rig.Leave("a", ReportKind.Cancel);
        Assert.Equal(CommandKind.Done, rig.Last("a").Kind);
        Assert.Equal(rig.Now + 8100, rig.Granted("a", "1", trip: "again").EntryTime);
    }

    [Fact]
    public void A_vehicle_that_stalls_inside_blocks_its_lane_and_its_conflicts_and_the_rest_flows()
    {
        var rig = new Rig();
        var entry = rig.Granted("stalled", "1").EntryTime!.Value;
        rig.RunUntil(entry);
        string[] others = ["behind", "crossing", "opposite"];
        foreach (var (vehicle, movement) in others.Zip(["1", "2", "3"]))
            rig.Granted(vehicle, movement);
        rig.RunUntil(entry + 4000);
        Assert.Empty(rig.Blocked());

        rig.Step();
        Assert.Equal(["1", "2", "4"], rig.Blocked());
        Assert.Equal(
            [CommandKind.Revoke, CommandKind.Revoke, CommandKind.Grant],
            others.Select(vehicle => rig.Last(vehicle).Kind)
        );
        rig.Leave("behind", ReportKind.Cancel);
        rig.Leave("crossing", ReportKind.Cancel);
        rig.Cross("opposite");
        rig.Enter("waiting", "4", 50, 0);
        rig.Granted("flowing", "3");
        rig.Cross("flowing");
        rig.Restart();
        rig.Run(300);
        Assert.Equal((null, Reasons.Blocked), (rig.GrantOf("waiting"), rig.Last("waiting").Reason));

        rig.Leave("stalled", ReportKind.Exit);
        Assert.NotNull(rig.GrantOf("waiting"));
    }

    [Theory]
    [InlineData(-3000, 60, "t", true)]
    [InlineData(100, 60, "t", true)]
    [InlineData(101, 30, "t", true)]
    [InlineData(101, 43.3, "t", false)]
    [InlineData(4000, 30, "next", false)]
    [InlineData(4000, 1, "next", true)]
    [InlineData(4000, 300, "next", true)]
    public void Only_a_possible_report_from_before_the_zone_and_after_the_slot_lifts_a_block(
        long afterSlot,
        double distance,
        string trip,
        bool staysBlocked
    )
    {
        var rig = new Rig();
        var entry = rig.Granted("a", "1").EntryTime!.Value;
        rig.RunUntil(entry + 5000);
        rig.Enter("a", "1", distance, 0, trip, seq: 5, with: r => r with { Time = entry + afterSlot });
        rig.Step();

        Assert.Equal(staysBlocked, rig.Blocked().Any());
    }

    [Fact]
    public void When_a_leader_cancels_its_follower_is_revoked_until_it_cancels_and_both_go_in_order()
    {
        var rig = new Rig();
        rig.Granted("leader", "1");
        rig.Granted("follower", "1");
        rig.Leave("leader", ReportKind.Cancel);
        rig.Run(1);
        Assert.Equal(3, rig.To("follower").Count(c => c.Kind == CommandKind.Revoke));

        rig.Leave("follower", ReportKind.Cancel);
        rig.Enter("follower", "1", 50, 0, "again");
        rig.Step();
        var leader = rig.Granted("leader", "1", "again");
        rig.Run(1);

        Assert.Equal(leader.EntryTime + 500, rig.GrantOf("follower")!.EntryTime);
    }

    [Fact]
    public void A_revoked_slot_stays_taken_until_its_cancel()
    {
        var rig = new Rig(confirmExit: false);
        var entry = rig.Granted("a", "1").EntryTime;
        rig.Order(OrderAction.Close, movement: "1");
        rig.Enter("b", "2", 50, 0);
        rig.Step();
        Assert.Equal(entry + 1000, rig.Last("b").EntryTime);

        rig.Leave("a", ReportKind.Cancel);
        Assert.Equal(rig.Now + 8000, rig.Last("b").EntryTime);
    }

    [Fact]
    public void A_vehicle_that_turns_up_ahead_revokes_the_grant_behind_it()
    {
        var rig = new Rig();
        rig.Enter("behind", "1");
        rig.Run(12.5);
        rig.Enter("ahead", "1", 60, 0);
        rig.Step();

        Assert.Equal((CommandKind.Revoke, Reasons.VehicleAhead), (rig.Last("behind").Kind, rig.Last("behind").Reason));
    }

    [Fact]
    public void Noisy_reports_give_only_slots_that_can_be_reached_and_do_not_flip_the_order()
    {
        var rig = new Rig();
        var random = new Random(1);
        var start = rig.Now;
        for (var seq = 1; seq < 24; seq++)
        {
            foreach (var (vehicle, movement) in new[] { ("a", "1"), ("b", "2") })
            {
                rig.Enter(
                    vehicle,
                    movement,
                    300 - (15.0 * (rig.Now - start) / 1000) + (random.NextDouble() * 4) - 2,
                    14.5 + random.NextDouble(),
                    seq: seq
                );
            }
            rig.Run(0.5);
        }

        rig.Run(3);

        var sides = rig.To("a").Select(command => command.EntryTime > start + 20_500).ToList();
        Assert.InRange(sides.Zip(sides.Skip(1)).Count(pair => pair.First != pair.Second), 0, 2);
        Assert.InRange(
            Math.Min(rig.GrantOf("a")!.EntryTime!.Value, rig.GrantOf("b")!.EntryTime!.Value),
            start + 20_000,
            start + 20_200
        );
    }

    [Fact]
    public void A_vehicle_that_stands_past_the_hold_line_is_granted_a_speed_that_it_can_reach_and_the_room_for_it()
    {
        var rig = new Rig();
        rig.Enter("near", "1", 12, 0);
        rig.Step();
        var near = rig.GrantOf("near")!;

        Assert.Equal(7.5, near.Speed);
        Assert.Equal(near.EntryTime + 1000 + 2000, rig.Granted("crossing", "2").EntryTime);
    }
}
