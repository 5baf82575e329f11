using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vehicle.Streets;

namespace CavController.Tests.Vehicle;

/// <summary>What a vehicle makes of its sensors, against the real state machine in virtual time.</summary>
public class JourneyTests
{
    private const double WayAcross = RoadView.WayAcross;
    private const double Length = 5;

    private readonly Rig rig = new(intersection: Samples.Intersection("short-lanes"));
    private readonly Journey journey = new(
        "t",
        new()
        {
            Traits = new(MaxSpeed: 14) { Accelerates = true },
            HasSharedClock = true,
        }
    );
    private Guidance guidance;
    private double distance = 100;
    private double speed = 14;
    private double leaderSpeed = 14;
    private double slowest = double.PositiveInfinity;

    [Fact]
    public void On_a_free_road_it_never_slows_and_reports_its_exit()
    {
        Drive(seconds: 10, view => view);

        Assert.InRange(slowest, 13.9, 14);
        Assert.True(journey.IsIdle && rig.Controller.LiveTrips == 0);
    }

    [Fact]
    public void Until_it_is_in_its_lane_it_does_not_ask_and_stops_at_the_line()
    {
        Drive(seconds: 15, view => view with { IsLinedUp = false });

        Assert.Empty(rig.Sent);
        Assert.InRange(distance, 0.9, 1.2);
    }

    [Fact]
    public void It_waits_while_its_exit_is_full_and_creeps_across_when_there_is_just_room()
    {
        Drive(seconds: 15, view => view with { Ahead = [StandingOnExit(view, room: 3)] });
        Assert.Equal(Reasons.WayBarred, rig.Last("car").Reason);
        Assert.InRange(distance, 3, 3.2);

        Drive(seconds: 3, view => view with { Ahead = [StandingOnExit(view, room: 9)] });
        Assert.Equal(3.5, rig.GrantOf("car")!.CrossingSpeed);
    }

    [Fact]
    public void It_gives_its_grant_back_in_time_when_its_exit_fills()
    {
        Drive(seconds: 15, view =>
            rig.GrantOf("car") is null ? view : view with { Ahead = [StandingOnExit(view, room: 3)] }
        );

        Assert.NotNull(rig.GrantOf("car"));
        Assert.True(speed == 0 && distance > 0, $"{speed} m/s at {distance} m");
        Assert.Empty(rig.Blocked());
    }

    [Theory]
    [InlineData(Intent.MergesIn, 20, false)]
    [InlineData(Intent.Waits, 20, false)]
    [InlineData(Intent.MergesIn, -2, true)]
    public void It_lets_one_ahead_find_its_lane_but_does_not_wait_for_one_alongside(
        Intent intent,
        double gap,
        bool goes
    )
    {
        distance = 30;
        speed = 0;

        Drive(seconds: 3, view => view with { Ahead = [new(gap, Length, Speed: 0, Acceleration: 0, intent)] });

        Assert.Equal(goes, rig.GrantOf("car") is not null);
    }

    [Theory]
    [InlineData(false, false, true)]
    [InlineData(true, false, true)]
    [InlineData(true, true, false)]
    public void Inside_it_stops_for_one_in_its_path_unless_that_came_later_and_can_stop(
        bool cameLater,
        bool canStillStop,
        bool stops
    )
    {
        const double Place = 10;
        distance = 1;
        speed = 0;

        Drive(seconds: 10, view =>
            distance > 0
                ? view
                : view with
                {
                    Obstacles =
                    [
                        new(distance + Place, double.PositiveInfinity)
                        {
                            CameLater = cameLater,
                            CanStillStop = canStillStop,
                        },
                    ],
                }
        );

        Assert.Equal(stops, distance > -Place);
    }

