using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Drives;

/// <summary>Vehicles with lag and noise behind the drive command, judged by their true bodies.</summary>
public class RealDriveTests
{
    private static readonly Dictionary<string, Build> Builds = new()
    {
        ["a shuttle"] = new(),
        ["a truck"] = new() { Class = "truck" },
        ["one that waits at its hold line"] = new() { Traits = Traits.None },
        ["a clumsy one"] = Stating(response: 1.2, jerk: 1, timing: 0.8, position: 1.5),
        ["a very clumsy one"] = Stating(response: 2, jerk: 0.6, timing: 1.5, position: 3),
        ["one that is all dead time"] = new()
        {
            Drive = (t, seed) =>
                new(t, seed)
                {
                    DeadTime = 0.65,
                    Lag = 0.05,
                    Gain = 1.1,
                },
        },
        ["one that is all lag"] = new()
        {
            Drive = (t, seed) =>
                new(t, seed)
                {
                    DeadTime = 0,
                    Lag = 0.7,
                    Gain = 0.85,
                },
        },
        ["one with a speed loop"] = new() { SpeedLoop = 1.5 },
        ["one that climbs"] = new() { Slope = -0.15 },
        ["one that rolls downhill"] = new() { Slope = 0.2 },
        ["one that goes by coordinates"] = new() { GoesByCoordinates = true },
    };

    private readonly Gate gate = new() { RadioDelay = 100 };

