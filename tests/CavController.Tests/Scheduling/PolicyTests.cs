using System.Globalization;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling.Search;
using CavController.Tests.Support;

namespace CavController.Tests.Scheduling;

public class PolicyTests
{
    /// <summary>Total delays in seconds from an independent reference solver.</summary>
    public static TheoryData<string> Reference =>
        [.. File.ReadLines(Samples.PathOf("tests/data/expected.csv")).Skip(1)];

    private static List<Arrival> MainAndSideRoad =>
        [
            .. Enumerable
                .Range(0, 400)
                .Select(i => new Arrival($"main{i}", i * 500, 0))
                .Append(new("side", 5250, 1))
                .OrderBy(a => a.Time),
        ];

    [Theory]
    [MemberData(nameof(Reference))]
    public void The_policies_match_the_reference(string row)
    {
        var cells = row.Split(',');
        var intersection = Samples.Intersection(cells[0]);
        var arrivals = Samples.Arrivals(cells[1], intersection);
        var fcfs = Total(3);
        var rolling = Total(4);
        var best = Total(5);
        var isPaper = cells[0] == "four-way";

        Assert.Equal(fcfs, Run(intersection, arrivals, Policy.Fcfs).Schedule.TotalDelay);
        var optimal = Run(intersection, arrivals, Policy.Optimal, checks: 40_000);
        Assert.InRange(
            optimal.Schedule.TotalDelay,
            cells[6] == "yes" ? best : 0,
            cells[1] == "turns-1300" ? best * 1.01 : best
        );
        Assert.InRange((long)optimal.Bound!.Value, cells[6] == "yes" ? best : 1, optimal.Schedule.TotalDelay);
        Assert.InRange(
            Run(intersection, arrivals, Policy.Receding, checks: 500).Schedule.TotalDelay,
            0,
            best
                * (
                    isPaper ? 1.01
                    : cells[1] == "turns-1300" ? 1.10
                    : 1.05
                )
        );
        if (isPaper)
        {
            Assert.InRange(
                Run(intersection, arrivals, Policy.Rolling).Schedule.TotalDelay,
                rolling * 0.97,
                rolling * 1.03
            );
        }

        long Total(int column) => Milliseconds.FromSeconds(double.Parse(cells[column], CultureInfo.InvariantCulture));
    }

    [Fact]
    public void Rolling_windows_count_from_time_zero_and_never_reorder_across_their_border()
    {
        Arrival[] arrivals = [new("a", 19_800, 0), new("b", 19_999, 1), new("c", 20_000, 0)];

        Assert.Equal([39_800, 40_800, 41_800], Run(Samples.FourWay, arrivals, Policy.Rolling).Schedule.Entries);
        Assert.Equal([39_800, 41_300, 40_300], Run(Samples.FourWay, arrivals, Policy.Optimal).Schedule.Entries);
    }

    [Theory]
    [InlineData(Policy.Receding)]
    [InlineData(Policy.Optimal)]
    public void A_side_road_vehicle_against_a_saturated_main_road_waits_no_longer_than_the_bound(Policy policy)
    {
        Assert.InRange(Run(Samples.FourWay, MainAndSideRoad, policy, maxWait: 30_000).Schedule.LongestDelay, 0, 30_000);
    }

    [Fact]
    public void Without_the_bound_that_vehicle_starves()
    {
        Assert.InRange(Run(Samples.FourWay, MainAndSideRoad, Policy.Optimal).Schedule.LongestDelay, 190_000, 200_000);
    }

    [Theory]
    [InlineData(Policy.Fcfs)]
    [InlineData(Policy.Rolling)]
    [InlineData(Policy.Receding)]
    [InlineData(Policy.Optimal)]
    public void Negative_times_long_gaps_and_no_arrivals_at_all_are_scheduled(Policy policy)
    {
        Arrival[] arrivals = [new("a", -50_000, 0), new("b", -50_000, 1), new("c", 1_800_000_000_000, 1)];

        Assert.Equal(1000, Run(Samples.FourWay, arrivals, policy).Schedule.TotalDelay);
        Assert.Empty(Run(Samples.FourWay, [], policy).Schedule.Entries);
    }

    [Fact]
    public void More_vehicles_at_once_than_the_controller_holds_are_all_scheduled()
    {
        List<Arrival> arrivals = [.. Enumerable.Range(0, 2100).Select(i => new Arrival($"v{i}", 0, 0))];

        Assert.Equal(
            20_000 + (2099 * 500),
            Run(Samples.FourWay, arrivals, Policy.Receding, checks: 1).Schedule.Entries[^1]
        );
    }

    /// <param name="checks">A budget in steps of the search, so that the result is the same on any machine.</param>
    private static Outcome Run(
        Intersection intersection,
        IReadOnlyList<Arrival> arrivals,
        Policy policy,
        int checks = int.MaxValue,
        long? maxWait = null
    )
    {
        var options = ScheduleOptions.DefaultsFor(policy);
        var scheduler = new Scheduler(intersection, new LabelSearch(64 << 20), budget => new CountedBudget(
            policy != Policy.Optimal || budget < options.Budget ? checks : 200
        ));
        return scheduler.Run(arrivals, options with { MaxWait = maxWait ?? options.MaxWait });
    }
}
