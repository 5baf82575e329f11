using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vehicle.Streets;

namespace CavController.Tests.Vehicle;

/// <summary>A vehicle that has had no answer, and so has only the lamp to go by.</summary>
public class LampTests
{
    private const double Speed = 14;

    private readonly Journey journey = new("t", new() { Traits = new(MaxSpeed: Speed) { Accelerates = true } });
    private readonly RoadView road = new(Samples.Intersection("short-lanes").Map, Distance: 60);

    [Theory]
    [InlineData(Aspect.Green, true)]
    [InlineData(Aspect.Yield, true)]
    [InlineData(Aspect.Amber, false)]
    [InlineData(Aspect.Red, false)]
    [InlineData(Aspect.Dark, false)]
    public void It_moves_off_on_green_alone(Aspect lamp, bool goes)
    {
        var guidance = journey.Steer(now: 1000, speed: 0, [road with { Distance = 1, Lamp = lamp }]);

        Assert.Equal((GuidanceKind.OwnWay, goes), (guidance.Kind, guidance.Speed > 0));
    }

    [Theory]
    [InlineData(10, true)]
    [InlineData(40, false)]
    public void On_amber_it_goes_on_in_its_lane_only_if_it_cannot_stop(double distance, bool goes)
    {
        journey.Steer(now: 1000, Speed, [road with { Distance = distance + 1.4, Lamp = Aspect.Green }]);

        var guidance = journey.Steer(now: 1100, Speed, [road with { Distance = distance, Lamp = Aspect.Amber }]);

        Assert.Equal((goes, goes), (double.IsPositiveInfinity(guidance.Speed), guidance.KeepsLane));
    }

    [Theory]
    [InlineData(24, false)]
    [InlineData(30, true)]
    public void On_green_it_waits_at_its_line_until_it_could_get_out(double gapOnExit, bool goes)
    {
        var guidance = journey.Steer(now: 1000, speed: 0, [AtTheLineBehind(gapOnExit)]);

        Assert.Equal(goes, guidance.Speed > 0);
    }

    [Fact]
    public void After_a_minute_at_a_full_exit_it_asks_for_another_route()
    {
        var asks = Enumerable
            .Range(0, 700)
            .Select(step =>
                journey.Steer(now: 100 * step, speed: 0, [AtTheLineBehind(gapOnExit: 24)]).NeedsAnotherRoute
            );

        Assert.InRange(asks.ToList().IndexOf(true), 600, 610);
    }

    [Fact]
    public void A_green_does_not_draw_it_over_the_line_on_the_wrong_lane()
    {
        var wrongLane = road with { Distance = 1, Lamp = Aspect.Green, IsLinedUp = false, MustChangeLane = true };

        Assert.Equal(0, journey.Steer(now: 1000, speed: 0, [wrongLane]).Speed);
    }

    [Theory]
    [InlineData(15, true)]
    [InlineData(60, false)]
    public void On_green_it_starts_no_change_of_lane_that_could_end_past_a_red_lamp(double distance, bool keepsLane)
    {
        var offCentre = road with { Distance = distance, Lamp = Aspect.Green, IsLinedUp = false };

        Assert.Equal(keepsLane, journey.Steer(now: 1000, Speed, [offCentre]).KeepsLane);
    }

    [Fact]
    public void Inside_on_a_green_it_keeps_to_its_path()
    {
        journey.Steer(now: 1000, speed: 2, [road with { Distance = 1, Lamp = Aspect.Yield }]);

        Assert.True(journey.Steer(now: 3000, speed: 0, [road with { Distance = -3, Lamp = Aspect.Yield }]).KeepsLane);
    }

    [Fact]
    public void It_reports_the_drivers_ahead_of_it_and_wants_no_slot_behind_them()
    {
        SeenVehicle driver = new(Gap: 10, Length: 5, Speed: 0, Acceleration: 0, Intent.SharesExit)
        {
            IsUnconnected = true,
        };
        var reports = new List<Report>();

        journey.Steer(now: 1000, speed: 5, [road with { Lamp = Aspect.Red, Ahead = [driver] }]);
        journey.Send(now: 1000, (_, report) => reports.Add(report));

        Assert.Equal([45], Assert.Single(reports).UnconnectedAhead!);
        Assert.False(reports[0].Ready);
    }

    private RoadView AtTheLineBehind(double gapOnExit) =>
        road with
        {
            Distance = 1,
            Lamp = Aspect.Green,
            Ahead = [new(gapOnExit, Length: 5, Speed: 0, Acceleration: 0, Intent.SharesExit)],
        };
}
