using CavController.Core.Control.Lamps;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>Detectors as they really are.</summary>
public class DetectorTests
{
    private readonly CabinetRig site = new(Samples.Intersection("left-turn"));

    private Rig Rig => site.Rig;

    [Fact]
    public void A_loop_under_a_queue_for_minutes_and_through_long_greens_is_sound()
    {
        site.Occupied.Add("cross-stop");

        site.Run(200);

        Assert.Empty(site.Status.Detectors!);
    }

    [Fact]
    public void A_driver_who_stops_short_of_the_stop_lines_loop_is_served()
    {
        site.Stream(["oncoming-stop"], seconds: 20);
        site.Stream(["oncoming-stop", "cross-50m"], seconds: 2);
        var seenAt = Rig.Now;

        site.Stream(["oncoming-stop"], until: () => site.Lamps["cross"] == Aspect.Green);

        Assert.InRange(Rig.Now - seenAt, 0, 60_000);
    }

    [Fact]
    public void A_green_is_not_held_for_a_queue_that_is_cut_off_from_the_stop_line()
    {
        site.Occupied.Add("cross-50m");
        site.Stream(["cross-stop"], seconds: 60);
        site.Occupied.Remove("cross-stop");
        site.Occupied.Add("oncoming-stop");
        var cutOffAt = Rig.Now;

        site.RunUntil(() => site.Lamps["cross"] == Aspect.Amber);

        Assert.InRange(Rig.Now - cutOffAt, 0, 12_000);
    }

    [Fact]
    public void A_pulse_on_red_is_a_call_even_before_the_red_is_proven()
    {
        site.Stream(["cross-stop"], until: () => site.Lamps["cross"] == Aspect.Green);
        site.Occupied.Clear();
        site.RunAlone(20);
        Rig.Restart();
        site.Run(0.5);
        var pressedAt = site.Press("cross-stop");

        site.RunUntil(() => site.Lamps["cross"] == Aspect.Green);

        Assert.InRange(Rig.Now - pressedAt, 0, 60_000);
    }

    [Theory]
    [InlineData(4, 0)]
    [InlineData(4, 100)]
    [InlineData(8, 0)]
    [InlineData(8, 100)]
    public void A_short_pulse_that_ends_a_cabinets_silence_is_a_call(int silentSeconds, int pulseMilliseconds)
    {
        site.IsMute = true;
        site.Run(silentSeconds);
        site.IsMute = false;
        Rig.Add(new Detected("cross-stop", new(Rig.Now, Occupied: true), Rig.Now));
        if (pulseMilliseconds > 0)
            site.Press("cross-stop");

        site.Run(30);

        Assert.NotEmpty(site.TimesOf("cross", Aspect.Green));
    }

    [Theory]
    [InlineData("\"id\": \"cross\", \"movements\"", "\"id\": \"cross\", \"recall\": true, \"movements\"")]
    [InlineData("{\"id\": \"cross-stop\", \"group\": \"cross\"},", "")]
    public void A_group_whose_detectors_may_miss_somebody_is_called_anyway(string from, string to)
    {
        var file = File.ReadAllText(Samples.PathOf("tests/data/intersections/left-turn.json"));
        var wary = new CabinetRig(Samples.Parse(file.Replace(from, to, StringComparison.Ordinal)));

        wary.Stream(["oncoming-stop"], seconds: 160);

        Assert.True(wary.TimesOf("cross", Aspect.Green).Count() >= 2);
    }

    [Fact]
    public void A_car_that_stands_in_the_zone_stops_a_stream_of_slots_and_is_named()
    {
        for (var place = 0; place < 30; place++)
            Rig.Enter($"v{place}", "cross", 20 + (8 * place), 0);
        RunSlots(seconds: 12);
        site.Occupied.Add("oncoming-zone");
        RunSlots(seconds: 5);
        var granted = Rig.Sent.Count(one => one.IsNewGrant);

        RunSlots(seconds: 30);

        Assert.InRange(granted, 3, 29);
        Assert.Equal(granted, Rig.Sent.Count(one => one.IsNewGrant));
        Assert.Contains(("oncoming-zone", Reasons.Occupied), Rig.Holdups());
    }

    [Fact]
    public void A_car_that_stands_in_the_zone_ends_a_green_across_it_too()
    {
        site.Stream(["cross-stop"], seconds: 15);
        site.Occupied.Add("oncoming-zone");

        site.Stream(["cross-stop"], seconds: 90);

        Assert.Equal(Aspect.Red, site.Lamps["cross"]);
        Assert.Contains(("oncoming-zone", Reasons.Occupied), Rig.Holdups());
    }

    [Fact]
    public void A_detector_in_the_zone_that_chatters_revokes_nothing_and_is_named()
    {
        Rig.Enter("car", "cross", 150, 10);

        Flicker("walk-zone", occupied: 200, period: 2000, seconds: 25);

        Assert.Equal(CommandKind.Grant, Rig.To("car").First(command => command.Kind != CommandKind.Advice).Kind);
        Assert.DoesNotContain(Rig.To("car"), command => command.Reason == Reasons.Blocked);
        Assert.Equal(Reasons.Chattering, site.Status.Detectors!["walk-zone"]);
    }