    public static TheoryData<string> Kinds => [.. Builds.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void In_traffic_all_cross_on_their_first_grant_and_keep_the_margin(string kind)
    {
        string[] movements = ["south", "west", "north", "east"];
        for (var i = 0; i < 8; i++)
            gate.Add(movements[i % 4], Builds[kind], startsIn: (i / 4 * 6) + (i % 4 * 0.3));

        gate.Run(120);

        AssertAllKeptTheirSlots(grants: 8);
        Assert.All(gate.Shuttles, shuttle => Assert.InRange(shuttle.Reversals, 0, 9));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void At_a_paused_crossing_it_stops_outside_and_starts_from_rest_on_its_first_grant(string kind)
    {
        gate.Order(OrderAction.Pause);
        gate.Add("south", Builds[kind]);
        gate.Add("west", Builds[kind]);

        gate.Run(90);
        Assert.All(gate.Shuttles, shuttle =>
            Assert.True(shuttle is { Speed: 0, Distance: > 1 }, $"{shuttle.Distance}")
        );

        gate.Order(OrderAction.Resume);
        gate.Run(60);
        AssertAllKeptTheirSlots(grants: 2);
    }

    [Fact]
    public void Alone_it_hardly_slows()
    {
        var shuttle = gate.Add("south");

        gate.Run(60);

        Assert.InRange(shuttle.Delay, -0.2, 0.5);
    }

    [Fact]
    public void A_slow_link_costs_tolerance_and_not_the_crossing()
    {
        gate.RadioDelay = 400;
        gate.Add("south", new() { HasSharedClock = false });

        gate.Run(60);

        AssertAllKeptTheirSlots(grants: 1);
        Assert.InRange(gate.Rig.GrantOf("v0")!.Tolerance!.Value, 800, 1100);
    }

    [Theory]
    [InlineData(0.6)]
    [InlineData(0.4)]
    public void One_that_is_weaker_than_it_states_gets_through_untouched_and_the_operator_sees_it(double strength)
    {
        gate.Order(OrderAction.Pause);
        gate.Add(
            "south",
            new()
            {
                Traits = Traits.None,
                Drive = (t, seed) => new(t with { Acceleration = strength * t.Acceleration }, seed),
            }
        );
        gate.Run(40);
        gate.Order(OrderAction.Resume);
        for (var i = 0; i < 6; i++)
            gate.Add("west", startsIn: 6 * i);

        gate.Run(300);

        Assert.All(gate.Shuttles, shuttle => Assert.True(shuttle.IsThrough));
        Assert.InRange(gate.LeastGap(), 0.5, 60);
        var record = gate.Rig.Controller.Status.Timekeeping!.Single(record => record.Vehicle == "v0");
        Assert.True(record.OffSlot + record.GivenBack > 0);
    }

    [Fact]
    public void With_brakes_that_give_two_thirds_it_still_stops_outside()
    {
        gate.Order(OrderAction.Pause);
        var shuttle = gate.Add("south", new() { Drive = (traits, seed) => new(traits, seed) { Gain = 0.66 } });

        gate.Run(90);

        Assert.True(shuttle is { Speed: 0, Distance: > 0 }, $"{shuttle.Distance}");
    }

    [Fact]
    public void Held_up_after_its_grant_it_gives_that_back_with_the_reason()
    {
        var shuttle = gate.Add("south");
        gate.RunUntil(() => shuttle.Answer?.MayEnter == true);

        shuttle.Overruled = -2;
        gate.RunUntil(() => !shuttle.Answer!.MayEnter);
        shuttle.Overruled = null;
        gate.Run(60);

        AssertAllKeptTheirSlots(grants: 2);
        Assert.Equal([CancelReasons.Late], gate.CancelReasons);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(5)]
    [InlineData(6)]
    public void Held_at_its_line_past_its_start_it_does_not_go_late_when_it_is_let_go(int seed)
    {
        var clumsy = new Traits
        {
            Accelerates = true,
            ResponseTime = 1.2,
            Jerk = 1.2,
            TimingError = 1,
            PositionError = 1.5,
        };
        gate.Order(OrderAction.Pause);
        var shuttle = gate.Add("south", new() { Traits = clumsy, Seed = seed });
        gate.Run(120);
        gate.Order(OrderAction.Resume);
        gate.RunUntil(() => shuttle.Answer!.MayEnter);

        // It is let go at any time from its slot on.
        shuttle.Overruled = 0;
        var letGoAt = gate.Rig.GrantOf(shuttle.Name)!.EntryTime + (seed * 500);
        gate.RunUntil(() => gate.Rig.Now > letGoAt);
        shuttle.Overruled = null;
        gate.Run(90);

        Assert.True(shuttle.IsThrough);
        Assert.InRange(shuttle.EntryError!.Value, -2, 2);
    }

    [Fact]
    public void Pushed_inside_long_before_its_slot_it_stops_says_so_and_is_let_out()
    {
        gate.Order(OrderAction.Pause);
        var shuttle = gate.Add("south");
        gate.Run(90);
        gate.Order(OrderAction.Resume);
        gate.RunUntil(() => shuttle.Answer!.MayEnter);

        shuttle.Distance = -2;
        gate.RunUntil(() => gate.Rig.Blocked().Any(), seconds: 2);
        Assert.Equal((false, 0), (shuttle.Answer!.MayEnter, shuttle.Speed));
        Assert.Equal(1, gate.Rig.Controller.Status.OffSlot);

        gate.Run(60);
        Assert.True(shuttle.IsThrough);
        Assert.Empty(gate.Rig.Blocked());
    }

    [Theory]
    [InlineData(45, 5)]
    [InlineData(45, 400)]
    [InlineData(8, 250)]
    [InlineData(-1, -26)]
    [InlineData(-1, 100)]
    public void A_wild_fix_neither_moves_its_slot_nor_ends_its_trip(double at, double wild)
    {
        var shuttle = gate.Add("south");
        gate.RunUntil(() => shuttle.Distance < at);

        shuttle.Tamper = line => line["distance"] = wild;
        gate.Run(0.2);
        Assert.All(gate.Reports, sent => Assert.Equal(ReportKind.Entry, sent.Report.Kind));

        shuttle.Tamper = null;
        gate.Run(60);
        AssertAllKeptTheirSlots(grants: 1);
    }

    [Theory]
    [InlineData("latitude", -30 / 111_195.0, 3)]
    [InlineData("latitude", 40 / 111_195.0, 3)]
    [InlineData("longitude", 12 / 66_140.0, 60)]
    [InlineData("longitude", -9.95, 60)]
    public void Fixes_that_its_speed_does_not_explain_never_take_it_into_a_paused_crossing(
        string field,
        double degrees,
        double seconds
    )
    {
        gate.Order(OrderAction.Pause);
        var shuttle = gate.Add("south", new() { GoesByCoordinates = true });
        gate.RunUntil(() => shuttle.Distance < 45);

        shuttle.Tamper = line => line[field] = (double)line[field]! + degrees;
        gate.RunUntil(() => shuttle.Answer!.Acceleration is null, seconds);
        Assert.NotNull(shuttle.Answer!.StopAt);
        shuttle.Tamper = null;
        gate.Run(40);
        Assert.True(shuttle is { Speed: 0, Distance: > 0 }, $"{shuttle.Distance}");

        gate.Order(OrderAction.Resume);
        gate.Run(60);
        Assert.True(shuttle.IsThrough);
    }

    [Theory]
    [InlineData(12)]
    [InlineData(-12)]
    public void A_place_that_is_put_right_for_good_is_trusted_once_it_has_stood(double wrongBy)
    {
        var shuttle = gate.Add("south");
        shuttle.Tamper = line => line["distance"] = (double)line["distance"]! + wrongBy;
        gate.RunUntil(() => shuttle.Distance < 110);

        shuttle.Tamper = null;
        gate.Run(90);

        AssertAllKeptTheirSlots(grants: 1);
    }

    [Fact]
    public void One_that_drives_off_the_road_has_turned_away()
    {
        var shuttle = gate.Add("south", new() { GoesByCoordinates = true });
        gate.RunUntil(() => shuttle.Distance < 130);

        shuttle.Tamper = line => line["longitude"] = (double)line["longitude"]! + ((130 - shuttle.Distance) / 66_140);
        gate.RunUntil(() => shuttle.Answer!.Acceleration is null, seconds: 10);

        Assert.InRange(shuttle.Distance, 105, 115);
        Assert.Equal(0, gate.Rig.Controller.LiveTrips);
    }

    [Fact]
    public void Braked_hard_when_it_cannot_stop_outside_it_says_so_before_it_enters_and_the_next_one_stops()
    {
        var first = gate.Add("south");
        var next = gate.Add("west", startsIn: 4.3);
        gate.RunUntil(() => first.Distance < 16);

        first.Overruled = -2.3;
        gate.RunUntil(() => gate.Rig.Blocked().Any(), seconds: 10);
        Assert.InRange(first.Distance, 0, 16);
        gate.Run(20);
        Assert.True(first.Distance < 0 && next is { Distance: > 0, Speed: 0 }, $"{first.Distance}, {next.Distance}");

        first.Overruled = null;
        gate.Run(60);
        Assert.All(gate.Shuttles, shuttle => Assert.True(shuttle.IsThrough));
    }

    [Fact]
    public void A_drive_that_is_started_again_while_it_crosses_frees_the_zone()
    {
        var shuttle = gate.Add("south");
        gate.RunUntil(() => shuttle.Distance < 8);

        shuttle.StartDriveAgain();
        shuttle.Overruled = 0;
        gate.Run(20);

        Assert.Equal((true, 0), (shuttle.IsThrough, gate.Rig.Controller.LiveTrips));
    }

    [Theory]
    [InlineData("\"timingError\": 0.4", "\"timingError\": 0.3")]
    [InlineData("\"acceleration\": 1.2", "\"acceleration\": 1.1")]
    public void One_that_waits_takes_up_a_change_of_its_class(string before, string after)
    {
        gate.Order(OrderAction.Pause);
        var shuttle = gate.Add("south");
        gate.Run(90);

        var file = File.ReadAllText(Samples.PathOf("config/port-gate.json"));
        gate.Rig.Intersection = Samples.Parse(file.Replace(before, after, StringComparison.Ordinal));
        gate.Rig.Restart();
        shuttle.Learn(gate.Rig.Intersection.Map);
        gate.Order(OrderAction.Resume);
        gate.Run(90);

        Assert.Equal((true, 1), (shuttle.IsThrough, gate.Grants));
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(2, false)]
    public void The_least_and_the_greatest_timing_error_both_get_it_through(double timingError, bool hasSharedClock)
    {
        var traits = new Traits { Accelerates = true, TimingError = timingError };
        var shuttle = gate.Add("south", new() { Traits = traits, HasSharedClock = hasSharedClock });

        gate.Run(120);

        Assert.True(shuttle.IsThrough);
    }

    [Fact]
    public void Without_a_place_it_is_never_free_and_stops_outside_though_its_speed_reads_low()
    {
        var shuttle = gate.Add("south", new() { GoesByCoordinates = true });
        gate.RunUntil(() => shuttle.Distance < 140);

        shuttle.Tamper = line =>
            (line["latitude"], line["longitude"], line["speed"]) = (null, null, 0.96 * shuttle.Speed);
        gate.Run(40);
        Assert.True(shuttle is { Speed: 0, Distance: > 0, Answer.StopAt: not null }, $"{shuttle.Distance}");

        shuttle.Tamper = null;
        gate.Run(60);
        Assert.True(shuttle.IsThrough);
    }

    [Fact]
    public void Its_trajectory_foretells_where_it_will_be()
    {
        gate.Add("west");
        var shuttle = gate.Add("south", startsIn: 0.3);
        gate.RunUntil(() => shuttle.Answer?.MayEnter == true);
        var foretold = shuttle.Answer!.Trajectory[^1];
        var from = shuttle.Distance + (shuttle.Speed * Gate.Period / 1000);

        gate.Run(foretold.Seconds - (Gate.Period / 1000.0));

        Assert.InRange(from - shuttle.Distance - foretold.Metres, -1, 1);
        Assert.InRange(shuttle.Speed - foretold.Speed, -0.3, 0.3);
    }

    private static Build Stating(double response, double jerk, double timing, double position) =>
        new()
        {
            Traits = new()
            {
                Accelerates = true,
                ResponseTime = response,
                Jerk = jerk,
                TimingError = timing,
                PositionError = position,
            },
        };

    private void AssertAllKeptTheirSlots(int grants)
    {
        Assert.All(gate.Shuttles, shuttle => Assert.True(shuttle.IsThrough, $"{shuttle.Name} at {shuttle.Distance} m"));
        Assert.Equal((grants, 0), (gate.Grants, gate.Rig.Controller.Status.OffSlot));
        Assert.InRange(gate.LeastGap(), 1, double.PositiveInfinity);
    }
}
