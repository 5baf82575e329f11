using System.Text.RegularExpressions;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Lab.Planners;
using CavController.Lab.Solving;
using CavController.Tests.Support;

namespace CavController.Tests.Studies;

/// <summary>A researcher's own ordering.</summary>
public sealed class PlannerTests : IDisposable
{
    /// <summary>The lane of the first two crosses that of the third, which comes last.</summary>
    private const string Arrivals = "vehicle,time,movement,class\n=a,0,1,\nb é,0.6,1,truck\nlate,3,2,\n";

    private const string LastLaneFirst = """
        import json, sys
        for line in sys.stdin:
            plan = json.loads(line)
            assert all(one["movement"] in "12" and one["earliest"] > plan["now"] for one in plan["vehicles"])
            vehicles = sorted(plan["vehicles"], key=lambda one: one["movement"] != "2")
            print(json.dumps({"order": [one["id"] for one in vehicles]}), flush=True)
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [FullRunOnly]
    [InlineData("receding")]
    [InlineData("rolling", "--window", "10")]
    [InlineData("optimal")]
    public async Task Its_order_is_obeyed_whatever_it_costs(params string[] policy)
    {
        var run = await ScheduleAsync($"python3 {folder.Write("planner.py", LastLaneFirst)}", ["--policy", .. policy]);

        Assert.True(run.Status == 0, run.Error);
        Assert.Equal(["late", "'=a", "b é"], OrderOf(run));
        Assert.DoesNotContain("optimal.", run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("echo broken >&2; exit 3", "Planner: broken.*ended with status 3")]
    [InlineData("read line; echo thinking", "answered \"thinking\", which is not")]
    [InlineData("""read line; echo '{"order":[1,2,3]}'""", "each id as text")]
    [InlineData("""read line; echo '{"order":["=a","b é"]}'""", "leaves out \"late\"")]
    [InlineData("""read line; echo '{"order":["late","late"]}'""", "names \"late\" twice")]
    [InlineData("""read line; echo '{"order":["ghost"]}'""", "\"ghost\", which is not in this plan")]
    [InlineData("""read line; echo '{"order":["b é","=a","late"]}'""", "lets \"b é\" go before \"=a\", which is ahead")]
    [InlineData("yes | tr -d '\\n'", "has no end")]
    public async Task One_that_dies_or_talks_nonsense_ends_the_run_with_the_cause(string command, string cause)
    {
        var run = await ScheduleAsync(command, "--policy", "optimal");

        Assert.Equal((1, ""), (run.Status, run.Out));
        Assert.Matches($"(?s){cause}", run.Error);
    }

    [Fact]
    [MostlyWaits]
    public void One_that_stalls_is_given_up()
    {
        using var guest = new GuestPlanner(
            new PlannerCommand("sleep 600", _ => { }),
            TimeSpan.FromMilliseconds(100),
            TestContext.Current.CancellationToken
        );

        var error = Assert.Throws<SolverException>(() =>
            Obeying(guest).Run([new("a", 0, 0)], ScheduleOptions.DefaultsFor(Policy.Receding))
        );

        Assert.Contains("has not answered", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0, "\"b\" enters too soon after \"a\"")]
    [InlineData(-9000, "\"b\" enters before it can be there")]
    [InlineData(long.MaxValue / 2, "puts \"b\" off for more than a week")]
    public void A_solver_whose_times_are_unsafe_or_endless_ends_the_run(long gap, string cause)
    {
        var scheduler = Obeying(new SecondAfter(gap));

        var error = Assert.Throws<SolverException>(() =>
            scheduler.Run([new("a", 0, 0), new("b", 0, 1)], ScheduleOptions.DefaultsFor(Policy.Optimal))
        );

        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    [FullRunOnly]
    public async Task The_manuals_solver_is_loaded_from_its_library_and_orders_as_the_Python_example_does()
    {
        var manual = await File.ReadAllTextAsync(
            Samples.PathOf("docs/planners.md"),
            TestContext.Current.CancellationToken
        );
        folder.Write("Solver.cs", Regex.Match(manual, "```csharp\n(.*?)```", RegexOptions.Singleline).Groups[1].Value);
        var project = folder.Write(
            "Mine.csproj",
            $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup><TargetFramework>net10.0</TargetFramework><ImplicitUsings>true</ImplicitUsings></PropertyGroup>
              <ItemGroup><Reference Include="{typeof(ISolver).Assembly.Location}"/></ItemGroup>
            </Project>
            """
        );
        await Child.RunAsync(
            "dotnet",
            "build",
            project,
            "-o",
            folder["bin"],
            "--disable-build-servers",
            "-p:RunAnalyzers=false"
        );
        const string Queue = "vehicle,time,movement\nalone,0,1\nfirst,1,2\nsecond,2,2\n";

        foreach (var planner in new[] { folder["bin/Mine.dll"], Samples.PathOf("docs/examples/planner.py") })
            Assert.Equal(["first", "second", "alone"], OrderOf(await ScheduleOfAsync(Queue, planner)));
    }

    [Fact]
    [FullRunOnly]
    public async Task In_SUMO_it_is_obeyed_too_with_and_without_lamps_and_its_death_ends_the_study()
    {
        var scenario = Roads.Scenario(
            folder,
            Roads.Build(folder, Roads.Cross, lanes: 1),
            """
            <trip id="alone" depart="0" from="NC" to="CS" departSpeed="max"/>
            <flow id="queue" begin="1" number="4" period="2" from="WC" to="CE" departSpeed="max"/>
            """,
            end: 20
        );
        string[] study = [scenario, "--no-compare", "--planner"];

        var ours = await StudyOutput.OfAsync(folder, scenario, "--no-compare");
        var theirs = await StudyOutput.OfAsync(
            folder,
            [.. study, Samples.PathOf("docs/examples/planner.py"), "--connected", "0,1"]
        );
        var dead = await Run.OfAsync(["simulate", .. study, "exit 4"]);

        Assert.All(theirs, row => Assert.Equal(("CavController, your planner", 5), (row.Control, row["finished"])));
        Assert.InRange(theirs[1]["longest_delay"], ours[0]["longest_delay"] + 4, 30);
        Assert.Equal((1, "The planner ended with status 4 before it had answered.\n"), (dead.Status, dead.Error));
    }

    private static Scheduler Obeying(ISolver solver) =>
        new(Samples.FourWay, solver, Solvers.StartBudget) { ObeysSolver = true };

    private static IEnumerable<string> OrderOf(Run run) =>
        from row in run.Out.Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1)
        let cells = row.Split(',')
        orderby double.Parse(cells[3], provider: null)
        select cells[0];

    private Task<Run> ScheduleAsync(string planner, params string[] flags) => ScheduleOfAsync(Arrivals, planner, flags);

    private Task<Run> ScheduleOfAsync(string arrivals, string planner, params string[] flags) =>
        Run.OfAsync([
            "schedule",
            folder.Write("arrivals.csv", arrivals),
            "--intersection",
            Samples.FourWayFile,
            "--planner",
            planner,
            .. flags,
        ]);

    private sealed class SecondAfter(long gap) : ISolver
    {
        public Verdict Improve(Problem problem, long[] plan, IBudget budget)
        {
            plan[1] = plan[0] + gap;
            return default;
        }
    }
}
