using System.Text.Json.Nodes;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Tests.Support;
using CavController.Vda5050;

namespace CavController.Tests.Robots;

public class RobotReaderTests
{
    /// <summary>A quarter circle of 2 m round (23, 7), exactly, with a straight stretch at each end.</summary>
    private const string RightTurn = """
        {"degree": 2, "knotVector": [0, 0, 0, 0.3, 0.3, 0.7, 0.7, 1, 1, 1], "controlPoints": [
          {"x": 21, "y": 1}, {"x": 21, "y": 4}, {"x": 21, "y": 7}, {"x": 21, "y": 9, "weight": 0.70710678}, {"x": 23, "y": 9}, {"x": 25, "y": 9}, {"x": 27, "y": 9}]}
        """;

    private static readonly Intersection Publishing = Samples.Parse(
        File.ReadAllText(Samples.PathOf("config/agv-crossing.json"))
            .Replace(
                "\"zoneId\"",
                "\"publishZoneSet\": true, \"mapId\": \"floor\", \"zoneId\"",
                StringComparison.Ordinal
            )
    );

    private readonly RobotReader reader = new(States.Crossing);

    [Fact]
    public void Nodes_along_a_movement_give_that_movement_and_the_distance_of_the_front() =>
        Assert.All(States.Crossing.MovementIds, id =>
        {
            var sighted = Read(Asking(States.Along(id)));
            Assert.Equal((id, Whereabouts.Outside), (MovementOf(sighted), sighted.Where));
            Assert.Equal(2.4, sighted.Distance!.Value, 0.15);
        });

    [Theory]
    [InlineData(9, "south-straight")]
    [InlineData(12.8, null)]
    public void From_inside_a_path_is_known_only_until_others_have_merged_with_it(double y, string? movement) =>
        Assert.Equal(movement, MovementOf(Read(Asking([(21, y), (21, 16)]))));

    [Theory]
    [InlineData("plannedPath", "south-right")]
    [InlineData("edgeStates", "south-right")]
    [InlineData("request", "south-right")]
    [InlineData("nowhere", null)]
    public void A_trajectory_counts_before_the_straight_line_between_nodes(string place, string? movement)
    {
        var state = Asking([(21, 4), (27, 9)]);
        var curve = JsonNode.Parse(RightTurn);
        if (place == "request")
        {
            state["zoneRequests"]![0]!["trajectory"] = curve;
        }
        else
        {
            state[place] =
                place == "edgeStates"
                    ? new JsonArray(new JsonObject { ["sequenceId"] = 1, ["trajectory"] = curve })
                    : new JsonObject { ["trajectory"] = curve };
        }

        Assert.Equal(movement, MovementOf(Read(state)));
    }

    [Theory]
    [InlineData("ends inside")]
    [InlineData("ends at the outline")]
    [InlineData("stands just inside")]
    [InlineData("beside the path")]
    [InlineData("the wrong way")]
    [InlineData("turns back")]
    [InlineData("not released")]
    [InlineData("no node position")]
    [InlineData("not localized")]
    [InlineData("another map")]
    [InlineData("wide load")]
    [InlineData("bad knots")]
    public void A_path_that_is_in_any_doubt_is_unknown(string how)
    {
        var state = Asking(
            how switch
            {
                "ends inside" => [(21, 4), (21, 11)],
                "ends at the outline" => [(21, 4), (21, 7.1)],
                "stands just inside" => [(21, 7.2)],
                "beside the path" => [(21.3, 4), (21.3, 16)],
                "the wrong way" => [(21, 16), (21, 4)],
                "turns back" => [(21, 4), (21, 11), (21, 4)],
                _ => [(21, 4), (21, 16)],
            }
        );
        _ = how switch
        {
            "not released" => state["nodeStates"]![0]!["released"] = false,
            "no node position" => state["nodeStates"]![0]!["nodePosition"] = null,
            "not localized" => state["mobileRobotPosition"]!["localized"] = false,
            "another map" => state["zoneSets"] = JsonNode.Parse("""[{"zoneSetId": "site", "mapId": "cellar"}]"""),
            "wide load" => state["loads"] = JsonNode.Parse("""[{"loadDimensions": {"length": 1, "width": 1.5}}]"""),
            "bad knots" => state["plannedPath"] = JsonNode.Parse(
                """{"trajectory": {"knotVector": [0, 1], "controlPoints": [{"x": 21, "y": 4}, {"x": 21, "y": 16}]}}"""
            ),
            _ => null,
        };

        Assert.Null(Read(state).Movement);
        Assert.Equal("south-straight", MovementOf(Read(Asking([(21.2, -200), (21.2, 16)]))));
    }

