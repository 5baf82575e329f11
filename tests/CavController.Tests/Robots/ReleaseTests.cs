using System.Text.Json.Nodes;
using CavController.Benchmarks;
using CavController.Core.Control.Robots;
using CavController.Core.Policies;
using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vda5050;
using static CavController.Core.Control.Robots.PermitKind;

namespace CavController.Tests.Robots;

public class ReleaseTests
{
    private static readonly (double, double)[] Middle = [(21, 10)];
    private static readonly (double, double)[] Beyond = [(21, 16)];

    private readonly Rig rig = new(intersection: States.Crossing);
    private readonly RobotReader reader = new(States.Crossing);
    private long count = 100;

    [Theory]
    [InlineData("north-straight", Granted)]
    [InlineData("west-straight", Queued)]
    [InlineData("south-right", Queued)]
    [InlineData(null, Queued)]
    public void A_robot_goes_beside_one_that_it_does_not_meet_and_else_after_it(string? movement, PermitKind first)
    {
        Hold("a");
        Say("b", "REQUESTED", movement is null ? [] : States.Along(movement));
        rig.Run(10);
        Assert.Equal(first, Last("b"));

        DriveOut("a");
        Assert.Equal(Granted, Last("b"));
    }

    [Fact]
    public void A_robot_whose_path_is_unknown_keeps_its_turn_and_crosses_alone()
    {
        Hold("a");
        Say("unknown", "REQUESTED", []);
        Say("b", "REQUESTED", States.Along("north-straight"));
        DriveOut("a");
        Assert.Equal((Granted, Queued), (Last("unknown"), Last("b")));

        Say("unknown", null, []);
        Assert.Equal(Granted, Last("b"));
    }

    [Theory]
    [InlineData("stalls")]
    [InlineData("drops off")]
    [InlineData("restarts")]
    [InlineData("restarts, not localized")]
    [InlineData("lease expires")]
    [InlineData("is taken over")]
    [InlineData("loses its position")]
    [InlineData("controller restarts")]
    public void A_holder_keeps_the_zone_until_it_reports_from_outside_or_is_cleared(string mishap)
    {
        foreach (var isCleared in new[] { false, true })
        {
            Hold("a");
            if (mishap == "drops off")
                rig.Add(new Disconnected("maker/a"));
            else if (mishap == "controller restarts")
                rig.Restart();
            else if (mishap == "is taken over")
                Say("a", null, [], state => state["operatingMode"] = "MANUAL");
            else if (mishap == "loses its position")
                Say("a", null, Middle, state => state["mobileRobotPosition"]!["localized"] = false);
            else if (mishap.StartsWith("restarts", StringComparison.Ordinal))
                Say("a", null, mishap == "restarts" ? Middle : [], state => state["headerId"] = 0);
            else
                Say("a", mishap == "stalls" ? "GRANTED" : "EXPIRED", Middle);
            for (var i = 0; i < 20; i++)
            {
                Say("b", "REQUESTED", States.Along("west-straight"));
                rig.Run(10);
                Assert.Equal(Queued, Last("b"));
            }

            Assert.Contains("west-straight", rig.Blocked());
            if (isCleared)
                Assert.True(rig.Order(OrderAction.Clear, "maker/a").Done);
            else
                DriveOut("a");
            Assert.Equal(Granted, Last("b"));
            DriveOut("b", [(26, 9)]);
        }
    }

    [Fact]
    public void A_robot_that_restarted_inside_is_let_out_before_those_that_wait_for_it()
    {
        Hold("a");
        Say("b", "REQUESTED", States.Along("west-straight"));
        count = 0;
        Say("a", "REQUESTED", [.. Middle, .. Beyond], request: "anew");
        rig.Run(1);

        Assert.Equal((Granted, Queued), (Last("a"), Last("b")));
        Assert.Equal("anew", rig.Permits.Last(permit => permit.Robot == "maker/a").Claim);
    }

    [Fact]
    public void A_request_id_that_returns_for_another_path_does_not_inherit_the_grant()
    {
        Hold("a");
        Hold("b", "north-straight");
        count = 0;
        Say("a", "REQUESTED", States.Along("south-left"));

        Assert.Equal(Revoked, Last("a"));
    }

    [Fact]
    public void A_holder_that_is_no_longer_localized_conflicts_with_everything()
    {
        Hold("a");
        Say("a", "GRANTED", []);
        Say("b", "REQUESTED", States.Along("north-straight"));

        Assert.Equal(Queued, Last("b"));
    }

    [Theory]
    [InlineData(6.3, Granted)]
    [InlineData(6.9, Queued)]
    public void A_robot_that_gives_up_at_speed_keeps_the_zone_until_it_stands_clear(double restsAt, PermitKind then)
    {
        Say("a", "REQUESTED", States.Along("south-straight"));
        Say("b", "REQUESTED", States.Along("west-straight"));
        Say("a", null, [(21, 5.9)], state =>
        {
            state["driving"] = true;
            state["mobileRobotPosition"]!["theta"] = Math.PI / 2;
        });
        Assert.Equal(Queued, Last("b"));

        Say("a", null, [(21, restsAt)], state => state["mobileRobotPosition"]!["theta"] = Math.PI / 2);
        Assert.Equal(then, Last("b"));
    }

