using CavController.Core.Control;
using CavController.Core.Scheduling.Search;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Simulation;

/// <summary>
/// The real state machine and the real vehicle library, with every fault of a <see cref="Scenario"/> between them. A
/// seed fixes the whole run. Safety is checked all the time; once the faults have healed, everyone must get through.
/// </summary>
internal sealed class World
{
    public const long Step = 100;
    public const long Epoch = 1_800_000_000_000;
    private const long TimeToRecover = 300_000;
    private const long TimeToClearQueues = 600_000;
    private static readonly Faults Calm = new();

    private readonly Scenario scenario;
    private readonly Random random;
    private readonly Network<(string Vehicle, Report Report)> uplink;
    private readonly Network<Outgoing> downlink;
    private readonly Box box;
    private readonly List<Car> cars = [];
    private readonly List<Car> notYetIn;
    private readonly Neighbour neighbour;
    private readonly Saboteur saboteur;
    private long now;

    /// <param name="budgetChecks">Each solve's budget, in steps of the search.</param>
    public World(Scenario scenario, Bug bug = Bug.None, int budgetChecks = int.MaxValue)
    {
        this.scenario = scenario;
        random = new(scenario.Seed);
        var malice = new Random(~scenario.Seed);
        var isCalm = scenario.Faults == Calm && scenario.Hostility == Hostility.None;
        uplink = new(random);
        downlink = new(random);
        Judge = new(
            scenario.Intersection,
            cars,
            checksReach: isCalm && !scenario.PlansAtRandom,
            checksLead: !scenario.PlansAtRandom
        );
        Referee = new(scenario.Intersection, cars);
        neighbour = new(scenario);
        Street = scenario.Intersection.Signals is null ? null : new(scenario, Note);
        saboteur = new(scenario, cars, Referee, malice, Note);
        var isOfFirstRelease = scenario.Hostility.HasFlag(Hostility.FirstRelease);
        notYetIn =
        [
            .. scenario.Journeys.Select(journey => new Car(
                journey,
                scenario.Intersection,
                new(malice) { IsOfFirstRelease = isOfFirstRelease }
            )),
        ];
        box = new(
            scenario,
            bug,
            new(new LabelSearch(), _ => new CountedBudget(budgetChecks)),
            random,
            Judge,
            Send,
            permit => Warehouse!.Send(permit, now, Faults),
            Note
        );
        box.Stored = reported => Referee.Stored(reported, now);
        box.Sent = Hear;
        Warehouse = scenario.Robots.Count == 0 ? null : new(scenario, bug, random, new(scenario, malice, Note), Note);
        Operator = new(scenario, box, cars, Warehouse, Street, Note);

        void Note(string text) => Trace?.Invoke($"{now} {text}");
    }

    /// <summary>Null if there are no robots.</summary>
    public Warehouse? Warehouse { get; }

    /// <summary>Null if there are no lamps.</summary>
    public Street? Street { get; }

    public Box Box => box;

    public Referee Referee { get; }

    public Judge Judge { get; }

    public Operator Operator { get; }

    public IReadOnlyList<Car> Cars => cars;

    /// <summary>Called after each step, for checks of the caller's own.</summary>
    public Action? Stepped { get; set; }

    public Action<string>? Trace { get; init; }

    private Faults Faults => now < scenario.HealsAt ? scenario.Faults : Calm;

    private bool IsEveryoneThrough =>
        notYetIn.Count == 0
        && cars.TrueForAll(car => car.IsGone)
        && Warehouse?.NotThrough.Any() != true
        && Street?.IsEmpty != false;

    /// <returns>The rule that was broken; null if none was.</returns>
    public string? Run()
    {
        try
        {
            var end =
                Math.Max(scenario.HealsAt, scenario.Journeys.Select(j => j.Start).LastOrDefault())
                + TimeToRecover
                + (10_000 * scenario.Journeys.Count)
                + (60_000 * scenario.Robots.Count)
                + (Street is null ? 0 : TimeToClearQueues);
            for (; !IsEveryoneThrough; now += Step)
            {
                if (now > end)
                    throw new BrokenRuleException(WhoIsStuck());
                Disturb();
                Deliver();
                box.Tick(now, Faults);
                Drive();
                Warehouse?.Drive(now, Faults, InLane);
                Street?.Drive(now, Report);
                Referee.Look([.. Warehouse?.BodiesInside ?? [], .. Street?.BodiesInside ?? []], now);
                Stepped?.Invoke();
            }

            return null;
        }
        catch (Exception error) when (error is BrokenRuleException or InvalidOperationException)
        {
            return $"Seed {scenario.Seed} ({scenario.Hostility}), at {now} ms: {error.Message}.";
        }
    }

    private static long LocalTime(Car car, long time) => Epoch + time + car.Journey.Skew;

    private string WhoIsStuck()
    {
        var stuckCars = cars.Where(car => !car.IsGone)
            .Select(car => $"{car} ({car.Crossing.State} at {car.Distance:0.0} m)");
        var onStreet = Street?.Users.Select(user =>
            $"{user.Kind} {user.Arrival.Vehicle} on {user.Arrival.Movement} at {user.Distance:0.0} m"
        ) ?? [];
        var stuck = string.Join(", ", stuckCars.Concat(Warehouse?.NotThrough ?? []).Concat(onStreet));
        var named = box.Status?.Holdups?.Select(holdup => $"{holdup.Vehicle} {holdup.Reason}") ?? [];
        return $"{stuck} never got through. The status names: {string.Join(", ", named)}";
    }

    private bool Happens(double perSecond) => perSecond > 0 && random.NextDouble() < perSecond * Step / 1000;

