using System.Text.Json.Nodes;
using CavController.Core.Control.Robots;
using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vda5050;
using static CavController.Core.Control.Robots.PermitKind;

namespace CavController.Tests.Robots;

/// <summary>
/// Which of a robot's states are believed. Robot a goes north along x = 21, and the zone spans y from 7 to 13.
/// </summary>
public class RobotEvidenceTests
{
    private static readonly (double, double)[] AtTheLine = [(21, 6), (21, 18)];
    private static readonly (double, double)[] Inside = [(21, 9), (21, 18)];
    private static readonly (double, double)[] Beyond = [(21, 16)];

    private readonly Rig rig = new(intersection: States.Crossing);
    private readonly RobotReader reader = new(States.Crossing);
    private readonly Dictionary<string, long> counts = [];

    [Fact]
    public void A_robot_inside_blocks_though_it_writes_a_degree_as_a_float()
    {
        const string Edges =
            """[{"sequenceId": 1, "trajectory": {"degree": 1.0, "knotVector": [0, 0, 1, 1], "controlPoints": [{"x": 21, "y": 4}, {"x": 21, "y": 18}]}}]""";
        Say("a", null, Inside, state => state["edgeStates"] = JsonNode.Parse(Edges));

        AssertWaits("west-straight");
        Assert.Empty(rig.Doubts);
    }

    [Fact]
    public void A_load_to_one_side_keeps_the_oncoming_robot_out()
    {
        const string Loads =
            """[{"boundingBoxReference": {"x": 0, "y": 1.6, "z": 0}, "loadDimensions": {"length": 1.2, "width": 0.8}}]""";
        Say("a", "REQUESTED", AtTheLine, state =>
        {
            state["loads"] = JsonNode.Parse(Loads);
            state["mobileRobotPosition"]!["theta"] = Math.PI / 2;
        });

        Assert.Equal(Granted, Last("a"));
        AssertWaits("north-straight");
    }

    [Fact]
    public void A_rising_count_is_newer_though_the_clock_went_back()
    {
        Hold();
        Say("a", "GRANTED", [(19, 10), (21, 18)], SetBack);

        AssertWaits("north-straight");
    }

    [Fact]
    public void A_holder_whose_clock_went_back_leaves_without_an_operator()
    {
        Hold();
        Say("a", "GRANTED", Inside, SetBack);
        Assert.InRange(rig.Permits[^1].LeaseEnd!.Value - rig.Now, -30_000, 10_100);
        rig.Run(4);
        Say("a", null, Beyond, SetBack);

        Assert.Equal(0, rig.Controller.LiveTrips);
    }

    [Theory]
    [InlineData("STARTUP")]
    [InlineData("AUTOMATIC")]
    public void A_holder_that_reboots_inside_and_reports_the_origin_keeps_the_zone(string mode)
    {
        Hold();
        Say("a", "GRANTED", Inside);
        counts["a"] = 0;
        for (var second = 0; second < 60; second++, rig.Run(0.9))
            Say("a", null, [(0, 0)], state => state["operatingMode"] = mode);

        AssertWaits("west-straight");
        Assert.Contains(rig.Holdups(), holdup => holdup.Vehicle == "maker/a");
    }

    [Theory]
    [InlineData("""[{"actionId": "c", "actionType": "cancelOrder", "actionStatus": "FINISHED"}]""", Queued)]
    [InlineData("""[{"actionId": "c", "actionType": "startHibernation", "actionStatus": "RUNNING"}]""", Queued)]
    [InlineData("""[{"actionId": "c", "actionStatus": "FINISHED"}]""", Queued)]
    [InlineData("""[{"actionId": "c", "actionType": "cancelOrder", "actionStatus": "FAILED"}]""", Granted)]
    [InlineData("""[{"actionId": "c", "actionType": "stateRequest", "actionStatus": "FINISHED"}]""", Granted)]
    [InlineData("""[{"actionId": "old", "actionType": "cancelOrder", "actionStatus": "FINISHED"}]""", Granted)]
    public void Without_a_position_a_dropped_request_shows_leaving_only_if_the_order_went_on(
        string actions,
        PermitKind then
    )
    {
        const string Earlier = """[{"actionId": "old", "actionType": "cancelOrder", "actionStatus": "FINISHED"}]""";
        Say("a", "REQUESTED", [], state => state["instantActionStates"] = JsonNode.Parse(Earlier));
        Say("a", "GRANTED", []);
        Say("a", null, [], state => state["instantActionStates"] = JsonNode.Parse(actions));
        Say("b", "REQUESTED", States.Along("west-straight"));

        Assert.Equal(then, Last("b"));
    }

