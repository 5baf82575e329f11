using CavController.Daemon.Web;
using CavController.Daemon.Web.History;
using CavController.Protocol;

namespace CavController.Tests.Edge;

public class EventLogTests
{
    private static readonly Alarm Pause = new(Alarms.OfPause, Urgency.Order, "It is paused", "", "", "");
    private static readonly Alarm Stall = new("holdup/a", Urgency.Alarm, "It is overdue", "", "", "");
    private static readonly Alarm NoBroker = new(Alarms.OfDaemon, Urgency.Alarm, "Nobody is served", "", "", "");

    private readonly EventLog log = new();

    [Fact]
    public void An_order_that_is_given_again_and_again_keeps_its_first_time_and_pushes_no_standing_alarm_out()
    {
        log.Follow([Stall], Sight.All, now: 1);
        for (var time = 10; time < 500; time++)
            Order(time == 10 ? "alice" : "bob", OrderAction.Pause, time);

        var dated = log.Follow([Stall, Pause], Sight.All, now: 500);
        Order("bob", OrderAction.Resume, now: 600);

        Assert.Equal([(1, null), (10, "\"alice\"")], dated.Select(alarm => (alarm.Since, alarm.By)));
        Assert.Equal((200, "holdup/a"), (log.All().Count, log.All().Single(one => one.Lasts).Key));
    }

    [Theory]
    [InlineData(nameof(Sight.All), false, 9L)]
    [InlineData(nameof(Sight.OwnOnly), true, null)]
    [InlineData(nameof(Sight.HandedOver), false, null)]
    public void An_alarm_of_the_traffic_has_an_end_only_if_the_box_has_seen_it(string sight, bool lasts, long? until)
    {
        log.Follow([NoBroker, Stall], Sight.All, now: 1);

        log.Follow([], Enum.Parse<Sight>(sight), now: 9);

        Assert.Equal([(lasts, until), (false, 9)], log.All().Select(one => (one.Lasts, one.Until)));
    }

    [Fact]
    public void A_pause_that_was_lifted_on_another_box_does_not_date_the_next()
    {
        Order("alice", OrderAction.Pause, now: 1);
        log.Follow([], Sight.HandedOver, now: 2);

        var next = log.Follow([Pause with { By = "\"bob\"" }], Sight.All, now: 9).Single();

        Assert.Equal((null, "\"bob\""), (next.Since, next.By));
    }

    [Fact]
    public void An_alarm_that_comes_again_is_listed_again_until_it_keeps_coming()
    {
        for (var time = 0; time < 20; time++)
            log.Follow(time % 2 == 0 ? [Stall] : [], Sight.All, time);

        Assert.Equal([(18, 5), (6, 0), (4, 0), (2, 0), (0, 0)], log.All().Select(one => (one.Time, one.Repeats)));
    }

    [Fact]
    public void A_vehicle_that_is_overdue_only_until_its_kept_exit_is_read_leaves_no_event()
    {
        log.Follow([Stall], Sight.OwnOnly, now: 1);
        log.Follow([], Sight.All, now: 9);

        Assert.Empty(log.All());
    }

    private void Order(string name, OrderAction action, long now) =>
        log.NoteOrder(name, new($"{now}", action, now), new(Done: true, "Done."), now);
}