    [Theory]
    [InlineData(true, GuidanceKind.Approach)]
    [InlineData(false, GuidanceKind.OwnWay)]
    public void Of_two_that_want_each_others_lane_the_one_in_front_rolls_on(bool isInFront, GuidanceKind expected)
    {
        var view = new RoadView(rig.Intersection.Map, Distance: 25)
        {
            IsLinedUp = false,
            MustChangeLane = true,
            Ahead = isInFront ? [] : [new(Gap: -2, Length, Speed: 0, Acceleration: 0, Intent.Waits)],
        };

        Assert.Equal(GuidanceKind.OwnWay, journey.Steer(now: 1000, speed: 0, [view]).Kind);
        Assert.Equal(expected, journey.Steer(now: 12_000, speed: 0, [view]).Kind);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(12, 12)]
    public void Without_a_gap_it_waits_well_back_then_rolls_on_to_the_line_of_its_lane_and_then_gives_up(
        double otherLanesLine,
        double line
    )
    {
        RoadView Unaligned(RoadView view) =>
            view with
            {
                IsLinedUp = false,
                MustChangeLane = true,
                StopLineOfOtherLanes = otherLanesLine,
            };

        Drive(seconds: 9, Unaligned);
        Assert.Equal(line + 18, distance, tolerance: 0.3);
        Drive(seconds: 25, Unaligned);
        Assert.Equal((line, false), (Math.Round(distance), guidance.NeedsAnotherRoute));
        Drive(seconds: 25, Unaligned);
        Assert.Equal((line, true), (Math.Round(distance), guidance.NeedsAnotherRoute));
    }

    [Fact]
    public void Where_long_buses_come_it_waits_for_its_lane_so_far_back_that_one_can_get_clear_of_it()
    {
        var map = rig.Intersection.Map with { Classes = [new("bus", new(Length: 18.75))] };

        Drive(seconds: 9, view => view with { Map = map, IsLinedUp = false, MustChangeLane = true });

        Assert.Equal(1 + 18.75 + 4, distance, tolerance: 0.3);
    }

    [Fact]
    public void It_stays_behind_one_that_waits_at_the_line_for_its_lane()
    {
        const double Bus = 12;

        Drive(seconds: 30, view =>
            view with
            {
                IsLinedUp = false,
                MustChangeLane = true,
                Ahead = [new(Gap: distance - 10 - Bus, Bus, Speed: 0, Acceleration: 0, Intent.MergesIn)],
            }
        );

        Assert.InRange(distance, 10 + Bus + 2.5, 10 + Bus + 5);
    }

    [Fact]
    public void It_passes_one_alongside_that_never_moves_on()
    {
        (distance, speed) = (80, 0);
        const double OthersFront = 79.8;
        RoadView Sense(RoadView view) =>
            view with
            {
                IsLinedUp = false,
                StopLineOfOtherLanes = 1,
                Ahead =
                    distance > OthersFront ? [new(distance - OthersFront - 12, Length: 12, 0, 0, Intent.Waits)] : [],
            };

        Drive(seconds: 20, Sense);
        Assert.Equal(80, distance, tolerance: 0.01);

        Drive(seconds: 10, Sense);
        Assert.InRange(distance, 0, 70);
    }

    [Fact]
    public void After_a_minute_at_a_full_exit_it_asks_for_another_route()
    {
        Drive(seconds: 60, view => view with { Ahead = [StandingOnExit(view, room: 3)] });
        Assert.False(guidance.NeedsAnotherRoute);

        Drive(seconds: 45, view => view with { Ahead = [StandingOnExit(view, room: 3)] });
        Assert.True(guidance.NeedsAnotherRoute);
    }

