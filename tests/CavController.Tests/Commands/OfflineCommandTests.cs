using CavController.Tests.Support;

namespace CavController.Tests.Commands;

public sealed class OfflineCommandTests : IDisposable
{
    private static readonly string[] FourWay = ["--intersection", Samples.FourWayFile];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("search")]
    [InlineData("cp-sat")]
    public async Task Schedule_prints_the_result_alone_and_says_that_it_is_proven(string solver)
    {
        var arrivals = folder.Write("a.csv", "vehicle,time,movement\na,0,1\nb,0.2,2\nc,0.4,1\n");

        var run = await Run.OfAsync(["schedule", arrivals, "--policy", "optimal", "--solver", solver, .. FourWay]);

        Assert.Equal(
            "vehicle,time,movement,entry,delay\na,0.000,1,20.000,0.000\nb,0.200,2,21.500,1.300\nc,0.400,1,20.500,0.100\n",
            run.Out
        );
        Assert.Contains("Proven optimal", run.Error, StringComparison.Ordinal);
    }

    /// <summary>A rear leaves the far lane after 15.15 m, and a front reaches it after 4.85 m: 1.24 s at 8.33 m/s.</summary>
    [Theory]
    [InlineData("1", "1.00", false)]
    [InlineData("0.3", "0.30", true)]
    public async Task Check_prints_the_least_time_between_bodies_and_warns_of_a_short_one(
        string margin,
        string least,
        bool warns
    )
    {
        var text = await File.ReadAllTextAsync(
            Samples.PathOf("config/port-gate.json"),
            TestContext.Current.CancellationToken
        );
        var file = folder.Write(
            "gate.json",
            text.Replace("\"margin\": 1", $"\"margin\": {margin}", StringComparison.Ordinal)
        );

        var run = await Run.OfAsync("check", "--intersection", file);

        Assert.Contains($"The least time between bodies is {least} s", run.Out, StringComparison.Ordinal);
        Assert.Equal((0, warns), (run.Status, run.Error.Contains("larger \"margin\"", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_search_that_the_budget_cuts_says_so_and_gives_its_bound()
    {
        var run = await Run.OfAsync(
            "schedule",
            Samples.PathOf("tests/data/arrivals/turns-1300.csv"),
            "--intersection",
            Samples.PathOf("tests/data/intersections/turns-3-lanes.json"),
            "--policy",
            "optimal",
            "--budget",
            "0.05"
        );

        Assert.Matches("(?s)Not proven optimal. Lower bound.*The budget cut", run.Error);
    }

    [Theory]
    [InlineData("b,0,2,21", 0, "Valid. 2 vehicles: total delay 1.000 s")]
    [InlineData("b,0,2,20.999", 1, "\"b\" enters at 20.999, only 0.999 s after \"a\"; 21.000 would do.")]
    [InlineData("b,5,3,24.999", 1, "before it can get there")]
    [InlineData("b,-9,1,30", 1, "which is ahead in its lane")]
    public async Task Verify_judges_anyones_schedule(string row, int status, string expected)
    {
        var run = await Run.OfAsync([
            "verify",
            folder.Write("s.csv", $"vehicle,time,movement,entry\na,0,1,20\n{row}\n"),
            .. FourWay,
        ]);

        Assert.Equal(status, run.Status);
        Assert.Contains(expected, run.Out, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Generate_is_seeded_and_meets_its_volumes()
    {
        string[] generate = ["generate", "--volumes", "1=900,3=1800", "--duration", "36000", .. FourWay];
        var first = await Run.OfAsync(generate);
        var again = await Run.OfAsync(generate);
        var other = await Run.OfAsync([.. generate, "--seed", "2"]);
        var counts = first.Out.Split('\n')[1..^1].CountBy(row => row[^1]).ToDictionary();

        Assert.Equal(first, again);
        Assert.NotEqual(first, other);
        Assert.Equal("13", string.Concat(counts.Keys.Order()));
        Assert.InRange(counts['1'], 8700, 9300);
        Assert.InRange(counts['3'], 17_550, 18_450);
    }

    [Fact]
    public async Task Every_fault_is_listed_at_once_with_status_2_and_an_existing_result_is_kept()
    {
        var kept = folder.Write("out.csv", "earlier");

        var run = await Run.OfAsync(
            "schedule",
            folder["none.csv"],
            "--intersection",
            folder.Path,
            "--policy",
            "optimel",
            "--budget",
            "-1",
            "--out",
            kept
        );

        Assert.Equal(
            (2, "", "earlier"),
            (run.Status, run.Out, await File.ReadAllTextAsync(kept, TestContext.Current.CancellationToken))
        );
        Assert.Matches(
            "^--policy: .*Did you mean \"optimal\".*\n--budget: .*\n.*is a directory.*\n.*none.csv: "
                + "there is no such file.\n$",
            run.Error
        );
    }

    [Theory]
    [InlineData(2, "frobnicate")]
    [InlineData(2, "schedule")]
    [InlineData(2, "run", "--bogus")]
    [InlineData(2, "run", "--broker", "")]
    [InlineData(2, "generate", "--volumes", "1,2")]
    [InlineData(0, "schedule", "--help")]
    public async Task Usage_has_its_exit_status(int status, params string[] arguments) =>
        Assert.Equal(status, (await Run.OfAsync(arguments)).Status);

    [Fact]
    public async Task Crossing_lanes_with_no_conflicts_get_a_warning_offline_too()
    {
        var file = folder.Write(
            "x.json",
            """{"id": "x", "zoneLength": 300, "speed": 15, "headway": 1, "movements": [{"id": 1, "lane": 1}, {"id": 2, "lane": 2}]}"""
        );

        var run = await Run.OfAsync("schedule", folder.Write("a.csv", "time,movement\n0,1"), "--intersection", file);

        Assert.True(
            run.Status == 0
                && run.Error.Contains("warning: there are several lanes but no conflicts", StringComparison.Ordinal),
            run.Error
        );
    }
}