    [Theory]
    [InlineData("zoneRequests", "[{}]")]
    [InlineData("zoneRequests", "7")]
    [InlineData("headerId", "\"next\"")]
    [InlineData("timestamp", "null")]
    [InlineData("operatingMode", "\"DANCING\"")]
    public void A_state_that_is_half_understood_frees_nothing_and_is_counted(string field, string json)
    {
        Hold();
        rig.Run(4);
        Say("a", null, Beyond, state => state[field] = JsonNode.Parse(json));
        AssertWaits("west-straight");
        Assert.Contains(rig.Doubts, doubt => doubt.Detail.Contains(field, StringComparison.Ordinal));

        Say("a", null, Beyond);
        rig.Run(2);
        Say("a", null, Beyond);
        Assert.Equal(Granted, Last("b"));
    }

    [Fact]
    public void A_holder_that_cannot_be_read_is_in_doubt()
    {
        Hold();
        rig.Add(Assert.Single(reader.Read(States.From("a", 7), rig.Now)));

        AssertWaits("north-straight");
        Assert.Equal([("maker/a", Reasons.Unread)], rig.Holdups());
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(90_000, false)]
    [InlineData(90_000, true)]
    public void A_twin_elsewhere_frees_nothing(long firstCount, bool controllerRestarts)
    {
        Hold();
        Say("a", "GRANTED", Inside);
        if (controllerRestarts)
            rig.Restart();
        counts["a"] = firstCount;
        for (var second = 0; second < 120; second++, rig.Run(0.9))
            Say("a", null, [(80, 40)]);

        AssertWaits("west-straight");
        Assert.Contains(("maker/a", Reasons.Impossible), rig.Holdups());
    }

    [Fact]
    public void A_holder_is_believed_beyond_the_zone_only_once_it_can_be_there()
    {
        Hold();
        Say("b", "REQUESTED", States.Along("west-straight"));
        Say("a", null, Beyond);
        Assert.Equal(Queued, Last("b"));

        rig.Run(3);
        Say("a", null, Beyond);
        Assert.Equal(Granted, Last("b"));
    }

    [Theory]
    [InlineData(30, 5000)]
    [InlineData(30, 10)]
    [InlineData(90, 10)]
    public void Queued_states_of_an_earlier_crossing_free_nothing(int secondsAgo, long theirCount)
    {
        var then = rig.Now;
        rig.Run(secondsAgo);
        Hold();
        Say("a", "GRANTED", Inside);
        rig.Add(new Disconnected("maker/a"));
        rig.Run(10);
        rig.Add(
            Assert.Single(reader.Read(States.From("a", States.Of(theirCount, then, "GRANTED", [(21, 12)])), rig.Now))
        );
        rig.Add(
            Assert.Single(reader.Read(States.From("a", States.Of(theirCount + 1, then + 3000, null, Beyond)), rig.Now))
        );

        AssertWaits("west-straight");
    }

    [Fact]
    public void States_that_come_in_a_burst_are_judged_by_their_own_times()
    {
        Hold();
        var start = rig.Now;
        rig.Run(26);
        (int Second, string? Status, double X, double Y)[] queued =
        [
            (3, "GRANTED", 21, 10),
            (5, null, 21, 13.3),
            (15, null, 33, 16),
            (25, null, 44, 16),
        ];
        foreach (var (second, status, x, y) in queued)
        {
            rig.Add(
                Assert.Single(
                    reader.Read(
                        States.From("a", States.Of(counts["a"]++, start + (1000 * second), status, [(x, y)])),
                        rig.Now
                    )
                )
            );
        }
        rig.Run(3);
        Say("a", null, [(44, 16)]);

        Assert.Equal(0, rig.Controller.LiveTrips);
    }

    [Fact]
    public void A_holder_that_reboots_beyond_the_zone_and_loses_its_time_frees_it()
    {
        Hold();
        Say("a", "GRANTED", Inside);
        rig.Add(new Disconnected("maker/a"));
        rig.Run(40);
        counts["a"] = 0;
        for (var state = 0; state < 3; state++, rig.Run(5))
            Say("a", null, Beyond, json => json["timestamp"] = ((DateTime)json["timestamp"]!).AddYears(-50));

        Assert.Equal(0, rig.Controller.LiveTrips);
    }

    [Theory]
    [InlineData("")]
    [InlineData("cellar")]
    public void A_holder_on_its_way_in_is_not_freed_by_a_change_of_map(string map)
    {
        Hold();
        rig.Run(3);
        Say("a", null, [(21, 9)], state => state["mobileRobotPosition"]!["mapId"] = map);

        AssertWaits("west-straight");
    }

    [Fact]
    public void A_load_that_cannot_be_read_may_still_be_in_the_zone()
    {
        Hold();
        rig.Run(6);
        Say("a", null, Beyond, state => state["loads"] = JsonNode.Parse("""[{"loadDimensions": {"length": "NaN"}}]"""));

        AssertWaits("west-straight");
    }

