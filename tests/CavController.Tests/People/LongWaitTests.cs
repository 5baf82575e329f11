using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>Lamps must not wait for traffic that is not there, or that cannot move.</summary>
public class LongWaitTests
{
    private const string Crossing = """
        {
          "id": "crossing", "zoneLength": 150, "speed": 10, "headway": 1.5, "clearance": 2,
          "movements": [
            {"id": "main", "lane": "west", "path": [[-6, 0], [6, 0]], "stopLine": {"distance": 15, "speed": 10}},
            {"id": "turn", "lane": "west"},
            {"id": "side", "lane": "south", "path": [[0, -6], [0, 6]], "stopLine": {"distance": 1, "speed": 10}}
          ],
          "conflicts": [{"between": ["main", "side"]}],
          "signals": {
            "maxWait": 190,
            "groups": [{"id": "main", "movements": ["main", "turn"]}, {"id": "side", "movements": ["side"]}],
            "detectors": [
              {"id": "main-stop", "group": "main", "length": 18},
              {"id": "main-zone", "group": "main", "inZone": true},
              {"id": "side-stop", "group": "side"}
            ]
          }
        }
        """;

    private readonly CabinetRig site = new(Samples.Parse(Crossing));

    private Rig Rig => site.Rig;

    [Fact]
    public void A_queue_that_was_only_presumed_gets_no_green_once_its_stop_line_is_free()
    {
        // The side road has no loop further back, so a queue is presumed behind whoever waits there.
        Rig.Order(OrderAction.Pause);
        site.Occupied.Add("side-stop");
        site.Run(100);
        Rig.Order(OrderAction.Resume);
        site.RunUntil(() => site.Lamps["side"] == Aspect.Green);
        site.Run(2);
        site.Occupied.Clear();

        site.Run(3);

        Assert.Empty(Rig.Controller.Groups.SelectMany(group => group.Waiting));
    }

    [Fact]
    public void A_vehicle_that_could_not_use_its_greens_gets_a_slot_as_soon_as_it_can_go()
    {
        site.Occupied.Add("main-stop");
        site.Run(120);
        var askedAt = Rig.Now;

        Rig.Enter("car", "main", distance: 15, speed: 0, with: SeeingLamps);
        site.RunUntil(() => Rig.GrantOf("car") is not null || IsLetGoByLamp());

        Assert.InRange(Rig.Now - askedAt, 0, 15_000);

        bool IsLetGoByLamp() =>
            site.Lamps["main"] == Aspect.Green && Rig.To("car").LastOrDefault()?.Reason == Reasons.Signal;
    }

    [Fact]
    public void A_lane_that_has_stood_on_green_is_tried_again_soon()
    {
        site.Occupied.Add("main-stop");
        site.RunUntil(() => site.Lamps["main"] == Aspect.Green);
        site.Run(45);
        site.Stream(["side-stop"], until: () => site.Lamps["side"] == Aspect.Green);
        var redFrom = Rig.Now;

        // A car comes on the side road every six seconds.
        while (site.Lamps["main"] != Aspect.Green && Rig.Now - redFrom < 200_000)
        {
            site.Occupied.Add("side-stop");
            site.Run(1);
            site.Occupied.Remove("side-stop");
            site.Run(5);
        }

        Assert.InRange(Rig.Now - redFrom, 5000, 20_000);
    }

    [Fact]
    public void A_long_wait_does_not_tie_a_vehicle_to_a_green_that_a_closure_bars()
    {
        Rig.Order(OrderAction.Close, movement: "turn");
        Rig.Order(OrderAction.Pause);
        Rig.Enter("car", "main", distance: 15, speed: 0, with: SeeingLamps);
        site.Run(195);

        Rig.Order(OrderAction.Resume);
        site.Run(30);

        Assert.NotNull(Rig.GrantOf("car"));
    }

    [Fact]
    public void A_queue_that_leaves_over_a_long_loop_is_not_taken_to_have_stalled()
    {
        var end = Rig.Now + 180_000;
        var greenSteps = 0;
        site.Occupied.Add("main-stop");

        site.Stream(["side-stop"], until: () =>
        {
            var isGreen = site.Lamps["main"] == Aspect.Green;
            greenSteps += isGreen ? 1 : 0;
            site.Occupied.Remove("main-zone");
            site.Occupied.UnionWith(isGreen ? ["main-zone"] : []);
            return Rig.Now >= end;
        });

        Assert.InRange(greenSteps * 100, 50_000, 120_000);
    }

    [Fact]
    public void A_vehicle_that_waits_at_a_far_stop_line_is_not_counted_as_a_driver_too()
    {
        Rig.Order(OrderAction.Pause);
        Rig.Enter("car", "main", distance: 16, speed: 0, with: SeeingLamps);
        site.Run(2);
        site.Occupied.Add("main-stop");

        site.Run(2);

        Assert.Empty(Rig.Controller.Groups.SelectMany(group => group.Waiting));
    }

    private static Report SeeingLamps(Report report) =>
        report with
        {
            Traits = new() { Accelerates = true },
            UnconnectedAhead = [],
        };
}