    [Theory]
    [InlineData(1800, 2000)]
    [InlineData(300, 600)]
    [InlineData(1000, 2200)]
    [InlineData(1000, 2800)]
    public void Somebody_on_the_crosswalk_holds_it_through_the_detectors_dropouts(int occupied, int period)
    {
        site.Press("button");
        site.Press("cross-stop");
        site.RunUntil(() => site.Lamps["walk"] == Aspect.Green);
        site.Press("cross-stop");
        var greens = site.TimesOf("cross", Aspect.Green).Count();

        Flicker("walk-zone", occupied, period, seconds: 40);

        Assert.Equal(greens, site.TimesOf("cross", Aspect.Green).Count());
        Assert.Equal([("walk-zone", Reasons.Occupied)], Rig.Holdups());
    }

    [Fact]
    public void A_detector_whose_pulses_run_together_holds_the_zone_and_is_named_as_chattering()
    {
        Flicker("oncoming-zone", occupied: 200, period: 500, seconds: 20);

        Assert.Equal(Reasons.Chattering, site.Status.Detectors!["oncoming-zone"]);
        Assert.Equal([("oncoming-zone", Reasons.Occupied)], Rig.Holdups());
    }

    [Fact]
    public void Somebody_who_has_lingered_holds_the_zone_through_a_new_green_of_their_own()
    {
        site.Occupied.Add("oncoming-zone");
        site.RunUntil(() => Rig.Holdups().Any());

        site.Stream(["oncoming-stop"], seconds: 10);
        site.Stream(["oncoming-stop", "left-stop"], seconds: 20);

        Assert.Equal([("oncoming-zone", Reasons.Occupied)], Rig.Holdups());
    }

    [Fact]
    public void A_turns_green_lets_no_oncoming_traffic_across_one_who_was_in_its_way_before()
    {
        var turning = OnGreenBehindSomebody();

        turning.Stream(["left-stop", "oncoming-stop"], seconds: 30);

        Assert.Empty(turning.TimesOf("oncoming", Aspect.Green));
        Assert.Equal([("left-zone", Reasons.Occupied)], turning.Rig.Holdups());
    }

    [Fact]
    public void A_stream_of_turns_that_hides_the_leaving_of_that_one_is_stopped()
    {
        var turning = OnGreenBehindSomebody();

        turning.Stream(["left-stop", "oncoming-stop"], until: () => turning.Lamps["left"] == Aspect.Red);
        turning.Occupied.Remove("left-zone");
        turning.Stream(["left-stop", "oncoming-stop"], seconds: 50);

        Assert.NotEmpty(turning.TimesOf("oncoming", Aspect.Green));
    }

    [Fact]
    public void A_cleared_detector_stays_cleared_after_a_restart_until_it_reads_free()
    {
        site.Occupied.Add("walk-zone");
        site.RunUntil(() => Rig.Holdups().Any());
        Assert.True(Rig.Order(OrderAction.Clear, "walk-zone").Done);
        Rig.Restart();

        site.Stream(["cross-stop"], until: () => site.Lamps["cross"] == Aspect.Green);
        site.Occupied.Clear();
        site.Run(2);

        Assert.Empty(site.Status.Detectors!);
    }

    [Fact]
    public void A_cabinet_whose_clock_is_ahead_is_not_called_silent()
    {
        site.IsMute = true;

        for (var steps = 0; steps < 40; steps++)
        {
            Rig.Add(new LampsShown(new(Rig.Now + 400, site.Lamps), Rig.Now));
            site.Step();
        }

        Assert.Equal(Reasons.Clock, site.Status.Cabinet);
    }

    private void Flicker(string detector, int occupied, int period, double seconds)
    {
        for (var time = 0; time < seconds * 1000; time += 100)
        {
            site.Occupied.Remove(detector);
            site.Occupied.UnionWith(time % period < occupied ? [detector] : []);
            site.Step();
        }
    }

    /// <summary>Each vehicle uses its grant, or cancels it if it is revoked.</summary>
    private void RunSlots(double seconds)
    {
        for (var steps = 0; steps < seconds * 10; steps++)
        {
            foreach (var trip in Rig.Controller.Trips.Where(trip => Rig.GrantOf(trip.Key.Vehicle) is not null))
            {
                var isRevoked = Rig.Last(trip.Key.Vehicle).Kind == CommandKind.Revoke && trip.Entry > Rig.Now;
                if (isRevoked || trip.Entry + 2000 < Rig.Now)
                    Rig.Send(trip.Key.Vehicle, new(isRevoked ? ReportKind.Cancel : ReportKind.Exit, "t", 99, Rig.Now));
            }

            site.Step();
        }
    }

    /// <summary>The left turn has got a green while somebody stood on its way across.</summary>
    private static CabinetRig OnGreenBehindSomebody()
    {
        const string Loop = """{"id": "left-stop", "group": "left"},""";
        const string InZone = """{"id": "left-zone", "group": "left", "inZone": true},""";
        var file = File.ReadAllText(Samples.PathOf("tests/data/intersections/left-turn.json"));
        var turning = new CabinetRig(Samples.Parse(file.Replace(Loop, Loop + InZone, StringComparison.Ordinal)));
        turning.Occupied.Add("left-zone");
        turning.Run(1);
        turning.Stream(["left-stop"], until: () => turning.Lamps["left"] == Aspect.Yield);
        return turning;
    }
}
