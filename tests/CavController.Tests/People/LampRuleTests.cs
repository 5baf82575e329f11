using CavController.Lab.People;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>The rules of the trade, with a cabinet that guards nothing. The left turn gives way to oncoming traffic and to people.</summary>
public class LampRuleTests
{
    private static readonly string File = System.IO.File.ReadAllText(
        Samples.PathOf("tests/data/intersections/left-turn.json")
    );
    private static readonly string[] Everyone = ["left-stop", "oncoming-stop", "cross-stop", "button"];

    private readonly CabinetRig site = new(Samples.Parse(File));

    private Rig Rig => site.Rig;

    [Fact]
    public void A_turn_that_has_emptied_keeps_its_green_until_the_oncoming_one_ends()
    {
        site.Press("left-stop");
        site.Stream(["oncoming-stop"], seconds: 20);
        site.Press("cross-stop");

        site.Stream(["oncoming-stop"], until: () => site.Lamps["cross"] == Aspect.Green);

        Assert.True(site.TimesOf("left", Aspect.Amber).Single() >= site.TimesOf("oncoming", Aspect.Amber).First());
        Assert.Empty(site.BrokenRules);
    }

    [Fact]
    public void A_closure_of_the_turn_alone_sets_no_trap()
    {
        site.Stream(["left-stop", "oncoming-stop"], until: () =>
            site.Lamps["left"].MeansGo() && site.Lamps["oncoming"].MeansGo()
        );
        Rig.Order(OrderAction.Close, movement: "left");

        site.Stream(["left-stop", "oncoming-stop"], seconds: 30);

        Assert.Equal((Aspect.Red, Aspect.Green), (site.Lamps["left"], site.Lamps["oncoming"]));
        Assert.Empty(site.BrokenRules);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(20)]
    public void The_commands_alone_keep_every_time_across_a_restart(double secondsAway)
    {
        foreach (var group in new[] { "oncoming", "walk", "left", "cross" })
        {
            var greens = site.Changes.Count;
            site.Stream(Everyone, until: () =>
                site.Changes.Skip(greens).Any(one => one.Group == group && one.Aspect.MeansGo())
            );
            site.RunAlone(secondsAway);
            Rig.Restart();
        }

        site.Stream(Everyone, seconds: 40);

        Assert.Empty(site.BrokenRules);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_green_of_the_cabinets_own_plan_is_taken_over_through_amber(bool isRestart)
    {
        site.IsMute = true;
        site.Run(30);
        if (isRestart)
            Rig.Restart();
        site.Run(30);
        site.HasOwnPlan = true;
        site.Show("cross", Aspect.Green);
        site.Run(1);
        site.IsMute = false;

        site.Stream(["oncoming-stop"], until: () => site.Lamps["oncoming"] == Aspect.Green);

        Assert.Empty(site.BrokenRules);
    }

    [Fact]
    public void A_group_that_is_renamed_in_its_green_has_cleared_before_anybody_else_goes()
    {
        site.Press("button");
        site.RunUntil(() => site.Lamps["walk"] == Aspect.Green);
        var walkBeganAt = Rig.Now;

        Rig.Intersection = Samples
            .Parse(File.Replace("\"walk\"", "\"people\"", StringComparison.Ordinal))
            .WithConfirmExit(false);
        Rig.Restart();
        Rig.Step();
        Rig.Restart();
        Rig.Step();

        Assert.InRange(Rig.Controller.FirstSlot - walkBeganAt, 5000 + 8000, 30_000);
    }

    [Fact]
    public void A_turn_that_found_no_gap_has_its_next_green_to_itself_with_its_arrow()
    {
        site.Occupied.Add("left-stop");
        site.Stream(["oncoming-stop"], until: () =>
            site.Lamps["left"] == Aspect.Yield && site.Lamps["oncoming"] == Aspect.Green
        );
        site.Press("cross-stop");

        site.Stream(["oncoming-stop"], until: () => site.Lamps["arrow"] == Aspect.Green);
        site.Stream(["oncoming-stop"], seconds: 4);

        Assert.Equal((Aspect.Green, Aspect.Red), (site.Lamps["arrow"], site.Lamps["oncoming"]));
        Assert.InRange(site.TimesOf("left", Aspect.Yield).Count(), 1, 2);
        Assert.Empty(site.BrokenRules);
    }

    [Theory]
    [InlineData("left-stop")]
    [InlineData("left-zone")]
    public void A_turn_that_finds_no_gap_in_an_endless_green_gets_its_arrow(string waitsOn)
    {
        const string Loop = """{"id": "left-stop", "group": "left"},""";
        const string InZone = """{"id": "left-zone", "group": "left", "inZone": true},""";
        var quiet = new CabinetRig(Samples.Parse(File.Replace(Loop, Loop + InZone, StringComparison.Ordinal)));
        quiet.Stream(["oncoming-stop"], seconds: 10);
        var cameAt = quiet.Press("left-stop");
        quiet.Occupied.Add(waitsOn);

        quiet.Stream(["oncoming-stop"], until: () => quiet.Lamps["arrow"] == Aspect.Green);

        // The plan may stop the oncoming traffic for it before that.
        Assert.InRange(quiet.TimesOf("oncoming", Aspect.Red).First(time => time > cameAt) - cameAt, 0, 40_000);
        Assert.InRange(quiet.Rig.Now - cameAt, 0, 80_000);
        Assert.Empty(quiet.BrokenRules);
    }

    [Fact]
    public void A_cabinet_that_comes_back_red_from_a_reboot_is_not_told_red_behind_a_green_that_is_on_its_way()
    {
        site.Stream(["cross-stop"], seconds: 10);
        var sent = site.Commands.Count;

        site.Jammed["cross"] = Aspect.Red;
        site.Run(0.3);

        Assert.DoesNotContain(site.Commands.Skip(sent), command => command.Groups["cross"] == Aspect.Red);
    }

    [Theory]
    [InlineData(Aspect.Green)]
    [InlineData(Aspect.Amber)]
    public void An_amber_that_the_cabinet_skips_or_cuts_short_is_waited_out(Aspect lastShown)
    {
        const string Cross = """{"id": "cross", "movements": ["cross"]""";
        var slow = new CabinetRig(
            Samples.Parse(File.Replace(Cross, Cross + ", \"amber\": 6", StringComparison.Ordinal))
        );
        slow.Stream(["cross-stop"], until: () => slow.Lamps["cross"] == Aspect.Green);
        slow.Occupied.Add("oncoming-stop");
        slow.RunUntil(() => slow.Lamps["cross"] == lastShown);
        slow.Run(0.3);
        slow.Occupied.Remove("cross-stop");
        var cutAt = slow.Rig.Now;

        slow.Jammed["cross"] = Aspect.Red;
        slow.RunUntil(() => slow.Lamps["oncoming"] == Aspect.Green);

        // The rest of the amber, and 2 s of red clearance.
        Assert.InRange(slow.Rig.Now - cutAt, 7700, 30_000);
    }

    [Fact]
    public void A_lamp_that_has_gone_to_red_by_itself_is_not_told_amber_again()
    {
        site.Stream(["cross-stop"], until: () => site.Lamps["cross"] == Aspect.Green);
        site.Stream(["oncoming-stop"], until: () => site.Lamps["cross"] == Aspect.Amber);
        site.Run(1);

        site.Jammed["cross"] = Aspect.Red;
        site.Step();

        Assert.Equal(Aspect.Red, site.Commands[^1].Groups["cross"]);
    }

    [Fact]
    public void A_reload_that_shortens_a_minimum_green_does_not_cut_the_one_that_shows()
    {
        var slow = new CabinetRig(
            Samples.Parse(File.Replace("\"minGreen\": 8", "\"minGreen\": 20", StringComparison.Ordinal))
        );
        slow.Stream(["oncoming-stop"], until: () => slow.Lamps["oncoming"] == Aspect.Green);
        slow.Rig.Intersection = Samples.Parse(File);
        slow.Rig.Restart();

        slow.Stream(["cross-stop"], until: () => slow.Lamps["cross"] == Aspect.Green);

        var green = slow.TimesOf("oncoming", Aspect.Amber).First() - slow.TimesOf("oncoming", Aspect.Green).First();
        Assert.InRange(green, 20_000, 22_000);
    }

    [Fact]
    public void An_ambulance_that_is_parked_before_its_green_holds_up_nobody()
    {
        site.Occupied.Add("cross-stop");
        Rig.Enter("ambulance", "cross", distance: 60, speed: 0, with: report =>
            report with
            {
                Class = "blue",
                UnconnectedAhead = [],
            }
        );
        site.RunUntil(() => site.Lamps["cross"] == Aspect.Green);
        site.Occupied.Clear();
        var calledAt = site.Press("oncoming-stop");

        site.RunUntil(() => site.Lamps["oncoming"] == Aspect.Green);

        Assert.InRange(Rig.Now - calledAt, 0, 60_000);
    }

    [Fact]
    public void After_a_crash_the_first_green_comes_before_the_first_slot()
    {
        var crossing = new CabinetRig(Samples.Intersection("mixed-crossing"));
        crossing.Rig.Restart();
        var cameBackAt = crossing.Rig.Now;

        crossing.Stream(["north-1-stop"], until: () => crossing.Lamps["north-1"].MeansGo());

        Assert.InRange(crossing.Rig.Now - cameBackAt, 10_700, 19_500);
    }

    [Fact]
    public void People_share_no_green_with_a_far_side_turn_which_arrives_only_as_they_leave()
    {
        site.Occupied.Add("left-stop");
        site.RunUntil(() => site.Lamps["left"] == Aspect.Yield);
        site.Press("button");

        site.RunUntil(() => site.Lamps["walk"] == Aspect.Green);
        Assert.Equal(Aspect.Red, site.Lamps["left"]);

        var walkBeganAt = Rig.Now;
        site.Occupied.Add("walk-zone");
        site.RunUntil(() => site.Lamps["left"] == Aspect.Yield);

        // They need 8 s to cross, and the turn 2.5 s to get there. It also waits for the proof of the walk's red.
        Assert.Equal(Aspect.Red, site.Lamps["walk"]);
        Assert.InRange(Rig.Now - walkBeganAt, 6500, 7500);
    }

    [Fact]
    public void People_do_not_step_out_before_a_near_side_turn_that_is_under_way()
    {
        var nearSide = NearSide();
        nearSide.Occupied.Add("left-stop");
        nearSide.RunUntil(() => nearSide.Lamps["left"] == Aspect.Yield);
        nearSide.Press("button");

        nearSide.RunUntil(() => nearSide.Lamps["walk"] == Aspect.Green);

        Assert.NotEmpty(nearSide.TimesOf("left", Aspect.Red));
    }

    [Fact]
    public void No_walk_follows_a_walk_while_a_driver_waits()
    {
        site.Occupied.Add("button");
        site.RunUntil(() => site.Lamps["walk"] == Aspect.Green);
        site.Occupied.Add("cross-stop");

        site.RunUntil(() => site.Lamps["cross"] == Aspect.Green);

        Assert.Single(site.TimesOf("walk", Aspect.Green));
    }

    [Fact]
    public void The_green_of_a_busy_road_rests_through_a_lull()
    {
        site.Stream(["cross-50m", "cross-stop"], seconds: 90);
        site.Occupied.Clear();

        site.Run(40);

        Assert.Empty(site.TimesOf("cross", Aspect.Amber));
    }

    [Fact]
    public void A_walk_begins_beside_a_near_side_turn_that_nobody_is_using()
    {
        var nearSide = NearSide();
        nearSide.Press("left-stop");
        nearSide.Run(8);

        nearSide.Press("button");
        nearSide.Run(1);

        Assert.Equal((Aspect.Green, Aspect.Yield), (nearSide.Lamps["walk"], nearSide.Lamps["left"]));
    }

    [Fact]
    public void An_ambulance_gets_a_green_for_the_driver_ahead_of_it()
    {
        site.Stream(["oncoming-stop"], seconds: 20);
        site.Occupied.Add("cross-stop");
        var cameAt = Rig.Now;
        Rig.Enter("ambulance", "cross", distance: 20, speed: 0, with: report => report with { Class = "blue" });

        site.Stream(["oncoming-stop", "button"], until: () => site.Lamps["cross"] == Aspect.Green);

        Assert.InRange(Rig.Now - cameAt, 0, 9000);
    }

    [Fact]
    public void An_ambulance_behind_a_car_that_has_broken_down_holds_up_nobody()
    {
        site.Occupied.Add("cross-stop");
        Rig.Enter("ambulance", "cross", distance: 20, speed: 0, with: report => report with { Class = "blue" });
        site.RunUntil(() => site.Lamps["cross"] == Aspect.Green);
        var calledAt = site.Press("oncoming-stop");

        site.RunUntil(() => site.Lamps["oncoming"] == Aspect.Green);

        Assert.InRange(Rig.Now - calledAt, 10_000, 30_000);
    }

    [Theory]
    [InlineData("0 left G, 2 left y", "shows green for only 2")]
    [InlineData("0 left G, 6 left r", "goes from green to red")]
    [InlineData("0 left G, 6 left y, 8 left r", "shows amber for only 2")]
    [InlineData("0 left G, 6 left y, 9 left G", "goes from amber to green")]
    [InlineData("0 left G, 6 left y, 9 left r, 10 left G", "shows red for only 1")]
    [InlineData("0 left G, 1 oncoming G, 6 left y", "yellow trap")]
    [InlineData("0 left G, 6 left y, 7 oncoming G", "is amber")]
    [InlineData("0 arrow G, 1 oncoming G", "is green")]
    [InlineData("0 walk G, 5 walk r, 12 cross G", "7.000 s after the red")]
    public void The_inspector_finds_each_broken_rule(string changes, string finding)
    {
        var intersection = Samples.Parse(File);
        var inspector = new LampInspector(intersection);
        var lamps = intersection.Signals!.Groups.ToDictionary(group => group.Id, _ => Aspect.Red);

        foreach (var change in changes.Split(", ").Select(one => one.Split(' ')))
        {
            lamps[change[1]] = change[2] switch
            {
                "G" => Aspect.Green,
                "y" => Aspect.Amber,
                _ => Aspect.Red,
            };
            inspector.Look(1000 * long.Parse(change[0], provider: null), group =>
                lamps[intersection.Signals.Groups[group].Id]
            );
        }

        Assert.Contains(finding, Assert.Single(inspector.Findings), StringComparison.Ordinal);
    }

    /// <summary>Here the turn gives way to people alone.</summary>
    private static CabinetRig NearSide() =>
        new(Samples.Parse(File.Replace("[\"oncoming\", \"x\"]", "[\"x\"]", StringComparison.Ordinal)));
}