    [Fact]
    public void A_robot_that_stands_far_back_is_granted_and_one_in_emergency_stop_is_not()
    {
        Say("stopped", "REQUESTED", States.Along("west-straight"), state =>
            state["safetyState"] = new JsonObject { ["activeEmergencyStop"] = "MANUAL" }
        );
        Say("far", "REQUESTED", [(21, -70), .. Beyond]);

        Assert.Equal((Queued, Granted), (Last("stopped"), Last("far")));
    }

    [Fact]
    public void A_revoked_robot_that_asks_again_under_the_same_id_is_queued_anew()
    {
        Say("a", "REQUESTED", States.Along("south-straight"));
        rig.Add(new Disconnected("maker/a"));
        rig.Run(15);
        Say("a", "REQUESTED", States.Along("south-straight"));

        Assert.Equal(Granted, Last("a"));
        Assert.Empty(rig.Blocked());
    }

    [Fact]
    public void A_late_state_from_before_the_request_frees_nothing()
    {
        var early = States.From("a", States.Of(count++, rig.Now - 1, null, [(21, 0)]));
        Hold("a");
        Say("b", "REQUESTED", States.Along("west-straight"));
        rig.Add(reader.Read(early, rig.Now)[0]);
        rig.Run(5);

        Assert.Equal(Queued, Last("b"));
    }

    [Fact]
    public void A_robot_in_the_zone_without_a_request_blocks_it()
    {
        Say("intruder", null, Middle, state =>
            state["zoneSets"] = JsonNode.Parse("""[{"zoneSetId": "site", "mapId": "floor"}]""")
        );
        Say("b", "REQUESTED", States.Along("north-right"));
        Assert.Equal(Queued, Last("b"));

        DriveOut("intruder");
        Assert.Equal(Granted, Last("b"));
    }

    [Fact]
    public void Answers_are_repeated_and_the_lease_is_renewed_on_the_robots_own_clock()
    {
        const long Skew = 3_600_000;
        Say("a", "REQUESTED", [], state =>
            state["timestamp"] = DateTimeOffset.FromUnixTimeMilliseconds(rig.Now + Skew)
        );
        Say("b", "REQUESTED", []);
        rig.Run(10);

        Assert.InRange(rig.Permits.Count(permit => permit.Kind == Granted), 20, 22);
        Assert.InRange(rig.Permits.Count(permit => permit.Kind == Queued), 5, 7);
        Assert.InRange(
            rig.Permits.Last(permit => permit.Kind == Granted).LeaseEnd!.Value - rig.Now - Skew,
            9500,
            10_100
        );
    }

    [Fact]
    public void A_robot_and_a_vehicle_with_a_slot_wait_for_each_others_exit()
    {
        Hold("a");
        rig.Enter("car", "west-straight", 2, 0);
        rig.Run(15);
        Assert.Null(rig.GrantOf("car"));

        DriveOut("a");
        rig.Run(1);
        Say("b", "REQUESTED", States.Along("south-straight"));
        rig.RunUntil(rig.GrantOf("car")!.EntryTime!.Value + 10_000);
        Assert.Equal(Queued, Last("b"));

        rig.Leave("car", ReportKind.Exit);
        Assert.Equal(Granted, Last("b"));
    }

    [Fact]
    public void No_robot_is_granted_while_the_journal_fails()
    {
        rig.DiskIsFull = true;
        Say("a", "REQUESTED", []);
        rig.Run(3);
        Assert.DoesNotContain(rig.Permits, permit => permit.Kind == Granted);

        rig.DiskIsFull = false;
        rig.Run(2);
        Assert.Equal(Granted, Last("a"));
    }

    [Fact]
    public void At_a_busy_crossing_robots_wait_less_than_half_as_long_as_under_a_lock() =>
        Assert.InRange(
            RobotTrial.Run(States.Crossing, Policy.Receding, 600, 1).Waits.Average()
                / RobotTrial.Run(States.Crossing, null, 600, 1).Waits.Average(),
            0.01,
            0.5
        );

    private PermitKind Last(string serial) => rig.Permits.Last(permit => permit.Robot == $"maker/{serial}").Kind;

    private void Hold(string serial, string movement = "south-straight")
    {
        Say(serial, "REQUESTED", States.Along(movement));
        Assert.Equal(Granted, Last(serial));
        Say(serial, "GRANTED", States.Along(movement)[1..]);
    }

    /// <summary>After the time that it takes, it reports from beyond the zone, without its request.</summary>
    private void DriveOut(string serial, (double, double)[]? to = null)
    {
        rig.Run(4);
        Say(serial, null, to ?? Beyond);
    }

    private void Say(
        string serial,
        string? status,
        (double, double)[] route,
        Action<JsonObject>? change = null,
        string request = "1"
    )
    {
        var state = States.Of(count++, rig.Now, status, route, request);
        change?.Invoke(state);
        rig.Add(Assert.Single(reader.Read(States.From(serial, state), rig.Now)));
        rig.Step();
    }
}