    [Fact]
    public void An_old_cancelled_order_is_not_held_against_a_robot_after_our_own_restart()
    {
        static void WithOldAction(JsonObject state) =>
            state["instantActionStates"] = JsonNode.Parse(
                """[{"actionId": "old", "actionType": "cancelOrder", "actionStatus": "FINISHED"}]"""
            );
        Say("a", "REQUESTED", [], WithOldAction);
        rig.Restart();
        Say("a", "GRANTED", [], WithOldAction);
        Say("a", null, [], WithOldAction);

        Assert.Equal(0, rig.Controller.LiveTrips);
    }

    [Theory]
    [InlineData("PENDING", "\"2027-01-15T08:00:30Z\"")]
    [InlineData("REQUESTED", "1800000030000")]
    public void A_robot_whose_request_cannot_be_used_is_named(string status, string timestamp)
    {
        Say("a", status, AtTheLine, state => state["timestamp"] = JsonNode.Parse(timestamp));
        rig.Run(4);

        Assert.Equal([("maker/a", Reasons.Unread)], rig.Holdups());
    }

    [Fact]
    public void One_bad_fix_does_not_keep_a_holder_from_leaving()
    {
        Hold();
        Say("a", "GRANTED", [(500, 6)]);
        Say("a", "GRANTED", Inside);
        rig.Run(4);
        Say("a", null, Beyond);

        Assert.Equal(0, rig.Controller.LiveTrips);
    }

    [Theory]
    [InlineData(false, 0.001, 0)]
    [InlineData(true, 0.001, 0)]
    [InlineData(true, 1.5, 10)]
    public void A_robot_that_comes_no_nearer_is_granted(bool driving, double vx, int seconds)
    {
        for (var second = 0; second <= seconds; second++, rig.Run(0.9))
        {
            Say("a", "REQUESTED", [(21, -18), (21, 18)], state =>
            {
                state["driving"] = driving;
                state["velocity"] = new JsonObject { ["vx"] = vx };
            });
        }

        Assert.Equal(Granted, Last("a"));
    }

    [Theory]
    [InlineData("paused", "true")]
    [InlineData("errors", """[{"errorType": "drive", "errorLevel": "FATAL"}]""")]
    [InlineData("safetyState", """{"activeEmergencyStop": "REMOTE"}""")]
    public void A_robot_that_would_not_move_is_not_granted_and_is_named(string field, string json)
    {
        Say("a", "REQUESTED", AtTheLine, state => state[field] = JsonNode.Parse(json));
        rig.Run(4);

        Assert.Equal(Queued, Last("a"));
        Assert.Equal([("maker/a", Reasons.NotReady)], rig.Holdups());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_cleared_robot_keeps_the_zone_until_it_confirms_or_its_lease_has_ended(bool confirms)
    {
        Hold();
        for (var second = 0; second < 25; second++, rig.Run(0.9))
            Say("a", "GRANTED", [], state => state["zoneSets"] = null);
        Say("b", "REQUESTED", States.Along("west-straight"));
        var leaseEnd = rig.Permits.Last(permit => permit.Kind == Granted).LeaseEnd!.Value;

        Assert.True(rig.Order(OrderAction.Clear, "maker/a").Done);
        rig.Run(1);
        Assert.Equal((Revoked, Queued), (Last("a"), Last("b")));
        if (confirms)
            Say("a", null, []);
        else
            rig.RunUntil(leaseEnd);
        Assert.Equal(confirms ? Granted : Queued, Last("b"));

        rig.Run(0.3);
        Assert.Equal((Revoked, Granted), (Last("a"), Last("b")));
    }

    private static void SetBack(JsonObject state) =>
        state["timestamp"] = ((DateTime)state["timestamp"]!).AddSeconds(-30);

    private PermitKind Last(string serial) => rig.Permits.Last(permit => permit.Robot == $"maker/{serial}").Kind;

    private void Hold()
    {
        Say("a", "REQUESTED", AtTheLine);
        Assert.Equal(Granted, Last("a"));
        Say("a", "GRANTED", AtTheLine);
    }

    private void AssertWaits(string movement)
    {
        Say("b", "REQUESTED", States.Along(movement));
        rig.Run(12);
        Assert.DoesNotContain(rig.Permits, permit => permit is { Robot: "maker/b", Kind: Granted });
        Assert.Equal(Queued, Last("b"));
    }

    private void Say(string serial, string? status, (double, double)[] route, Action<JsonObject>? change = null)
    {
        var count = counts.GetValueOrDefault(serial, 100);
        counts[serial] = count + 1;
        var state = States.Of(count, rig.Now, status, route);
        state["zoneSets"] = JsonNode.Parse("""[{"zoneSetId": "site", "mapId": "floor"}]""");
        change?.Invoke(state);
        rig.Add(Assert.Single(reader.Read(States.From(serial, state), rig.Now)));
        rig.Step();
    }
}