    [Fact]
    public void In_a_gridlock_it_asks_for_another_route_at_once_and_noses_in_if_none_is_taken()
    {
        var view = new RoadView(rig.Intersection.Map, Distance: 1);
        view = view with { Ahead = [StandingOnExit(view, room: 3)] };

        Assert.Equal((true, false), StandFor(seconds: 20));
        Assert.True(StandFor(seconds: 10).IsReady);

        (bool NeedsAnotherRoute, bool IsReady) StandFor(int seconds)
        {
            for (var step = 0; step < 10 * seconds; step++)
            {
                guidance = journey.Steer(rig.Now, speed: 0, [view]);
                journey.Send(rig.Now, (_, report) => rig.Send("car", report));
                foreach (var command in rig.Step().Commands.Select(sent => sent.Command))
                {
                    var reason = command.Reason is null ? null : Reasons.Gridlock;
                    journey.Receive(rig.Intersection.Id, command with { Reason = reason }, rig.Now);
                }
            }

            return (guidance.NeedsAnotherRoute, journey.CrossingAt(rig.Intersection.Id)!.IsReady);
        }
    }

    /// <summary>The other came first, and waits for one that is behind this vehicle.</summary>
    [Theory]
    [InlineData(true, true)]
    [InlineData(false, false)]
    public void Inside_it_eases_past_one_that_stands_only_if_that_is_clear_of_its_path(bool standsClear, bool getsOut)
    {
        const double Place = 10;
        (distance, speed) = (1, 0);
        var fastestBeside = 0.0;

        Drive(seconds: 25, view =>
        {
            if (distance is < -Place and > -Place - Length)
                fastestBeside = Math.Max(fastestBeside, speed);
            Obstacle other = new(distance + Place, double.PositiveInfinity)
            {
                CanStillStop = true,
                StandsClear = standsClear,
            };
            return distance > 0 ? view : view with { Obstacles = [other] };
        });

        Assert.Equal(getsOut, journey.IsIdle);
        Assert.InRange(fastestBeside, 0, 2);
    }

    [Fact]
    public void On_a_green_it_waits_at_its_line_while_one_stands_on_its_path()
    {
        Drive(seconds: 15, view =>
            view with
            {
                Lamp = Aspect.Green,
                Obstacles = [new(distance + 10, double.PositiveInfinity)],
                Ahead = [new(Gap: distance - Length, Length, 0, 0, Intent.TurnsOff) { IsUnconnected = true }],
            }
        );

        Assert.Equal(1, distance, tolerance: 0.3);
    }

    [Fact]
    public void Slowed_inside_it_says_so_and_the_grant_across_it_is_taken_back()
    {
        DriveUntil(() => distance < 2);
        var across = new Report(ReportKind.Entry, "t", Seq: 1, rig.Now)
        {
            Movement = "east",
            Distance = 1,
            Speed = 0,
        };
        rig.Send("across", across with { Traits = new() { Accelerates = true } });
        DriveUntil(() => rig.GrantOf("across") is not null);

        // It never stalls, so only its lateness can tell.
        var slowedAt = rig.Now;
        leaderSpeed = 9;
        DriveUntil(() => rig.Last("across").Kind == CommandKind.Revoke);

        Assert.InRange(rig.Now - slowedAt, 0, 1500);
        Assert.Contains(("car", Reasons.Late), rig.Holdups());
    }

    [Fact]
    public void Where_its_way_comes_straight_back_it_asks_again_only_once_it_is_out()
    {
        const double Loop = 45;
        DriveUntil(() => distance < -WayAcross);
        RoadView first = new(rig.Intersection.Map, distance);
        RoadView again = new(rig.Intersection.Map, distance + WayAcross + Loop) { Movement = "east" };

        journey.Steer(rig.Now, speed, [first, again]);

        journey.Send(rig.Now, (_, report) => Assert.NotEqual("east", report.Movement));
        Assert.Equal("north", journey.CrossingAt(rig.Intersection.Id)!.Movement.Id);
    }

