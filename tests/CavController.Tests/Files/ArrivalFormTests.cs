using CavController.Tests.Support;

namespace CavController.Tests.Files;

/// <summary>Classes, and times from spreadsheets. In these cases a bar ends a line.</summary>
public sealed class ArrivalFormTests : IDisposable
{
    private static readonly string[] FourWay = ["--intersection", Samples.PathOf("config/four-way-turns.json")];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("45720.3333449074|45721.5416898148", "28801.000 133202.000")]
    [InlineData("0.3333449074|0.3333564815", "28801.000 28802.000")]
    [InlineData("45720.3333449|45722.1234567891", "45720.333 45722.123")]
    [InlineData("45720.25|45720.251", "45720.250 45720.251")]
    public async Task Days_of_a_spreadsheet_are_told_from_seconds(string times, string expected)
    {
        var run = await ScheduleAsync(
            $"time,movement|{times.Replace("|", ",south-left|", StringComparison.Ordinal)},south-left"
        );

        Assert.Equal(expected, string.Join(' ', Rows(run).Select(cells => cells[1])));
    }

    [Theory]
    [InlineData(
        "time,movement|45720.33334,south-left|45720.33336,south-left",
        "could be seconds, or a spreadsheet's days"
    )]
    [InlineData("time,movement|12:59:58,south-left|1:00:01,south-left", "at night or in the afternoon")]
    [InlineData("time,movement,speed,note|0,south-left,12.5,x", "not used: \"speed\".")]
    [InlineData("time,movement,class|0,south-left,trukc", "there is no class \"trukc\".")]
    [InlineData("date,time,movement|2024-03-05,10,south-left|2024-03-06,11,south-left", "seconds know no dates")]
    public async Task What_is_left_out_or_unclear_is_said(string arrivals, string said) =>
        Assert.Contains(said, (await ScheduleAsync(arrivals)).Error, StringComparison.Ordinal);

    [Theory]
    [InlineData("fcfs")]
    [InlineData("rolling")]
    [InlineData("receding")]
    [InlineData("optimal")]
    public async Task A_truck_gets_its_room_under_every_policy_and_verify_insists_on_it(string policy)
    {
        const string Arrivals = "time,movement,class|0,south-straight,HGV|0.1,south-straight,car";
        var asCars = await ScheduleAsync(Arrivals.Replace("HGV", "", StringComparison.Ordinal), policy);

        var withTruck = await ScheduleAsync(Arrivals, policy);

        // The truck is 13 m longer, which takes 0.9 s at this speed.
        Assert.InRange(EntryOf(withTruck) - EntryOf(asCars), 0.9, 1.1);
        Assert.Equal(0, (await Run.OfAsync(["verify", folder.Write("fits.csv", withTruck.Out), .. FourWay])).Status);
        var tooClose = asCars.Out.Replace("0.000,\n", "0.000,truck\n", StringComparison.Ordinal);
        Assert.Equal(1, (await Run.OfAsync(["verify", folder.Write("close.csv", tooClose), .. FourWay])).Status);

        static double EntryOf(Run run) => double.Parse(Rows(run)[1][3], provider: null);
    }

    [Fact]
    public async Task An_intersection_without_classes_has_the_standard_truck()
    {
        var arrivals = folder.Write("a.csv", "time,movement,class\n0,1,truck\n0.1,1,\n");

        var run = await Run.OfAsync("schedule", arrivals, "--intersection", Samples.FourWayFile);

        Assert.Contains("taken for a truck of 16.5 m", run.Error, StringComparison.Ordinal);

        // Behind a car it would be 0.4 s.
        Assert.True(double.Parse(Rows(run)[1][4], provider: null) > 1, run.Out);
    }

    private static string[][] Rows(Run run) => [.. run.Out.Split('\n')[1..^1].Select(row => row.Split(','))];

    private Task<Run> ScheduleAsync(string arrivals, string policy = "fcfs") =>
        Run.OfAsync(["schedule", folder.Write("a.csv", arrivals.Replace('|', '\n')), "--policy", policy, .. FourWay]);
}
