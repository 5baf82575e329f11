using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

/// <summary>What the state machine gives the page to count.</summary>
public class FigureTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void One_that_has_left_counts_once_and_a_cancelled_grant_not_at_all(bool confirmExit)
    {
        var rig = new Rig(confirmExit);
        rig.Granted("cancels", "1");
        rig.Leave("cancels", ReportKind.Cancel);
        rig.Granted("crosses", "2");
        Assert.Empty(rig.Crossed);

        // Where exits are not confirmed, it has lapsed by then.
        rig.Run(20);
        rig.Leave("crosses", ReportKind.Exit);
        rig.Leave("crosses", ReportKind.Exit);

        Assert.Equal("crosses", Assert.Single(rig.Crossed).Trip!.Key.Vehicle);
    }

    [Fact]
    public void One_that_reports_on_its_way_across_counts_although_it_is_answered_with_a_revoke()
    {
        var rig = new Rig(confirmExit: false);
        var slot = rig.Granted("a", "1").EntryTime!.Value;
        rig.RunUntil(slot + 500);

        rig.Enter("a", "1", distance: -15 * (rig.Now - slot) / 1000.0, speed: 15, seq: 2);
        rig.FallSilent("a");
        rig.Run(10);

        Assert.Equal(Reasons.Missed, rig.Last("a").Reason);
        Assert.Single(rig.Crossed);
    }

    [Fact]
    public void A_queue_is_those_who_stand_or_crawl_and_not_all_without_a_grant()
    {
        var rig = new Rig();
        rig.Enter("stands", "1", distance: 50, speed: 0);
        rig.Enter("crawls", "1", distance: 60, speed: 2);
        rig.Enter("drives", "1", distance: 280, speed: 15);
        rig.Enter("tells-no-speed", "2");
        rig.Step();

        Assert.Equal([2, 0, 0, 0], rig.Controller.CountQueueing());
    }

    [Fact]
    public void A_pause_keeps_a_vehicle_back_under_first_come_first_served_too()
    {
        var rig = new Rig();
        rig.Order(OrderAction.Pause);
        rig.Enter("a", "1", distance: 50, speed: 0);
        rig.Run(30);
        rig.Order(OrderAction.Resume);
        rig.Run(2);
        rig.Cross("a");

        var crossed = Assert.Single(rig.Crossed);
        Assert.InRange(crossed.Delay, 30_000, 40_000);
        Assert.Equal(crossed.Entry, crossed.Trip!.FreeFrom);
    }
}
