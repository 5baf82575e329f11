using CavController.Core.Policies;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

/// <summary>Advice and grants when nothing goes wrong.</summary>
public class GrantTests
{
    [Theory]
    [InlineData(Policy.Receding, 100)]
    [InlineData(Policy.Fcfs, 100)]
    [InlineData(Policy.Rolling, 100)]
    [InlineData(Policy.Rolling, 20_000)]
    public void One_entry_gets_advice_at_once_and_a_grant_one_lead_ahead(Policy policy, long window)
    {
        var rig = new Rig(confirmExit: false, new() { Policy = policy, Window = window });
        var entry = rig.Enter("a", "1");
        rig.FallSilent("a");
        rig.Run(30);

        Assert.Collection(
            rig.To("a"),
            advice =>
                Assert.Equal(
                    (CommandKind.Advice, entry.Time + 100, entry.Time + 20_000),
                    (advice.Kind, advice.SentAt, advice.EntryTime)
                ),
            grant =>
                Assert.Equal(
                    (CommandKind.Grant, entry.Time + 20_000, 15, 100),
                    (grant.Kind, grant.EntryTime, grant.Speed, grant.Tolerance)
                )
        );
        Assert.InRange(rig.Last("a").EntryTime!.Value - rig.Last("a").SentAt, 8000, 8150);
        Assert.True(rig.Last("a").Revision > rig.To("a").First().Revision);
        Assert.True(rig.Controller.IsIdle);
    }

    [Theory]
    [InlineData(Policy.Receding, 100, "a c b")]
    [InlineData(Policy.Fcfs, 100, "a b c")]
    [InlineData(Policy.Rolling, 100, "a b c")]
    [InlineData(Policy.Rolling, 5000, "a c b")]
    public void The_policy_decides_the_order(Policy policy, long window, string expected)
    {
        var rig = new Rig(confirmExit: false, new() { Policy = policy, Window = window });
        foreach (var (vehicle, movement) in new[] { ("a", "1"), ("b", "2"), ("c", "1") })
        {
            rig.Enter(vehicle, movement);
            rig.Run(0.2);
        }

        rig.Run(20);

        Assert.Equal(
            expected,
            string.Join(' ', rig.Sent.Where(o => o.IsNewGrant).OrderBy(o => o.Command.EntryTime).Select(o => o.Vehicle))
        );
    }

    [Fact]
    public void A_way_out_that_cannot_be_stored_is_not_sent()
    {
        var rig = new Rig();
        rig.Enter("intruder", "1", distance: -3, speed: 0);
        rig.Step();
        rig.DiskIsFull = true;

        rig.Run(3);
        Assert.Null(rig.GrantOf("intruder"));
        rig.DiskIsFull = false;
        rig.Run(2);

        Assert.Equal(Reasons.Inside, rig.GrantOf("intruder")?.Reason);
    }

    [Fact]
    public void A_repeat_gets_the_current_command_and_its_echo_and_solves_nothing()
    {
        var rig = new Rig();
        var entry = rig.Enter("a", "1");
        rig.Run(3);
        var advice = rig.Last("a");
        rig.Send("a", entry with { SentAt = rig.Now - 7 });
        rig.Step();

        Assert.Equal(advice with { SentAt = rig.Now, Echo = rig.Now - 107, ReceivedAt = rig.Now - 100 }, rig.Last("a"));
        Assert.Equal(1, rig.Solves);
    }

    [Fact]
    public void A_lane_goes_by_position_and_equal_positions_by_receipt()
    {
        var rig = new Rig(confirmExit: false);
        rig.Enter("second", "1", distance: 280);
        rig.Enter("third", "1", distance: 280);
        rig.Enter("first", "1", distance: 275);
        rig.Run(15);

        Assert.Equal(
            ["first", "second", "third"],
            rig.Sent.Where(o => o.IsNewGrant).OrderBy(o => o.Command.EntryTime).Select(o => o.Vehicle)
        );
    }

    [Fact]
    public void A_newer_report_moves_a_waiting_vehicle_to_another_lane_and_an_older_one_does_not()
    {
        var rig = new Rig(confirmExit: false);
        rig.Enter("a", "1");
        rig.Enter("b", "2", seq: 1);
        rig.Enter("b", "3", seq: 3);
        rig.Enter("b", "2", seq: 2);
        rig.Run(15);

        Assert.Equal(rig.GrantOf("a")!.EntryTime, rig.GrantOf("b")!.EntryTime);
        Assert.Equal(3, rig.GrantOf("b")!.Seq);
    }

    [Theory]
    [InlineData(ReportKind.Exit)]
    [InlineData(ReportKind.Cancel)]
    public void An_end_is_done_even_for_an_unknown_trip_and_its_late_entry_revives_nothing(ReportKind kind)
    {
        var rig = new Rig(confirmExit: false);
        rig.Leave("a", kind);
        rig.Restart();
        rig.Enter("a", "1");
        rig.Run(15);

        Assert.NotEmpty(rig.To("a"));
        Assert.All(rig.To("a"), command => Assert.Equal(CommandKind.Done, command.Kind));
    }

    [Theory]
    [InlineData(251, 0, "1", 300, Reasons.Clock)]
    [InlineData(0, 251, "1", 300, Reasons.Clock)]
    [InlineData(-600_001, 0, "1", 300, Reasons.TooOld)]
    [InlineData(0, 0, "9", 300, Reasons.UnknownMovement)]
    [InlineData(0, 0, "1", 901, Reasons.BadValue)]
    [InlineData(250, 250, "1", 900, null)]
    [InlineData(-600_000, -2000, "1", 0, null)]
    public void A_report_that_no_vehicle_could_send_is_rejected(
        long time,
        long sentAt,
        string movement,
        double distance,
        string? reason
    )
    {
        var rig = new Rig();
        var entry = rig.Enter("a", movement, distance, with: r =>
            r with
            {
                Time = r.Time + time,
                SentAt = r.Time + sentAt,
            }
        );
        rig.Step();

        Assert.Equal(
            (reason is not null, reason, entry.SentAt),
            (rig.Last("a").Kind == CommandKind.Reject, rig.Last("a").Reason, rig.Last("a").Echo)
        );
    }

    [Fact]
    public void A_flood_in_one_lane_fills_the_intersection_but_shuts_out_no_other_lane()
    {
        var rig = new Rig(confirmExit: false, new() { Policy = Policy.Fcfs });
        for (var i = 0; i <= Limits.VehiclesPerIntersection; i++)
            rig.Enter($"flood{i}", "1");
        rig.Enter("honest", "3");
        rig.Step();

        Assert.Equal(Reasons.Full, rig.Last($"flood{Limits.VehiclesPerIntersection}").Reason);
        Assert.Equal(rig.Now + 19_900, rig.Last("honest").EntryTime);
        Assert.Equal(Limits.VehiclesPerIntersection, rig.Controller.LiveTrips);
    }

    [Fact]
    public void A_trip_whose_end_was_crowded_out_of_memory_is_still_not_revived()
    {
        var rig = new Rig();
        var entry = rig.Enter("a", "1");
        rig.Leave("a", ReportKind.Cancel);
        for (var i = 0; i < Core.Control.Memory.EndedTrips; i++)
            rig.Send($"flood{i}", new(ReportKind.Cancel, "t", 1, rig.Now));
        rig.Run(1);
        rig.Send("a", entry);
        rig.Enter("fresh", "1");
        rig.Step();

        Assert.Equal((Reasons.TooOld, CommandKind.Advice), (rig.Last("a").Reason, rig.Last("fresh").Kind));
    }
}
