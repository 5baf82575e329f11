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
    private const int SeedCount = 12;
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
    public void Nobody_touches_and_every_grant_is_reachable_but_with_a_quarter_of_the_clearances_they_touch(string name)
    {
        var (intersection, scale) =
            name == "robots"
                ? (Shrunk(Samples.Intersection("t-junction"), 0.11), 0.11)
                : (
                    name.StartsWith("imported", StringComparison.Ordinal)
                        ? Imported(Roads.SkewedTee)
                        : Samples.Intersection(name),
                    1
                );
        var shortened = new Intersection(
            intersection.Id,
            intersection.Movements,
            intersection.Headway,
            [.. intersection.Conflicts.Select(c => c with { BAfterA = c.BAfterA / 4, AAfterB = c.AAfterB / 4 })],
            confirmExit: true
        )
        {
            Vehicle = intersection.Vehicle,
            Following = intersection.Following,
            Classes = intersection.Classes,
        };

        var runs = Enumerable.Range(1, SeedCount).Select(seed => Drive(intersection, scale, seed, new())).ToList();

        Assert.All(runs, run => Assert.Equal((null, 0), (run.Broken, run.Contacts.Count)));
        Assert.InRange(
            runs.Sum(run => run.World.Cars.Sum(car => car.Crossing.Trips - 1)),
            0,
            SeedCount * Vehicles / 20
        );
        Assert.Contains(Enumerable.Range(1, SeedCount), seed =>
            Drive(shortened, scale, seed, new()).Broken?.Contains("touches", StringComparison.Ordinal) == true
        );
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
            .Range(1, SeedCount)
            .Select(seed => Drive(Samples.Intersection("four-way-turns"), 1, seed, faults))
            .ToList();

        Assert.All(runs, run => Assert.Equal((null, 0), (run.Broken, run.Contacts.Count)));
        Assert.Contains(runs, run => run.World.Judge.Revokes > 0);
    }

    /// <summary>They have no sensors here, so the grants alone must keep them apart. CAV_SEEDS runs more.</summary>
    [Fact]
    public void Vehicles_that_accelerate_across_touch_nobody_under_faults_of_radio_and_controller()
    {
        var shortArms = Roads.Cross.Select(arm => (arm.Name, arm.X / 4, arm.Y / 4)).ToArray();
        Intersection[] intersections = [Imported(Roads.SkewedTee), Imported(shortArms)];
        var faults = new Faults
        {
            Loss = 0.3,
            Lateness = 0.1,
            Doubling = 0.1,
            Crashes = 0.05,
            JournalLoss = 0.2,
            ClockSteps = 0.02,
            Outages = 0.05,
        };
        var entrySpeeds = new HashSet<double?>();

        var failures = new List<string>();
        for (var seed = Seeds.First; seed < Seeds.First + Seeds.Count(otherwise: 24); seed++)
        {
            var (world, broken, contacts) = Drive(
                intersections[seed % 2],
                scale: 1,
                seed,
                seed % 3 == 0 ? new() : faults,
                accelerating: 0.7
            );
            if (broken is not null || contacts.Count > 0)
                failures.Add($"Seed {seed}: {broken}{contacts.FirstOrDefault()}");
            entrySpeeds.UnionWith(
                world
                    .Cars.Select(car => car.Crossing.Grant)
                    .Where(grant => grant?.Speed < grant?.CrossingSpeed)
                    .Select(grant => grant!.Speed)
            );
        }

        Assert.True(failures.Count == 0, string.Join('\n', failures));
        Assert.True(entrySpeeds.Count > 5, "The seeds must reach starts from rest, and rolling ones.");
    }

    private static Intersection Imported((string Name, int X, int Y)[] arms)
    {
        using var folder = new TempFolder();
        var net = new RoadNet(Roads.Build(folder, arms, lanes: 2));
        var options = ImportOptions.Default with { Classes = [new("longest", Kinds.MaxBy(kind => kind.Length)!)] };
        return JunctionImport.Of(net, net.Find("C"), options).Intersection;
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

    private static (World World, string? Broken, List<string> Contacts) Drive(
        Intersection intersection,
        double scale,
        int seed,
        Faults faults,
        double accelerating = 0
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
                var start = random.Next(400) * World.Step;
                var traits = Scaled(random.GetItems(kinds, 1)[0], scale) with
                {
                    Accelerates = accelerating > 0 && random.NextDouble() < accelerating,
                };
                return new Journey(
                    $"v{i}",
                    movement,
                    start,
                    new() { Traits = traits, HasSharedClock = faults.ClockSteps == 0 }
                );
            });
        var world = new World(
            new(seed, intersection, new(), [.. journeys.OrderBy(j => j.Start)], faults, HealsAt: 60_000),
            budgetChecks: 20
        );
        var contacts = new List<string>();
        world.Stepped = () =>
        {
            var near = world
                .Cars.Where(car =>
                    car.IsInside || (car.Distance > 0 && car.Distance < 10 * scale && IsProtectedOnApproach(car))
                )
                .ToList();
            var touching = near.SelectMany(
                (one, i) =>
                    near.Take(i)
                        .Where(other => one.AsBody.Touches(other.AsBody, intersection))
                        .Select(other => (one, other))
            );
            foreach (var (one, other) in touching)
                contacts.Add($"{Describe(one)} touches {Describe(other)}");
        };
        return (world, world.Run(), contacts);

        // On short arms a hold line can lie where a long vehicle sweeps. The safety page names this limit.
        bool IsProtectedOnApproach(Car car) => accelerating == 0 || car.Crossing.Motion.StopLine is not null;

        static string Describe(Car car) =>
            $"{car} on {car.Crossing.Movement.Id} at {car.Distance:0.0} m and {car.Speed:0.0} m/s ({car.Crossing.State})";
    }
}
