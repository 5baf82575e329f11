using CavController.Core.Control;
using CavController.Daemon.Serving;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vehicle;

namespace CavController.Tests.Control;

/// <summary>What keeps a backlog from feeding itself.</summary>
public class OverloadTests
{
    private readonly Rig rig = new();

    [Fact]
    public void Of_a_trips_messages_in_one_window_only_the_newest_is_answered()
    {
        foreach (var seq in new[] { 1, 3, 2 })
            rig.Send("car", new(ReportKind.Entry, "t", seq, rig.Now) { Movement = "1", SentAt = rig.Now - 10 + seq });
        var newest = rig.Now - 7;

        rig.Step();

        Assert.Equal(newest, Assert.Single(rig.To("car")).Echo);
    }

    [Fact]
    public void The_wait_for_the_end_of_a_long_window_is_no_lateness()
    {
        var detector = new OverloadDetector(tick: 1000);
        List<Input> inputs = [.. Enumerable.Range(0, 12).Select(i => EntryOf(i, receivedAt: 1000 - (i * 80)))];
        var later = inputs.Select((_, i) => (Input)EntryOf(i, receivedAt: 1100)).ToList();

        detector.AddVerdicts(inputs, now: 1000);
        detector.AddVerdicts(later, now: 2000);

        Assert.Empty(inputs.Concat(later).OfType<Overloaded>());

        static Reported EntryOf(int vehicle, long receivedAt) =>
            new($"v{vehicle}", new(ReportKind.Entry, "t", 1, receivedAt) { SentAt = receivedAt }, receivedAt);
    }

    [Theory]
    [InlineData(100, false)]
    [InlineData(200, true)]
    public void Long_turns_show_an_overload_only_once_the_box_has_started(int turns, bool isOverloaded)
    {
        var detector = new OverloadDetector(tick: 100);
        var inputs = new List<Input>();

        for (var turn = 0; turn < turns; turn++)
            detector.NoteTurn(TimeSpan.FromMilliseconds(90));
        detector.AddVerdicts(inputs, now: 0);

        Assert.Equal(isOverloaded, inputs is [Overloaded]);
    }