    [Fact]
    public void A_state_that_cannot_be_read_never_counts_as_one_without_a_request()
    {
        string[] bad =
        [
            "",
            "null",
            "[]",
            "{}",
            "{\"headerId\": 1",
            """{"headerId": 1, "version": "3.0.0", "timestamp": "noon"}""",
        ];
        string[] badRequests =
        [
            "7",
            "[null]",
            "[{}]",
            """[{"requestId": "1", "requestType": "ACCESS", "zoneId": "crossing", "zoneSetId": "site", "requestStatus": "MAYBE"}]""",
        ];
        var messages = bad.Concat(
                badRequests.Select(requests =>
                    $$"""{"headerId": 1, "version": "3.0.0", "timestamp": "2026-01-01T00:00:00Z", "zoneRequests": {{requests}}}"""
                )
            )
            .Select(text => States.From("a", 0) with { Payload = System.Text.Encoding.UTF8.GetBytes(text) })
            .Append(States.From("a", Asking([])) with { Retained = true });

        Assert.All(messages, message => Assert.IsType<Unheeded>(Assert.Single(reader.Read(message, 0))));
    }

    [Theory]
    [InlineData("\"headerId\":1,", "\"headerId\":1.0,")]
    [InlineData("\"headerId\":1,", "\"headerId\":\"1\",")]
    [InlineData("\"sequenceId\":2,", "\"sequenceId\":2e0,")]
    [InlineData("\"x\":21,", "\"x\":\"21.0\",")]
    [InlineData("true", "1")]
    [InlineData("true", "\"True\"")]
    [InlineData("REQUESTED", "requested")]
    [InlineData("T00:00:00Z", " 01:00:00.000000000+01:00")]
    [InlineData("T00:00:00Z", "T00:00:00")]
    [InlineData("mobileRobotPosition", "agvPosition")]
    [InlineData("localized", "positionInitialized")]
    [InlineData("{\"headerId\"", "\uFEFF{\"paused\":null,\"loads\":{},\"unknown\":NaN,\"headerId\"")]
    public void A_state_reads_the_same_however_it_is_spelt(string from, string to)
    {
        var text = Asking([(21, 4), (21, 16)]).ToJsonString();
        Assert.Contains(from, text, StringComparison.Ordinal);

        var sighted = Read(text.Replace(from, to, StringComparison.Ordinal));

        Assert.Equal(
            (0, 1, "south-straight", new Claim("1", ClaimState.Asked)),
            (sighted.Stamp.Time, sighted.Stamp.Count, MovementOf(sighted), Assert.Single(sighted.Claims))
        );
        Assert.Empty(sighted.UnreadParts);
    }

    [Theory]
    [InlineData("velocity", """{"vx": NaN}""", "south-straight")]
    [InlineData("errors", "[null, 7]", "south-straight")]
    [InlineData("safetyState", "\"fine\"", "south-straight")]
    [InlineData("zoneSets", "3", "south-straight")]
    [InlineData("instantActionStates", "true", "south-straight")]
    [InlineData("edgeStates", """[{"sequenceId": 1.5}]""", null)]
    [InlineData("edgeStates", """[{"sequenceId": 1, "trajectory": {"degree": "one"}}]""", null)]
    [InlineData("plannedPath", """{"trajectory": {"controlPoints": [{"x": 21}]}}""", null)]
    [InlineData("loads", """[{"loadDimensions": {"length": "long"}}]""", null)]
    public void A_bad_optional_part_costs_that_part_only(string field, string json, string? movement)
    {
        var text = Asking([(21, 9), (21, 16)]).ToJsonString();

        var sighted = Read($"{text[..^1]}, \"{field}\": {json}}}");

        Assert.Equal(
            (Whereabouts.Inside, movement, field),
            (sighted.Where, MovementOf(sighted), Assert.Single(sighted.UnreadParts))
        );
        Assert.Single(sighted.Claims);
    }

    [Theory]
    [InlineData(0, 0, 0, "south-straight", Whereabouts.Outside)]
    [InlineData(0, 1.6, 0, null, Whereabouts.Outside)]
    [InlineData(0, 0, 1.57, null, Whereabouts.Outside)]
    [InlineData(3, 0, 0, null, Whereabouts.Inside)]
    public void A_load_counts_where_it_is(double x, double y, double theta, string? movement, Whereabouts where)
    {
        var state = Asking([(21, 4), (21, 16)]);
        state["mobileRobotPosition"]!["theta"] = Math.PI / 2;
        var size = new JsonObject { ["length"] = 1.2, ["width"] = 0.8 };
        state["loads"] = new JsonArray(
            new JsonObject
            {
                ["boundingBoxReference"] = new JsonObject
                {
                    ["x"] = x,
                    ["y"] = y,
                    ["theta"] = theta,
                },
                ["loadDimensions"] = size,
            }
        );

        var sighted = Read(state);

        Assert.Equal((movement, where), (MovementOf(sighted), sighted.Where));
    }

    [Theory]
    [InlineData(0, 1.5, true)]
    [InlineData(0, -1.5, false)]
    [InlineData(1.5, 0, false)]
    [InlineData(0, 6, true)]
    public void Where_it_can_stop_follows_its_velocity_in_any_direction(double vx, double vy, bool cannotStop)
    {
        var state = Asking([(21, 6)]);
        state["mobileRobotPosition"]!["theta"] = 0;
        state["velocity"] = new JsonObject { ["vx"] = vx, ["vy"] = vy };

        Assert.Equal(cannotStop, Read(state).CannotStop);
    }