    private void Send(Outgoing outgoing)
    {
        Trace?.Invoke($"{now} {outgoing.Vehicle} <- {outgoing.Command}");
        Judge.Commanded(outgoing, now, box.ClockError);
        Referee.Commanded(outgoing, now, box.ClockError);
        downlink.Send(outgoing, now, Faults);
    }

    private void Hear(Output output)
    {
        neighbour.Hear(output);
        Street?.Hear(output, box, now).ForEach(group => Referee.Opened(group, now));
    }

    private void Report(string vehicle, Report report)
    {
        Trace?.Invoke($"{now} {vehicle} -> {report}");
        uplink.Send((vehicle, report), now, Faults);
    }

    private void Deliver()
    {
        neighbour.Tell(box, now);
        Street?.Deliver(box, now);
        Warehouse?.Deliver(box, now);
        while (uplink.TryReceive(now, out var message, out var at))
            box.Receive(new Reported(message.Vehicle, message.Report, box.Wall(at)), now);
        while (downlink.TryReceive(now, out var outgoing, out var at))
        {
            Street?.Receive(outgoing, at);
            foreach (var car in cars)
            {
                if (
                    car.Name == outgoing.Vehicle
                    && !car.IsGone
                    && !car.IsDown(at)
                    && car.Radio.Receive(outgoing.Command, at) is { } command
                )
                {
                    car.Crossing.Receive(command, LocalTime(car, at));
                }
            }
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
            if (now < scenario.HealsAt)
                saboteur.Equip(next);
            notYetIn.RemoveAt(i--);
        }

        for (var i = 0; i < cars.Count; i++)
        {
            var car = cars[i];
            var made = car.IsGone ? null : Drive(car, AheadOf(car, i));
            foreach (var report in car.Radio.Send(made, now))
            {
                Trace?.Invoke($"{now} {car} at {car.Distance:0.0} m -> {report}");
                uplink.Send((car.Name, report), now, Faults);
            }
        }
    }

    /// <returns>The report that its library makes, if any.</returns>
    private Report? Drive(Car car, Leader? ahead)
    {
        if (car.Move(now, LocalTime(car, now), ahead) is { } enteredAt)
        {
            Trace?.Invoke($"{now} {car} enters");
            Referee.Entered(car, enteredAt);
            Judge.Entered(car, enteredAt);
        }

        if (car.IsDown(now) || car.Crossing.NextReport(LocalTime(car, now)) is not { } report)
            return null;
        Judge.Reported(car.Name, report);
        return report;
    }

    private IEnumerable<Leader> InLane(int lane) =>
        cars.Where(car => !car.IsGone && scenario.Intersection.LaneOf(car.Journey.Movement) == lane)
            .Select(car => car.AsLeader)
            .Concat(Warehouse!.In(lane));

    private Leader? AheadOf(Car car, int before)
    {
        var lane = scenario.Intersection.LaneOf(car.Journey.Movement);
        if (Warehouse is not null)
        {
            return InLane(lane)
                .Where(other => other.Distance < car.Distance || before == cars.Count)
                .OrderByDescending(other => other.Distance)
                .Cast<Leader?>()
                .FirstOrDefault();
        }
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
            box.ClockError +=
                random.GetItems([-1, 1], 1)[0] * random.GetItems([120, 700, 2000, 9000, 60_000, 3_600_000], 1)[0];
            Trace?.Invoke($"{now} the controller's clock is off by {box.ClockError}");
        }

        // A cabinet keeps the true time, so its controller's clock must come right again.
        if (Street is not null && now >= scenario.HealsAt)
            box.ClockError = 0;
        Street?.Disturb(now, Faults);
        if (Happens(Faults.Backlogs) || now >= scenario.HealsAt)
            uplink.Backlog = now >= scenario.HealsAt ? 0 : random.GetItems([0, 0, 400, 900, 2000], 1)[0];
        if (Happens(Faults.Outages))
            Outage(until);
        if (Happens(Faults.Mishaps) && cars.Count > 0)
            Mishap(cars.Find(car => car.IsInside) ?? cars[random.Next(cars.Count)], until);
        if (Warehouse is not null && Happens(Faults.Mishaps))
            Warehouse.Mishap(box, now, until);
        if (now < scenario.HealsAt && scenario.Hostility != Hostility.None)
        {
            saboteur.Strike(now);
            Warehouse?.Sabotage(now);
        }
        else if (now >= scenario.HealsAt && now % 1000 == 0)
        {
            cars.ForEach(Saboteur.Heal);
            Operator.Attend(now);
        }
    }

    private void Outage(long until)
    {
        var kind = random.Next(5);
        Trace?.Invoke($"{now} outage {kind} until {until}");
        if (kind == 0)
        {
            box.DiskFullUntil = until;
        }
        else if (kind == 1)
        {
            box.UnlinkedUntil = until;
        }
        else if (kind == 2)
        {
            box.FrozenUntil = until;
        }
        else
        {
            Operator.Order(
                kind == 3 ? OrderAction.Pause : OrderAction.Close,
                now,
                movement: kind == 3 ? null : scenario.Intersection.Movements[0].Id
            );
        }
    }

    /// <summary>
    /// A vehicle that breaks down just short of the conflict zone rolls in late, which no controller can prevent. So
    /// none does.
    /// </summary>
    private void Mishap(Car car, long until)
    {
        var kind = random.Next(5);
        Trace?.Invoke($"{now} mishap {kind} for {car.Journey.Name} until {until}");
        if (kind < 3 && (car.IsInside || car.HasRoom))
            car.StalledUntil = until + 4000;
        else if (kind == 3)
            car.Radio.OffUntil = until + 4000;
        else if (car.HasRoom)
            car.HasVanished = true;
    }
}
