using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Robots;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vehicle;

namespace CavController.Tests.Simulation;

/// <summary>A mistake put in on purpose, to show that the simulation would notice it.</summary>
public enum Bug
{
    None,
    ClearanceOneMillisecondShort,
    SendsBeforeSaving,
    FreesSlotOnTimeout,
    TakesRestartForLeaving,
    TakesSilenceForLeaving,
    ForgetsMargin,
    TakesPeopleForRunners,
}

/// <param name="Skew">Its clock less the true time.</param>
internal sealed record Journey(string Name, int Movement, long Start, VehicleOptions Options, long Skew = 0)
{
    public string TripPrefix { get; init; } = "t";

    /// <summary>Another journey has its name.</summary>
    public bool IsTwin { get; init; }

    public int DriveSeed { get; init; }
}

internal sealed record RobotJourney(string Name, int Movement, long Start, RobotOptions Options);

/// <summary>
/// How bad things are until they heal. The network's figures are shares of messages; the others, events a second.
/// </summary>
internal sealed record Faults
{
    public double Loss { get; init; }

    public double Doubling { get; init; }

    public double Lateness { get; init; }

    public double Crashes { get; init; }

    /// <summary>The share of crashes that also lose the journal.</summary>
    public double JournalLoss { get; init; }

    public double ClockSteps { get; init; }

    /// <summary>A full disk, a lost link, a pause of the process, an operator's pause or closure.</summary>
    public double Outages { get; init; }

    /// <summary>A vehicle stalls, loses its radio for a while, or vanishes.</summary>
    public double Mishaps { get; init; }

    /// <summary>The cabinet or one of its detectors fails for a while.</summary>
    public double Cabinet { get; init; }

    /// <summary>The queue of reports in the broker grows or shrinks.</summary>
    public double Backlogs { get; init; }
}

