using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

public class OperatorTests
{
    [Fact]
    public void Clear_lifts_the_block_of_an_overdue_vehicle_only()
    {
        var rig = new Rig();
        var entry = rig.Granted("a", "1").EntryTime!.Value;
        Assert.False(rig.Order(OrderAction.Clear, "a").Done);

        rig.RunUntil(entry + 5000);
        Assert.True(rig.Order(OrderAction.Clear, "a").Done);
        rig.Restart();
        rig.Step();
        Assert.Empty(rig.Blocked());
    }

    [Fact]
    public void A_pause_honours_grants_gives_no_more_and_outlives_a_restart()
    {
        var rig = new Rig(confirmExit: false);
        rig.Granted("before", "1");
        rig.Order(OrderAction.Pause);
        rig.Restart();
        rig.Enter("after", "2", 50, 0);
        rig.Run(20);
        Assert.Equal((CommandKind.Grant, Reasons.Paused), (rig.Last("before").Kind, rig.Last("after").Reason));

        rig.Order(OrderAction.Resume);
        Assert.Equal(CommandKind.Grant, rig.Last("after").Kind);
    }

    [Fact]
    public void Closing_a_movement_revokes_its_grants_leaves_the_others_and_outlives_a_restart()
    {
        var rig = new Rig(confirmExit: false);
        rig.Granted("a", "1");
        rig.Order(OrderAction.Close, movement: "1");
        Assert.Equal((CommandKind.Revoke, Reasons.Closed), (rig.Last("a").Kind, rig.Last("a").Reason));

        rig.Restart();
        rig.Enter("b", "1", 60, 0);
        rig.Granted("other", "2");
        rig.Run(20);
        Assert.Null(rig.GrantOf("b"));
        rig.Order(OrderAction.Open, movement: "1");
        Assert.NotNull(rig.GrantOf("b"));
    }

    [Fact]
    public void A_doubled_or_late_resume_does_not_undo_a_later_pause()
    {
        var rig = new Rig();
        rig.Order(OrderAction.Resume, id: "first");
        rig.Order(OrderAction.Pause);
        rig.Order(OrderAction.Resume, id: "first");

        Assert.False(rig.Order(OrderAction.Resume, age: 31_000).Done);
        Assert.True(rig.Controller.Status.Paused);
    }

    [Theory]
    [InlineData(OrderAction.Close, "9")]
    [InlineData(OrderAction.Close, null)]
    [InlineData(OrderAction.Resume, "1")]
    public void An_order_with_the_wrong_target_is_refused(OrderAction action, string? movement) =>
        Assert.False(new Rig().Order(action, movement: movement).Done);
}
