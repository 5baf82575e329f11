using CavController.Core.Control;
using CavController.Tests.Simulation;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>What the page is given to count, against who really came.</summary>
public class CountTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    [InlineData(0.9)]
    [InlineData(1)]
    public void Every_vehicle_is_counted_once_whether_it_had_a_slot_or_a_green(double connected)
    {
        var site = Samples.Intersection("mixed-crossing");
        foreach (var seed in Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 2)))
        {
            var scenario = Scenario.OnStreet(site, seed, connected: connected);
            var crossed = CrossedIn(scenario).ToLookup(one => site.Movements[one.Movement!.Value].IsCrosswalk);
            var came = scenario.StreetJourneys.ToLookup(journey =>
                site.Movements[journey.Arrival.Movement].IsCrosswalk
            );

            // Two that follow closely may be one pulse of a detector.
            Assert.InRange(crossed[false].Count(), came[false].Count() - 1, came[false].Count());
            Assert.InRange(crossed[true].Count(), came[true].Count() / 3, came[true].Count());
        }
    }

    private static List<Crossed> CrossedIn(Scenario scenario)
    {
        var crossed = new List<Crossed>();
        var world = new World(scenario);
        world.Box.Stepped = (_, _, _, _, output) => crossed.AddRange(output.Crossed);
        Assert.Null(world.Run());
        return crossed;
    }
}
