using CavController.Core.Control;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

/// <summary>
/// Which of a vehicle's reports are believed. On the four-way, 1 and 3 are opposite, and cross 2 and 4.
/// </summary>
public class EvidenceTests
{
    private const double HoldLine = 43.3;

    private readonly Rig rig = new();
    private long seq = 100;

    [Fact]
    public void A_trip_name_that_returns_for_another_movement_is_no_repeat()
    {
        var start = rig.Now;
        rig.Enter("car", "1", 200, 15, seq: 40);
        rig.Enter("other", "3", 200, 15);
        for (var count = 1; rig.GrantOf("car") is null && count < 30; count++)
        {
            rig.Run(0.5);
            rig.Enter("car", "2", 200 - (0.015 * (rig.Now - start)), 15, seq: count);
        }

        rig.Run(3);
        var car = rig.GrantOf("car")!;
        var other = rig.GrantOf("other")!;
        Assert.Equal(("2", "3"), (car.Movement, other.Movement));
        Assert.InRange(Math.Abs(car.EntryTime!.Value - other.EntryTime!.Value), 1000, 5000);
        Assert.Contains(rig.Doubts, doubt => doubt is { Sender: "car", Reason: Reasons.Restarted });
    }

    [Fact]
    public void A_grant_is_never_repeated_to_a_report_of_another_movement()
    {
        rig.Granted("car", "1");
        Say("car", "t", "2", 50, count: 1);

        Assert.Equal((CommandKind.Revoke, "1"), (rig.Last("car").Kind, rig.Last("car").Movement));
    }

    [Theory]
    [InlineData("b", "3", 300)]
    [InlineData("b", "3", HoldLine)]
    [InlineData("b", "1", 300)]
    [InlineData("t", "3", 300)]
    [InlineData("t", "1", 300)]
    public void A_twin_frees_nothing_however_long_it_goes_on_and_is_named(string trip, string movement, double distance)
    {
        Stall("twin");
        Say("twin", trip, movement, distance);
        Assert.Contains(("twin", Reasons.Twin), rig.Holdups());

        rig.Restart();
        Repeat(120, () => Say("twin", trip, movement, HoldLine));
        rig.Leave("twin", ReportKind.Cancel, trip);
        Assert.Contains("2", rig.Blocked());

        Assert.True(rig.Order(OrderAction.Clear, "twin").Done);
        Assert.Empty(rig.Blocked());
    }

    [Fact]
    public void Twins_on_one_trip_name_get_no_grant_until_one_is_gone()
    {
        rig.Order(OrderAction.Pause);
        Repeat(2, SayBoth);
        rig.Order(OrderAction.Resume);
        Repeat(30, SayBoth);
        Assert.Null(rig.GrantOf("twin"));
        Assert.Contains(("twin", Reasons.Twin), rig.Holdups());

        Repeat(12, () => Say("twin", "t", "1", 50));
        Assert.Equal("1", rig.GrantOf("twin")!.Movement);

        void SayBoth()
        {
            var count = seq++;
            Say("twin", "t", "1", 50, count: count);
            Say("twin", "t", "2", 50, count: count);
        }
    }

    [Fact]
    public void A_vehicle_that_has_had_the_time_to_come_round_lifts_its_own_block()
    {
        Stall("car");
        rig.Run(60);
        Say("car", "next", "3", 300);

        Assert.Empty(rig.Blocked());
    }

    [Fact]
    public void A_vehicle_that_reboots_past_the_hold_line_gets_through_without_an_operator()
    {
        Stall("car");
        Say("car", "new", "1", 30);

        Assert.Empty(rig.Blocked());
        Assert.Equal("new", rig.GrantOf("car")!.Trip);
    }

    [Theory]
    [InlineData(true, "b")]
    [InlineData(false, "b")]
    [InlineData(true, "t")]
    [InlineData(false, "t")]
    public void A_vehicle_that_cancels_too_late_says_that_it_is_inside_and_blocks(bool confirmExit, string trip)
    {
        var site = new Rig(confirmExit);
        site.RunUntil(site.Granted("car", "1").EntryTime!.Value - 800);
        site.Leave("car", ReportKind.Cancel);
        site.Run(0.5);
        site.Enter("cross", "2", 50, 0);
        for (var count = 1; count < 60; count++)
        {
            site.Send(
                "car",
                new(ReportKind.Entry, trip, count, site.Now)
                {
                    Movement = "1",
                    Distance = -4,
                    Speed = 0,
                }
            );
            site.Run(0.5);
        }

        Assert.Equal((null, Reasons.Blocked), (site.GrantOf("cross"), site.Last("cross").Reason));
        Assert.Equal([("car", Reasons.Inside)], site.Holdups());

        site.Leave("car", ReportKind.Exit, trip);
        Assert.NotNull(site.GrantOf("cross"));
    }