    [Theory]
    [InlineData(0, 0, false)]
    [InlineData(0, 300, true)]
    [InlineData(400, 400, false)]
    [InlineData(400, 700, true)]
    [InlineData(null, 600, false)]
    [InlineData(null, 800, true)]
    public void Reports_that_come_later_than_their_senders_used_to_show_an_overload(
        int? usual,
        int took,
        bool isOverloaded
    )
    {
        Report("quick", took: 0, seq: 1);
        for (var i = 0; i < 8 && usual is not null; i++)
            Report($"v{i}", usual.Value, seq: 1);
        rig.Run(1);

        for (var i = 0; i < 8; i++)
            Report($"v{i}", took, seq: 2);
        rig.Step();

        Assert.Equal(isOverloaded, rig.Controller.IsOverloaded);
        rig.Run(16);
        Assert.False(rig.Controller.IsOverloaded);

        void Report(string vehicle, int took, int seq) =>
            rig.Send(
                vehicle,
                new(ReportKind.Entry, "t", seq, rig.Now - took) { Movement = "1", SentAt = rig.Now - took }
            );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void In_an_overload_later_advice_waits_for_the_next_entry_but_a_grant_does_not(bool isOverloaded)
    {
        rig.Enter("car", "1", distance: 200, speed: 15);
        rig.Step();
        var advised = rig.Last("car").EntryTime;

        if (isOverloaded)
            rig.Add(new Overloaded());
        for (var i = 0; i < 8; i++)
            rig.Send($"ahead{i}", new(ReportKind.Entry, "t", 1, rig.Now) { Movement = "1", Distance = 190 - (i * 2) });
        rig.Step();

        Assert.Equal(isOverloaded, rig.Last("car").EntryTime == advised);
        rig.Run(4.5);
        Assert.NotNull(rig.GrantOf("ahead7"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_quiet_vehicle_keeps_its_slot_but_is_granted_only_if_it_has_spoken_again(bool speaksAgain)
    {
        var entry = new Report(ReportKind.Entry, "t", 1, rig.Now) { Movement = "1" };
        var advice = AdviceInOverload(entry);

        rig.RunUntil(advice.QuietUntil!.Value);
        Assert.True(advice.QuietUntil > advice.SentAt + Cadence.Silence);
        Assert.Single(rig.To("car"));
        Assert.Empty(rig.Holdups());
        if (speaksAgain)
            rig.Send("car", entry with { SentAt = rig.Now });
        rig.Run(12);

        Assert.Equal(speaksAgain ? advice.EntryTime : null, rig.GrantOf("car")?.EntryTime);
    }

    [Theory]
    [InlineData(new[] { 40, 40, 40 }, true)]
    [InlineData(new[] { 400, 400, 30, 400 }, false)]
    public void Turns_that_keep_running_long_show_an_overload(int[] turns, bool isOverloaded)
    {
        var detector = new OverloadDetector(tick: 100);
        var inputs = new List<Input>();

        // Its start is over.
        for (var turn = 0; turn < 200; turn++)
            detector.NoteTurn(TimeSpan.Zero);
        foreach (var turn in turns)
            detector.NoteTurn(TimeSpan.FromMilliseconds(turn));

        detector.AddVerdicts(inputs, rig.Now);

        Assert.Equal(isOverloaded, inputs is [Overloaded]);
    }

    [Fact]
    public void One_slow_clock_is_no_overload()
    {
        rig.Send("sound", new(ReportKind.Entry, "t", 1, rig.Now) { Movement = "2", SentAt = rig.Now });
        for (var seq = 1; seq < 20; seq++)
        {
            rig.Send(
                "slow",
                new(ReportKind.Entry, "t", seq, rig.Now - 1000) { Movement = "1", SentAt = rig.Now - 1000 }
            );
        }

        rig.Step();

        Assert.False(rig.Controller.IsOverloaded);
    }

    [Fact]
    public void A_quiet_vehicle_whose_slot_comes_much_sooner_is_called_until_it_speaks_and_is_not_passed_over()
    {
        for (var i = 0; i < 20; i++)
            rig.Send($"ahead{i}", new(ReportKind.Entry, "t", 1, rig.Now - 20 + i) { Movement = "1" });
        var advice = AdviceInOverload(new(ReportKind.Entry, "t", 1, rig.Now) { Movement = "1" });
        for (var i = 0; i < 20; i++)
            rig.Send($"ahead{i}", new(ReportKind.Cancel, "t", 2, rig.Now));
        rig.Enter("behind", "1");

        rig.RunUntil(advice.QuietUntil!.Value - 1000);

        Assert.InRange(rig.To("car").Count(call => call.QuietUntil is null), 10, 30);
        Assert.Null(rig.GrantOf("behind"));
    }

    [Fact]
    public void A_controller_that_starts_again_ends_the_quiet()
    {
        AdviceInOverload(new(ReportKind.Entry, "t", 1, rig.Now) { Movement = "1" });

        rig.Restart();
        rig.Step();

        Assert.Null(rig.Last("car").QuietUntil);
    }

    [Fact]
    public void A_quiet_vehicle_that_has_come_into_the_zone_says_so()
    {
        var crossing = new Crossing(rig.Intersection.Map, "1", "t", new() { HasSharedClock = true });
        var start = rig.Now;
        crossing.SpeedNow(start, distance: 10, speed: 15);
        var first = crossing.NextReport(start)!;
        var held = new Command(first.Trip, CommandKind.Advice, Revision: 1, first.Seq, start)
        {
            Reason = Reasons.Blocked,
        };
        crossing.Receive(held with { EntryTime = start + 9000, Speed = 15, QuietUntil = start + 60_000 }, start);

        crossing.SpeedNow(start + 1000, distance: -1, speed: 9);

        Assert.Equal(-1, crossing.NextReport(start + 1000)?.Distance);
    }

    [Fact]
    public void A_vehicle_keeps_quiet_when_it_is_told_to_unless_it_has_news()
    {
        var crossing = new Crossing(rig.Intersection.Map, "1", "t", new() { HasSharedClock = true });
        var start = rig.Now;
        crossing.SpeedNow(start, distance: 200, speed: 0);
        var first = crossing.NextReport(start)!;
        var advice = new Command(first.Trip, CommandKind.Advice, Revision: 1, first.Seq, start) { Speed = 15 };
        crossing.Receive(advice with { EntryTime = start + 90_000, QuietUntil = start + 9000 }, start);

        Assert.Null(crossing.NextReport(start + 8900));
        crossing.IsReady = false;
        var second = crossing.NextReport(start + 8900)!;
        crossing.Receive(
            advice with
            {
                Seq = second.Seq,
                EntryTime = start + 90_000,
                QuietUntil = start + 3000,
            },
            start + 8900
        );
        Assert.Null(crossing.NextReport(start + 11_800));
        Assert.NotNull(crossing.NextReport(start + 11_900));
    }

    [Fact]
    public void No_repeat_is_sent_before_the_broker_has_the_report_and_the_answer_has_had_as_long_again()
    {
        var uplink = new Uplink();
        var isDelivered = false;
        uplink.NoteSent(() => isDelivered, now: 0);

        Assert.True(uplink.IsBusy(now: 700));
        isDelivered = true;
        Assert.True(uplink.IsBusy(now: 1300));
        Assert.False(uplink.IsBusy(now: 1400));
    }

    [Theory]
    [InlineData(100, 10, 11)]
    [InlineData(1000, 7, 9)]
    [InlineData(int.MaxValue, 10, 12)]
    public void A_vehicle_speaks_less_when_answers_are_late_or_missing(int roundTrip, int least, int most)
    {
        var crossing = new Crossing(rig.Intersection.Map, "1", "t", new() { HasSharedClock = true });
        var start = rig.Now;
        var sent = new List<Report>();
        for (var now = start; now < start + 20_000; now += 100)
        {
            foreach (var report in sent.Where(report => now - report.SentAt == roundTrip))
            {
                var advice = new Command(
                    report.Trip,
                    CommandKind.Advice,
                    Revision: 1,
                    report.Seq,
                    now - (roundTrip / 2)
                );
                crossing.Receive(advice with { EntryTime = start + 90_000, Speed = 15, Echo = report.SentAt }, now);
            }

            crossing.SpeedNow(now, distance: 200, speed: 0);
            if (crossing.NextReport(now) is { } next)
                sent.Add(next);
        }

        Assert.InRange(sent.Count, least, most);
    }

    [Fact]
    public void Advice_is_the_last_to_leave_a_full_outbox_and_the_first_to_be_lost()
    {
        var outbox = new Outbox(window: 1, openedAt: 0);
        var advice = outbox.Add(new("advice", []) { IsDispensable = true }, since: 0);
        var grant = outbox.Add(new("grant", []), since: 0);

        outbox.WriteTo(new(), now: 0);
        outbox.Acknowledged(id: 1, refused: null);
        outbox.WriteTo(new(), now: Outbox.Freshness + 1);

        Assert.True(grant is { IsCompleted: true, Result: true });
        Assert.True(advice is { IsCompleted: true, Result: false });
    }

    private Command AdviceInOverload(Report entry)
    {
        rig.Add(new Overloaded());
        rig.Send("car", entry);
        rig.Step();
        return rig.Last("car");
    }
}
