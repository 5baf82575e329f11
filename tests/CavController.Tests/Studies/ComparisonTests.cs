using CavController.Lab.Studies;
using CavController.Lab.Studies.Report;
using CavController.Lab.Sumo.Study;

namespace CavController.Tests.Studies;

public class ComparisonTests
{
    [Fact]
    public void An_interval_is_Students()
    {
        // The standard deviation is the root of 2.5, and t is 2.776 for four degrees of freedom.
        Assert.Equal("3.000 ± 1.963", Estimate.Of([1, 2, 3, 4, 5])!.Value.Show("0.000"));
        Assert.Equal(new Estimate(7, Margin: null), Estimate.Of([7, null]));
    }

    [Fact]
    public void Differences_are_paired_by_seed_and_the_best_baseline_is_a_sound_one_whose_collisions_are_told()
    {
        RunResult[] runs =
        [
            .. Runs("ours", [10, 30, 50]).Select(run => run with { Loop = new() }),
            .. Runs("quick", [9, 28, 47])
                .Reverse()
                .Select(run => run with { Phasing = "two stages", CollisionsAtSites = 2 }),
            .. Runs("quick", [40, 11, 60]).Select(run => run with { Phasing = "four stages" }),
            .. Runs("jammed", [1, 1, 1]).Select(run => run with { HasLockedUp = run.Population.Seed == 2 }),
            .. Runs("other demand", [2, 2, 2]).Select(run => run with { Doubt = "it had no trips" }),
            .. Runs(Baselines.Floor, [0, 0, 0]),
        ];

        var all = Assert.Single(Comparison.Of(runs));

        Assert.Equal(
            [
                "Best baseline: quick, two stages (collides), with 28.0 ± 47.2 s of delay. CavController has 2.0 ± 2.5 s more, which may be chance.",
                "Best without collisions: quick, four stages, with 37.0 ± 61.2 s of delay. CavController has 7.0 ± 61.2 s less, which may be chance.",
            ],
            all.Verdict()
        );
        Assert.Contains("locked up in 1 of 3 runs", ResultTable.ToText(runs), StringComparison.Ordinal);
    }

    [Fact]
    public void A_clear_loss_is_listed_with_its_size()
    {
        RunResult[] runs =
        [
            .. Runs("ours", [12, 32, 52.2]).Select(run => run with { Loop = new() }),
            .. Runs("signal", [10, 30, 50]),
        ];

        var losses = Losses.In(Comparison.Of(runs)[0], legs: []).ToString();

        Assert.Matches("<li>Mean delay: 32.1 .* s against 30.0 .* s, a difference of 2.1 &#177; 0.3 s.</li>", losses);
        Assert.DoesNotContain("Fuel", losses, StringComparison.Ordinal);
    }

    [Fact]
    public void Coming_close_where_the_baseline_never_does_is_a_loss()
    {
        var ours = Runs("ours", [1, 1]).Select(run => run with { Loop = new(), Closeness = new([2], [], []) });

        var losses = Losses.In(Comparison.Of([.. ours, .. Runs("signal", [9, 9])])[0], legs: []).ToString();

        Assert.Contains("Least post-encroachment time: 2.00 s against 10.00 s", losses, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(10, 'A')]
    [InlineData(10.1, 'B')]
    [InlineData(55, 'D')]
    [InlineData(80.1, 'F')]
    public void Levels_of_service_are_the_Highway_Capacity_Manuals(double delay, char level) =>
        Assert.Equal(level, StudiedLeg.LevelOfService(delay));

    [Theory]
    [InlineData(0.1, 12, true)]
    [InlineData(0.1, 50, false)]
    [InlineData(0, 1, false)]
    public void A_run_whose_connected_share_is_far_off_fails_its_check(double share, int connected, bool passes) =>
        Assert.Equal(passes, RunChecks.OfShare(share, connected, eligible: 115, scale: 1) is null);

    private static IEnumerable<RunResult> Runs(string control, double[] delays) =>
        delays.Select(
            (delay, seed) =>
                new RunResult(control, Scale: 1, Finished: 1, [delay], Stops: 0, Fuel: 5, Collisions: 0).For(
                    Population.AllConnected with
                    {
                        Seed = seed,
                    }
                )
        );
}
