using CavController.Core.Control.Lamps;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>Movement 2, from the east, conflicts with both others and with the crosswalk.</summary>
public class SignalTests
{
    private readonly CabinetRig site = new();

    private Rig Rig => site.Rig;

    [Fact]
    public void With_everyone_connected_the_lamps_rest_on_red_and_are_told_so_twice_a_second()
    {
        site.Commands.Clear();
        Rig.Enter("car", "2", 50, 0);

        site.Run(10);

        Assert.NotNull(Rig.GrantOf("car"));
        Assert.Empty(site.Changes);
        Assert.Equal(20, site.Commands.Count);
        Assert.All(site.Commands, command => Assert.Equal(1500, command.ValidUntil - command.SentAt));
    }

    [Fact]
    public void A_green_keeps_the_margin_after_a_vehicle_that_left_late()
    {
        var wary = new CabinetRig(Samples.Intersection("zebra").WithMargin(3000));
        wary.Rig.Enter("car", "2", 50, 0);
        wary.RunUntil(() => wary.Rig.GrantOf("car") is not null);
        wary.Press("button");
        wary.Run(30);

        wary.Rig.Leave("car", ReportKind.Exit);
        var leftAt = wary.Rig.Now;
        wary.RunUntil(() => wary.Changes.Count > 0);

        Assert.InRange(wary.Changes[0].Time - leftAt, 3000, 4000);
    }

    [Fact]
    public void A_press_brings_one_minimum_green_then_amber_then_red_and_only_then_a_slot_across()
    {
        site.Press("button");
        Rig.Enter("car", "2", 50, 0);

        site.RunUntil(() => Rig.GrantOf("car") is not null);

        Assert.Equal([Aspect.Green, Aspect.Amber, Aspect.Red], site.Changes.Select(change => change.Aspect));
        var (green, amber, red) = (site.Changes[0].Time, site.Changes[1].Time, site.Changes[2].Time);
        Assert.InRange(amber - green, 5000, 5300);
        Assert.InRange(red - amber, 3000, 3300);
        Assert.True(Rig.GrantOf("car")!.SentAt > red);
        Assert.InRange(Rig.GrantOf("car")!.EntryTime!.Value - red, 8000, 9000);
    }

    [Fact]
    public void A_green_that_cannot_be_stored_is_not_sent()
    {
        site.Run(5);
        Rig.DiskIsFull = true;
        site.Press("button");

        site.Run(10);
        Assert.Empty(site.Changes);
        Rig.DiskIsFull = false;
        site.Run(3);

        Assert.Equal(Aspect.Green, site.Lamps["walk"]);
    }

    [Theory]
    [InlineData("ambulance", true)]
    [InlineData("impostor", false)]
    public void An_emergency_vehicle_goes_before_people_who_call_at_the_same_time(string name, bool goesFirst)
    {
        const string Classes =
            """ "classes": [{"id": "blue", "emergency": true, "vehicles": ["ambulance"]}], "signals" """;
        var file = File.ReadAllText(Samples.PathOf("tests/data/intersections/zebra.json"));
        var crossing = new CabinetRig(Samples.Parse(file.Replace("\"signals\"", Classes, StringComparison.Ordinal)));
        crossing.Rig.Enter(name, "2", distance: 180, speed: 15, with: report => report with { Class = "blue" });
        crossing.Press("button");

        crossing.RunUntil(() => crossing.Changes.Count > 0 || crossing.Rig.GrantOf(name) is not null);

        Assert.Equal(goesFirst, crossing.Changes.Count == 0);
    }

    [Fact]
    public void A_slot_that_does_not_conflict_is_granted_beside_a_green()
    {
        site.Press("button");
        Rig.Enter("car", "3", 50, 0);

        site.RunUntil(() => Rig.GrantOf("car") is not null);

        Assert.Equal(Aspect.Green, site.Lamps["walk"]);
    }

    [Fact]
    public void People_wait_until_a_granted_vehicle_has_said_that_it_is_out()
    {
        Rig.Enter("car", "2", 50, 0);
        site.RunUntil(() => Rig.GrantOf("car") is not null);
        site.Press("button");

        site.Run(25);
        Assert.Empty(site.Changes);

        Rig.Leave("car", ReportKind.Exit);
        site.Run(0.5);
        Assert.Equal(Aspect.Green, site.Lamps["walk"]);
    }

