using CavController.Core.Control;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

/// <summary>What goes wrong with the controller's own process, disk, clock and link.</summary>
public class ContinuityTests
{
    private const long SafeGap = 8000 + 150 + 1000 + 250;

    [Fact]
    public void An_order_is_not_done_until_it_is_stored()
    {
        var rig = new Rig { DiskIsFull = true };

        Assert.All([rig.Order(OrderAction.Pause, id: "x"), rig.Order(OrderAction.Pause, id: "x")], result =>
            Assert.False(result.Done)
        );
        Assert.True(rig.Controller.Status.Paused);
        rig.DiskIsFull = false;
        rig.Run(2);
        Assert.True(rig.Order(OrderAction.Pause, id: "x").Done);
    }

    [Fact]
    public void After_a_restart_a_grant_is_repeated_unchanged_and_honoured_and_revisions_rise()
    {
        var rig = new Rig(confirmExit: false);
        var grant = rig.Granted("a", "1");
        rig.Enter("b", "2");
        rig.FallSilent("b");
        rig.Step();
        var advice = rig.Last("b");
        rig.Restart();
        rig.Enter("a", "1", 50, 0);
        rig.Run(15);

        Assert.Equal(
            grant,
            rig.To("a").Where(c => c.Kind == CommandKind.Grant).ElementAt(1) with
            {
                SentAt = grant.SentAt,
            }
        );
        Assert.Equal(advice.EntryTime, rig.GrantOf("b")!.EntryTime);
        Assert.True(rig.GrantOf("b")!.Revision > advice.Revision);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_lost_journal_means_the_safe_gap_or_a_pause_where_exits_are_confirmed(bool confirmExit)
    {
        var rig = new Rig(confirmExit);
        rig.Granted("a", "1");
        rig.Restart(journalLost: true);
        var start = rig.Enter("b", "2", 50, 0).Time + 100;
        rig.Run(3);

        Assert.Equal(confirmExit, rig.Controller.Status.Paused);
        Assert.Equal(confirmExit ? null : start + SafeGap, rig.GrantOf("b")?.EntryTime);
        Assert.Contains(rig.Notices, notice => notice.Contains("journal was damaged", StringComparison.Ordinal));
    }

    [Fact]
    public void A_full_disk_stops_grants_and_confirmations_and_says_so()
    {
        var rig = new Rig();
        rig.Granted("leaving", "3");
        rig.DiskIsFull = true;
        rig.Enter("a", "1", 50, 0);
        rig.Leave("leaving", ReportKind.Exit);
        rig.Run(5);
        Assert.Equal(
            (null, Reasons.Journal, true),
            (rig.GrantOf("a"), rig.Last("a").Reason, rig.Controller.Status.JournalFailing)
        );
        Assert.Equal(CommandKind.Grant, rig.Last("leaving").Kind);

        rig.DiskIsFull = false;
        rig.Run(1.2);
        rig.Leave("leaving", ReportKind.Exit);
        Assert.Equal(
            (CommandKind.Grant, CommandKind.Done, false),
            (rig.Last("a").Kind, rig.Last("leaving").Kind, rig.Controller.Status.JournalFailing)
        );
    }

    [Theory]
    [InlineData(-3_600_000)]
    [InlineData(-200)]
    [InlineData(200)]
    [InlineData(3_600_000)]
    public void A_step_of_the_clock_revokes_grants_and_keeps_the_safe_gap(long step)
    {
        var rig = new Rig();
        var grant = rig.Granted("a", "1");
        rig.StepClock(step);
        var start = rig.Enter("b", "2", 50, 0).Time + 100;
        rig.Run(2);

        Assert.Equal((CommandKind.Revoke, Reasons.Clock), (rig.Last("a").Kind, rig.Last("a").Reason));
        Assert.True(rig.Last("a").Revision > grant.Revision && rig.Last("a").ClockEpoch != grant.ClockEpoch);
        Assert.Equal(start + SafeGap, rig.GrantOf("b")!.EntryTime);
        rig.Run(9);
        Assert.Empty(rig.Blocked());
        rig.Run(1.2);
        Assert.NotEmpty(rig.Blocked());
    }

    [Fact]
    public void After_a_long_pause_no_stale_grant_goes_out()
    {
        var rig = new Rig(confirmExit: false);
        var before = rig.Enter("waiting", "2");
        rig.Granted("granted", "1");
        rig.Pass(60_000);
        rig.Send("granted", before with { Movement = "1" });
        rig.Run(2);

        Assert.Equal(CommandKind.Revoke, rig.Last("granted").Kind);
        Assert.InRange(rig.GrantOf("waiting")!.EntryTime!.Value - rig.GrantOf("waiting")!.SentAt, 8000, 8150);
    }

    [Fact]
    public void While_the_link_is_down_nothing_is_granted_and_a_grant_that_the_broker_never_confirmed_is_revoked()
    {
        var rig = new Rig();
        rig.Granted("confirmed", "1");
        rig.Granted("unconfirmed", "3");
        rig.Add(new LinkDown([new("unconfirmed", "t")]));
        rig.Enter("waiting", "2", 50, 0);
        rig.Run(3);

        Assert.Equal(
            (CommandKind.Grant, CommandKind.Revoke, CommandKind.Advice),
            (rig.Last("confirmed").Kind, rig.Last("unconfirmed").Kind, rig.Last("waiting").Kind)
        );
    }

    [Fact]
    public void If_another_controller_served_meanwhile_old_grants_are_revoked_and_it_pauses()
    {
        var rig = new Rig();
        rig.Granted("a", "1");
        rig.Add(new LinkUp(AnotherServed: true));
        rig.Step();

        Assert.Equal((CommandKind.Revoke, true), (rig.Last("a").Kind, rig.Controller.Status.Paused));
    }

    [Fact]
    public void A_grant_for_a_movement_that_was_edited_away_pauses_the_restart()
    {
        var rig = new Rig();
        rig.Granted("a", "4");
        rig.Intersection = new(
            "four-way",
            [.. rig.Intersection.Movements.Take(2)],
            500,
            [new(0, 1, 1000, 1000)],
            confirmExit: true
        );
        rig.Restart();

        Assert.True(rig.Controller.Status.Paused);
    }

    [Fact]
    public void A_restart_keeps_a_slow_vehicle_ahead_of_the_fast_one_behind_it()
    {
        var rig = new Rig(confirmExit: false);
        rig.Enter("slow", "1", with: r => r with { Traits = new(MaxSpeed: 10) });
        rig.Run(3);
        rig.Enter("fast", "1");
        rig.Step();
        rig.Restart();
        rig.Run(30);

        Assert.True(rig.GrantOf("slow")!.EntryTime < rig.GrantOf("fast")!.EntryTime);
    }

    [Fact]
    public void An_entry_from_just_before_a_step_back_is_not_planned_for_an_hour_later()
    {
        var rig = new Rig(confirmExit: false);
        rig.Enter("a", "1");
        rig.StepClock(-3_600_000);
        rig.Step();

        Assert.Equal((Reasons.Clock, 0), (rig.Last("a").Reason, rig.Controller.LiveTrips));
    }

    [Fact]
    public void An_exit_during_a_long_full_disk_is_stored_in_the_end()
    {
        var rig = new Rig();
        rig.Granted("a", "1");
        rig.DiskIsFull = true;
        rig.Cross("a");
        rig.Run(700);
        rig.DiskIsFull = false;
        rig.Run(2);
        rig.Restart();
        rig.Step();

        Assert.Empty(rig.Blocked());
    }

    [Fact]
    public void The_safe_gap_allows_for_the_slowest_class()
    {
        var rig = new Rig(
            confirmExit: false,
            intersection: Samples.Parse(
                File.ReadAllText(Samples.FourWayFile)
                    .Replace(
                        "\"movements\"",
                        "\"classes\": [{\"id\": \"crawler\", \"maxSpeed\": 2}], \"movements\"",
                        StringComparison.Ordinal
                    )
            )
        );
        rig.Enter("crawler", "1", 1, 0, with: r => r with { Class = "crawler" });
        rig.Step();
        rig.Restart(journalLost: true);

        Assert.InRange(
            rig.Granted("car", "2").EntryTime!.Value - rig.GrantOf("crawler")!.EntryTime!.Value,
            14_000,
            25_000
        );
    }
}
