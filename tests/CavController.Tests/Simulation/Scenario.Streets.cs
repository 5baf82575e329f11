using CavController.Core.Intersections;
using CavController.Lab.People;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Simulation;

// The scenarios that have lamps.
internal sealed partial record Scenario
{
    private static readonly Intersection MixedCrossing = Samples.Intersection("mixed-crossing");

    private static readonly VehicleClass[] Classes =
    [
        PortGateShuttle(),
        new("bus", new(12, 2.55, 12, 1.2, 3)) { Weight = 5, Members = ["*"] },
        new("ambulance", new(6, 2.1)) { IsEmergency = true, Members = ["*"] },
        new("untimed", SimulatedDrive.Stated with { Timed = false }),
    ];

    /// <summary>Its signals differ in their detectors, and in whether anyone may cross on red.</summary>
    public static Intersection StreetFor(int seed)
    {
        var signals = MixedCrossing.Signals!;
        var detectors = signals.Detectors.Where(one =>
            (seed % 2 == 0 || !one.IsInZone) && (seed % 3 != 0 || one.Distance == 0)
        );
        return MixedCrossing.WithSignals(signals with { Detectors = [.. detectors], SlotsOnRed = seed % 5 != 0 });
    }

    /// <summary>Walkers, drivers and sound connected vehicles, for two and a half minutes.</summary>
    /// <param name="connected">The share of the vehicles; null to draw it.</param>
    public static Scenario OnStreet(Intersection street, int seed, bool hasFaults = false, double? connected = null)
    {
        const long DemandLasts = 150_000;
        var random = new Random(Demand.Scatter(seed));
        var load = 20 + random.Next(90);
        var volumes = street.Movements.Select(way => way.IsCrosswalk ? 50.0 : load);
        var faults = new Faults
        {
            Loss = random.NextDouble() / 3,
            Crashes = 0.008,
            Outages = 0.015,
            Cabinet = 0.12,
        };
        return new(seed, street, new() { AnnouncesLamps = true }, [], hasFaults ? faults : new(), DemandLasts)
        {
            StreetJourneys = StreetTraffic(volumes, DemandLasts, connected, random),
        };
    }

    /// <summary>
    /// All at once, at a crossing with lamps, stop lines, classes, a zone for robots and a link each way. Some lanes have
    /// the street's traffic. The others have robots, and cars that may be hostile, have real drives or keep no time.
    /// </summary>
    public static Scenario WithEverything(int seed)
    {
        const long FirstArrival = 15_000;
        const int ArrivalSteps = 400;
        const int Stretch = 5;

        var plain = WithFaults(seed);
        var random = new Random(Demand.Scatter(seed ^ 0xA11));
        var site = WithZoneClassesAndLinks(StreetFor(seed), margin: random.Next(2) * 1000);
        var carLanes = site
            .Movements.Where(way => !way.IsCrosswalk)
            .Select(way => way.Lane)
            .Distinct()
            .Where((_, place) => random.Next(2) == 0 || place == seed % 8)
            .ToList();
        int[] carMovements =
        [
            .. site.Movements.Index().Where(way => carLanes.Contains(way.Item.Lane)).Select(way => way.Index),
        ];

        var journeys = Enumerable
            .Range(0, random.Next(7, 17))
            .Select(number =>
            {
                var vehicleClass = random.Next(2) == 0 ? null : random.GetItems(Classes, 1)[0].Id;
                var drive = vehicleClass is null && random.Next(3) == 0 ? SimulatedDrive.Stated : Traits.None;
                var (_, _, _, options, skew) = plain.Journeys[number % plain.Journeys.Count];
                options = options with
                {
                    Class = vehicleClass,
                    Traits = drive with { Accelerates = random.Next(3) > 0 },
                };
                return new Journey($"car{number}", random.GetItems(carMovements, 1)[0], NextStart(), options, skew)
                {
                    DriveSeed = random.Next(),
                };
            });
        var robots = Enumerable
            .Range(0, random.Next(3))
            .Select(number => new RobotJourney(
                $"maker/r{number}",
                random.GetItems(carMovements, 1)[0],
                NextStart(),
                new() { Pace = 0.7, Heartbeat = 1000 }
            ));

        // The street's vehicles trust a shared clock, so the controller's must be right.
        var volumes = site.Movements.Select(way =>
            carLanes.Contains(way.Lane) ? 0
            : way.IsCrosswalk ? 40.0
            : 90
        );
        var connected = plain.Faults.ClockSteps > 0 ? 0 : (double?)null;
        var faults = plain.Faults with
        {
            Crashes = plain.Faults.Crashes / Stretch / Stretch,
            ClockSteps = plain.Faults.ClockSteps / Stretch / Stretch,
            Outages = plain.Faults.Outages / Stretch,
            Mishaps = plain.Faults.Mishaps / 2,
            Cabinet = random.Next(2) * 0.08,
            Backlogs = random.Next(2) * 0.15,
        };
        return plain with
        {
            Intersection = site,
            Control = plain.Control with { AnnouncesLamps = true },
            Journeys = [.. journeys.OrderBy(journey => journey.Start)],
            Robots = [.. robots.OrderBy(robot => robot.Start)],
            StreetJourneys = StreetTraffic(volumes, FirstArrival + (ArrivalSteps * World.Step), connected, random),
            Faults = faults,
            HealsAt = FirstArrival + (Stretch * plain.HealsAt),
        };

        long NextStart() => FirstArrival + (random.Next(ArrivalSteps) * World.Step);
    }

    private static VehicleClass PortGateShuttle() => Samples.Intersection("port-gate").Classes[0];

    private static List<StreetJourney> StreetTraffic(
        IEnumerable<double> volumes,
        long lasts,
        double? connected,
        Random random
    )
    {
        var share = connected ?? random.GetItems([0, 0.1, 0.5, 0.9, 1], 1)[0];
        var arrivals = Demand.Poisson([.. volumes], random.Next()).TakeWhile(arrival => arrival.Time < lasts);
        return
        [
            .. arrivals.Select(arrival => new StreetJourney(arrival, NextKind(), TakesItsTime: random.Next(3) == 0)),
        ];

        UserKind NextKind()
        {
            if (random.NextDouble() >= share)
                return UserKind.Driver;
            return random.Next(6) == 0 ? UserKind.Plain : UserKind.Connected;
        }
    }

    private static Intersection WithZoneClassesAndLinks(Intersection street, int margin)
    {
        const double Near = 289.6;
        const double Far = 310.4;
        return new(street.Id, street.Movements, street.Headway, street.Conflicts, street.ConfirmExit)
        {
            Margin = margin,
            Vehicle = street.Vehicle,
            Following = street.Following,
            Signals = street.Signals,
            Classes = Classes,
            Zone = new("site", "crossing", [new(Near, Near), new(Far, Near), new(Far, Far), new(Near, Far)]),
            Links = new(
                [
                    new(
                        "in",
                        "west",
                        Named("west-right", "west-straight-1", "west-straight-2", "west-left"),
                        Length: 200,
                        Lanes: 2
                    ),
                ],
                [new("out", "east", Named("west-straight-1", "west-straight-2", "south-right", "north-left"))]
            ),
        };

        int[] Named(params string[] ids) =>
            [.. street.Movements.Index().Where(way => ids.Contains(way.Item.Id)).Select(way => way.Index)];
    }
}
