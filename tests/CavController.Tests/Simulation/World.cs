using CavController.Core.Control;
using CavController.Core.Scheduling.Search;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Simulation;

/// <summary>
/// The real state machine and the real vehicle library, with every fault of a <see cref="Scenario"/> between them. A seed fixes
/// the whole run. Safety is checked all the time; once the faults have healed, everyone must get through.
/// </summary>
internal sealed class World
{
    public const long Step = 100, Epoch = 1_800_000_000_000;
    private const long TimeToRecover = 180_000;
    private static readonly Faults Calm = new();

    private readonly Scenario scenario;
    private readonly Random random;
    private readonly Network<(string Vehicle, Report Report)> uplink;
    private readonly Network<Outgoing> downlink;
    private readonly Box box;
    private readonly List<Car> cars = [];
    private readonly List<Car> notYetIn;
    private long now;
    private int orders;

    /// <param name="budgetChecks">Each solve's budget, in steps of the search.</param>
    public World(Scenario scenario, Bug bug = Bug.None, int budgetChecks = int.MaxValue)
    {
        (this.scenario, random) = (scenario, new(scenario.Seed));
        (uplink, downlink, Judge) = (new(random), new(random), new(scenario.Intersection, cars, checksReach: scenario.Faults == Calm));
        notYetIn = [.. scenario.Journeys.Select(journey => new Car(journey, scenario.Intersection))];
        box = new(scenario, bug, new(new LabelSearch(), _ => new CountedBudget(budgetChecks)), random, Judge, Send, permit => Warehouse!.Send(permit, now, Faults), Note);
        Warehouse = scenario.Robots.Count == 0 ? null : new(scenario, bug, random, Note);

        void Note(string text) => Trace?.Invoke($"{now} {text}");
    }

    /// <summary>Null if there are no robots.</summary>
    public Warehouse? Warehouse { get; }

    public Judge Judge { get; }

    public IReadOnlyList<Car> Cars => cars;

    /// <summary>Called after each step, for checks of the caller's own.</summary>
    public Action? Stepped { get; set; }

    public Action<string>? Trace { get; init; }

    private Faults Faults => now < scenario.HealsAt ? scenario.Faults : Calm;

    /// <returns>The rule that was broken; null if none was.</returns>
    public string? Run()
    {
        try
        {
            var end = Math.Max(scenario.HealsAt, scenario.Journeys.Select(j => j.Start).LastOrDefault()) + TimeToRecover + (10_000 * scenario.Journeys.Count) + (60_000 * scenario.Robots.Count);
            for (; notYetIn.Count > 0 || !cars.TrueForAll(car => car.IsGone) || Warehouse?.NotThrough.Any() == true; now += Step)
            {
                if (now > end)
                    throw new BrokenRuleException($"{string.Join(", ", cars.Where(c => !c.IsGone).Select(c => c.Journey.Name).Concat(Warehouse?.NotThrough ?? []))} never got through");
                Disturb();
                Deliver();
                box.Tick(now, Faults);
                Drive();
                Warehouse?.Drive(now, Faults, InLane);
                Warehouse?.Judge(cars);
                Stepped?.Invoke();
            }

            return null;
        }
        catch (Exception error) when (error is BrokenRuleException or InvalidOperationException)
        {
            return $"Seed {scenario.Seed}, at {now} ms: {error.Message}.";
        }
    }

    private static long LocalTime(Car car, long time) => Epoch + time + car.Journey.Skew;

    private bool Happens(double perSecond) => perSecond > 0 && random.NextDouble() < perSecond * Step / 1000;

    private void Send(Outgoing outgoing)
    {
        Trace?.Invoke($"{now} {outgoing.Vehicle} <- {outgoing.Command}");
        Judge.Commanded(outgoing, now, box.ClockError);
        downlink.Send(outgoing, now, Faults);
    }

    private void Deliver()
    {
        Warehouse?.Deliver(box, now);
        while (uplink.TryReceive(now, out var message, out var at))
            box.Receive(new Reported(message.Vehicle, message.Report, box.Wall(at)), now);
        while (downlink.TryReceive(now, out var outgoing, out var at))
        {
            if (cars.Find(c => c.Journey.Name == outgoing.Vehicle) is { IsGone: false } car && at >= car.DeafUntil)
                car.Crossing.Receive(outgoing.Command, LocalTime(car, at));
        }
    }

    private void Drive()
    {
        for (var i = 0; i < notYetIn.Count && notYetIn[i].Journey.Start <= now; i++)
        {
            var next = notYetIn[i];
            if (AheadOf(next, cars.Count) is { } ahead && !next.FitsBehind(ahead))
                continue;
            cars.Add(next);
            notYetIn.RemoveAt(i--);
        }

        for (var i = 0; i < cars.Count; i++)
        {
            var car = cars[i];
            if (car.IsGone)
                continue;
            if (car.Move(now, LocalTime(car, now), AheadOf(car, i)) is { } enteredAt)
                Judge.Entered(car, enteredAt);
            if (car.Crossing.NextReport(LocalTime(car, now)) is not { } report)
                continue;
            Trace?.Invoke($"{now} {car.Journey.Name} -> {report}");
            Judge.Reported(car.Journey.Name, report);
            if (now >= car.DeafUntil)
                uplink.Send((car.Journey.Name, report), now, Faults);
        }
    }