    [Fact]
    public void A_vehicle_inside_blocks_even_if_its_report_is_rejected()
    {
        rig.Send("car", new(ReportKind.Entry, "t", 1, rig.Now + 5000) { Movement = "1", Distance = -4 });
        rig.Step();

        Assert.Equal(Reasons.Clock, rig.Last("car").Reason);
        Assert.Contains("2", rig.Blocked());
    }

    [Theory]
    [InlineData("under a trip name that has exited")]
    [InlineData("with its clock stepped back 18 s")]
    [InlineData("with its clock stepped back an hour")]
    [InlineData("in a cancel")]
    [InlineData("with a speed just under zero")]
    public void However_a_vehicle_says_that_it_is_inside_it_blocks(string how)
    {
        if (how.StartsWith("under", StringComparison.Ordinal))
        {
            rig.Granted("car", "1");
            rig.Cross("car");
            rig.Run(60);
        }

        rig.Order(OrderAction.Pause);
        Say("car", "t", "1", 5, count: 1);
        for (var count = 2; count < 5; count++, rig.Run(0.5))
        {
            var time =
                rig.Now
                - (
                    how.EndsWith("18 s", StringComparison.Ordinal) ? 18_000
                    : how.EndsWith("hour", StringComparison.Ordinal) ? 3_600_000
                    : 0
                );
            var speed = how.EndsWith("zero", StringComparison.Ordinal) ? "-0.01" : "0";
            var payload =
                $$"""{"trip": "t", "seq": {{count}}, "time": {{time}}, "sentAt": {{time}}, "movement": "1", "distance": -3, "speed": {{speed}}}""";
            var kind = how == "in a cancel" ? ReportKind.Cancel : ReportKind.Entry;
            rig.Add(
                ReportReader.TryRead(
                    kind,
                    System.Text.Encoding.UTF8.GetBytes(payload),
                    out var report,
                    out var rejection
                )
                    ? new Reported("car", report, rig.Now)
                    : new Refused("car", rejection, rig.Now)
            );
        }

        Assert.Contains("2", rig.Blocked());
    }

    [Fact]
    public void A_holder_that_keeps_repeating_that_it_is_inside_cannot_have_come_round()
    {
        rig.RunUntil(rig.Granted("car", "1").EntryTime!.Value + 500);
        rig.Enter("car", "1", -3, 0, seq: 2);
        rig.Run(120);
        Say("car", "twin", "3", 300);

        Assert.Contains("2", rig.Blocked());
    }

    [Fact]
    public void One_bad_fix_does_not_keep_a_vehicle_from_cancelling()
    {
        rig.Granted("car", "1");
        Say("car", "t", "1", 90, count: 2);
        Say("car", "t", "1", 50, count: 3);
        rig.Leave("car", ReportKind.Cancel);

        Assert.Equal(CommandKind.Done, rig.Last("car").Kind);
    }

