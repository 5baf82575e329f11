using CavController.Tests.Support;

namespace CavController.Tests.Simulation;

[FullRunOnly]
public class FaultSimulationTests(ITestOutputHelper output)
{
    /// <summary>CAV_HOSTILITY=Twins,Clocks gives every seed these kinds of faulty sender, and no others.</summary>
    private static Hostility? Kinds =>
        Environment.GetEnvironmentVariable("CAV_HOSTILITY") is { } kinds ? Enum.Parse<Hostility>(kinds) : null;

    /// <summary>CAV_SEEDS=1000000 runs more seeds; CAV_SEEDS=1 CAV_FIRST_SEED=n traces one.</summary>
    [Fact]
    public void Nothing_is_unsafe_under_faults_and_everyone_gets_through_afterwards() =>
        Assert.Equal(0, RunSeeds(Scenario.WithFaults, Seeds.Count(otherwise: 4000)).Refusals);

    /// <summary>The same variables choose the seeds.</summary>
    [Fact]
    public void Real_drives_keep_their_tubes_and_the_margin_under_faults_and_all_get_through() =>
        Assert.Equal(0, RunSeeds(Scenario.WithRealDrives, Seeds.Count(otherwise: 300)).Refusals);

    /// <summary>The same variables choose the seeds.</summary>
    [Fact]
    public void Everything_at_once_is_safe_too_and_everyone_gets_through()
    {
        var worlds = RunSeeds(Scenario.WithEverything, Seeds.Count(otherwise: 40));

        Assert.Equal(0, worlds.Refusals);
        Assert.True(worlds.Overloaded > 0 || worlds.Count == 1, "The seeds must reach an overload.");
    }

    [Fact]
    public void A_planner_that_proposes_at_random_is_harmless()
    {
        var count = Seeds.Count(otherwise: 10);
        var plain = RunSeeds(
            seed => Scenario.WithFaults(seed) with { PlansAtRandom = true },
            count == 1 ? 1 : 50 * count
        );
        var mixed = RunSeeds(seed => Scenario.WithEverything(seed) with { PlansAtRandom = true }, count);

        Assert.True(plain.Refusals > 0 && mixed.Refusals > 0, "The interlock must have had something to refuse.");
    }

    /// <summary>The same variables choose the seeds.</summary>
    [Fact]
    public void No_robot_shares_the_zone_with_a_conflicting_vehicle_under_faults_and_all_get_through()
    {
        var first = Seeds.First;
        var count = Seeds.Count(otherwise: 250);
        var broken = new List<string>();
        var robots = 0;
        var shared = 0;
        for (var seed = first; seed < first + count && broken.Count < 20; seed++)
        {
            var world = new World(Scenario.WithRobots(seed).WithHostileSenders(Kinds))
            {
                Trace = count == 1 ? output.WriteLine : null,
            };
            if (world.Run() is { } rule)
                broken.Add(rule);
            robots = robots + world.Warehouse!.Robots.Count;
            shared = shared + Math.Sign(world.Referee.Shared);
        }

        output.WriteLine($"{count} seeds, {robots} robots; in {shared} seeds, two shared the zone.");
        Assert.True(broken.Count == 0, string.Join('\n', broken));
        Assert.True(shared >= count / 20, "The seeds must reach crossings side by side.");
    }

    [Theory]
    [InlineData(Bug.TakesRestartForLeaving)]
    [InlineData(Bug.TakesSilenceForLeaving)]
    public void A_planted_bug_about_robots_is_caught(Bug bug) =>
        Assert.Contains(
            Enumerable.Range(1, 1000).Select(seed => new World(Scenario.WithRobots(seed), bug).Run()),
            rule => rule?.Contains("in the zone together", StringComparison.Ordinal) == true
        );

    [Fact]
    public void A_robot_that_is_first_seen_where_paths_have_merged_keeps_all_others_out() =>
        Assert.Null(new World(Scenario.WithRobots(2445)).Run());

    /// <summary>
    /// Too rare for the usual run: a round trip across a clock step, an ended trip across a step and a crash, a stop on
    /// the border of two entry speeds.
    /// </summary>
    [Theory]
    [InlineData(432_185)]
    [InlineData(468_989)]
    [InlineData(86_010)]
    [InlineData(767_076)]
    [InlineData(122_824)]
    [InlineData(426_480)]
    [InlineData(836_469)]
    public void A_rare_seed_holds(int seed) => Assert.Null(new World(Scenario.WithFaults(seed)).Run());

    [Theory]
    [InlineData(252_257)]
    [InlineData(265_986)]
    [InlineData(326_365)]
    [InlineData(340_888)]
    [InlineData(390_483)]
    [InlineData(395_240)]
    [InlineData(428_640)]
    [InlineData(458_578)]
    [InlineData(460_658)]
    [InlineData(471_535)]
    [InlineData(578_580)]
    [InlineData(609_193)]
    [InlineData(618_039)]
    [InlineData(661_241)]
    [InlineData(740_260)]
    [InlineData(777_630)]
    [InlineData(781_141)]
    [InlineData(798_232)]
    [InlineData(819_641)]
    [InlineData(861_622)]
    [InlineData(877_381)]
    [InlineData(878_298)]
    [InlineData(881_183)]
    [InlineData(916_826)]
    [InlineData(926_736)]
    [InlineData(932_806)]
    [InlineData(986_882)]
    [InlineData(32_570)]
    [InlineData(172_910)]
    [InlineData(237_028)]
    [InlineData(259_271)]
    public void A_rare_seed_with_hostile_senders_holds(int seed) =>
        Assert.Null(new World(Scenario.WithFaults(seed).WithHostileSenders(null)).Run());