/// <summary>All that one run of the <see cref="World"/> depends on. Times count from its start.</summary>
internal sealed partial record Scenario(
    int Seed,
    Intersection Intersection,
    ControlOptions Control,
    IReadOnlyList<Journey> Journeys,
    Faults Faults,
    long HealsAt
)
{
    private static readonly Intersection Crossing = Samples.Intersection("agv-crossing");

    private static readonly Intersection PortGate = Samples.Intersection("port-gate");

    /// <summary>The port gate's classes, drives that are better and worse than theirs, and an ideal one.</summary>
    private static readonly (string? Class, Traits Traits)[] Drives =
    [
        ("shuttle", Traits.None),
        ("shuttle", Traits.None),
        ("truck", Traits.None),
        (
            "shuttle",
            new()
            {
                ResponseTime = 1.2,
                Jerk = 1.2,
                TimingError = 1,
                PositionError = 1.5,
            }
        ),
        (null, SimulatedDrive.Stated),
        (null, Traits.None),
    ];

    public IReadOnlyList<RobotJourney> Robots { get; init; } = [];

    public IReadOnlyList<StreetJourney> StreetJourneys { get; init; } = [];

    public Hostility Hostility { get; init; }

    /// <inheritdoc cref="RandomPlanner"/>
    public bool PlansAtRandom { get; init; }

    public int AnyInLaneOf(int movement, Random random)
    {
        var inLane = Enumerable
            .Range(0, Intersection.Movements.Count)
            .Where(other => Intersection.LaneOf(other) == Intersection.LaneOf(movement))
            .ToList();
        return inLane[random.Next(inLane.Count)];
    }

    /// <summary>The same, with senders that are at fault too.</summary>
    /// <param name="kinds">Null to draw them from the seed.</param>
    public Scenario WithHostileSenders(Hostility? kinds = null)
    {
        var random = new Random(Demand.Scatter(Seed ^ 0x5EED));
        var drawn = Enum.GetValues<Hostility>()
            .Where(_ => random.Next(3) == 0)
            .Aggregate(Hostility.None, (all, kind) => all | kind);
        var hostility = kinds ?? drawn;
        var journeys = Journeys.ToArray();
        if (hostility.HasFlag(Hostility.Twins) && journeys.Length > 1)
        {
            // The second may come while the first crosses. With one lane, or a library that reads no movement, only
            // trip names tell twins apart.
            var first = journeys[0];
            var second = journeys[^1];
            var needsOwnTrips =
                Intersection.LaneOf(first.Movement) == Intersection.LaneOf(second.Movement)
                || hostility.HasFlag(Hostility.FirstRelease);
            var prefix = needsOwnTrips || random.Next(2) == 0 ? "u" : first.TripPrefix;
            journeys[0] = first with { IsTwin = true };
            journeys[^1] = second with
            {
                IsTwin = true,
                Name = first.Name,
                TripPrefix = prefix,
                Start = second.Start + (random.Next(2) * random.Next(150) * World.Step),
            };
        }

        return this with
        {
            Hostility = hostility,
            Journeys = journeys,
            HealsAt = hostility == Hostility.None ? HealsAt : HealsAt * 3 / 2,
        };
    }

    /// <summary>
    /// The same faults at the robots' crossing. In half the seeds, vehicles on our own protocol share it with them.
    /// </summary>
    public static Scenario WithRobots(int seed)
    {
        var timed = WithFaults(seed);
        var random = new Random(Demand.Scatter(-seed));
        var robots = Enumerable
            .Range(0, random.Next(3, 7))
            .Select(i => new RobotJourney(
                $"maker/r{i}",
                random.Next(Crossing.Movements.Count),
                random.Next(100) * World.Step,
                new()
                {
                    Pace = random.GetItems([1, 1, 0.4, 1.5], 1)[0],
                    TellsPosition = random.Next(6) > 0,
                    TellsNodePositions = random.Next(6) > 0,
                    Heartbeat = random.GetItems([1000, 5000, 30_000], 1)[0],
                    Skew = random.Next(4) == 0 ? random.Next(-60_000, 60_000) : 0,
                }
            ));
        var journeys = timed
            .Journeys.Take(random.Next(2) * 3)
            .Select(journey =>
                journey with
                {
                    Movement = random.Next(Crossing.Movements.Count),
                    Start = 3 * journey.Start,
                }
            );
        return timed with
        {
            Intersection = Crossing,
            Journeys = [.. journeys],
            Robots = [.. robots.OrderBy(robot => robot.Start)],
            HealsAt = 3 * timed.HealsAt,
        };
    }

    /// <summary>The same faults at the port gate, for vehicles with classes, stop lines, lag and noisy sensors.</summary>
    public static Scenario WithRealDrives(int seed)
    {
        // The safe gap is long here. Vehicles must still come to cross while the faults last.
        const long FirstArrival = 22_000;
        const int Stretch = 4;

        var ideal = WithFaults(seed);
        var random = new Random(Demand.Scatter(seed ^ 0xD21E));
        var journeys = ideal.Journeys.Select(journey =>
        {
            var (vehicleClass, traits) = random.GetItems(Drives, 1)[0];
            return journey with
            {
                Movement = random.Next(PortGate.Movements.Count),
                Start = FirstArrival + (2 * journey.Start),
                DriveSeed = random.Next(),
                Options = journey.Options with
                {
                    Class = vehicleClass,
                    Traits = traits with { Accelerates = random.Next(4) > 0 },
                },
            };
        });
        var faults = ideal.Faults with
        {
            Crashes = ideal.Faults.Crashes / Stretch / Stretch,
            ClockSteps = ideal.Faults.ClockSteps / Stretch / Stretch,
            Outages = ideal.Faults.Outages / Stretch,
        };
        return ideal with
        {
            Intersection = PortGate,
            Journeys = [.. journeys],
            Faults = faults,
            HealsAt = FirstArrival + (Stretch * ideal.HealsAt),
        };
    }

    /// <summary>
    /// A few vehicles at a random intersection. Each kind of fault is on in about half the seeds, so that some meet it
    /// alone.
    /// </summary>
    public static Scenario WithFaults(int seed)
    {
        var random = new Random(Demand.Scatter(seed));
        var speed = random.Next(5, 16);
        var intersection = Samples.RandomIntersection(
            random,
            _ => (speed * random.Next(7, 12), random.Next(3) == 0 ? speed * 0.6 : speed),
            leastSeparation: 300
        );
        var faults = new Faults
        {
            Loss = Sometimes(0.5),
            Doubling = Sometimes(0.3),
            Lateness = Sometimes(0.3),
            Crashes = Sometimes(0.3),
            JournalLoss = Sometimes(0.5),
            ClockSteps = Sometimes(0.15),
            Outages = Sometimes(0.3),
            Mishaps = Sometimes(0.4),
        };
        var journeys = Enumerable
            .Range(0, random.Next(3, 7))
            .Select(i =>
            {
                var skew = random.Next(4) == 0 ? random.Next(-3000, 3000) : 0;
                var options = new VehicleOptions
                {
                    HasSharedClock = skew == 0 && faults.ClockSteps == 0 && random.Next(2) == 0,
                };
                return new Journey(
                    $"v{i}",
                    random.Next(intersection.Movements.Count),
                    random.Next(40) * World.Step,
                    options,
                    skew
                );
            });
        var control = new ControlOptions
        {
            Policy = random.GetItems([Policy.Receding, Policy.Receding, Policy.Rolling, Policy.Fcfs], 1)[0],
        };
        return new(
            seed,
            intersection,
            control,
            [.. journeys.OrderBy(j => j.Start)],
            faults,
            HealsAt: random.Next(8000, 22_000)
        );

        double Sometimes(double most) => random.Next(2) == 0 ? 0 : random.NextDouble() * most;
    }
}
