using CavController.Core.Control;
using CavController.Lab.Robots;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

/// <summary>
/// Comes once the faults have healed. She acts only on what the status names, and looks before she gives an order.
/// </summary>
internal sealed class Operator(
    Scenario scenario,
    Box box,
    IReadOnlyList<Car> cars,
    Warehouse? warehouse,
    Street? street,
    Action<string> trace
)
{
    /// <summary>How long she gives a vehicle to mend a holdup by itself.</summary>
    private const long Patience = 20_000;

    private const double Crawl = 0.05;

    private readonly Dictionary<string, long> namedSince = [];
    private long pausedSince;
    private int orders;

    /// <summary>The vehicles and robots that she has cleared or moved.</summary>
    public int Interventions { get; private set; }

    private List<SimulatedRobot> Robots => warehouse?.Robots ?? [];

    private int StandingInside =>
        cars.Count(car => car is { IsGone: false, IsInside: true, Speed: 0 })
        + Robots.Count(robot => robot is { IsInside: true, Speed: 0 });

    public void Order(OrderAction action, long now, string? vehicle = null, string? movement = null)
    {
        trace($"the operator orders {action} {vehicle}{movement}");
        if (vehicle is not null)
            street?.Cleared.Add(vehicle);
        box.Receive(new Ordered("operator", new($"{orders++}", action, box.Wall(now), vehicle, movement)), now);
    }

    public void Attend(long now)
    {
        if (box.Status is not { } status)
            return;
        var named = NamedIn(status);
        foreach (var name in namedSince.Keys.Where(name => !named.Contains(name)))
            namedSince.Remove(name);
        if (status.Paused == true)
            ConsiderResuming(status, now);
        else
            pausedSince = now;
        foreach (var movement in status.Closed!)
            Order(OrderAction.Open, now, movement: movement);
        foreach (var name in named)
        {
            namedSince.TryAdd(name, now);
            var hasWaited = now - namedSince[name] >= Patience;
            if (Robots.Find(robot => robot.Name == name) is { } robot)
                AttendTo(robot, hasWaited, now);
            else if (!IsLeftToItself(name))
                AttendTo(name, hasWaited, now);
            if (hasWaited)
                namedSince.Remove(name);
        }
    }

    private static HashSet<string> NamedIn(Status status) =>
        [.. status.Blocked!.Select(b => b.Vehicle), .. status.Holdups!.Select(h => h.Vehicle)];

    /// <summary>Inside by less than a report can say, so that it gets no grant to drive out on.</summary>
    private static bool IsOnTheLine(Car car) => car.IsInside && Math.Round(car.Distance, 3) == 0;

    /// <summary>A vehicle on the street has no faults of its own, and a detector may be right to show somebody.</summary>
    private bool IsLeftToItself(string name)
    {
        var isDetector = scenario.Intersection.Signals?.Detectors.Any(detector => detector.Id == name) == true;
        return street?.Users.Any(user => isDetector ? user.Distance < 0 : user.Arrival.Vehicle == name) == true;
    }

    private void ConsiderResuming(Status status, long now)
    {
        var leasesHaveEnded = now > box.JournalLostAt + (scenario.Intersection.Zone?.Lease ?? 0);
        var unlistedRobots = Robots.FindAll(robot =>
            (robot.IsInside || (robot.MayEnter && !robot.HasLeft)) && !IsListed(robot.Name)
        );
        var unlistedCars = cars.Where(car =>
                !car.IsGone && (car.IsInside ? !IsListed(car.Name) : car.Crossing.Grant is not null)
            )
            .ToList();
        if (leasesHaveEnded && unlistedRobots.Count == 0 && unlistedCars.Count == 0)
        {
            Order(OrderAction.Resume, now);
        }
        else if (now - pausedSince > 3 * Patience)
        {
            // The manual says to move out whoever stands in the zone unlisted.
            unlistedRobots.FindAll(robot => robot is { IsInside: true, Speed: 0 }).ForEach(Tow);
            unlistedCars.FindAll(car => car is { IsInside: true, Speed: 0 }).ForEach(Tow);
        }

        bool IsListed(string name) => status.Blocked!.Any(b => b.Vehicle == name);
    }

    private void AttendTo(string name, bool hasWaited, long now)
    {
        var present = cars.Where(car => !car.IsGone && car.Journey.Name == name).ToList();
        foreach (var car in present.Concat(cars.Where(car => car.Name == name)).Distinct())
            Repair(car, isSecond: car != present.FirstOrDefault(), now);

        // Only a fault of the sender's own may need her while it is still there.
        var bearers = cars.Where(car => car.Journey.Name == name || car.Name == name).ToList();
        var isContested = box.Status!.Holdups!.Any(h => h.Vehicle == name && h.Reason == Reasons.Twin);
        var mayNeedHer =
            bearers.TrueForAll(car => car.IsGone)
            || (hasWaited && (isContested || bearers.Exists(car => car.IsFaulty)));
        if (!mayNeedHer)
            return;
        if (
            !bearers.Exists(car =>
                !car.IsGone
                && car.Name == name
                && (car.IsInside || car.Crossing.Grant is not null || car.IsRolling(now))
            )
        )
        {
            Clear(name, now);
        }

        // Two that stand in the zone wait for each other. And she cannot clear one of two trips of a name alone.
        var hasTwoTrips =
            box.Status.Blocked!.Where(block => block.Vehicle == name).DistinctBy(block => block.Trip).Count() > 1;
        var isLocked = StandingInside > 1 || isContested || hasTwoTrips || bearers.Exists(IsOnTheLine);
        if (isLocked && bearers.Find(car => car is { IsGone: false, IsInside: true, Speed: 0 }) is { } stuck)
            Tow(stuck);
    }

    /// <summary>A new name or a new clock takes a reboot, which she does only where that is safe.</summary>
    private void Repair(Car car, bool isSecond, long now)
    {
        car.Radio.IsDeaf = false;
        var needsName = isSecond && car.Name == car.Journey.Name;
        if (!car.Radio.TrustsItsClock)
            car.Radio.StampError = 0;
        if (
            car.IsGone
            || !(needsName || car.Radio.TrustsItsClock)
            || (car.Crossing.Grant is not null && car.Distance < car.Crossing.Motion.HoldLine / 2)
            || car.Speed > Crawl
        )
        {
            return;
        }
        trace($"the operator repairs {car}");
        car.Radio.TrustsItsClock = false;
        car.Radio.StampError = 0;
        car.Name = needsName ? $"{car.Name}-b" : car.Name;
        car.Reboot(now, $"repaired{now}", car.Movement);
    }

    /// <summary>
    /// A robot that tells no position cannot show that it has left after a break, or be seen to stand behind one that
    /// waits for it.
    /// </summary>
    private void AttendTo(SimulatedRobot robot, bool hasWaited, long now)
    {
        var tellsPosition = scenario.Robots.First(journey => journey.Name == robot.Name).Options.TellsPosition;
        if (tellsPosition && !(hasWaited && (warehouse!.IsFaulty(robot) || StandingInside > 1)))
            return;
        if (
            robot.HasLeft
            || (hasWaited && robot is { Speed: 0, Distance: > 0, MayEnter: false })
            || (hasWaited && robot is { Speed: 0, Distance: > 1 })
        )
        {
            Clear(robot.Name, now);
        }
        else if (
            hasWaited
            && robot is { IsInside: true, Speed: 0, MayEnter: false }
            && now > scenario.HealsAt + (6 * Patience)
        )
        {
            Tow(robot);
        }
    }

    private void Clear(string name, long now)
    {
        Interventions++;
        Order(OrderAction.Clear, now, name);
    }

    private void Tow(Car car)
    {
        trace($"the operator tows {car}");
        Interventions++;
        car.HasVanished = true;
    }

    private void Tow(SimulatedRobot robot)
    {
        trace($"the operator tows {robot.Name}");
        Interventions++;
        robot.CarryOut();
    }
}