    /// <summary>
    /// A grant to drive out on that reaches one far outside, stalls with a grant, and stops and reboots by the edge.
    /// </summary>
    [Theory]
    [InlineData(4_325)]
    [InlineData(10_979)]
    [InlineData(12_826)]
    [InlineData(21_099)]
    [InlineData(23_799)]
    [InlineData(27_048)]
    [InlineData(46_363)]
    [InlineData(56_095)]
    public void A_rare_seed_with_real_drives_holds(int seed) =>
        Assert.Null(new World(Scenario.WithRealDrives(seed).WithHostileSenders(null)).Run());

    /// <summary>Where nobody crosses on red: greens that wait for each other or take turns unused, and a stray that keeps all red.</summary>
    [Theory]
    [InlineData(15)]
    [InlineData(115)]
    [InlineData(125)]
    [InlineData(155)]
    [InlineData(180)]
    [InlineData(215)]
    [InlineData(426)]
    [InlineData(438)]
    [InlineData(750)]
    [InlineData(776)]
    [InlineData(819)]
    [InlineData(1055)]
    [InlineData(1343)]
    [InlineData(1768)]
    [InlineData(2216)]
    public void A_rare_seed_with_everything_holds(int seed)
    {
        var broken = new World(Scenario.WithEverything(seed).WithHostileSenders(null)).Run();

        Assert.True(broken is null, broken);
    }

    [Theory]
    [InlineData(589)]
    [InlineData(4_805)]
    [InlineData(5_012)]
    [InlineData(6_809)]
    [InlineData(6_855)]
    [InlineData(8_378)]
    [InlineData(9_290)]
    [InlineData(13_623)]
    [InlineData(17_458)]
    public void A_rare_seed_with_hostile_robots_holds(int seed) =>
        Assert.Null(new World(Scenario.WithRobots(seed).WithHostileSenders(null)).Run());

    [Theory]
    [InlineData(Bug.ClearanceOneMillisecondShort, "conflicting grants")]
    [InlineData(Bug.SendsBeforeSaving, "two different grants")]
    [InlineData(Bug.FreesSlotOnTimeout, "conflicting grants")]
    public void A_planted_bug_is_caught(Bug bug, string symptom) =>
        Assert.Contains(
            Enumerable.Range(1, 1000).Select(seed => new World(Scenario.WithFaults(seed), bug).Run()),
            rule => rule?.Contains(symptom, StringComparison.Ordinal) == true
        );

    [Fact]
    public void A_controller_that_forgets_the_margin_is_caught() =>
        Assert.Contains(
            Enumerable.Range(1, 1000).Select(seed => new World(Scenario.WithRealDrives(seed), Bug.ForgetsMargin).Run()),
            rule => rule?.Contains("within the margin", StringComparison.Ordinal) == true
        );

    [Fact]
    public void A_refusal_of_the_interlock_is_logged_and_a_doubt_outlasts_a_crash_without_the_planner()
    {
        var scenario = Scenario.WithFaults(184).WithHostileSenders() with { PlansAtRandom = true };
        var story = new List<string>();

        Assert.Null(new World(scenario) { Trace = story.Add }.Run());
        Assert.Contains(story, line => line.Contains("The interlock has refused", StringComparison.Ordinal));
    }

    [Fact]
    public void A_seed_repeats_exactly()
    {
        List<string> first = [],
            second = [];
        new World(Scenario.WithFaults(7)) { Trace = first.Add }.Run();
        new World(Scenario.WithFaults(7)) { Trace = second.Add }.Run();

        Assert.NotEmpty(first);
        Assert.Equal(first, second);
    }

    /// <returns>The seeds, the interlock's refusals in them, and those that had an overload.</returns>
    private (int Count, long Refusals, int Overloaded) RunSeeds(Func<int, Scenario> scenarioOf, int count)
    {
        var first = Seeds.First;
        var broken = new List<string>();
        var grants = 0L;
        var interventions = 0L;
        var entryError = 0.0;
        var refusals = 0L;
        var overloaded = 0;
        for (var seed = first; seed < first + count && broken.Count < 20; seed++)
        {
            var world = new World(scenarioOf(seed).WithHostileSenders(Kinds))
            {
                Trace = count == 1 ? output.WriteLine : null,
            };
            if (world.Run() is { } rule)
                broken.Add(rule);
            refusals += world.Box.Refusals;
            overloaded += Math.Sign(world.Box.OverloadedSteps);
            grants = grants + world.Judge.Grants;
            interventions = interventions + Math.Sign(world.Operator.Interventions);
            entryError = Math.Max(entryError, world.Judge.EntryError);
        }

        output.WriteLine(
            $"{count} seeds, {grants} grants to sound vehicles, largest entry error {entryError:0} ms; "
                + $"{interventions} seeds took an operator, {overloaded} had an overload; {refusals} refusals."
        );
        Assert.True(broken.Count == 0, string.Join('\n', broken));
        Assert.True(count == 1 || grants >= count / 2, "The seeds must reach grants.");
        return (count, refusals, overloaded);
    }
}
