using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Protocol;
using CavController.Tests.Support;
using static CavController.Tests.Control.UntimedTests;

namespace CavController.Tests.Control;

/// <summary>Faults around vehicles that keep no time. At the four-way, movement 1 crosses 2 and never meets 3.</summary>
public class UntimedFaultTests
{
    private static readonly string FourWay = File.ReadAllText(Samples.FourWayFile);

    [Fact]
    public void A_reload_that_makes_a_class_untimed_leaves_its_slots_as_they_are()
    {
        var rig = new Rig(confirmExit: false, intersection: WithPods(""));
        var first = rig.Enter("a", "1", 50, 0, with: report => report with { Class = "pod" });
        rig.Run(1);

        rig.Intersection = WithPods(""", "timed": false """);
        rig.Restart();
        rig.Send("a", first with { Seq = 2, Time = rig.Now });
        rig.Step();

        Assert.Equal((CommandKind.Grant, 2L, null), (rig.Last("a").Kind, rig.Last("a").Seq, rig.Last("a").Timed));

        static Intersection WithPods(string more) =>
            Samples.Parse(
                FourWay.Replace(
                    "\"movements\"",
                    $$""" "classes": [{"id": "pod"{{more}}}], "movements" """,
                    StringComparison.Ordinal
                )
            );
    }

    [Fact]
    public void A_reload_that_takes_its_movement_away_pauses_even_where_exits_are_not_confirmed()
    {
        var rig = new Rig(confirmExit: false);
        rig.Enter("slow", "1", 6, 0, with: Untimed);
        rig.Run(2);

        rig.Intersection = Samples.Parse(FourWay.Replace("\"1\"", "\"north\"", StringComparison.Ordinal));
        rig.Restart();
        rig.Step();

        Assert.True(rig.Controller.Status.Paused);
    }