    [Theory]
    [InlineData("AUTOMATIC", true)]
    [InlineData("SEMIAUTOMATIC", true)]
    [InlineData("INTERVENED", false)]
    [InlineData("MANUAL", false)]
    [InlineData("STARTUP", false)]
    [InlineData("SERVICE", false)]
    [InlineData("TEACH_IN", false)]
    [InlineData("DANCING", false)]
    public void The_zone_set_is_enabled_only_in_modes_that_allow_instant_actions(string mode, bool isSent)
    {
        var state = Asking([(21, 4)]);
        state["operatingMode"] = mode;
        state["zoneSets"] = JsonNode.Parse("""[{"zoneSetId": "site", "zoneSetStatus": "DISABLED"}]""");

        Assert.Equal(isSent, new RobotReader(Publishing).Read(States.From("a", state), 0).OfType<Unequipped>().Any());
    }

    [Fact]
    public void A_step_that_is_too_old_to_send_does_not_use_up_the_offer_of_the_zone_set()
    {
        var adapter = new Vda5050Format().AdapterFor(Publishing, [Publishing], new(HasRelay: false))!;
        var inputs = adapter.Read(States.From("a", Asking([(21, 4)])), now: 0);

        Assert.Empty(adapter.Write(new Output(), inputs, now: 0, isFresh: false));
        Assert.NotEmpty(adapter.Write(new Output(), inputs, now: 100, isFresh: true));
    }

    [Fact]
    public void No_mangled_state_throws()
    {
        var random = new Random(1);
        var state = Asking(States.Along("south-left"));
        state["plannedPath"] = new JsonObject { ["trajectory"] = JsonNode.Parse(RightTurn) };
        string[] values =
        [
            "null",
            "0",
            "-1",
            "1e308",
            "-1e308",
            "1e999",
            "1e-320",
            "99999999999",
            "\"\"",
            "\"\\ud800\"",
            "[]",
            "{}",
            "[null]",
            "true",
            "\"9999-12-31T23:59:59Z\"",
            "\"0001-01-01T00:00:00Z\"",
        ];
        var text = state.ToJsonString();
        var places = System.Text.RegularExpressions.Regex.Matches(
            text,
            """(?<=[:,\[])("[^"]*"(?!:)|[-\d.]+|true|false)"""
        );
        for (var round = 0; round < 3000; round++)
        {
            var mangled = random
                .GetItems(places.ToArray(), 2)
                .Distinct()
                .OrderByDescending(place => place.Index)
                .Aggregate(text, (all, place) =>
                    all.Remove(place.Index, place.Length).Insert(place.Index, random.GetItems(values, 1)[0])
                );
            Assert.True(
                reader.Read(States.From("a", 0) with { Payload = System.Text.Encoding.UTF8.GetBytes(mangled) }, 0).Count
                    <= 1,
                mangled
            );
        }
    }

    [Fact]
    public void A_robot_of_version_2_is_named_once()
    {
        var message = States.From("old", new JsonObject { ["version"] = "2.1.0" }, "uagv/v2/maker/{0}/state");

        Assert.Contains(
            "version 2, which has no zone requests",
            Assert.IsType<Unheeded>(Assert.Single(reader.Read(message, 0))).Detail,
            StringComparison.Ordinal
        );
        Assert.Empty(reader.Read(message, 0));
    }

    [Theory]
    [InlineData("\"confirmExit\": true", "\"confirmExit\": false", "confirmExit must be true")]
    [InlineData("[23, 13], [17, 13]]}", "[23, 12], [17, 12]]}", "reaches out of the outline")]
    [InlineData("[23, 13], [17, 13]]}", "[17, 13], [23, 13]]}", "in their order")]
    [InlineData("\"zoneId\"", "\"publishZoneSet\": true, \"zoneId\"", "Give mapId")]
    [InlineData("\"zoneId\"", "\"topicPrefix\": \"robots/#\", \"zoneId\"", "topicPrefix must")]
    public void A_zone_that_cannot_work_is_refused(string from, string to, string fault) =>
        Assert.Contains(
            fault,
            Assert
                .Throws<InputException>(() =>
                    Samples.Parse(
                        File.ReadAllText(Samples.PathOf("config/agv-crossing.json"))
                            .Replace(from, to, StringComparison.Ordinal)
                    )
                )
                .Message,
            StringComparison.Ordinal
        );

    private static JsonObject Asking((double, double)[] route) => States.Of(1, 0, "REQUESTED", route);

    private static string? MovementOf(Sighted sighted) =>
        sighted.Movement is { } movement ? States.Crossing.MovementIds[movement] : null;

    private Sighted Read(JsonObject state) => Read(state.ToJsonString());

    private Sighted Read(string state) =>
        Assert.IsType<Sighted>(
            Assert.Single(
                reader.Read(States.From("a", 0) with { Payload = System.Text.Encoding.UTF8.GetBytes(state) }, 0)
            )
        );
}