    [Fact]
    public void A_stream_of_connected_vehicles_does_not_keep_a_driver_past_the_bound()
    {
        for (var i = 0; i < 80; i++)
            Rig.Enter($"v{i}", "2", 50 + (8 * i), 0);
        site.Run(2);
        var calledAt = site.Press("north-stop");

        site.RunUntil(() =>
        {
            foreach (
                var trip in Rig.Controller.Trips.Where(trip =>
                    trip.Entry + 2000 < Rig.Now && Rig.GrantOf(trip.Key.Vehicle) is not null
                )
            )
            {
                Rig.Send(trip.Key.Vehicle, new(ReportKind.Exit, "t", 99, Rig.Now));
            }

            return site.Lamps["north"] == Aspect.Green;
        });

        Assert.InRange(Rig.Now - calledAt, 10_000, 30_000);
    }

    [Fact]
    public void A_driver_who_enters_at_the_end_of_amber_is_out_before_the_next_green()
    {
        site.Press("north-stop");
        site.Press("east-stop");

        site.RunUntil(() => site.Lamps["east"] == Aspect.Green);

        // The way out is 30 m by the file's crossing time, and the last driver is taken to do 10 m/s.
        Assert.InRange(Rig.Now - site.TimesOf("north", Aspect.Red).Single(), 3000, 3300);
    }

    [Fact]
    public void Somebody_who_is_still_on_the_crosswalk_holds_it_until_gone_or_cleared()
    {
        site.Press("button");
        site.Occupied.Add("on-crosswalk");
        site.Press("east-stop");

        site.Run(60);
        Assert.Empty(site.TimesOf("east", Aspect.Green));
        Assert.Equal([("on-crosswalk", Reasons.Occupied)], Rig.Holdups());

        Assert.True(Rig.Order(OrderAction.Clear, "on-crosswalk").Done);
        site.RunUntil(() => site.Lamps["east"] == Aspect.Green);
        Assert.Equal(Reasons.Stuck, site.Status.Detectors!["on-crosswalk"]);
    }

    [Fact]
    public void Somebody_who_walks_on_red_has_the_grants_across_revoked()
    {
        Rig.Enter("car", "2", 50, 0);
        site.RunUntil(() => Rig.GrantOf("car") is not null);

        site.Occupied.Add("on-crosswalk");
        site.Run(0.7);

        Assert.Equal(CommandKind.Revoke, Rig.Last("car").Kind);
    }

    [Theory]
    [InlineData(null, Reasons.Silent)]
    [InlineData(Aspect.Dark, Reasons.Dark)]
    [InlineData(Aspect.Green, Reasons.Disobedient)]
    public void A_cabinet_at_fault_stops_grants_and_greens_until_it_is_mended(Aspect? shown, string reason)
    {
        site.IsMute = shown is null;
        site.Jammed["north"] = shown ?? Aspect.Red;
        site.Run(3.2);
        Assert.Equal(reason, site.Status.Cabinet);

        site.Occupied.Add("button");
        Rig.Enter("car", "3", 50, 0);
        site.Run(20);
        Assert.DoesNotContain(site.Changes, change => change.Aspect.MeansGo());
        Assert.Equal(Reasons.Cabinet, Rig.Last("car").Reason);

        site.IsMute = false;
        site.Jammed.Clear();
        site.RunUntil(() => Rig.GrantOf("car") is not null && site.Lamps["walk"] == Aspect.Green);
        Assert.Null(site.Status.Cabinet);
    }

    [Fact]
    public void A_green_that_the_cabinet_does_not_end_stays_in_use()
    {
        site.Press("north-stop");
        site.RunUntil(() => site.Lamps["north"] == Aspect.Green);
        site.Jammed["north"] = Aspect.Green;
        site.Press("east-stop");

        site.Run(60);

        Assert.Equal(Reasons.Disobedient, site.Status.Cabinet);
        Assert.Empty(site.TimesOf("east", Aspect.Green));
    }

    [Theory]
    [InlineData(true, Reasons.Silent)]
    [InlineData(false, Reasons.Stuck)]
    public void A_detector_at_fault_calls_again_and_again_and_everyone_else_gets_through(bool isDead, string reason)
    {
        (isDead ? site.Dead : site.Occupied).Add("north-stop");
        site.Run(5);
        Rig.Enter("behind", "1", 50, 0);
        site.RunUntil(() => Rig.GrantOf("behind") is not null);
        Rig.Leave("behind", ReportKind.Cancel);

        site.Occupied.Add("east-stop");
        site.Run(isDead ? 120 : 310);

        Assert.Equal(reason, site.Status.Detectors!["north-stop"]);
        foreach (var group in new[] { "north", "east" })
        {
            var greens = site.TimesOf(group, Aspect.Green).Append(Rig.Now).ToList();
            var waits = site.TimesOf(group, Aspect.Amber)
                .Select(end => greens.First(start => start >= end) - end)
                .ToList();
            Assert.True(waits.Count >= 2 && waits.Max() <= 30_000, $"{group}: {string.Join(' ', waits)}");
        }
    }