    [Fact]
    public void A_new_trip_that_cannot_stop_at_its_stop_line_frees_nothing()
    {
        var rig = new Rig(intersection: Samples.Intersection("port-gate"));
        var traits = new Traits { Accelerates = true, Timed = false };
        rig.Run(30);
        rig.Enter("slow", "south", 20, 0, with: report => report with { Traits = traits });
        rig.Run(4);
        Assert.NotNull(rig.GrantOf("slow"));

        rig.Enter("slow", "south", 2, 8, trip: "rebooted", with: report => report with { Traits = traits });
        rig.Run(0.3);

        Assert.Contains(rig.Controller.Trips, trip => trip.Key == new TripKey("slow", "t"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_exit_from_before_a_slot_does_not_let_it_in_across_that_slot(bool confirmExit)
    {
        var rig = new Rig(confirmExit);
        var slot = rig.Granted("timed", "2").EntryTime!.Value;
        rig.Leave("timed", ReportKind.Exit);

        rig.Enter("slow", "1", 1, 0, with: Untimed);
        rig.RunUntil(slot + 500);

        Assert.Null(rig.GrantOf("slow"));
    }

    [Fact]
    public void A_rejected_report_from_inside_does_not_let_its_hold_end_by_time()
    {
        var rig = new Rig(confirmExit: false);
        rig.Enter("slow", "1", 6, 0, with: Untimed);
        rig.Run(2);
        rig.Enter("across", "2", 50, 0);

        var fromTheFuture = new Report(ReportKind.Entry, "rebooted", 1, rig.Now + 1000)
        {
            Movement = "1",
            Distance = -2,
        };
        rig.Send("slow", Untimed(fromTheFuture));
        rig.Run(30);

        Assert.Null(rig.GrantOf("across"));
    }

    [Fact]
    public void It_cannot_be_cleared_while_it_may_still_go_by_a_grant_that_it_has_heard()
    {
        var rig = new Rig();
        StandWithZone(rig, distance: 20, seconds: 12);

        Assert.False(rig.Order(OrderAction.Clear, "slow").Done);
        Assert.Equal(CommandKind.Revoke, rig.Last("slow").Kind);
        rig.Run(Milliseconds.ToSeconds(Cadence.UntimedGrantLasts));
        Assert.False(rig.Order(OrderAction.Clear, "slow").Done);
        rig.Run(10);

        Assert.True(rig.Order(OrderAction.Clear, "slow").Done);
    }

    [Theory]
    [InlineData(20)]
    [InlineData(-3)]
    public void One_that_stands_still_with_the_zone_is_named_before_it_is_overdue(double distance)
    {
        var rig = new Rig();

        StandWithZone(rig, distance, seconds: 10);

        Assert.Equal(("slow", Reasons.WayBarred), Assert.Single(rig.Holdups()));
        Assert.Empty(rig.Blocked());
    }

    [Fact]
    public void One_that_stands_far_back_does_not_take_the_zone()
    {
        var rig = new Rig();
        for (var second = 1; second <= 20; second++)
        {
            rig.Enter("bus", "1", 200, 0, seq: second, with: Untimed);
            rig.Run(1);
        }

        Assert.Null(rig.GrantOf("bus"));
        Assert.NotNull(rig.Granted("across", "2"));
    }

    [Theory]
    [InlineData("shuttle", 95)]
    [InlineData("ambulance", 35)]
    [InlineData("untimed", 95)]
    public void A_stream_of_followers_does_not_starve_one_across(string vehicleClass, int mostSeconds)
    {
        const string Classes = """
            "classes": [
              {"id": "untimed", "acceleration": 1.2, "braking": 2, "responseTime": 0.7, "timed": false},
              {"id": "ambulance", "acceleration": 1.2, "braking": 2, "responseTime": 0.7, "emergency": true, "vehicles": ["across"]},
            """;
        var portGate = File.ReadAllText(Samples.PathOf("config/port-gate.json"));
        var rig = new Rig(
            intersection: Samples.Parse(portGate.Replace("\"classes\": [", Classes, StringComparison.Ordinal))
        );
        rig.Run(30);
        var stream = new Followers(rig);
        stream.Run(seconds: 20);

        for (var second = 1; second <= mostSeconds && rig.GrantOf("across") is null; second++)
        {
            rig.Enter("across", "west", distance: 43, speed: 0, seq: second, with: report =>
                report with
                {
                    Class = vehicleClass,
                }
            );
            stream.Run(seconds: 1);
        }

        Assert.NotNull(rig.GrantOf("across"));
    }

    private static void StandWithZone(Rig rig, double distance, int seconds)
    {
        for (var second = 1; second <= seconds; second++)
        {
            rig.Enter("slow", "1", second == 1 ? Math.Abs(distance) : distance, 0, seq: second, with: Untimed);
            rig.Run(1);
        }
    }

    /// <summary>One after the other from the south. Each stops before the zone until it is granted.</summary>
    private sealed class Followers(Rig rig)
    {
        private const double Speed = 5;
        private const int SecondsApart = 4;

        private readonly SortedDictionary<int, double> distances = [];
        private int second;

        public void Run(int seconds)
        {
            for (var end = second + seconds; second < end; second++)
            {
                if (second % SecondsApart == 0)
                    distances[second] = 75;

                var nearest = double.MinValue;
                foreach (var (number, distance) in distances.ToList())
                    nearest = Drive(number, distance, nearest) + 8;
                rig.Run(1);
            }
        }

        private double Drive(int number, double from, double nearest)
        {
            var name = $"follower{number}";
            var to = Math.Max(from - Speed, rig.GrantOf(name) is null ? Math.Max(nearest, 5) : nearest);
            distances[number] = to;
            if (to > -20)
            {
                rig.Send(
                    name,
                    new(ReportKind.Entry, "t", second + 1, rig.Now)
                    {
                        Movement = "south",
                        Class = "untimed",
                        Distance = to,
                        Speed = from - to,
                    }
                );
            }
            else
            {
                rig.Send(name, new(ReportKind.Exit, "t", second + 1, rig.Now));
                distances.Remove(number);
            }

            return to;
        }
    }
}
