using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Tests.Support;

namespace CavController.Tests.People;

public class SignalFileTests
{
    private static readonly string Zebra = File.ReadAllText(Samples.PathOf("tests/data/intersections/zebra.json"));

    [Theory]
    [InlineData("\"amber\": 3", "\"amber\": 2", "too short to stop from 15 m/s. It needs 2.7 s")]
    [InlineData("\"minGreen\": 5", "\"minGreen\": 0", "minGreen must be a number from 2")]
    [InlineData("\"maxWait\": 30", "\"maxWait\": 15", "may have to wait 16 s")]
    [InlineData("\"maxWait\": 30", "\"walkingSpeed\": 3", "walkingSpeed must be a number from 0.3 to 1.5")]
    [InlineData("\"movements\": [\"2\"]", "\"movements\": [\"2\", \"3\"]", "which conflict")]
    [InlineData("\"movements\": [\"2\"]", "\"movements\": [\"2\", \"1\"]", "already in a group")]
    [InlineData("\"movements\": [\"x\"]", "\"movements\": [\"3\"]", "in no signal group")]
    [InlineData("\"crosswalk\": true", "\"crosswalk\": true, \"lane\": \"east\"", "in the lane of movement")]
    [InlineData("\"group\": \"east\"", "\"group\": \"eats\"", "there is no group")]
    [InlineData("\"group\": \"east\"", "\"group\": \"east\", \"lane\": \"north\"", "has no lane")]
    [InlineData("\"maxWait\": 30", "\"minRed\": 0", "minRed must be a number from 1")]
    [InlineData("\"maxWait\": 30", "\"maxWait\": 30, \"minRed\": 40", "is longer than maxWait")]
    [InlineData("\"movements\": [\"2\"]", "\"movements\": [\"2\"], \"protected\": [\"1\"]", "not among the group's")]
    [InlineData("\"movements\": [\"2\"]", "\"movements\": [\"2\"], \"weight\": 1.5", "whole number")]
    [InlineData("east-stop", "east/stop", "which a topic level cannot")]
    [InlineData("east-stop", "north-stop", "given twice")]
    [InlineData("\"maxWait\": 30", "\"giveWay\": [{\"movement\": \"x\", \"to\": [\"2\"]}]", "give way to nobody")]
    public void Signals_that_are_unsafe_or_cannot_work_are_refused(string from, string to, string fault)
    {
        var error = Assert.Throws<InputException>(() =>
            Samples.Parse(Zebra.Replace(from, to, StringComparison.Ordinal))
        );

        Assert.Contains(fault, error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("\"amber\": 3", "\"amber\": 2.8", "Drivers expect 3 s at least")]
    [InlineData("\"amber\": 3", "\"amber\": 7", "over 6 s")]
    [InlineData("\"minGreen\": 5", "\"minGreen\": 3", "too short for people")]
    [InlineData("\"group\": \"east\"", "\"group\": \"east\", \"distance\": 40", "no detector at its stop line")]
    public void Signals_that_an_engineer_would_query_get_a_warning(string from, string to, string doubt) =>
        Assert.Contains(Doubts.About(Samples.Parse(Zebra.Replace(from, to, StringComparison.Ordinal))), said =>
            said.Contains(doubt, StringComparison.Ordinal)
        );

    [Fact]
    public void A_path_across_a_crosswalk_needs_its_conflict()
    {
        var lines = File.ReadLines(Samples.PathOf("config/mixed-crossing.json"));
        var without = lines.Where(line => !line.Contains("[\"east-right\", \"walk-east\"]", StringComparison.Ordinal));

        var error = Assert.Throws<InputException>(() => Samples.Parse(string.Join('\n', without)));

        Assert.Contains("crosses crosswalk \"walk-east\"", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", 6000, 5000)]
    [InlineData(""", "redClearance": [4, 7]""", 4000, 7000)]
    [InlineData(""", "redClearance": 0.5""", 2000, 2000)]
    public void A_red_clearance_stands_for_the_clearance_but_leaves_the_time_to_cross(string key, int toA, int toB)
    {
        var site = Samples.Parse(
            $$$"""
            {"id": "x", "zoneLength": 150, "speed": 10, "headway": 1, "clearance": 1,
             "movements": [{"id": "a", "lane": "a"}, {"id": "b", "lane": "b"}],
             "conflicts": [{"between": ["b", "a"], "clearance": [6, 5]{{{key}}}}],
             "signals": {"groups": [{"id": "a", "movements": ["a"]}, {"id": "b", "movements": ["b"]}]}}
            """
        );

        var timings = new SignalTimings(Samples.Parse(IntersectionWriter.ToJson(site)));

        Assert.Equal((toA, toB), (timings.Clearance(1, 0), timings.Clearance(0, 1)));
    }

    [Fact]
    public void A_red_clearance_takes_no_time_from_people_nor_from_a_slot_without_a_path()
    {
        var file = File.ReadAllText(Samples.PathOf("tests/data/intersections/left-turn.json"))
            .Replace("[8, 2]", "[8, 2], \"redClearance\": 2", StringComparison.Ordinal)
            .Replace(
                "\"cross\"]},\n    {\"between\": [\"x\"",
                "\"cross\"], \"clearance\": 9, \"redClearance\": 3},\n    {\"between\": [\"x\"",
                StringComparison.Ordinal
            );
        var site = Samples.Parse(file);
        var (oncoming, cross, walk) = (1, 2, 3);

        var timings = new SignalTimings(site);

        Assert.Equal(8000, timings.Clearance(walk, cross));
        Assert.Equal(3000, timings.Clearance(oncoming, cross));
        Assert.Equal(9000, timings.ClearanceBefore(oncoming, site.UsualPassage(cross)));
    }

    [Fact]
    public void A_bound_that_leaves_a_far_side_turn_no_time_to_wait_for_people_is_warned_of()
    {
        var site = Samples.Parse(
            """
            {"id": "x", "zoneLength": 150, "speed": 10, "headway": 1, "clearance": 1,
             "movements": [{"id": "left", "lane": "a"}, {"id": "oncoming", "lane": "b"}, {"id": "x", "crosswalk": true}],
             "conflicts": [{"between": ["left", "oncoming"]}, {"between": ["x", "left"], "clearance": [25, 2]}],
             "signals": {"giveWay": [{"movement": "left", "to": ["oncoming", "x"]}], "groups": [
               {"id": "left", "movements": ["left"]},
               {"id": "oncoming", "movements": ["oncoming"]},
               {"id": "walk", "movements": ["x"]}]}}
            """
        );
        var tight = site.WithSignals(site.Signals! with { MaxWait = 15_000 });

        Assert.DoesNotContain(Doubts.About(site), doubt => doubt.Contains("maxWait", StringComparison.Ordinal));
        Assert.Contains(Doubts.About(tight), doubt => doubt.Contains("Raise maxWait", StringComparison.Ordinal));
    }

    [Fact]
    public void What_is_written_reads_back_the_same()
    {
        var written = IntersectionWriter.ToJson(Samples.Intersection("mixed-crossing"));

        var signals = Samples.Parse(written).Signals!;

        Assert.Equal(
            (12, 40, 12, 80_000),
            (signals.Groups.Count, signals.Detectors.Count, signals.GiveWays.Count, signals.MaxWait)
        );
        Assert.Equal(written, IntersectionWriter.ToJson(Samples.Parse(written)));
    }

    [Fact]
    public async Task Check_draws_the_timings_and_a_schedule_needs_no_cabinet()
    {
        using var folder = new TempFolder();
        var file = folder.Write("zebra.json", Zebra);

        var check = await Run.OfAsync("check", "--intersection", file, "--plot", folder["zebra.svg"]);
        var schedule = await Run.OfAsync(
            "schedule",
            folder.Write("a.csv", "vehicle,time,movement\na,0,2\n"),
            "--intersection",
            file
        );

        Assert.Contains("3 signal groups, 4 detectors", check.Out, StringComparison.Ordinal);
        Assert.Contains(
            "Minimum green",
            await File.ReadAllTextAsync(folder["zebra.svg"], TestContext.Current.CancellationToken),
            StringComparison.Ordinal
        );
        Assert.Contains("20.000,0.000", schedule.Out, StringComparison.Ordinal);
    }
}