    [Theory]
    [InlineData(-1, "walk", Reasons.Stale)]
    [InlineData(-10_000, "walk", Reasons.Clock)]
    [InlineData(10_000, "walk", Reasons.Clock)]
    [InlineData(100, "other", Reasons.Malformed)]
    public void A_bad_state_is_counted_and_changes_nothing(long offset, string group, string reason)
    {
        site.Step();
        var lamps = new Dictionary<string, Aspect>
        {
            ["north"] = Aspect.Dark,
            ["east"] = Aspect.Red,
            [group] = Aspect.Red,
        };

        Rig.Add(new LampsShown(new(Rig.Now - 100 + offset, lamps), Rig.Now));
        Rig.Add(new Detected("nowhere", new(Rig.Now, Occupied: true), Rig.Now));
        site.Run(1);

        Assert.Equal(
            [("signals/state", reason), ("detectors/nowhere", Reasons.UnknownDetector)],
            Rig.Doubts.Select(doubt => (doubt.Sender, doubt.Reason))
        );
        Assert.Null(site.Status.Cabinet);
        Assert.Empty(site.Changes);
    }

    [Fact]
    public void After_a_restart_an_open_group_stays_in_use_and_a_call_is_still_served()
    {
        site.Press("north-stop");
        site.RunUntil(() => site.Lamps["north"] == Aspect.Green);
        site.Press("east-stop");

        Rig.Restart();
        site.RunUntil(() => site.Lamps["east"] == Aspect.Green);

        Assert.Equal(
            [Aspect.Green, Aspect.Amber, Aspect.Red],
            site.Changes.Where(change => change.Group == "north").Select(change => change.Aspect)
        );
        Assert.True(Rig.Now - site.TimesOf("north", Aspect.Red).Single() >= 3000);
    }

    [Theory]
    [InlineData(3_600_000)]
    [InlineData(-3_600_000)]
    public void A_jump_of_the_clock_cuts_no_amber_and_loses_no_call(long jump)
    {
        site.Press("north-stop");
        site.RunUntil(() => site.Lamps["north"] == Aspect.Green);
        site.Press("east-stop");

        Rig.StepClock(jump);
        site.RunUntil(() => site.Lamps["east"] == Aspect.Green);

        Assert.InRange(
            site.TimesOf("north", Aspect.Red).Single() - site.TimesOf("north", Aspect.Amber).Single(),
            3000,
            3300
        );
    }

    [Fact]
    public void No_vehicle_may_ask_for_a_crosswalk()
    {
        Rig.Enter("car", "x");

        site.Step();

        Assert.Equal(Reasons.UnknownMovement, Rig.Last("car").Reason);
    }

    [Fact]
    public void A_vehicle_that_obeys_lamps_calls_for_the_driver_ahead_and_gets_no_slot()
    {
        Rig.Enter("car", "1", 60, 15, with: report => report with { UnconnectedAhead = [30] });

        site.Run(1);

        Assert.Equal(Reasons.Signal, Rig.Last("car").Reason);
        Assert.Equal(Aspect.Green, site.Lamps["north"]);
    }

    [Fact]
    public void Where_nobody_may_cross_on_red_a_plain_vehicle_has_its_slot_on_a_green()
    {
        var zebra = Samples.Intersection("zebra");
        var strict = new CabinetRig(zebra.WithSignals(zebra.Signals! with { SlotsOnRed = false }));
        strict.Rig.Enter("car", "1", 50, 0);

        strict.RunUntil(() => strict.Rig.GrantOf("car")?.EntryTime <= strict.Rig.Now + 100);

        Assert.Equal(("north", Aspect.Green), strict.Changes.Select(change => (change.Group, change.Aspect)).Single());
    }

    [Fact]
    public void One_that_waits_far_back_for_its_green_calls_it()
    {
        var zebra = Samples.Intersection("zebra");
        var strict = new CabinetRig(zebra.WithSignals(zebra.Signals! with { SlotsOnRed = false }));
        strict.Stream(["east-stop"], seconds: 10);

        for (var second = 1; second <= 40; second++)
        {
            strict.Rig.Enter("car", "1", distance: 200, speed: 0, seq: second);
            strict.Stream(["east-stop"], seconds: 1);
        }

        Assert.NotEmpty(strict.TimesOf("north", Aspect.Green));
    }
}