    [Theory]
    [InlineData(15, false)]
    [InlineData(0, true)]
    public void A_granted_vehicle_that_reports_from_inside_blocks_at_once_only_if_it_has_stalled(
        double speed,
        bool blocks
    )
    {
        rig.RunUntil(rig.Granted("car", "1").EntryTime!.Value + 200);
        rig.Enter("car", "1", -3, speed, seq: 2);
        rig.Step();

        Assert.Equal(blocks, rig.Blocked().Any());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_clock_that_is_behind_gets_advice_and_no_grant_until_it_is_put_right(bool tellsSentAt)
    {
        for (var count = 1; count < 80; count++)
        {
            var stamp = rig.Now - 18_000;
            rig.Send(
                "late",
                new(ReportKind.Entry, "t", count, stamp)
                {
                    Movement = "1",
                    Distance = Math.Max(50, 600 - (8 * count)),
                    Speed = 15,
                    SentAt = tellsSentAt ? stamp : null,
                }
            );
            rig.Run(0.5);
        }

        Assert.Null(rig.GrantOf("late"));
        Assert.Equal((CommandKind.Advice, Reasons.Clock), (rig.Last("late").Kind, rig.Last("late").Reason));
        Assert.Equal([("late", Reasons.Clock)], rig.Holdups());

        Say("late", "t", "1", 50);
        Assert.NotNull(rig.GrantOf("late"));
    }

    [Fact]
    public void A_doubt_outlasts_a_restart_where_one_entry_is_enough()
    {
        var site = new Rig(confirmExit: false);
        site.Send(
            "late",
            new(ReportKind.Entry, "t", 1, site.Now - 18_000) { Movement = "1", SentAt = site.Now - 18_000 }
        );
        site.Step();
        site.Restart();
        site.Run(60);

        Assert.Null(site.GrantOf("late"));
    }

    [Fact]
    public void A_repeat_with_its_first_time_is_heard_now()
    {
        rig.Order(OrderAction.Pause);
        rig.Enter("car", "1", 50, 0);
        rig.Run(120);
        rig.Order(OrderAction.Resume);

        Assert.NotNull(rig.GrantOf("car"));
        Assert.Empty(rig.Doubts);
    }

    [Theory]
    [InlineData(ReportKind.Exit)]
    [InlineData(ReportKind.Cancel)]
    public void A_queued_end_of_an_earlier_trip_of_the_same_name_frees_nothing(ReportKind kind)
    {
        var earlier = rig.Now - 30_000;
        Stall("car");
        rig.Send("car", new(kind, "t", 7, earlier) { SentAt = earlier });
        rig.Step();

        Assert.Contains("2", rig.Blocked());
        Assert.Equal(Reasons.Stale, Assert.Single(rig.Doubts).Reason);
    }

    [Fact]
    public void An_exit_before_the_vehicle_can_have_reached_the_zone_frees_nothing()
    {
        var slot = rig.Granted("car", "1").EntryTime!.Value;
        rig.Leave("car", ReportKind.Exit);
        Assert.Equal(CommandKind.Grant, rig.Last("car").Kind);

        rig.RunUntil(slot + 5000);
        Assert.Contains("2", rig.Blocked());
    }

    [Theory]
    [InlineData("1", 48, CommandKind.Done)]
    [InlineData("1", 250, CommandKind.Revoke)]
    [InlineData("3", 48, CommandKind.Revoke)]
    [InlineData("1", -2, CommandKind.Revoke)]
    public void A_cancel_that_tells_its_place_is_believed_only_from_where_the_vehicle_can_be(
        string movement,
        double distance,
        CommandKind answer
    )
    {
        Stall("car");
        rig.Send("car", new(ReportKind.Cancel, "t", 2, rig.Now) { Movement = movement, Distance = distance });
        rig.Step();

        Assert.Equal((answer, answer == CommandKind.Revoke), (rig.Last("car").Kind, rig.Blocked().Any()));
    }

    [Theory]
    [InlineData(null, null)]
    [InlineData(200.0, 15.0)]
    public void A_repeat_that_renews_only_its_time_does_not_put_the_vehicle_back(double? distance, double? speed)
    {
        for (var second = 0; second < 30 && rig.GrantOf("car") is null; second++)
        {
            rig.Send(
                "car",
                new(ReportKind.Entry, "t", Seq: 1, rig.Now)
                {
                    Movement = "1",
                    Distance = distance,
                    Speed = speed,
                }
            );
            rig.Run(1);
        }

        Assert.NotNull(rig.GrantOf("car"));
    }

    [Fact]
    public void A_cancel_from_another_lane_ends_the_trip_but_leaves_its_slot_taken()
    {
        var slot = rig.Granted("twin", "1").EntryTime;
        Say("twin", "t", "3", 50, count: 2);
        rig.Leave("twin", ReportKind.Cancel);

        Assert.Equal(CommandKind.Done, rig.Last("twin").Kind);
        Assert.Equal(slot + 1000, rig.Granted("cross", "2").EntryTime);
    }

    [Fact]
    public void A_dropped_message_withholds_the_grant_until_the_next_one_is_read()
    {
        rig.Order(OrderAction.Pause);
        Say("car", "t", "1", 50);
        rig.Add(new Unread("car", Reasons.Full, "Dropped."));
        rig.Order(OrderAction.Resume);
        Assert.Equal((null, Reasons.Unread), (rig.GrantOf("car"), rig.Last("car").Reason));

        Say("car", "t", "1", 50);
        Assert.NotNull(rig.GrantOf("car"));
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, false)]
    [InlineData(true, true)]
    [InlineData(false, true)]
    public void After_dense_traffic_a_step_back_of_the_clock_costs_only_the_safe_gap(bool confirmExit, bool whileDown)
    {
        var site = new Rig(confirmExit);
        for (var round = 0; round < 80; round++)
        {
            site.Enter($"v{round}", round % 2 == 0 ? "1" : "2", HoldLine, 0);
            site.Run(1);
            if (confirmExit && round >= 9)
                site.Leave($"v{round - 9}", ReportKind.Exit);
        }

        site.Run(1);
        for (var round = 71; round < 80 && confirmExit; round++)
            site.Cross($"v{round}");
        site.Run(15);
        site.StepClock(-60_000);
        if (whileDown)
            site.Restart();
        site.Step();
        var steppedAt = site.Now;

        Assert.InRange(site.Granted("next", "1").EntryTime!.Value - steppedAt, 8000, 9500);
    }

    /// <summary>It is granted, and is not heard again until it is overdue.</summary>
    private void Stall(string vehicle)
    {
        rig.RunUntil(rig.Granted(vehicle, "1").EntryTime!.Value + 5000);
        Assert.Contains("2", rig.Blocked());
    }

    private void Say(string vehicle, string trip, string movement, double distance, long? count = null)
    {
        rig.Send(
            vehicle,
            new(ReportKind.Entry, trip, count ?? seq++, rig.Now)
            {
                Movement = movement,
                Distance = distance,
                Speed = 0,
                SentAt = rig.Now,
            }
        );
        rig.Step();
    }

    private void Repeat(int seconds, Action say)
    {
        for (var end = rig.Now + (1000 * seconds); rig.Now < end; rig.Run(0.3))
            say();
    }
}
