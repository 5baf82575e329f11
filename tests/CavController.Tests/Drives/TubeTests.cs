using CavController.Core.Intersections;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Drives;

/// <summary>What the controller allows for a vehicle's errors, and for the site's margin.</summary>
public class TubeTests
{
    private static readonly Traits Inexact = new() { TimingError = 0.6, PositionError = 3 };

    /// <summary>On the four-way, the clearance is 1 s and the headway 0.5 s. 3 m take 0.2 s.</summary>
    [Theory]
    [InlineData("2", 0, false, 1000)]
    [InlineData("2", 700, false, 1700)]
    [InlineData("2", 0, true, 1000 + (2 * 700))]
    [InlineData("2", 700, true, 1700 + (2 * 700))]
    [InlineData("1", 700, false, 500)]
    [InlineData("1", 700, true, 500 + (2 * 700))]
    public void Errors_add_to_every_separation_and_the_margin_to_those_between_lanes(
        string second,
        int margin,
        bool isInexact,
        long apart
    )
    {
        var rig = new Rig(intersection: Samples.FourWay.WithMargin(margin));
        var traits = isInexact ? Inexact : Traits.None;
        rig.Enter("a", "1", with: entry => entry with { Traits = traits });
        rig.Step();
        rig.Enter("b", second, with: entry => entry with { Traits = traits });
        rig.Run(20);

        Assert.Equal(apart, rig.GrantOf("b")!.EntryTime - rig.GrantOf("a")!.EntryTime);
        Assert.Equal(isInexact ? 600 : 100, rig.GrantOf("b")!.Tolerance);
    }

    [Fact]
    public void A_class_or_the_usual_vehicle_may_state_the_drive()
    {
        var gate = new Rig(intersection: Gate.PortGate);
        gate.Enter("a", "south", with: entry => entry with { Class = "truck" });
        gate.Run(20);
        var usual = new Rig(intersection: Samples.FourWay.WithVehicle(Inexact.Over(Traits.Default)));
        usual.Enter("a", "1");
        usual.Run(20);

        Assert.Equal((400, 600), (gate.GrantOf("a")!.Tolerance, usual.GrantOf("a")!.Tolerance));
    }

    [Fact]
    public void A_slower_response_puts_the_hold_line_and_the_lead_further_out()
    {
        var map = Gate.PortGate.Map;
        double[] responses = [0.5, 1.5];
        var motions = responses.Select(response =>
            map.MotionOf(
                map.Movements[0],
                map.TraitsOf("shuttle", new() { Accelerates = true, ResponseTime = response })
            )
        );

        Assert.Equal([1.9, 3.1], motions.Select(motion => Math.Round(motion.HoldLine, 2)));
        Assert.InRange(motions.Last().Lead - motions.First().Lead, 1000, 2000);
    }

    [Theory]
    [InlineData(0.4, false)]
    [InlineData(0.6, true)]
    public void Within_its_position_error_of_the_zone_a_vehicle_counts_as_inside(double error, bool blocks)
    {
        var rig = new Rig();

        rig.Enter("a", "1", distance: 0.5, speed: 0, with: entry =>
            entry with
            {
                Traits = new() { PositionError = error },
            }
        );
        rig.Step();

        Assert.Equal(blocks, rig.Blocked().Any());
    }

    [Fact]
    public void A_wide_tube_is_overdue_so_much_later()
    {
        Assert.InRange(TimeToOverdue(new() { TimingError = 1.1 }) - TimeToOverdue(Traits.None), 900, 1100);

        static long TimeToOverdue(Traits traits)
        {
            var rig = new Rig();
            rig.Enter("a", "1", with: entry => entry with { Traits = traits });
            while (!rig.Blocked().Any())
                rig.Step();
            return rig.Now - rig.GrantOf("a")!.EntryTime!.Value;
        }
    }

    [Fact]
    public void The_safe_gap_grows_with_the_margin_and_with_the_drives_of_the_classes()
    {
        var file = File.ReadAllText(Samples.FourWayFile);
        var withClass = file.Replace(
            "\"movements\"",
            """ "classes": [{"id": "slow", "responseTime": 1.5, "timingError": 1}], "movements" """,
            StringComparison.Ordinal
        );
        var usual = FirstSlot(Samples.FourWay);

        Assert.Equal(usual + 1000, FirstSlot(Samples.FourWay.WithMargin(1000)));
        Assert.InRange(FirstSlot(Samples.Parse(withClass)) - usual, 1500 + 900, 10_000);

        static long FirstSlot(Intersection intersection)
        {
            var rig = new Rig(intersection: intersection);
            rig.Restart();
            var restartedAt = rig.Now;
            return rig.Granted("a", "1").EntryTime!.Value - restartedAt;
        }
    }

    [Fact]
    public void A_sluggish_vehicle_that_has_gone_does_not_lengthen_later_safe_gaps()
    {
        var rig = new Rig();
        var sluggish = new Traits { ResponseTime = 5 };
        rig.Enter("slow", "1", with: entry => entry with { Traits = sluggish });
        rig.Run(1);
        rig.Leave("slow", ReportKind.Cancel);
        rig.Run(200);

        rig.StepClock(1000);
        var steppedAt = rig.Now;

        Assert.InRange(rig.Granted("a", "1").EntryTime!.Value - steppedAt, 9400, 10_000);
    }

    [Fact]
    public void A_grant_keeps_its_tube_across_a_crash()
    {
        var rig = new Rig();
        var entry = rig.Enter("a", "1", with: entry => entry with { Traits = Inexact });
        rig.Run(15);
        var grant = rig.GrantOf("a")!;

        rig.Restart();
        rig.Send("a", entry with { Traits = Traits.None });
        rig.Step();

        Assert.Equal((grant.EntryTime, 600), (rig.Last("a").EntryTime, rig.Last("a").Tolerance));
    }

    [Fact]
    public void The_margin_is_kept_after_one_that_left_long_after_its_slot()
    {
        var rig = new Rig(intersection: Samples.FourWay.WithMargin(20_000));
        rig.RunUntil(rig.Granted("a", "1").EntryTime!.Value + 40_000);
        rig.Leave("a", ReportKind.Exit);
        var leftAt = rig.Now;

        Assert.InRange(rig.Granted("b", "2").EntryTime!.Value - leftAt, 20_000, 21_000);
    }
}
