using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

/// <summary>Faults around vehicles that keep no time. At the four-way, movement 1 crosses 2 and never meets 3.</summary>
public class UntimedFaultTests
{
    private static readonly string FourWay = File.ReadAllText(Samples.FourWayFile);

    [Fact]
    public void A_reload_that_makes_a_class_untimed_leaves_its_slots_as_they_are()
    {
        var rig = new Rig(confirmExit: false, intersection: WithPods(""));
        var first = rig.Enter("a", "1", 50, 0, with: report => report with { Class = "pod" });
        rig.Run(1);

        rig.Intersection = WithPods(""", "timed": false """);
        rig.Restart();
        rig.Send("a", first with { Seq = 2, Time = rig.Now });
        rig.Step();

        Assert.Equal((CommandKind.Grant, 2L, null), (rig.Last("a").Kind, rig.Last("a").Seq, rig.Last("a").Timed));

        static Intersection WithPods(string more) =>
            Samples.Parse(
                FourWay.Replace("\"movements\"", $$""" "classes": [{"id": "pod"{{more}}}], "movements" """, StringComparison.Ordinal)
            );
    }

    [Fact]
    public void A_reload_that_takes_its_movement_away_pauses_even_where_exits_are_not_confirmed()
    {
        var rig = new Rig(confirmExit: false);
        rig.Enter("slow", "1", 6, 0, with: Untimed);
        rig.Run(2);

        rig.Intersection = Samples.Parse(FourWay.Replace("\"1\"", "\"north\"", StringComparison.Ordinal));
        rig.Restart();
        rig.Step();

        Assert.True(rig.Controller.Status.Paused);
    }

    [Fact]
    public void A_new_trip_that_cannot_stop_at_its_stop_line_frees_nothing()
    {
        var rig = new Rig(intersection: Samples.Intersection("port-gate"));
        var traits = new Traits { Accelerates = true, Timed = false };
        rig.Run(30);
        rig.Enter("slow", "south", 20, 0, with: report => report with { Traits = traits });
        rig.Run(4);
        Assert.NotNull(rig.GrantOf("slow"));

        rig.Enter("slow", "south", 2, 8, trip: "rebooted", with: report => report with { Traits = traits });
        rig.Run(0.3);

        Assert.Contains(rig.Controller.Trips, trip => trip.Key == new TripKey("slow", "t"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_exit_from_before_a_slot_does_not_let_it_in_across_that_slot(bool confirmExit)
    {
        var rig = new Rig(confirmExit);
        var slot = rig.Granted("timed", "2").EntryTime!.Value;
        rig.Leave("timed", ReportKind.Exit);

        rig.Enter("slow", "1", 1, 0, with: Untimed);
        rig.RunUntil(slot + 500);

        Assert.Null(rig.GrantOf("slow"));
    }

    [Fact]
    public void A_rejected_report_from_inside_does_not_let_its_hold_end_by_time()
    {
        var rig = new Rig(confirmExit: false);
        rig.Enter("slow", "1", 6, 0, with: Untimed);
        rig.Run(2);
        rig.Enter("across", "2", 50, 0);

        var fromTheFuture = new Report(ReportKind.Entry, "rebooted", 1, rig.Now + 1000) { Movement = "1", Distance = -2 };
        rig.Send("slow", Untimed(fromTheFuture));
        rig.Run(30);

        Assert.Null(rig.GrantOf("across"));
    }

    private static Report Untimed(Report report) => report with { Traits = new() { Timed = false } };
}
