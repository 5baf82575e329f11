using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Control;

public class VehicleClassTests
{
    private static readonly Intersection WithClasses = Samples.Parse(
        File.ReadAllText(Samples.FourWayFile)
            .Replace(
                "\"movements\"",
                """
                "classes": [{"id": "bus", "weight": 10, "vehicles": ["bus-*"]}, {"id": "ambulance", "emergency": true, "vehicles": ["medic"]}, {"id": "truck", "length": 20, "maxSpeed": 9}],
                "movements"
                """,
                StringComparison.Ordinal
            )
    );

    [Theory]
    [InlineData(null, null, 500)]
    [InlineData(null, 4.0, 500)]
    [InlineData("truck", null, 500 + 3000)]
    public void A_slow_long_leader_keeps_its_gap_through_the_whole_crossing_and_a_car_is_not_charged(
        string? vehicleClass,
        double? length,
        long gap
    )
    {
        var rig = new Rig(confirmExit: false, intersection: WithClasses);
        rig.Enter("leader", "1", 50, 0, with: r => r with { Class = vehicleClass, Traits = new(length) });
        rig.Enter("follower", "1", 75, 0);
        rig.Enter("third", "1", 82, 0);
        rig.Run(15);

        Assert.InRange(Entry(rig, "follower") - Entry(rig, "leader"), gap, gap == 500 ? 600 : gap);
        Assert.InRange(Entry(rig, "third") - Entry(rig, "follower"), 500, 1000);
    }

    [Fact]
    public void A_truck_in_a_turn_gets_more_room_than_a_car()
    {
        Assert.InRange(Gap("truck") - Gap(null), 1000, 6000);

        static long Gap(string? vehicleClass)
        {
            var rig = new Rig(confirmExit: false, new() { Policy = Policy.Fcfs }, Samples.Intersection("t-junction"));
            rig.Enter("turning", "south-left", 45, 0, with: r => r with { Class = vehicleClass });
            while (rig.GrantOf("turning") is null)
                rig.Step();
            rig.Enter("crossing", "west-straight", with: r =>
                r with
                {
                    Distance = 13.89 * (Entry(rig, "turning") + 200 - rig.Now) / 1000,
                }
            );
            rig.Run(30);
            return Entry(rig, "crossing") - Entry(rig, "turning");
        }
    }

    [Theory]
    [InlineData("bus-12", true)]
    [InlineData("joker", false)]
    public void A_weight_counts_only_for_the_vehicles_that_the_site_names(string vehicle, bool goesFirst)
    {
        var rig = new Rig(confirmExit: false, intersection: WithClasses);
        rig.Enter("a", "1");
        rig.Enter("b", "3");
        rig.Step();
        rig.Enter(vehicle, "2", with: r => r with { Class = "bus" });
        rig.Run(20);

        Assert.Equal(goesFirst, Entry(rig, vehicle) < Entry(rig, "a"));
        Assert.Equal(goesFirst, !rig.Notices.Any(notice => notice.Contains("no priority", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(Policy.Receding)]
    [InlineData(Policy.Fcfs)]
    [InlineData(Policy.Rolling)]
    public void An_emergency_vehicle_and_those_ahead_go_as_soon_as_the_grants_allow(Policy policy)
    {
        var rig = new Rig(confirmExit: false, new() { Policy = policy, MaxWait = 1000 }, WithClasses);
        for (var i = 0; i < 40; i++)
            rig.Enter($"main{i}", "1", 50 + i, 0);
        rig.Run(3);
        var lastGrant = rig.Sent.Where(o => o.IsNewGrant).Max(o => o.Command.EntryTime!.Value);
        rig.Enter("ahead", "2", 50, 0);
        rig.Enter("medic", "2", 57, 0, with: r => r with { Class = "ambulance" });
        rig.Run(5);

        Assert.Equal((lastGrant + 1000, lastGrant + 1500), (Entry(rig, "ahead"), Entry(rig, "medic")));
    }

    [Theory]
    [InlineData("medic", "ambulance", 120)]
    [InlineData("medic", "ambulance", 200)]
    [InlineData("car", null, 120)]
    public void One_that_is_stuck_on_its_approach_does_not_hold_up_those_across(
        string name,
        string? vehicleClass,
        double distance
    )
    {
        var rig = new Rig(confirmExit: false, new() { MaxWait = 5000 }, WithClasses);
        var slowTruck = new Traits(Length: 20, MaxSpeed: 3);
        for (var second = 1; second <= 40; second++)
        {
            rig.Enter(name, "2", distance, 0, seq: second, with: r => r with { Class = vehicleClass });
            if (second >= 15 && rig.GrantOf("across") is null)
                rig.Enter("across", "1", 8, 0, seq: second, with: r => r with { Traits = slowTruck });
            rig.Run(1);
        }

        Assert.Null(rig.GrantOf(name));
        Assert.NotNull(rig.GrantOf("across"));
        Assert.Equal((name, Reasons.WayBarred), Assert.Single(rig.Holdups()));

        rig.Enter(name, "2", distance - 1, 2, seq: 41, with: r => r with { Class = vehicleClass });
        rig.Run(15);
        Assert.NotNull(rig.GrantOf(name));
    }

    [Theory]
    [InlineData("tank", 5, 30, Reasons.UnknownClass)]
    [InlineData(null, 100, 0.1, Reasons.BadValue)]
    public void A_vehicle_that_cannot_be_given_its_room_is_rejected(
        string? vehicleClass,
        double length,
        double maxSpeed,
        string reason
    )
    {
        var rig = new Rig(intersection: WithClasses);
        rig.Enter("a", "1", with: r => r with { Class = vehicleClass, Traits = new(length, MaxSpeed: maxSpeed) });
        rig.Step();

        Assert.Equal((CommandKind.Reject, reason), (rig.Last("a").Kind, rig.Last("a").Reason));
    }

    private static long Entry(Rig rig, string vehicle) => rig.GrantOf(vehicle)!.EntryTime!.Value;
}
