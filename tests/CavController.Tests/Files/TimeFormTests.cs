using CavController.Lab.Files;
using CavController.Tests.Support;

namespace CavController.Tests.Files;

[FullRunOnly]
public class TimeFormTests
{
    private const long Eight = 8 * 3_600_000;
    private const long Midnight = 24 * 3_600_000;

    [Theory]
    [InlineData("8:00:0.20|8:00:02.3", Eight + 200, 2100)]
    [InlineData("8:00:00,2 AM|8:00:02,3 am", Eight + 200, 2100)]
    [InlineData("11:59:59 PM|12:00:01 AM", Midnight - 1000, 2000)]
    [InlineData("0:00:01|23:59:59", Midnight - 1000, 2000)]
    [InlineData("6:00|23:00", 6 * 3_600_000, 17 * 3_600_000)]
    [InlineData("2024-04-15 08:00:00.2000000|2024-04-15 08:00:02.3000000", Eight + 200, 2100)]
    [InlineData("4/17/2023 8:00:00.2|4/17/2023 8:00:02.3", Eight + 200, 2100)]
    [InlineData("4/5/2023 8:00:00.2|4/5/2023 8:00:02.3", Eight + 200, 2100)]
    [InlineData("12/4/2023 23:59:59|13/4/2023 0:00:01", Midnight - 1000, 2000)]
    [InlineData("4.5.2023 23:59:59|5.5.2023 0:00:01", Midnight - 1000, 2000)]
    [InlineData("2024-12-31T23:59:59Z|2025-01-01T01:00:01+01:00", Midnight - 1000, 2000)]
    public void Clock_times_and_timestamps_count_from_the_first_midnight(string cells, long first, long gap) =>
        Assert.Equal([first, first + gap], Times(cells));

    [Fact]
    public void Unsorted_rows_across_midnight_and_a_log_of_several_days_both_keep_their_gaps()
    {
        Assert.Equal(
            [Midnight - 2000, Midnight - 1000, Midnight + 1000, Midnight + 2000],
            Times("23:59:58|0:00:02|23:59:59|0:00:01")
        );
        Assert.Equal([Eight, 2 * Eight, 23 * 3_600_000, Midnight + Eight], Times("8:00|16:00|23:00|8:00"));
    }

    [Theory]
    [InlineData(
        "4/5/2023 23:59:59|4/6/2023 0:00:01",
        "a.csv:3: the file does not show whether day or month comes first"
    )]
    [InlineData("4/13/2023 8:00|13/4/2023 8:00", "a.csv:3: this date has its day first")]
    [InlineData("8:00:00|12.5", "a.csv:3: this time is of another form")]
    [InlineData("999.5|1,234", "a.csv:3: this number's decimal mark")]
    [InlineData("8:61:00", "a.csv:2: time must be")]
    [InlineData("2023-02-30 8:00", "a.csv:2: time must be")]
    public void What_is_ambiguous_or_wrong_is_refused_with_its_line(string cells, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Times(cells)).Message, StringComparison.Ordinal);

    [Fact]
    public void A_date_column_and_a_schedule_in_clock_times_are_read()
    {
        var dated = TrafficFiles.ReadArrivals(
            new("a.csv", "Date,Time,Direction\n2024-04-15,8:00,1\n2024-04-16,8:00,1"),
            Samples.FourWay
        );
        var schedule = TrafficFiles
            .ReadSchedule(new("s.csv", "time,movement,entry\n23:59:50,1,0:00:11"), Samples.FourWay)
            .Schedule;

        Assert.Equal([new("v1", Eight, 0), new("v2", Midnight + Eight, 0)], dated);
        Assert.Equal(1000, schedule.TotalDelay);
    }

    [Fact]
    public async Task Standard_input_is_read_and_a_file_past_the_limit_is_refused_unread()
    {
        using var folder = new TempFolder();
        await using (var huge = File.Create(folder["huge.csv"]))
            huge.SetLength(CsvTable.MaxBytes + 1L);

        var piped = await Child.RunAsync(
            "sh",
            "-c",
            "printf 'time;movement\\n0,5;2\\n' | \"$0\" schedule - --intersection \"$1\"",
            Child.Program,
            Samples.FourWayFile
        );

        Assert.EndsWith("v1,0.500,2,20.500,0.000\n", piped, StringComparison.Ordinal);
        Assert.Contains(
            "larger than the limit",
            (await Run.OfAsync("schedule", folder["huge.csv"], "--intersection", Samples.FourWayFile)).Error,
            StringComparison.Ordinal
        );
    }

    private static IEnumerable<long> Times(string cells) =>
        TrafficFiles
            .ReadArrivals(
                new("a.csv", "time;movement\n" + string.Concat(cells.Split('|').Select(cell => $"{cell};1\n"))),
                Samples.FourWay
            )
            .Select(arrival => arrival.Time);
}