    [Theory]
    [InlineData(null, true)]
    [InlineData(45.0, false)]
    public void It_enters_a_loop_only_if_that_holds_all_ahead_at_rest(double? loop, bool enters)
    {
        SeenVehicle Moving(RoadView view, double room) => StandingOnExit(view, room) with { Speed = 14 };

        Drive(seconds: 12, view =>
            view with
            {
                LoopLength = loop,
                Ahead = [Moving(view, 10), Moving(view, 25), Moving(view, 40)],
            }
        );

        Assert.Equal(enters, distance < 0);
    }

    [Fact]
    public void After_long_standing_in_a_queue_it_closes_up_until_traffic_flows_again()
    {
        Drive(seconds: 25, view => view with { Ahead = [StandingOnExit(view, room: 3)] });
        Assert.Equal(2.5, guidance.GapAtRest);

        Drive(seconds: 15, view => view with { Ahead = [StandingOnExit(view, room: 3)] });
        Assert.Equal(1, guidance.GapAtRest);
        Assert.InRange(distance, 0.9, 1.2);

        Drive(seconds: 5, view => view);
        Assert.Equal(2.5, guidance.GapAtRest);
    }

    [Theory]
    [InlineData(2, ReportKind.Cancel)]
    [InlineData(0.3, ReportKind.Entry)]
    public void On_green_it_ends_its_trip_unless_its_position_error_may_have_put_it_inside(
        double standsAt,
        ReportKind lastReport
    )
    {
        var real = new Journey("t", new() { Traits = SimulatedDrive.Stated with { Accelerates = true } });
        var reports = new List<Report>();
        foreach (var (now, lamp) in new[] { (1000, Aspect.Red), (1100, Aspect.Green), (1200, Aspect.Green) })
        {
            real.Steer(now, speed: 0, [new RoadView(rig.Intersection.Map, standsAt) { Lamp = lamp }]);
            real.Send(now, (_, report) => reports.Add(report));
        }

        Assert.Equal(lastReport, reports[^1].Kind);
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(-0.3)]
    public void Left_at_the_edge_when_its_green_ends_it_waits_for_the_next_and_blocks_nobody(double seemsAt)
    {
        var real = new Journey("t", new() { Traits = SimulatedDrive.Stated with { Accelerates = true } });
        var now = 1000;

        Assert.True(Look(distance: 1.4, Aspect.Yield).MayEnter);
        Assert.True(Look(seemsAt, Aspect.Red) is { MayEnter: false, Acceleration: < 0 });
        Assert.True(Look(seemsAt, Aspect.Green).MayEnter);

        Guidance Look(double distance, Aspect lamp)
        {
            real.Send(now, (_, report) => Assert.Fail($"It sent {report}"));
            return real.Steer(now += 100, speed: 0, [new RoadView(rig.Intersection.Map, distance) { Lamp = lamp }]);
        }
    }

    private static SeenVehicle StandingOnExit(RoadView view, double room) =>
        new(view.DistanceToExit + room, Length, Speed: 0, Acceleration: 0, Intent.SharesExit);

    private void DriveUntil(Func<bool> isDone)
    {
        Drive(seconds: 20, view => view, isDone);
        Assert.True(isDone());
    }

    private void Drive(double seconds, Func<RoadView, RoadView> sense, Func<bool>? isDone = null)
    {
        for (var end = rig.Now + (seconds * 1000); rig.Now < end && isDone?.Invoke() != true; )
        {
            IRoadView[] views = distance < -WayAcross - Length ? [] : [sense(new(rig.Intersection.Map, distance))];
            guidance = journey.Steer(rig.Now, speed, views);
            journey.Send(rig.Now, (_, report) => rig.Send("car", report));

            var next = Math.Clamp(Math.Min(guidance.Speed, leaderSpeed), Math.Max(0, speed - 0.45), speed + 0.26);
            distance -= (speed + next) / 2 * 0.1;
            speed = next;
            slowest = Math.Min(slowest, speed);
            foreach (var outgoing in rig.Step().Commands)
                journey.Receive(rig.Intersection.Id, outgoing.Command, rig.Now);
        }
    }
}
