using CavController.Lab.Files;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Files;

public class IntersectionFileTests
{
    private const string Valid = """
        {"id": "x", "zoneLength": 300, "speed": 15, "headway": 0.5, "clearance": 1,
         "movements": [{"id": 1, "lane": "n"}, {"id": "2", "lane": "e", "speed": 12}, {"id": "3", "lane": "n"},], // a comment
         "conflicts": [{"between": [1, 2], "clearance": [1.2, 0.8]}, {"between": ["3", "1"], "clearance": [0.2, 0.9]}]}
        """;

    [Fact]
    public void Clearances_have_a_direction_and_within_a_lane_the_larger_of_headway_and_clearance_holds()
    {
        var x = Samples.Parse(Valid);

        Assert.Equal(
            (1200, 800, 500, 900, 0),
            (x.Separation(0, 1), x.Separation(1, 0), x.Separation(2, 0), x.Separation(0, 2), x.Separation(1, 2))
        );
        Assert.Equal((true, 25_000), (x.ConfirmExit, x.Movements[1].TravelTime));
        Assert.Equal((43.27, 8), (x.Map.Movements[0].HoldLine, x.Map.Movements[0].Lead));
    }

    [Theory]
    [InlineData(
        "\"clearance\": 1,",
        "\"clearence\": 1,",
        "test.json:1: there is no key \"clearence\". Did you mean \"clearance\"?"
    )]
    [InlineData("\"speed\": 12", "\"speed\": -1", "test.json:2: speed must be a number from 0.05 to 100")]
    [InlineData("\"headway\": 0.5", "\"headway\": \"0.5\"", "without quotes")]
    [InlineData("\"headway\": 0.5", "\"headway\": 0.5, \"headway\": 1", "given twice")]
    [InlineData("\"id\": \"x\"", "\"id\": \"a/b\"", "topic level")]
    [InlineData("\"id\": \"3\"", "\"id\": \"2\"", "movement \"2\" is given twice")]
    [InlineData("[1, 2]", "[1, 7]", "test.json:3: there is no movement \"7\"")]
    [InlineData("[\"3\", \"1\"]", "[2, 1]", "given twice, with different clearances")]
    [InlineData("[1, 2]", "[1, 1]", "named twice")]
    [InlineData("[1.2, 0.8]", "[1.2]", "must list two times")]
    [InlineData("\"conflicts\"", "\"conflict\"", "Did you mean \"conflicts\"?")]
    [InlineData("\"speed\": 12", "\"speed\": 12, \"holdLine\": 5", "as 27.69")]
    [InlineData("\"speed\": 12", "\"speed\": 12, \"path\": [[0, 0], [0, 0]]", "path must lead through")]
    [InlineData("\"clearance\": 1,", "\"classes\": [{\"id\": \"bus\", \"weight\": 5}],", "say who may claim it")]
    [InlineData("\"clearance\": 1,", "\"margin\": -1,", "margin must be")]
    [InlineData("\"clearance\": 1,", "\"origin\": {\"latitude\": 91, \"longitude\": 0},", "latitude must be")]
    [InlineData(
        "\"clearance\": 1,",
        "\"vehicle\": {\"positionError\": 4},",
        "positionError must be a number from 0 to 3"
    )]
    [InlineData("]}]}", "]}]", "test.json:3: this is not JSON")]
    public void A_fault_is_named_with_its_place_and_its_fix(string right, string wrong, string expected) =>
        Assert.Contains(
            expected,
            Assert
                .Throws<InputException>(() => Samples.Parse(Valid.Replace(right, wrong, StringComparison.Ordinal)))
                .Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void The_margin_the_origin_and_the_drives_are_written_as_they_were_read()
    {
        var again = Samples.Parse(IntersectionWriter.ToJson(Samples.Intersection("port-gate")));

        Assert.Equal((1000, new(53.5, 9.95), 2500), (again.Margin, again.Origin, again.Separation(0, 1)));
        Assert.Equal(new(0.7, 2.5, 0.4, 0.5), DriveTraits.Of(again.Classes[1].Traits));
    }

    [Fact]
    public void All_faults_come_at_once() =>
        Assert.Equal(
            3,
            Assert
                .Throws<InputException>(() =>
                    Samples.Parse("""{"id": "", "headway": 0, "speed": 15, "movements": [{"id": 1, "lane": 1}]}""")
                )
                .Faults.Count
        );

    [Fact]
    public void Lanes_that_are_spelt_almost_alike_are_doubted()
    {
        const string Text = """
            {"id": "x", "zoneLength": 300, "speed": 15, "headway": 1, "clearance": 2, "conflicts": [{"between": [1, 2]}],
             "movements": [{"id": 1, "lane": "north"}, {"id": 2, "lane": "North "}]}
            """;

        Assert.Contains("spell them alike", Assert.Single(Doubts.About(Samples.Parse(Text))), StringComparison.Ordinal);
    }

    [Fact]
    public void Crossing_lanes_without_any_conflict_are_doubted()
    {
        Assert.Empty(Doubts.About(Samples.FourWay));
        Assert.Single(
            Doubts.About(Samples.Parse(Valid[..Valid.IndexOf("[{\"between", StringComparison.Ordinal)] + "[]}"))
        );
    }
}