    private IEnumerable<Leader> InLane(int lane) =>
        cars.Where(car => !car.IsGone && scenario.Intersection.LaneOf(car.Journey.Movement) == lane).Select(car => car.AsLeader).Concat(Warehouse!.In(lane));

    private Leader? AheadOf(Car car, int before)
    {
        var lane = scenario.Intersection.LaneOf(car.Journey.Movement);
        if (Warehouse is not null)
            return InLane(lane).Where(other => other.Distance < car.Distance || before == cars.Count).OrderByDescending(other => other.Distance).Cast<Leader?>().FirstOrDefault();
        for (var i = before - 1; i >= 0; i--)
        {
            if (!cars[i].IsGone && scenario.Intersection.LaneOf(cars[i].Journey.Movement) == lane)
                return cars[i].AsLeader;
        }

        return null;
    }

    private void Disturb()
    {
        var until = now + random.Next(300, 9000);
        if (Happens(Faults.ClockSteps))
        {
            box.ClockError += random.GetItems([-1, 1], 1)[0] * random.GetItems([120, 700, 2000, 9000, 60_000, 3_600_000], 1)[0];
            Trace?.Invoke($"{now} the controller's clock is off by {box.ClockError}");
        }

        if (Happens(Faults.Outages))
            Outage(until);
        if (Happens(Faults.Mishaps) && cars.Count > 0)
            Mishap(cars.Find(car => car.IsInside) ?? cars[random.Next(cars.Count)], until);
        if (Warehouse is not null && Happens(Faults.Mishaps))
            Warehouse.Mishap(box, now, until);
        if (now >= scenario.HealsAt && now % 1000 == 0)
            Attend();
    }

    private void Outage(long until)
    {
        var kind = random.Next(5);
        Trace?.Invoke($"{now} outage {kind} until {until}");
        if (kind == 0)
            box.DiskFullUntil = until;
        else if (kind == 1)
            box.UnlinkedUntil = until;
        else if (kind == 2)
            box.FrozenUntil = until;
        else
            Order(kind == 3 ? OrderAction.Pause : OrderAction.Close, movement: kind == 3 ? null : scenario.Intersection.Movements[0].Id);
    }

    /// <summary>A vehicle that breaks down just short of the conflict zone rolls in late, which no controller can prevent. So none does.</summary>
    private void Mishap(Car car, long until)
    {
        var kind = random.Next(5);
        Trace?.Invoke($"{now} mishap {kind} for {car.Journey.Name} until {until}");
        if (kind < 3 && (car.IsInside || car.HasRoom))
            car.StalledUntil = until + 4000;
        else if (kind == 3)
            car.DeafUntil = until + 4000;
        else if (car.HasRoom)
            car.HasVanished = true;
    }

    /// <summary>An operator who looks before giving an order.</summary>
    private void Attend()
    {
        if (box.Status is not { } status)
            return;
        var robots = Warehouse?.Robots ?? [];
        var leasesHaveEnded = now > box.JournalLostAt + (scenario.Intersection.Zone?.Lease ?? 0);
        var hasUnlistedRobot = robots.Exists(robot => (robot.IsInside || (robot.MayEnter && !robot.HasLeft)) && !status.Blocked!.Any(b => b.Vehicle == robot.Name));
        if (status.Paused == true && leasesHaveEnded && !hasUnlistedRobot && !cars.Exists(car => !car.IsGone && (car.IsInside || car.Crossing.Grant is not null)))
            Order(OrderAction.Resume);
        foreach (var movement in status.Closed!)
            Order(OrderAction.Open, movement: movement);

        // A vehicle that waits past its hold line cannot show by itself that an earlier trip of its own is over.
        var clearable = cars.Where(car => status.Blocked!.Any(b => b.Vehicle == car.Journey.Name && (car.IsGone
            || (b.Trip != car.Crossing.Trip && car is { Speed: 0, Crossing.Grant: null } && car.Distance < car.Crossing.Motion.HoldLine))));
        foreach (var car in clearable)
            Order(OrderAction.Clear, car.Journey.Name);

        // A robot that tells no position cannot show that it has left after a break, or be seen to stand behind one that waits for it.
        foreach (var robot in robots.Where(r => status.Blocked!.Any(b => b.Vehicle == r.Name) && !scenario.Robots.First(j => j.Name == r.Name).Options.TellsPosition))
        {
            if (robot.HasLeft || (now % 30_000 == 0 && robot is { Speed: 0, Distance: > 1 }))
                Order(OrderAction.Clear, robot.Name);
        }
    }

    private void Order(OrderAction action, string? vehicle = null, string? movement = null) =>
        box.Receive(new Ordered("operator", new($"{orders++}", action, box.Wall(now), vehicle, movement)), now);
}
