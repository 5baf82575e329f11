using CavController.Core.Control;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

/// <summary>Whatever keeps a lane standing is named in the status, and can be cleared by that name.</summary>
public class HoldupTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_deaf_vehicle_is_named_and_can_be_cleared(bool confirmExit)
    {
        var rig = new Rig(confirmExit);
        var seq = 0;
        KeepAsking(14);
        rig.Enter("good", "1", 52, 0);
        KeepAsking(5);
        var holdup = Assert.Single(rig.Controller.Status.Holdups!);
        Assert.Equal(
            ("deaf", Reasons.Missed, "north", null),
            (holdup.Vehicle, holdup.Reason, holdup.Lane, rig.GrantOf("good"))
        );

        Assert.True(rig.Order(OrderAction.Clear, "deaf").Done);
        KeepAsking(5);
        Assert.NotNull(rig.GrantOf("good"));
        Assert.Empty(rig.Holdups());

        void KeepAsking(int seconds)
        {
            for (var end = rig.Now + (1000 * seconds); rig.Now < end; rig.Run(0.5))
            {
                rig.Send(
                    "deaf",
                    new(ReportKind.Entry, "d", ++seq, rig.Now)
                    {
                        Movement = "1",
                        Distance = 43.3,
                        Speed = 0,
                    }
                );
            }
        }
    }

    [Theory]
    [InlineData("asks on an ended trip", Reasons.EndedTrip)]
    [InlineData("never hears done", Reasons.EndedTrip)]
    [InlineData("has a clock that is ahead", Reasons.Clock)]
    [InlineData("names no known movement", Reasons.UnknownMovement)]
    [InlineData("sends no JSON", Reasons.Malformed)]
    public void A_vehicle_that_can_get_no_trip_is_named_for_as_long_as_it_tries(string fault, string reason)
    {
        var rig = new Rig();
        rig.Leave("car", ReportKind.Cancel, "ended");
        for (var seq = 1; seq < 16; seq++)
        {
            var entry = new Report(ReportKind.Entry, "t", seq, rig.Now) { Movement = "1" };
            rig.Add(
                fault switch
                {
                    "asks on an ended trip" => new Reported("car", entry with { Trip = "ended" }, rig.Now),
                    "never hears done" => new Reported("car", new(ReportKind.Cancel, "ended", seq, rig.Now), rig.Now),
                    "has a clock that is ahead" => new Reported("car", entry with { Time = rig.Now + 5000 }, rig.Now),
                    "names no known movement" => new Reported("car", entry with { Movement = "9" }, rig.Now),
                    _ => new Refused("car", new(Reasons.Malformed, "Not JSON."), rig.Now),
                }
            );
            rig.Run(0.5);
        }

        Assert.Equal([("car", reason)], rig.Holdups());
        rig.Run(4);
        Assert.Empty(rig.Holdups());
    }

    [Fact]
    public void A_vehicle_that_cancels_grant_after_grant_is_named()
    {
        var rig = new Rig();
        for (var trip = 1; trip <= 4; trip++)
        {
            Assert.Equal(trip > 3, rig.Holdups().Any());
            rig.Granted("car", "1", $"t{trip}");
            rig.Run(trip == 3 ? 4 : 0.5);
            rig.Leave("car", ReportKind.Cancel, $"t{trip}");
        }

        Assert.Equal([("car", Reasons.UnusedGrants)], rig.Holdups());
    }

    [Fact]
    public void A_vehicle_that_falls_silent_before_its_grant_is_named()
    {
        var rig = new Rig();
        rig.Enter("car", "1");
        rig.FallSilent("car");
        rig.Run(9);

        Assert.Equal([("car", Reasons.Silent)], rig.Holdups());
    }

    [Fact]
    public void Traffic_that_keeps_its_plan_is_never_named()
    {
        var rig = new Rig();
        string[] movements = ["1", "2", "3", "4"];
        foreach (var movement in movements)
            rig.Enter($"v{movement}", movement);
        for (var end = rig.Now + 22_000; rig.Now < end; rig.Step())
            Assert.Empty(rig.Holdups());

        Assert.All(movements, movement => Assert.NotNull(rig.GrantOf($"v{movement}")));
    }
}
