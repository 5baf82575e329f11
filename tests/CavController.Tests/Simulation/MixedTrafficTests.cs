using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Support;
using NetTopologySuite.Geometries;

namespace CavController.Tests.Simulation;

/// <summary>Vehicles of mixed sizes and limits move along real paths by their grants.</summary>
[FullRunOnly]
public class MixedTrafficTests
{
    private const int Seeds = 12;
    private const int Vehicles = 30;

    private static readonly Traits[] Kinds =
    [
        Traits.None,
        Traits.None,
        new(MaxSpeed: 30),
        new(4, 1.7, 40, 3.5, 6),
        new(7, 2.2, 25, 1.8, 4),
        new(12, 2.55, 22, 1.2, 3.5),
        new(18, 2.55, 20, 0.8, 3),
        new(3, 1.2, 6, 1, 3),
    ];

    [Theory]
    [InlineData("four-way-turns")]
    [InlineData("t-junction")]
    [InlineData("imported, with U-turns")]
    [InlineData("robots")]
    public void Nobody_touches_and_every_grant_is_reachable_but_with_half_the_clearances_they_touch(string name)
    {
        var (intersection, scale) =
            name == "robots"
                ? (Shrunk(Samples.Intersection("t-junction"), 0.11), 0.11)
                : (name.StartsWith("imported", StringComparison.Ordinal) ? Imported() : Samples.Intersection(name), 1);
        var halved = new Intersection(
            intersection.Id,
            intersection.Movements,
            intersection.Headway,
            [.. intersection.Conflicts.Select(c => c with { BAfterA = c.BAfterA / 2, AAfterB = c.AAfterB / 2 })],
            confirmExit: true
        )
        {
            Vehicle = intersection.Vehicle,
            Following = intersection.Following,
            Classes = intersection.Classes,
        };

        var runs = Enumerable.Range(1, Seeds).Select(seed => Drive(intersection, scale, seed, new())).ToList();

        Assert.All(runs, run => Assert.Equal((null, 0), (run.Broken, run.Contacts)));
        Assert.InRange(runs.Sum(run => run.World.Cars.Sum(car => car.Crossing.Trips - 1)), 0, Seeds * Vehicles / 20);
        Assert.Contains(Enumerable.Range(1, Seeds), seed => Drive(halved, scale, seed, new()).Contacts > 0);
    }

    [Fact]
    public void Nobody_touches_under_a_bad_radio_and_crashes_either()
    {
        var faults = new Faults
        {
            Loss = 0.3,
            Lateness = 0.1,
            Doubling = 0.1,
            Crashes = 0.05,
            Outages = 0.05,
        };

        var runs = Enumerable
            .Range(1, Seeds)
            .Select(seed => Drive(Samples.Intersection("four-way-turns"), 1, seed, faults))
            .ToList();

        Assert.All(runs, run => Assert.Equal((null, 0), (run.Broken, run.Contacts)));
        Assert.Contains(runs, run => run.World.Judge.Revokes > 0);
    }

    private static Intersection Imported()
    {
        using var folder = new TempFolder();
        var net = new RoadNet(Roads.Build(folder, Roads.SkewedTee, lanes: 2));
        return JunctionImport.Of(net, net.Find("C"), ImportOptions.Default).Intersection;
    }

    /// <summary>Lengths and speeds shrink alike, so times stay: 1.5 m/s robots in a 10 m zone.</summary>
    private static Intersection Shrunk(Intersection road, double scale)
    {
        var movements = road.Movements.Select(m => new Movement(m.Id, m.Lane, 10, m.Speed * scale)
        {
            ApproachSpeed = m.ApproachSpeed * scale,
            Track = new(Shrink(m.Track!.Approach), Shrink(m.Track.Path), Shrink(m.Track.Exit)),
        });
        return new("robots", [.. movements], road.Headway, road.Conflicts, confirmExit: true)
        {
            Vehicle = Scaled(road.Vehicle, scale),
            Following = new Following(1, 2.5 * scale),
        };

        List<Coordinate> Shrink(IEnumerable<Coordinate> points) =>
            [.. points.Select(point => new Coordinate(point.X * scale, point.Y * scale))];
    }

    private static Traits Scaled(Traits t, double scale) =>
        new(t.Length * scale, t.Width * scale, t.MaxSpeed * scale, t.Acceleration * scale, t.Braking * scale);

    private static (World World, string? Broken, int Contacts) Drive(
        Intersection intersection,
        double scale,
        int seed,
        Faults faults
    )
    {
        var random = new Random(Demand.Scatter(seed));
        var journeys = Enumerable
            .Range(0, Vehicles)
            .Select(i =>
            {
                // Nothing longer than a U-turn can take it.
                var movement = random.Next(intersection.Movements.Count);
                var kinds = Array.FindAll(Kinds, kind =>
                    !(kind.Length > 5)
                    || intersection.Movements[movement].Note?.EndsWith("U-turn", StringComparison.Ordinal) != true
                );
                return new Journey(
                    $"v{i}",
                    movement,
                    random.Next(400) * World.Step,
                    new() { Traits = Scaled(random.GetItems(kinds, 1)[0], scale), HasSharedClock = true }
                );
            });
        var world = new World(
            new(seed, intersection, new(), [.. journeys.OrderBy(j => j.Start)], faults, HealsAt: 60_000),
            budgetChecks: 20
        );
        var contacts = 0;
        world.Stepped = () =>
        {
            var bodies = world
                .Cars.Where(car => car.IsInside || (car.Distance > 0 && car.Distance < 10 * scale))
                .Select(car =>
                    Bodies.Corners(
                        intersection.Movements[car.Journey.Movement].Track!,
                        car.Distance,
                        car.Crossing.Traits.Length!.Value,
                        car.Crossing.Traits.Width!.Value
                    )
                )
                .ToList();
            contacts += bodies.SelectMany((a, i) => bodies.Take(i).Where(b => Bodies.Overlap(a, b))).Count();
        };
        return (world, world.Run(), contacts);
    }
}
