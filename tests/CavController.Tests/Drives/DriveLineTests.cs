using System.Text;
using CavController.Commands.Drive;
using CavController.Tests.Support;

namespace CavController.Tests.Drives;

/// <summary>What the drive command makes of single lines.</summary>
public class DriveLineTests
{
    private const long Now = 1_800_000_000_000;
    private const string Good = """{"time": 1800000000000, "speed": 8, "movement": "south", "distance": 100}""";

    private readonly DriveSession session = new(intersections: 1, "t", new() { Class = "shuttle" });

    [Fact]
    public void Until_it_has_its_map_it_is_offline_and_demands_a_stop()
    {
        var answer = Ask(Good);

        Assert.Equal(
            (DriveState.Offline, -3, false, Now),
            (answer.State, answer.Acceleration, answer.MayEnter, answer.Time)
        );
    }

    [Theory]
    [InlineData(", \"movement\": \"south\", \"distance\": 100", "")]
    [InlineData("100}", "900}")]
    [InlineData("100}", "-40}")]
    public void With_no_place_or_a_far_one_it_is_free(string part, string instead)
    {
        session.Learn(Gate.PortGate.Map);

        var answer = Ask(Good.Replace(part, instead, StringComparison.Ordinal));

        Assert.Equal((DriveState.Free, null, null), (answer.State, answer.Acceleration, answer.StopAt));
    }

    [Theory]
    [InlineData("{", "[", "not one JSON object")]
    [InlineData("\"speed\": 8", "\"speed\": 8, \"speed\": 9", "unique keys")]
    [InlineData("\"speed\": 8", "\"sped\": 8", "The field speed is missing")]
    [InlineData("\"speed\": 8", "\"speed\": \"8\"", "speed must be a number")]
    [InlineData("\"speed\": 8", "\"speed\": 1e999", "speed must lie between")]
    [InlineData("1800000000000", "1800000000", "behind this machine's clock")]
    [InlineData("1800000000000", "1800000005000", "5.000 s ahead of")]
    [InlineData("south", "sideways", "No map has a movement \"sideways\"")]
    [InlineData("south", "\\ud800", "UTF-8")]
    [InlineData(", \"distance\": 100", "", "distance is missing")]
    [InlineData("\"distance\": 100", "\"latitude\": 53.5, \"longitude\": 9.95", "heading is missing")]
    [InlineData("\"speed\": 8", "\"speed\": 8, \"intersection\": \"other\"", "not among those of --at")]
    public void A_bad_line_gets_its_cause_and_the_demand_to_stop_and_the_next_good_one_takes_over(
        string right,
        string wrong,
        string cause
    )
    {
        session.Learn(Gate.PortGate.Map);

        var answer = Ask(Good.Replace(right, wrong, StringComparison.Ordinal));

        Assert.Contains(cause, answer.Error, StringComparison.Ordinal);
        Assert.Equal((-2, 0, 0, false), (answer.Acceleration, answer.Speed, answer.StopAt, answer.MayEnter));
        Assert.Equal((DriveState.Asking, null), (Ask(Good).State, Ask(Good).Error));
    }

    [Fact]
    public void No_mangled_line_throws_or_gives_a_demand_that_is_no_number()
    {
        session.Learn(Gate.PortGate.Map);
        var random = new Random(1);
        var errors = 0;
        for (var i = 0; i < 20_000; i++)
        {
            var bytes = Encoding.UTF8.GetBytes(Good);
            for (var changes = random.Next(1, 3); changes > 0; changes--)
            {
                bytes[random.Next(bytes.Length)] =
                    random.Next(4) == 0 ? (byte)random.Next(256) : "0-9e.1"u8[random.Next(6)];
            }

            var answer = session.Answer(bytes, Now + (i * 100), Now);

            Assert.True(double.IsFinite(answer.Acceleration ?? 0) && double.IsFinite(answer.Speed ?? 0));
            errors += answer.Error is null ? 0 : 1;
        }

        Assert.InRange(errors, 10_000, 19_900);
    }

    [Theory]
    [InlineData(1.75, -60, 0, "left", "south-left")]
    [InlineData(5.25, -60, 10, "straight", "south-straight")]
    [InlineData(-60, -5.25, 90, "right", "west-right")]
    [InlineData(-1.75, -60, 180, "left", null)]
    [InlineData(30, -60, 0, "left", null)]
    public void Coordinates_a_heading_and_a_turn_give_the_movement_and_the_distance(
        double east,
        double north,
        double heading,
        string turn,
        string? expected
    )
    {
        const double MetresPerDegreeNorth = 110_574;
        const double MetresPerDegreeEast = 111_319;
        var text = File.ReadAllText(Samples.PathOf("config/four-way-turns.json"));
        var site = Samples.Parse(
            text.Replace(
                "\"movements\"",
                """ "origin": {"latitude": 0, "longitude": 0}, "movements" """,
                StringComparison.Ordinal
            )
        );
        var located = new DriveSession(intersections: 1, "t", new());
        located.Learn(site.Map);
        var line = FormattableString.Invariant(
            $$"""
            {"time": {{Now}}, "speed": 8, "heading": {{heading}}, "turn": "{{turn}}",
             "latitude": {{north / MetresPerDegreeNorth}}, "longitude": {{east / MetresPerDegreeEast}}}
            """
        );

        var place = located.Answer(Encoding.UTF8.GetBytes(line), Now, Now).Place;

        var movement = site.Movements.FirstOrDefault(movement => movement.Id == place?.Movement.Id);
        Assert.Equal(expected, movement?.Id);
        if (movement?.Track!.Path[0] is { } edge)
            Assert.Equal(double.Hypot(edge.X - east, edge.Y - north), place!.Distance, tolerance: 0.1);
    }

    [Theory]
    [InlineData("--vehicle", "a/b", "--vehicle")]
    [InlineData("--traits", """{"responsTime": 1}""", "Did you mean \"responseTime\"?")]
    [InlineData("--traits", """{"timingError": 3}""", "timingError must be a number from 0 to 2")]
    [InlineData("--broker", "http://127.0.0.1", "--broker")]
    public async Task A_bad_flag_is_named_before_anything_starts(string flag, string value, string named)
    {
        string[] name = flag == "--vehicle" ? [] : ["--vehicle", "v"];

        var run = await Run.OfAsync(["drive", "--at", "x", .. name, flag, value]);

        Assert.Equal(2, run.Status);
        Assert.Contains(named, run.Error, StringComparison.Ordinal);
    }

    private DriveAnswer Ask(string line) => session.Answer(Encoding.UTF8.GetBytes(line), Now, Now);
}
