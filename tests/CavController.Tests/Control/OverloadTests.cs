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

    [Theory]
    [InlineData(0, true)]
    [InlineData(600, false)]
    public void In_a_backlog_new_advice_waits_for_the_next_entry_but_a_grant_does_not(int lateness, bool isToldAtOnce)
    {
        rig.Enter("car", "1", distance: 200, speed: 15);
        rig.Step();
        var advised = rig.Last("car").EntryTime;

        for (var i = 0; i < 8; i++)
        {
            var ahead = new Report(ReportKind.Entry, "t", 1, rig.Now - lateness)
            {
                Movement = "1",
                Distance = 190 - (i * 2),
                Speed = 15,
            };
            rig.Send($"ahead{i}", ahead with { SentAt = ahead.Time });
        }
        rig.Step();

        Assert.Equal(isToldAtOnce, rig.Last("car").EntryTime > advised);
        rig.Run(4.5);
        Assert.NotNull(rig.GrantOf("ahead7"));
    }

    [Theory]
    [InlineData(100, 10, 11)]
    [InlineData(1000, 3, 8)]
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
}
